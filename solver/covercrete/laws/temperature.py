"""This module says how rates follow the temperature."""

import numpy as np

from covercrete.arrays import Real
from covercrete.laws.constants import GAS_CONSTANT


def arrhenius(activation_temperature: Real, reference: Real, temperature: Real) -> Real:
    return np.exp(activation_temperature * (1.0 / reference - 1.0 / temperature))


def energy_as_temperature(energy: Real) -> Real:
    return energy / GAS_CONSTANT
