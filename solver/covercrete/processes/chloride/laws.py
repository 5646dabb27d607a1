"""These laws scale the chloride diffusivity. They take numbers or arrays, and also compile."""

import numpy as np

from covercrete.arrays import Real
from covercrete.laws.law import FIB, LIFE_365, SAETTA, Law

DIFFUSIVITY = Law(
    "Diffusivity",
    "D = D_0 k_t times each factor f, and τ = ∫D dt, with D_0 the diffusivity and k_t the transfer"
    " factor among the inputs",
    FIB,
)
TEMPERATURE = Law(
    "Temperature",
    "f_T = exp[b_e (1/T_ref − 1/T)], with b_e = U/R",
    FIB,
)
APPARENT_AGEING = Law(
    "Apparent ageing",
    "f_age = (1 − m) (t_0/t)^m, whose mean since casting is (t_0/t)^m; constant after any stated"
    " age",
    FIB,
)
INSTANTANEOUS_AGEING = Law(
    "Instantaneous ageing", "f_age = (t_0/t)^m; constant after any stated age", LIFE_365
)


def ageing_weight(apparent: bool, exponent: Real) -> Real:
    """Return the ratio of the ageing factor's integral to (t_ref/t)^m t."""
    return 1.0 + 0.0 * exponent if apparent else 1.0 / (1.0 - exponent)


def aged_time(age: Real, exponent: Real, reference_age: Real, until: Real, weight: Real) -> Real:
    """Integrate the ageing factor from casting to `age`. The factor is constant after `until`."""
    ageing = np.maximum(np.minimum(age, until), 1e-200)
    mean_factor = weight * (reference_age / ageing) ** exponent
    return mean_factor * (np.minimum(age, until) + (1.0 - exponent) * np.maximum(age - until, 0.0))


def age_reaching(
    aged: Real, exponent: Real, reference_age: Real, until: Real, weight: Real
) -> Real:
    """Return the age at which `aged_time` reaches `aged`."""
    with np.errstate(over="ignore", invalid="ignore"):
        age = reference_age * (aged / (weight * reference_age)) ** (1.0 / (1.0 - exponent))
        at_end = aged_time(until, exponent, reference_age, until, weight)
        later = until * (1.0 + (aged / at_end - 1.0) / (1.0 - exponent))
    return np.where(age > until, later, age)


HUMIDITY = Law("Humidity", "f_h = 1 / [1 + ((1 − h)/(1 − h_c))^4]", SAETTA)


def humidity_factor(humidity: Real, critical_humidity: Real) -> Real:
    """Return Saetta's factor, by which diffusion stops as the pore water breaks up."""
    return 1.0 / (1.0 + ((1.0 - np.minimum(humidity, 1.0)) / (1.0 - critical_humidity)) ** 4)


CONCENTRATION = Law(
    "Concentration",
    "f_c = max(1 − 8.333 √C_f, 0.01), with C_f the free chloride per mass of concrete",
    "Xi and Bažant",
    note="The basis of C_f†; the floor§",
)


def concentration_factor(free_mass_fraction: Real) -> Real:
    """Return Xi and Bažant's factor, from the free chloride per mass of concrete.

    A floor keeps it from vanishing.
    """
    return np.maximum(1.0 - 8.333 * np.sqrt(np.maximum(free_mass_fraction, 0.0)), 0.01)
