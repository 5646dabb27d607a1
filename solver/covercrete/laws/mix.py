"""Properties estimated from the mix, after Papadakis."""

from covercrete.laws.diffusivity import Real

CEMENT_RELATIVE_DENSITY = 3.15
LEANEST_WATER_CEMENT = 0.28  # below about this, the paste porosity would be negative
_PORTLANDITE_UPTAKE = 0.33 * 0.26
_CSH_UPTAKE = 0.214 * 0.61
CSH_SHARE = _CSH_UPTAKE / (_PORTLANDITE_UPTAKE + _CSH_UPTAKE)


def paste_porosity(water_cement: Real) -> Real:
    water = CEMENT_RELATIVE_DENSITY * water_cement
    return (water - 0.85) / (1.0 + water)


def co2_capacity(cement_content: Real) -> Real:
    """CO₂ that a cubic metre of Portland-cement concrete can bind."""
    return (_PORTLANDITE_UPTAKE + _CSH_UPTAKE) * cement_content


def dry_co2_diffusivity(water_cement: Real) -> Real:
    return 1.64e-6 * paste_porosity(water_cement) ** 1.8


def open_pore_factor(humidity: Real) -> Real:
    """Share of the dry CO₂ diffusivity that is left at a humidity of at most 1."""
    return (1.0 - humidity) ** 2.2
