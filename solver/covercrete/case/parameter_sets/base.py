"""What a parameter set gives: values by key, written as a case would write them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np

from covercrete.case.parameter_sets.stated import Stated
from covercrete.laws.law import Law
from covercrete.summary.caution import Caution
from covercrete.values import units
from covercrete.values.features import Condition, Feature
from covercrete.values.fixed import Fixed
from covercrete.values.forms import NOT_NEGATIVE, POSITIVE
from covercrete.values.section import Section

NominalCover = Annotated[float, Fixed(units.LENGTH, POSITIVE)]
Distance = Annotated[float, Fixed(units.LENGTH, NOT_NEGATIVE)]
Decides = dict[str, tuple[str, ...]]
DIFFUSIVITY, AGEING = "chloride.diffusivity", "chloride.ageing.exponent"
SURFACE, THRESHOLD = "exposure.chloride", "reinforcement.critical_chloride"
COVER = "reinforcement.cover"


@dataclass(frozen=True)
class Gap:
    """A value that the source does not give. It is an error unless the case gives it."""

    reason: str


@dataclass(frozen=True)
class Noted:
    """A value that is not simply the source's."""

    value: Any
    note: str


class ParameterSet(Section):
    source: ClassVar[str]
    # The keys that each option decides. A case that states them all is told so.
    decides: ClassVar[Decides] = {}

    def values(self, stated: Stated) -> dict[str, Any]:
        """Keys under `exposure.` go to every exposure that has no chloride of its own."""
        raise NotImplementedError

    @property
    def pozzolanic(self) -> float | None:
        """As for a `Binder`; None if the set says nothing of the binder."""
        return None

    def warnings(self, stated: Stated) -> Iterator[Caution]:
        return iter(())


def spread(dist: str, mean: Any, **rest: Any) -> dict[str, Any]:
    return {"dist": dist, "mean": mean, **rest}


NO_WATER_CEMENT = Gap("it follows from concrete.water_cement, which is missing")


def from_table(table: dict[float, float], at: float, step: float) -> tuple[float, str] | None:
    """A tabulated value, or one between neighbours no more than `step` apart, with a note."""
    for key, value in table.items():
        if np.isclose(key, at):
            return value, ""
    below, above = [key for key in table if key < at], [key for key in table if key > at]
    if not below or not above or min(above) - max(below) > step * 1.001:
        return None
    value = float(np.interp(at, list(table), list(table.values())))
    return value, f"interpolated between {max(below):g} and {min(above):g}"


def set_feature(name: str, *laws: Law) -> Feature:
    """A parameter set only fills in keys, and those bring their own features."""
    key = f"parameters.{name}"
    return Feature(f"[{key}]", (f"{key}.*",), laws=laws, is_modelled=False, is_validated=True)


def fills(key: str, source: str) -> Condition:
    """Whether the set of this source has filled in a key."""
    return lambda own: own.case.origin.sources.get(key, "").startswith(source)
