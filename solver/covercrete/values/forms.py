"""This module defines the forms of a number once it is read: fixed, random or derived."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from covercrete.laws.probability import Distribution
from covercrete.values.units import Kind, show


@dataclass(frozen=True)
class Range:
    """A range holds the values that a quantity can physically take, in SI."""

    lower: float = -math.inf
    upper: float = math.inf
    open_lower: bool = False
    open_upper: bool = False

    def check(self, number: float, kind: Kind) -> None:
        if number < self.lower or (self.open_lower and number == self.lower):
            wanted = f"{'above' if self.open_lower else 'at least'} {show(self.lower, kind)}"
        elif number > self.upper or (self.open_upper and number == self.upper):
            wanted = f"{'below' if self.open_upper else 'at most'} {show(self.upper, kind)}"
        else:
            return
        hint = "check the number and its unit"
        if not kind.si and self.upper == 1 and 1 < number <= 100:
            hint = f'for a percentage, write "{number:g} %"'
        raise ValueError(f"{show(number, kind)} is out of range: it must be {wanted}; {hint}")


ANY = Range()
POSITIVE = Range(0.0, open_lower=True)
NOT_NEGATIVE = Range(0.0)
FRACTION = Range(0.0, 1.0)
PROPER_FRACTION = Range(0.0, 1.0, open_lower=True, open_upper=True)


@dataclass(eq=False)
class Random:
    """This is a random input. It is named after its key once the case has been read."""

    distribution: Distribution
    kind: Kind
    range: Range
    description: str
    name: str = ""

    @property
    def bounds(self) -> tuple[float, float]:
        """Return the limits to which samples are clipped. They lie just inside an open end."""
        limits = self.range
        margin = 1e-6 * abs(self.distribution.mean)
        lower = limits.lower + margin if limits.open_lower else limits.lower
        upper = limits.upper - margin if limits.open_upper else limits.upper
        return float(lower), float(upper)


@dataclass(frozen=True)
class Derived:
    """This value is computed from others by `law`, which must be importable.

    An operand that is a string is the key of a value.
    """

    law: Callable[..., Any]
    operands: tuple["Value | str", ...]
    formula: str


Value: TypeAlias = float | Random | Derived


def scaled_value(value: Value, factor: float) -> Value:
    return Derived(operator.mul, (value, factor), f"times {factor:g}")
