"""This module defines `[carbonation]`."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from covercrete.laws.mix import CSH_SHARE
from covercrete.processes.carbonation.closed_form_keys import FibCarbonation, SemiEmpirical
from covercrete.values import units
from covercrete.values.forms import POSITIVE, Range, Value
from covercrete.values.quantity import (
    ActivationEnergy,
    CriticalHumidity,
    Density,
    Diffusivity,
    Factor,
    Fraction,
    Quantity,
)
from covercrete.values.section import Section, Switch
from covercrete.values.units import Kind
from covercrete.values.user_laws import FactorLaw

RateConstant = Annotated[Value, Quantity(Kind("rate constant", "m3/(kg*s)", "m3/(kg*s)"), POSITIVE)]


class Carbonation(Section):
    """CO₂ transport and reaction."""

    front: Literal["kinetic", "sharp"] = "kinetic"
    """Whether the reactions take time ("kinetic") or are instant ("sharp")."""
    diffusivity: Diffusivity | None = None
    """CO₂ diffusivity at `reference_humidity` and 20 °C; from `concrete.water_cement` if left
    out."""
    reference_humidity: CriticalHumidity = 0.65
    """The humidity at which `diffusivity` holds, where the humidity is known."""
    humidity_law: Literal["fib", "papadakis"] | None = None
    """How humidity slows the gas; if left out, "papadakis" for a sharp front and else "fib"."""
    diffusivity_factor: FactorLaw | None = None
    """Your own factor on the diffusivity: a table over one variable, or a law from Python."""
    capacity: Density | None = None
    """CO₂ that the concrete can bind; from `concrete.binder_content` if left out."""
    csh_share: Annotated[Value, Quantity(units.NUMBER, Range(0, 1, open_upper=True))] = CSH_SHARE
    """The share of the capacity that is C-S-H; the rest is portlandite."""
    portlandite_rate: RateConstant = 1e-3
    """The share of the remaining portlandite that reacts, per time and CO₂ concentration."""
    csh_rate: RateConstant = 2e-4
    """The share of the remaining C-S-H that reacts, per time and CO₂ concentration."""
    rate_factor: FactorLaw | None = None
    """Your own factor on both reaction rates: a table over one variable, or a law from Python."""
    activation_energy: ActivationEnergy = 48e3
    """Activation energy of both reactions, whose rates hold at 20 °C."""
    residual_binding: Fraction = 0.0
    """The share of its chloride binding that carbonated concrete keeps; 1 releases none."""
    porosity_ratio: Annotated[Value, Quantity(units.NUMBER, Range(0.1, 3.0))] = 1.0
    """Porosity of carbonated over sound concrete."""
    diffusivity_ratio: Factor = 1.0
    """CO₂ diffusivity of carbonated over sound concrete."""
    chloride_diffusivity_ratio: Factor = 1.0
    """Chloride diffusivity of carbonated over sound concrete."""
    moisture_diffusivity_ratio: Factor = 1.0
    """Moisture transport of carbonated over sound concrete."""
    reaction_water: Switch = True
    """Add the water that portlandite releases, with `[moisture]`."""
    fib: FibCarbonation | None = None
    """Inputs of the fib 34 closed form."""
    semi_empirical: SemiEmpirical | None = None
    """Inputs of Leonovich's closed form."""

    @property
    def humidity_is_by_papadakis(self) -> bool:
        return self.humidity_law == "papadakis" if self.humidity_law else self.front == "sharp"

    def defaults_in_use(self) -> tuple[str, ...]:
        if self.fib:
            return ()
        rates = ("portlandite_rate", "csh_rate", "activation_energy")
        return (
            "front",
            "csh_share",
            *(rates if self.front == "kinetic" else ()),
            "residual_binding",
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.front == "sharp":
            self.refuse(
                "by a sharp front",
                "portlandite_rate",
                "csh_rate",
                "rate_factor",
                "activation_energy",
            )
        if self.diffusivity is None:
            self.refuse('without "diffusivity"', "reference_humidity")
        return self
