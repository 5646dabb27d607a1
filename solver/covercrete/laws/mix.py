"""This module estimates properties from the mix, after Papadakis."""

import numpy as np

from covercrete.arrays import Real
from covercrete.laws.law import PAPADAKIS, Law, Limits

CEMENT_RELATIVE_DENSITY = 3.15
LEANEST_WATER_CEMENT = 0.28  # below about this, the paste porosity would be negative
# In kg of CO₂ for each kg of cement, of which 0.26 becomes portlandite and 0.61 C-S-H. Papadakis's
# 0.33 and 0.214 are m³ of the gas, which weighs 1.8 kg/m³ at 25 °C.
_PORTLANDITE_UPTAKE = 1.8 * 0.33 * 0.26
_CSH_UPTAKE = 1.8 * 0.214 * 0.61
CSH_SHARE = _CSH_UPTAKE / (_PORTLANDITE_UPTAKE + _CSH_UPTAKE)


def paste_porosity(water_cement: Real) -> Real:
    water = CEMENT_RELATIVE_DENSITY * water_cement
    return (water - 0.85) / (1.0 + water)


CO2_CAPACITY = Law(
    "CO₂ capacity",
    "a = 0.594 CH + 0.385 CSH, with CH 0.26 and CSH 0.61 of the cement",
    PAPADAKIS,
    note="‡; his printed 0.33 and 0.214 are m³ of the gas. The shares of the cement†",
)


def co2_capacity(cement_content: Real) -> Real:
    """Return the CO₂ that a cubic metre of Portland-cement concrete can bind."""
    return (_PORTLANDITE_UPTAKE + _CSH_UPTAKE) * cement_content


CO2_DIFFUSIVITY = Law(
    "CO₂ diffusivity from w/c",
    "D_g = 1.64e-6 ε^1.8 (1 − h)^2.2 m²/s at h = 0.65, for the paste's porosity ε",
    PAPADAKIS,
    made_for=(Limits("concrete.water_cement", 0.4, 0.8),),
    note="‡; the range†",
)


def dry_co2_diffusivity(water_cement: Real) -> Real:
    return 1.64e-6 * paste_porosity(water_cement) ** 1.8


def open_pore_factor(humidity: Real) -> Real:
    """Return the share of the dry CO₂ diffusivity that is left at a humidity of at most 1."""
    return (1.0 - humidity) ** 2.2


CHLORIDE_DIFFUSIVITY = Law(
    "Diffusivity from w/c and a/c",
    "D_0 = 0.15 · 1.6e-9 m²/s · ε³ times the paste's share of the volume",
    PAPADAKIS,
)


def chloride_diffusivity(
    water_cement: Real, aggregate_cement: Real, aggregate_density: Real
) -> Real:
    """Return Papadakis's diffusivity. `aggregate_density` is relative to water."""
    paste = 1.0 + CEMENT_RELATIVE_DENSITY * water_cement
    aggregate = CEMENT_RELATIVE_DENSITY / aggregate_density * aggregate_cement
    porosity = np.maximum(paste_porosity(water_cement), paste_porosity(LEANEST_WATER_CEMENT))
    return 0.15 * 1.6e-9 * paste / (paste + aggregate) * porosity**3
