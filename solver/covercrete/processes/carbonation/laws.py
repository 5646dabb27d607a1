"""These laws give the rates of carbonation and the diffusion of CO₂."""

import numpy as np

from covercrete.arrays import Real
from covercrete.laws.constants import CO2_MOLAR_MASS, ROOM_TEMPERATURE, WATER_MOLAR_MASS
from covercrete.laws.law import FIB, OWN, PAPADAKIS, SAETTA, Law
from covercrete.laws.mix import open_pore_factor

CO2_IN_AIR = 1.6e-5  # m²/s
WATER_PER_CO2 = WATER_MOLAR_MASS / CO2_MOLAR_MASS  # released by portlandite
STANDARD_HUMIDITY = 0.65
# The portlandite left. At the mean depth of an ordinary kinetic front it is 0.57, or pH 10.75.
_NEUTRAL_BELOW, _ALKALINE_ABOVE = 0.55, 0.65


KINETIC_REACTION = Law(
    "Kinetic reaction",
    "∂α/∂t = k g (1 − α) for portlandite and for C-S-H, with k ∝ 0.375 (h/0.65)^3 exp(−U/RT)",
    f"After {SAETTA}; the rates are {OWN}",
    note="The humidity factor§ is Saetta's‡ at 65 % and nearly so at 90 %, without his stop at"
    " 50 %; U is 48 kJ/mol‡",
)


def reaction_humidity_factor(humidity: Real) -> Real:
    """Return the factor of the humidity on the reaction rates.

    It is Saetta's at 65 % and nearly his at 90 %, but does not fall to zero at 50 %.
    """
    return 0.375 * (humidity / STANDARD_HUMIDITY) ** 3


FIB_HUMIDITY = Law("CO₂ and humidity", "D_g ∝ (1 − h^5)^2.5", FIB)


FIBS_DEPTH = Law(
    "Carbonation depth by fib",
    "x_c = √(2 k_c (k_t R^(−1) + ε_t) ∫k_e C_s dt) W(t), with k_e = [(1 − h^5)/(1 − 0.65^5)]^2.5"
    " for the humidity without its seasons, k_c = (t_c/7 d)^(b_c) and W = (28 d/t)^w",
    FIB,
    note="The scatter of R⁻¹ from the accelerated test†",
)


def fib_humidity_factor(humidity: Real) -> Real:
    """Return k_e, fib 34's factor of the humidity on the CO₂ diffusivity."""
    open_share = np.maximum(1.0 - humidity**5, 0.0) / (1.0 - STANDARD_HUMIDITY**5)
    return open_share * open_share * np.sqrt(open_share)


PAPADAKIS_HUMIDITY = Law("CO₂ and humidity", "D_g ∝ (1 − h)^2.2", PAPADAKIS, note="‡")


def gas_humidity_factor(by_papadakis: bool, humidity: Real) -> Real:
    """Return the factor on the CO₂ diffusivity at 65 % humidity, by Papadakis or else by fib."""
    if by_papadakis:
        return open_pore_factor(humidity) / open_pore_factor(STANDARD_HUMIDITY)
    return fib_humidity_factor(humidity)


def neutralised(portlandite_left: Real) -> Real:
    """Return 1 where the pH has fallen and 0 where it is still high, with a ramp between."""
    share = (_ALKALINE_ABOVE - portlandite_left) / (_ALKALINE_ABOVE - _NEUTRAL_BELOW)
    return np.minimum(np.maximum(share, 0.0), 1.0)


GAS_TEMPERATURE = Law("CO₂ and temperature", "D_g ∝ T^1.75", "As for gases in air", note="†")


def gas_temperature_factor(temperature: Real) -> Real:
    ratio = temperature / ROOM_TEMPERATURE
    return ratio * np.sqrt(ratio * np.sqrt(ratio))  # the power 1.75


def carbonated_law(name: str, symbol: str, key: str) -> Law:
    return Law(name, f"{symbol} is times 1 + (r − 1) α, with r the {key.replace('_', ' ')}", OWN)


def carbonated(ratio: Real, degree: Real) -> Real:
    """Return the factor on a property whose carbonated value is `ratio` times the sound one."""
    return 1.0 + (ratio - 1.0) * degree
