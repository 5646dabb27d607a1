"""This module defines `[carbonation.fib]` and `[carbonation.semi_empirical]`, for closed forms."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from covercrete.laws.constants import DAY
from covercrete.values import units
from covercrete.values.forms import NOT_NEGATIVE, Range, Value
from covercrete.values.quantity import Duration, Fraction, Length, Number, Quantity, Ratio
from covercrete.values.section import Section, Switch
from covercrete.values.units import Kind

INVERSE_RESISTANCE = Kind("inverse carbonation resistance", "(m2/s)/(kg/m3)", "(mm2/yr)/(kg/m3)")
InverseResistance = Annotated[Value, Quantity(INVERSE_RESISTANCE, NOT_NEGATIVE)]


class FibCarbonation(Section):
    """The fib 34 formula. Its four constants take their published scatter if left out."""

    inverse_resistance: InverseResistance | None = None
    """The inverse carbonation resistance R⁻¹, from the accelerated test."""
    test_depth: Length | None = None
    """The depth measured in the accelerated test, from which R⁻¹ and its scatter follow."""
    curing: Duration = 7 * DAY
    """The time of curing."""
    time_of_wetness: Fraction = 0.0
    """The share of days with at least 2.5 mm of rain."""
    driving_rain: Fraction = 0.0
    """The probability that rain reaches the face: 0 sheltered, 1 horizontal."""
    test_factor: Ratio = 1.25
    """k_t, the factor from the accelerated test to natural carbonation."""
    test_error: InverseResistance = 1e-11
    """ε_t, the error term of the accelerated test."""
    curing_exponent: Number = -0.567
    """b_c, the exponent of the curing factor."""
    weather_exponent: Ratio = 0.446
    """b_w, the exponent in the weather function."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require('unless "test_depth" is given', "inverse_resistance")
        return self


def tested_inverse_resistance(depth: float) -> float:
    """Return fib 34's R⁻¹ from the depth in its accelerated test, both in SI."""
    return (depth / 420) ** 2


def inverse_resistance_sd(mean: float) -> float:
    """Return the standard deviation of R⁻¹ in SI, from its mean in 1e-11 (m²/s)/(kg/m³)."""
    return 0.69e-11 * mean**0.78


def default_scatter(document: dict[str, Any]) -> dict[str, tuple[Any, str]]:
    """Return the random inputs that a case gets without stating them, with their sources."""
    carbonation = document.get("carbonation")
    stated = carbonation.get("fib") if isinstance(carbonation, dict) else None
    if not isinstance(stated, dict):
        return {}
    unit = INVERSE_RESISTANCE.shown
    scatter: dict[str, tuple[Any, ...]] = {
        "test_factor": (1.25, 0.35),
        "test_error": (f"315.5 {unit}", f"48 {unit}"),
        "curing_exponent": (-0.567, 0.024),
        "weather_exponent": (0.446, 0.163),
    }
    if "test_depth" in stated:
        if "inverse_resistance" in stated:
            raise ValueError('carbonation.fib: give "test_depth" or "inverse_resistance", not both')
        try:
            depth = units.read_quantity(stated["test_depth"], units.LENGTH).number
            mean = tested_inverse_resistance(depth)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"carbonation.fib.test_depth: {error}") from None
        sd = inverse_resistance_sd(mean / 1e-11)
        scatter["inverse_resistance"] = tuple(f"{x} {INVERSE_RESISTANCE.si}" for x in (mean, sd))
    return {
        f"carbonation.fib.{key}": ({"dist": "normal", "mean": mean, "sd": sd}, "fib 34")
        for key, (mean, sd) in scatter.items()
    }


class SemiEmpirical(Section):
    """Leonovich's combined model. Its printed fits are doubtful, so prefer `fit_to_pde`."""

    binder: Literal["portland", "fly-ash"] = "portland"
    """Which of the two printed fits gives the slope."""
    partial_depth: Length | None = None
    """c_par, the width of the partly carbonated zone; from the CO₂ diffusivity if left out."""
    slope: (
        Annotated[Value, Quantity(Kind("slope", "1/m", "1/cm"), Range(-100.0, 1000.0))] | None
    ) = None
    """The slope β_c; from `chloride_diffusivity_ratio` if left out."""
    fit_to_pde: Switch = False
    """Fit c_par and β_c to the numerical solution at the means, and report the remaining error."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.at_most_one("binder", "slope")
        if self.fit_to_pde:
            self.refuse("with fit_to_pde", "binder", "partial_depth", "slope")
        return self
