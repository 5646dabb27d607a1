"""This module defines `[heat]`."""

from typing import Annotated

from covercrete.values.forms import POSITIVE, Value
from covercrete.values.quantity import Quantity, Temperature
from covercrete.values.section import Section, Switch
from covercrete.values.units import Kind

CONDUCTIVITY = Kind("thermal conductivity", "W/(m*K)", "W/(m*K)")
SPECIFIC_HEAT = Kind("specific heat", "J/(kg*K)", "J/(kg*K)")


class Heat(Section):
    """Heat conduction."""

    conductivity: Annotated[Value, Quantity(CONDUCTIVITY, POSITIVE)] = 1.8
    """Thermal conductivity of the concrete; of dry concrete if `wet_conductivity` is given."""
    wet_conductivity: Annotated[Value, Quantity(CONDUCTIVITY, POSITIVE)] | None = None
    """Conductivity when saturated, with `[moisture]`; it is linear in the water content."""
    specific_heat: Annotated[Value, Quantity(SPECIFIC_HEAT, POSITIVE)] = 900.0
    """Specific heat of the concrete. With `[moisture]`, that of the pore water is added."""
    initial: Temperature
    """Temperature of the concrete at first exposure."""
    latent_heat: Switch = False
    """Count the heat that vapour carries, with `[moisture]`."""

    def defaults_in_use(self) -> tuple[str, ...]:
        return ("conductivity", "specific_heat")
