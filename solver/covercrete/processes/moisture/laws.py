"""These laws give isotherms and moisture transport. The water content is a volume fraction."""

import numpy as np

from covercrete.arrays import Real
from covercrete.laws.constants import (
    GAS_CONSTANT,
    ROOM_TEMPERATURE,
    SOLUBILITY,
    WATER_DENSITY,
    WATER_MOLAR_MASS,
    ZERO_CELSIUS,
)
from covercrete.laws.law import OWN, Law

VISCOSITY = 1.002e-3
VISCOSITY_ENERGY = 17e3  # J/mol, which fits water's viscosity from 0 to 40 °C
# Vapour mass flux per gradient of its pressure, in still air at 20 °C.
AIR_PERMEABILITY = 26.1e-6 * WATER_MOLAR_MASS / (GAS_CONSTANT * ROOM_TEMPERATURE)
KELVIN_PRESSURE = WATER_DENSITY * GAS_CONSTANT * ROOM_TEMPERATURE / WATER_MOLAR_MASS


def saturation_pressure(temperature: Real) -> Real:
    """Return the saturation vapour pressure over liquid water in Pa, by Magnus's formula."""
    celsius = temperature - ZERO_CELSIUS
    return 610.5 * np.exp(17.269 * celsius / (237.3 + celsius))


def suction(humidity: Real) -> Real:
    """Return the suction by Kelvin's law, at 20 °C so that the isotherm ignores temperature."""
    return -KELVIN_PRESSURE * np.log(humidity)


VAN_GENUCHTEN_ISOTHERM = Law(
    "Isotherm",
    "S = [1 + (p_c/a)^(b/(b − 1))]^(−1/b), with the suction p_c by Kelvin's law",
    "Van Genuchten",
    note="‡",
)


def van_genuchten_saturation(humidity: Real, pressure: Real, shape: Real) -> Real:
    return (1.0 + (suction(humidity) / pressure) ** (shape / (shape - 1.0))) ** (-1.0 / shape)


DARCY = Law(
    "Moisture",
    "Darcy flow with the relative permeability √S [1 − (1 − S^b)^(1/b)]², and vapour diffusion",
    "Mualem and EN 15026",
    note="‡. The default vapour resistance is that of the standard's benchmark§",
)
TABULATED = Law("Moisture", "liquid and vapour flow by the stated table", "EN 15026")


def mualem_permeability(saturation: Real, shape: Real) -> Real:
    return np.sqrt(saturation) * (1.0 - (1.0 - saturation**shape) ** (1.0 / shape)) ** 2


def relative_vapour_permeability(saturation: Real) -> Real:
    """Return the share of the dry vapour permeability that is left, as in EN 15026."""
    empty = 1.0 - saturation
    return empty / (0.503 * empty**2 + 0.497)


BAZANT_NAJJAR = Law(
    "Moisture",
    "∂w/∂t = ∇·(D_w ∇w), with D_w = D_1 [r + (1 − r) / (1 + ((1 − h)/(1 − h_c))^n)]",
    "Bažant and Najjar",
    note="‡. The part r D₁ is vapour and the rest liquid§",
)


def bazant_najjar_rise(humidity: Real, critical_humidity: Real, exponent: Real) -> Real:
    """Return the rise of the diffusivity, from about 0 in dry concrete to 1 at saturation."""
    return 1.0 / (1.0 + ((1.0 - humidity) / (1.0 - critical_humidity)) ** exponent)


KUNZEL = Law(
    "Wetting",
    "D_w is at least 3.8 (A_w/w_f)² 1000^(w/w_f − 1) while the nearest face is wet",
    "Künzel",
    note="‡",
)


def kunzel_diffusivity(saturation: Real, absorption: Real, porosity: Real) -> Real:
    return 3.8 * (absorption / (WATER_DENSITY * porosity)) ** 2 * 1000.0 ** (saturation - 1.0)


WATER_ACTIVITY = Law(
    "Salt and humidity",
    "the humidity over brine is times 1 − 8.4e-4 c − 2.4e-6 c², with c in g/L",
    "The water activity of NaCl solutions",
    note="†",
)


def water_activity(free_chloride: Real) -> tuple[Real, Real]:
    """Return the water activity of a NaCl solution, constant past saturation, and its slope."""
    free = np.minimum(np.maximum(free_chloride, 0.0), SOLUBILITY)
    slope = np.where(free_chloride < SOLUBILITY, -8.4e-4 - 4.8e-6 * free, 0.0)
    return 1.0 - (8.4e-4 + 2.4e-6 * free) * free, slope


SCANNING = Law(
    "Hysteresis",
    "the wetting curve has the drying curve's suction over the wetting ratio; between them, the"
    " water content changes by the reversible share of the drying curve's slope",
    f"The wetting curve is after Kool and Parker, for soils; the rest is {OWN}",
    note="†",
)


def scanned_humidity(
    humidity: Real, start: tuple[Real, Real], wetting_ratio: Real, reversible_share: Real
) -> tuple[Real, Real]:
    """Return the humidity at which the drying curve holds the present water content, and its slope.

    `start` holds the actual humidity and this one at an earlier time. From there the water content
    follows a flatter scanning curve, until that meets the drying or the wetting curve. At any water
    content, the wetting curve has the drying curve's suction over `wetting_ratio`.
    """
    scanning = start[1] + reversible_share * (humidity - start[0])
    clipped = np.minimum(np.maximum(humidity, 1e-3), 1.0)
    wetting = np.minimum(clipped**wetting_ratio + (humidity - clipped), humidity)
    slope = np.where(scanning < wetting, wetting_ratio * wetting / clipped, reversible_share)
    is_drying = (scanning >= humidity) | (clipped != humidity)
    return np.where(is_drying, humidity, np.maximum(scanning, wetting)), np.where(
        is_drying, 1.0, slope
    )
