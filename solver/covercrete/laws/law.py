"""This module describes a law to its reader: its equation, its source and its valid range."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

FIB = "fib Bulletin 34, Model Code for Service Life Design (2006)"
VAL = "Val, Aspects of corrosion in reinforced concrete structures, Technion (2004)"
LIFE_365 = "The Life-365 service life prediction model"
PAPADAKIS = "Papadakis and others"
LEONOVICH = "Leonovich, Miao, Liu and Kaladzei"
CRANK = "Crank, The Mathematics of Diffusion"
SAETTA = "Saetta and others"
OWN = "Covercrete's own choice"


@dataclass(frozen=True)
class Limits:
    """Limits are the range of one quantity that a law was made for, in `unit`."""

    key: str  # as a feature owns it; each such key of the case is checked, over the whole duration
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    size: float = 1.0  # of the unit, in SI
    zero: float = 0.0  # of the unit, in SI
    beyond: str = ""  # a sentence about what goes wrong outside
    # For a quantity that follows from the key: its name, and its SI value from a batch of the case.
    name: str = ""
    value: Callable[[Any], float] | None = None

    def shown(self, number: float) -> str:
        return f"{number:.3g} {self.unit}".strip().replace("-", "−")

    def __str__(self) -> str:
        if math.isinf(self.low):
            return f"up to {self.shown(self.high)}"
        if math.isinf(self.high):
            return f"from {self.shown(self.low)}"
        return f"{self.low:.3g} to {self.shown(self.high)}"


@dataclass(frozen=True)
class Law:
    """A law is described in words. In its equation, `_` starts a subscript, `^` a superscript."""

    name: str
    equation: str
    source: str
    made_for: tuple[Limits, ...] = ()
    cause: str | None = None  # of corrosion, if it was made for only one
    applied_to: Callable[[Any], tuple[str, ...]] | None = None  # the causes in a case, if not all
    note: str = ""  # for the manual: † is unchecked, ‡ from another program, § our own choice
    # Whether it acts, given one of the keys by which a case has its feature.
    acts: Callable[[Any], object] | None = None

    def used_if(self, acts: Callable[[Any], object]) -> "Law":
        return replace(self, acts=acts)
