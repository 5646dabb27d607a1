"""This module defines `[moisture]`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from covercrete.values import units
from covercrete.values.fixed import Fixed
from covercrete.values.forms import FRACTION, NOT_NEGATIVE, POSITIVE, Range, Value
from covercrete.values.quantity import (
    ActivationEnergy,
    CriticalHumidity,
    Diffusivity,
    Factor,
    Fraction,
    Quantity,
    Stress,
)
from covercrete.values.section import Section, Switch
from covercrete.values.units import Kind
from covercrete.values.user_laws import FactorLaw

AREA = Kind("permeability", "m2", "m2")
ABSORPTION = Kind("water absorption coefficient", "kg/(m2*s^0.5)", "kg/(m2*s^0.5)")
PERMEANCE = Kind("mass flux per pressure gradient", "s", "s")
Permeances = tuple[Annotated[float, Fixed(PERMEANCE, NOT_NEGATIVE)], ...]

_TRANSPORT_KEYS = {
    "bazant-najjar": ("diffusivity", "dry_ratio", "critical_humidity", "exponent"),
    "van-genuchten": ("permeability", "vapour_resistance"),
    "table": (),
}


class MoistureTable(Section):
    """Tabulated material functions. Conductivities without a zero are interpolated
    logarithmically."""

    humidity: tuple[Annotated[float, Fixed(units.NUMBER, FRACTION)], ...] = Field(min_length=2)
    """Rising relative humidities that end at 1."""
    water: tuple[Annotated[float, Fixed(units.DENSITY, Range(0.0, 1000.0))], ...]
    """The water content at each humidity."""
    liquid_conductivity: Permeances | None = None
    """Liquid mass flux per gradient of suction, for `law = "table"`."""
    vapour_permeability: Permeances | None = None
    """Vapour mass flux per gradient of vapour pressure, for `law = "table"`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in self.given("water", "liquid_conductivity", "vapour_permeability"):
            if len(getattr(self, key)) != len(self.humidity):
                raise ValueError(f'give one "{key}" for each of {len(self.humidity)} humidities')
        if np.any(np.diff(self.humidity) <= 0) or np.any(np.diff(self.water) <= 0):
            raise ValueError('"humidity" and "water" must both rise; reorder the points')
        if self.humidity[-1] != 1:
            raise ValueError("the table must end at saturation; add a point at humidity 1")
        return self


class Hysteresis(Section):
    """Sorption hysteresis. The isotherm is the drying curve, on which the concrete starts."""

    wetting_ratio: Annotated[Value, Quantity(units.NUMBER, Range(1.0, 10.0))] = 2.0
    """Suction on the drying curve over that on the wetting curve, at the same water content. The
    default is the usual one for soils."""
    reversible_share: Annotated[Value, Quantity(units.NUMBER, Range(0.02, 1.0))] = 0.25
    """The slope of a scanning curve over that of the drying curve. The default has not been checked
    against measurements."""

    def defaults_in_use(self) -> tuple[str, ...]:
        return ("wetting_ratio", "reversible_share")


class Moisture(Section):
    """Moisture transport."""

    law: Literal["bazant-najjar", "van-genuchten", "table"] = "bazant-najjar"
    """The transport law: one diffusivity, separate liquid and vapour flow, or both from `table`."""
    isotherm: Literal["linear", "van-genuchten", "table"] | None = None
    """Water content against humidity; "linear" for Bažant–Najjar, else that of the law."""
    initial: Annotated[Value, Quantity(units.NUMBER, Range(0.0, 1.0, open_lower=True))]
    """Relative humidity in the concrete at first exposure."""
    diffusivity: Diffusivity = 3e-10
    """Bažant–Najjar: the moisture diffusivity D₁ at saturation."""
    dry_ratio: Fraction = 0.05
    """Bažant–Najjar: D of dry concrete over D₁. This part of the flow counts as vapour."""
    critical_humidity: CriticalHumidity = 0.75
    """Bažant–Najjar: the humidity at which D is halfway from dry to saturated."""
    exponent: Factor = 6.0
    """Bažant–Najjar: how steeply D falls on drying."""
    pressure: Stress = 18.6237e6
    """Van Genuchten: the pressure a. The defaults are Baroghel-Bouny's ordinary concrete."""
    shape: Annotated[Value, Quantity(units.NUMBER, Range(1.1, 10.0))] = 2.2748
    """Van Genuchten: the shape parameter b."""
    permeability: Annotated[Value, Quantity(AREA, Range(0.0, 1e-12, open_lower=True))] = 3e-21
    """Van Genuchten: intrinsic permeability to water."""
    vapour_resistance: Factor = 200.0
    """Van Genuchten: vapour diffusivity of air over that of the dry concrete."""
    table: MoistureTable | None = None
    """Tabulated material functions."""
    absorption: Annotated[Value, Quantity(ABSORPTION, POSITIVE)] | None = None
    """Water absorption coefficient. It speeds up wetting (Künzel) while the nearest face is wet."""
    activation_energy: ActivationEnergy | None = None
    """Activation energy of liquid flow, from 20 °C; if left out, that of water's viscosity, or none
    for a table."""
    diffusivity_factor: FactorLaw | None = None
    """Your own factor on moisture transport: a table over one variable, or a law from Python."""
    salt_effect: Switch | None = None
    """Let brine lower the humidity over the pores, so that salty concrete dries less."""
    hysteresis: Hysteresis | None = None
    """Let wetting follow a lower isotherm than drying; `{}` takes the usual values."""

    def defaults_in_use(self) -> tuple[str, ...]:
        shape = ("pressure", "shape") if self.storage == "van-genuchten" else ()
        return ("law", *_TRANSPORT_KEYS[self.law], *shape)

    @property
    def storage(self) -> str:
        return self.isotherm or ("linear" if self.law == "bazant-najjar" else self.law)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for law, keys in _TRANSPORT_KEYS.items():
            if law != self.law:
                self.refuse(f'by law = "{self.law}"', *keys)
        if self.law != "bazant-najjar" and self.storage != self.law:
            raise ValueError(f'law = "{self.law}" has its own isotherm; remove "isotherm"')
        if self.storage != "van-genuchten":
            self.refuse("without van Genuchten's isotherm", "pressure", "shape")
        if self.storage != "table":
            self.refuse('unless "law" or "isotherm" is "table"', "table")
            return self
        self.require("for a tabulated isotherm", "table")
        assert self.table is not None
        flows = ("liquid_conductivity", "vapour_permeability")
        if self.law == "table":
            self.table.require('in the table for law = "table"', *flows)
        else:
            self.table.refuse(f'by law = "{self.law}"', *flows)
        return self
