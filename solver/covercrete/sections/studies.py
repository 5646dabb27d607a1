"""This module defines `[partial_factors]`, `[design]` and `[sweep]`, and their features."""

import itertools
import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from covercrete.laws.law import FIB, Law
from covercrete.values import units
from covercrete.values.features import Feature
from covercrete.values.fixed import Fixed
from covercrete.values.forms import NOT_NEGATIVE, POSITIVE, Range
from covercrete.values.section import Section

MOST_SWEEP_CASES = 2000
SafetyFactor = Annotated[float, Fixed(units.NUMBER, Range(0.5, 10.0))]


class PartialFactors(Section):
    """Partial factors, by which `run` checks a cover and `design` finds one. Each moves a mean
    towards the safe side."""

    critical_chloride: SafetyFactor = 1.0
    """Divides the threshold."""
    surface_chloride: SafetyFactor = 1.0
    """Multiplies the surface content or solution."""
    diffusivity: SafetyFactor = 1.0
    """Multiplies the chloride diffusivity."""
    humidity: SafetyFactor = 1.0
    """Divides the humidity, for carbonation; fib 34 has 1.3."""
    inverse_resistance: SafetyFactor = 1.0
    """Multiplies fib's inverse carbonation resistance, or the CO₂ diffusivity; fib 34 has 1.5."""
    cover_margin: Annotated[float, Fixed(units.LENGTH, NOT_NEGATIVE)] = 0.0
    """A margin for deviation, which is taken off every cover."""


class Design(Section):
    """Settings of `design`, which finds what it takes to last `analysis.duration`."""

    find: str = "reinforcement.cover"
    """The input to find: a cover, such as "reinforcement.face_covers.top"; the age of a repair or a
    coating; or any other number on which β depends monotonically."""
    limit_state: str = "initiation"
    """The level whose target must be met; `reliability.limit_state` if that is stated."""
    largest_cover: Annotated[float, Fixed(units.LENGTH, POSITIVE)] = 0.3
    """The largest cover to try, if the section has room for it."""
    round_up_to: Annotated[float, Fixed(units.LENGTH, Range(1e-4, 0.05))] | None = None
    """The step to which the mean cover is rounded up to give the nominal one; if left out, 5 mm, or
    ¼ in where the cover or the member is in inches."""

    @property
    def finds_a_cover(self) -> bool:
        return self.find == "reinforcement.cover" or self.face is not None

    @property
    def face(self) -> str | None:
        """Return the face whose own cover is to be found, if that is what `find` names."""
        before, _, face = self.find.partition("reinforcement.face_covers.")
        return face if face and not before else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.finds_a_cover:
            self.refuse("as no cover is to be found", "largest_cover", "round_up_to")
        return self


class Sweep(Section):
    """Runs the command again for each alternative, at each combination of values."""

    values: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}  # noqa: RUF012
    """A list of values for each quoted key, such as "reinforcement.cover"."""
    alternatives: dict[str, dict[str, Any]] = {}  # noqa: RUF012 (pydantic copies defaults)
    """Named sets of changes by key, such as other mixes; `remove` lists keys to take out."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = math.prod(map(len, self.values.values())) * max(len(self.alternatives), 1)
        if not (self.values or self.alternatives) or count > MOST_SWEEP_CASES:
            raise ValueError(f'give "values" or "alternatives" for 1 to {MOST_SWEEP_CASES} cases')
        return self

    def variants(self) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        """Return the label and the changes of each case of the sweep."""
        grid = [
            dict(zip(self.values, row, strict=True))
            for row in itertools.product(*self.values.values())
        ]
        if not self.alternatives:
            return [(point, point) for point in grid]
        return [
            ({"alternative": name, **point}, {**changes, **point})
            for name, changes in self.alternatives.items()
            for point in grid
        ]


PARTIAL_FACTORS = Feature(
    "partial factors",
    ("partial_factors.*",),
    laws=(
        Law(
            "Partial factors",
            "each mean is multiplied or divided by its factor, towards the safe side",
            FIB,
        ),
    ),
    is_modelled=False,
)
DESIGN = Feature("the settings of a design", ("design.*",), is_modelled=False)
SWEEP = Feature("the sweep", ("sweep.*",), is_modelled=False)
