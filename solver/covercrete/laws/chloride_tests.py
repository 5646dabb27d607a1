"""This module turns the readings of standard tests into a migration coefficient."""

import math
from statistics import NormalDist

from covercrete.laws.constants import GAS_CONSTANT
from covercrete.laws.law import Law

_FARADAY = 96485.33212
_MIGRATION_TIMES_RESISTIVITY = 8e-10  # m²/s · Ω·m, a rule of thumb for saturated concrete
_CHARGE_TIMES_RESISTIVITY = 183_727.0  # C · Ω·m, for 60 V over 6 h on a disc of 95 by 50 mm
_ELECTRODE_DROP = 2.0  # V
# The colour changes at 0.07 of the catholyte's 2 mol/L.
_COLOUR_CHANGE = NormalDist().inv_cdf(1 - 0.07 / 2) / 2**0.5

RESISTIVITY = Law(
    "Migration from resistivity",
    "D_0 = 8e-10 Ω·m³/s / ρ; a charge Q by ASTM C1202 is ρ = 183,727 C·Ω·m / Q",
    "A rule of thumb for saturated concrete, and Ohm's law",
    note="The constant 8e-10†",
)


def from_resistivity(resistivity: float) -> float:
    return _MIGRATION_TIMES_RESISTIVITY / resistivity


def from_charge(coulombs: float) -> float:
    return from_resistivity(_CHARGE_TIMES_RESISTIVITY / coulombs)


NT_BUILD_492 = Law(
    "Migration from its test",
    "D_0 = (x − a √x)/(k t), with k = F (U − 2 V)/(R T L) and a = 2 erf^(−1)(0.93)/√k",
    "NT Build 492",
    note="†",
)


def from_penetration(
    depth: float, voltage: float, time: float, thickness: float, temperature: float
) -> float:
    """Return the coefficient of NT Build 492. It is negative if diffusion explains the depth."""
    pull = _FARADAY * (voltage - _ELECTRODE_DROP) / (GAS_CONSTANT * temperature * thickness)
    return (depth - 2 * _COLOUR_CHANGE * math.sqrt(depth / pull)) / (pull * time)
