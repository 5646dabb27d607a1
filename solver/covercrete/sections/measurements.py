"""This module defines `[fit]` and `[observations]`, and their features."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import PlainValidator, model_validator

from covercrete.laws.law import Law
from covercrete.values import units
from covercrete.values.distributions import Readings
from covercrete.values.features import Feature
from covercrete.values.fixed import Fixed, MeasuredIn
from covercrete.values.forms import FRACTION, NOT_NEGATIVE, POSITIVE, Range
from covercrete.values.quantity import FixedDuration
from covercrete.values.section import Section, scoped

FixedDepth = Annotated[float, Fixed(units.LENGTH, Range(0.0, 2.0))]

Cov = Annotated[float, Fixed(units.NUMBER, Range(0.0, 5.0))]


def _read_initial(raw: object) -> Any:
    return raw if raw == "fit" else Fixed(units.CONTENT, NOT_NEGATIVE).read(raw)


class ExponentPrior(Section):
    """The prior distribution of an exponent: a beta from 0 to 0.9."""

    HIGHEST: ClassVar[float] = 0.9
    mean: Annotated[float, Fixed(units.NUMBER, Range(0.01, 0.85))]
    """Mean of the exponent."""
    sd: Annotated[float, Fixed(units.NUMBER, Range(0.001, 0.3))]
    """Standard deviation of the exponent."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.sd > (widest := self.widest_sd(self.mean)):
            raise ValueError(f'with this mean, "sd" is at most {widest:.3f}; reduce it')
        return self

    @classmethod
    def widest_sd(cls, mean: float) -> float:
        return float(0.7 * (mean * (cls.HIGHEST - mean)) ** 0.5)


FORECAST_KEYS = ("forecast", "content", "ageing_prior", "growth_prior")


class Fit(Section):
    """Settings of the command `fit`."""

    initial: Annotated[
        float | Literal["fit"] | None,
        MeasuredIn(units.CONTENT),
        PlainValidator(_read_initial, json_schema_input_type=str),
    ] = None
    """The known initial content, or "fit"; that of `[chloride]`, or zero, if left out."""
    ages: Literal["together", "apart"] | None = None
    """Whether to fit a group's cores of different ages as one concrete; "together" if left out,
    unless their table has several structures."""
    scatter: dict[str, Cov] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The prior cov between places, for "surface_chloride", "diffusivity" and "carbonation_rate",
    or for the keys in `parameters`."""
    parameters: tuple[str, ...] = ()
    """Keys to fit with the case's own model, starting from their values in the case."""
    forecast: Literal["field priors", "least squares"] | None = None
    """The fit that `fitted.toml` holds. If left out, "field priors" for profiles of several ages
    under 10 years that leave the exponents in doubt."""
    content: Annotated[float, Fixed(units.CONTENT, POSITIVE)] | None = None
    """The chloride content whose depth is forecast; if left out, the critical one or 0.4
    %binder."""
    ageing_prior: ExponentPrior | None = None
    """Prior of the apparent ageing exponent; the case's own, or Portland cement's, if left out."""
    growth_prior: ExponentPrior | None = None
    """Prior of the surface content's growth exponent; that of 48 marine series if left out."""


def _read_covers(raw: object) -> tuple[float, ...]:
    with scoped(kind=units.LENGTH, range=Range(0.0, 1.0)):
        values = Readings.model_validate({"values": raw} if isinstance(raw, list) else raw).read()
    if not len(values):
        raise ValueError("give at least one reading")
    return tuple(values.tolist())


CoverReadings = Annotated[
    tuple[float, ...],
    MeasuredIn(units.LENGTH),
    PlainValidator(_read_covers, json_schema_input_type=list | dict),
]


class Observations(Section):
    """Inspection results. `run` updates the forecast with them, and with any `[[profiles]]`."""

    age: FixedDuration
    """The age today, from which the remaining life counts."""
    no_corrosion_until: FixedDuration | None = None
    """An age at which an inspection found no corrosion."""
    corroding_share: Annotated[float, Fixed(units.NUMBER, FRACTION)] | None = None
    """The share of the surface that was found corroding at `age`, by half-cell mapping, say."""
    corroding_share_error: Annotated[float, Fixed(units.NUMBER, Range(0.005, 0.5))] = 0.05
    """The standard deviation of `corroding_share`, as a share of the whole surface."""
    covers: CoverReadings = ()
    """Cover readings: a list, or a table with `file` as for `dist = "readings"`."""
    face_covers: dict[str, CoverReadings] = {}  # noqa: RUF012 (pydantic copies defaults)
    """Cover readings like `covers`, for each face that has its own cover."""
    cover_error: Annotated[float, Fixed(units.LENGTH, POSITIVE)] = 2e-3
    """The standard deviation of the cover meter."""
    cover_scatter: FixedDepth | None = None
    """How much the true cover varies over the member; from the readings if left out."""
    chloride_error: Annotated[float, Fixed(units.CONTENT, POSITIVE)] | None = None
    """The standard deviation of a profile's points; from their residuals if left out."""
    carbonation_error: Annotated[float, Fixed(units.LENGTH, POSITIVE)] = 1e-3
    """The standard deviation of the reading of one carbonation depth."""
    scatter: dict[str, Cov] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The prior cov between places of a random input, by its key; 0 if all places are alike. If
    left out, half of the input's variance lies between places."""

    @property
    def has_covers(self) -> bool:
        return bool(self.covers or self.face_covers)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.has_covers:
            self.refuse('without "covers"', "cover_error", "cover_scatter")
        if self.corroding_share is None:
            self.refuse('without "corroding_share"', "corroding_share_error")
        if self.corroding_share and self.no_corrosion_until == self.age:
            raise ValueError('"no_corrosion_until" contradicts "corroding_share"; keep one')
        if (self.no_corrosion_until or 0) > self.age:
            raise ValueError('"no_corrosion_until" is after "age"; an inspection lies in the past')
        return self


FIT = Feature(
    "the settings of a fit",
    ("fit.*",),
    looks_at=("fit",),
    # An update sorts its cores by `ages` too.
    only_if=lambda key: not (key.case.observations and key.value.model_fields_set == {"ages"}),
    is_modelled=False,
)
OBSERVATIONS = Feature(
    "observations",
    ("observations.*",),
    laws=(
        Law(
            "Updating",
            "p(θ | data) ∝ p(data | θ) p(θ); the scatter between places stays in the forecast",
            "Bayes's rule",
        ),
    ),
    is_modelled=False,
)
