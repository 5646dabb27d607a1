"""This module defines `[analysis]` and its features."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from covercrete.laws.constants import YEAR
from covercrete.sections.exposure_features import HISTORIES
from covercrete.values import units
from covercrete.values.features import Feature, is_numerical, need, strict_need, table_keys
from covercrete.values.fixed import Fixed
from covercrete.values.forms import Range
from covercrete.values.histories import Monthly, Winter
from covercrete.values.keys import walk
from covercrete.values.quantity import FixedDuration
from covercrete.values.section import Section, Switch
from covercrete.values.stated import StatedKey
from covercrete.values.weather import Weather

MOST_REPORT_TIMES = 1000
LONGEST_DURATION = 10_000 * YEAR
ClosedForm = Literal["erf", "erf-1d", "val", "leonovich"]


class Analysis(Section):
    """Which model runs, and for how long."""

    model: Literal["numerical"] | ClosedForm = "numerical"
    """The finite-element solver; fib's formulas, exact for corners, circles and histories ("erf");
    the plain 1D formula ("erf-1d"); or Val's or Leonovich's model."""
    duration: Annotated[float, Fixed(units.TIME, Range(1.0, LONGEST_DURATION))]
    """The time to compute, from first exposure. It is the design life, at which the verdict is
    judged."""
    report_at: tuple[FixedDuration, ...] = Field((), max_length=MOST_REPORT_TIMES)
    """Rising times at which results are listed; the duration if left out."""
    start_month: Annotated[int, Field(strict=True, ge=1, le=12)] = 1
    """The month of first exposure, for monthly, winter and weather histories."""
    accuracy: Annotated[float, Fixed(units.NUMBER, Range(1e-5, 0.1))] = 0.005
    """The relative error that the mesh and the time steps aim to stay within."""
    cycles: Literal["auto", "resolved"] = "auto"
    """"auto" averages tides, cycles and weather where that saves time; "resolved" follows each
    one."""
    prediction_band: Switch | None = None
    """Draw the band that holds 80 % of the samples; if left out, on only with
    `[parameters.mix]`."""
    engine: Literal["auto", "dolfinx", "scipy"] = "auto"
    """The library that solves 2D and 3D fields; "auto" takes DOLFINx where it is installed."""

    def defaults_in_use(self) -> tuple[str, ...]:
        return ("model", "accuracy") if self.model == "numerical" else ("model",)

    @property
    def report_times(self) -> tuple[float, ...]:
        return tuple(min(time, self.duration) for time in self.report_at) or (self.duration,)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(time > self.duration * (1 + 1e-12) for time in self.report_at):
            raise ValueError('"report_at" goes past "duration"; lengthen the duration')
        if list(self.report_at) != sorted(set(self.report_at)):
            raise ValueError('the times in "report_at" must rise; reorder them')
        return self


class RefinedAnalysis(Analysis):
    """This is the analysis of a study whose error has been measured. No case file states it."""

    derived_fields: ClassVar[tuple[str, ...]] = ("refinement",)
    refinement: tuple[float, float, float]  # factors on the usual cells, steps and samples

    @classmethod
    def of(cls, analysis: Analysis, refinement: tuple[float, float, float]) -> "RefinedAnalysis":
        values: dict[str, Any] = dict(analysis) | {"refinement": refinement}
        return cls.model_construct(analysis.model_fields_set, **values)


def _has_seasons(key: StatedKey) -> bool:
    return any(isinstance(part, Monthly | Winter | Weather) for _, part in walk(key.case.exposure))


def _solves_the_pde(key: StatedKey) -> bool:
    table = key.case.carbonation and key.case.carbonation.semi_empirical
    return is_numerical(key) or bool(table and table.fit_to_pde)


ANALYSIS = Feature(
    "the analysis",
    table_keys("analysis", "model duration report_at start_month accuracy cycles engine"),
    needs=(
        strict_need("analysis.engine", is_numerical, "by a closed form"),
        need("analysis.accuracy analysis.cycles", _solves_the_pde, "on a closed form"),
        need("analysis.cycles", lambda key: HISTORIES.is_in(key.case), "under a steady exposure"),
        need("analysis.start_month", _has_seasons, "as no history follows the calendar"),
    ),
    is_validated=True,
)
PREDICTION_BAND = Feature(
    "the prediction band",
    ("analysis.prediction_band",),
    only_if=lambda key: key.value,
    is_modelled=False,
)
