"""This module fits erfc to one age, Mejlbro's formula to several, and √t to carbonation depths."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from covercrete.analytical.solutions import power_in_tau, psi, similarity
from covercrete.arrays import Floats
from covercrete.calibration.least_squares import Fitted, Parameter, fit
from covercrete.calibration.points import Points, layer_mean
from covercrete.laws.constants import MILLIMETRE, YEAR

SURFACE, DIFFUSIVITY = "surface_chloride_kg_m3", "diffusivity_m2_s"
AGEING, GROWTH = "ageing_exponent", "growth_exponent"
INITIAL = "initial_kg_m3"
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
CARBONATION_RATE = "carbonation_rate_mm_per_root_yr"


def formula(
    values: Sequence[Any], points: Points, initial: float, model: str, start: float = 0.0
) -> Floats:
    """Return the mean content of each layer, for a surface content, a diffusivity and exponents.

    With exponents, the first two values are those at 1 year. All may be arrays, shaped (trials, 1,
    1). The concrete ages from time zero, and is exposed from `start`.
    """
    surface, diffusivity, ageing, growth = (*values, 0.0, 0.0)[:4]
    ages = np.maximum(points.ages[:, None], start + 1.0)
    aged = YEAR**ageing * (ages ** (1 - ageing) - start ** (1 - ageing))
    z = similarity(points.depths, diffusivity * aged)
    shape = scipy.special.erfc(z)
    if np.any(growth):
        power = growth if model == "val" else _power(growth, ageing, start, ages)
        shape = psi(np.atleast_1d(power), z)
    grown = surface * ((ages - start) / YEAR) ** growth
    return layer_mean(initial * scipy.special.erf(z) + grown * shape)


def _power(growth: Any, ageing: Any, start: float, ages: Floats) -> Any:
    """Return the p of Ψ. After a late start the surface is no power of τ, so match its mean."""
    if not start:
        return power_in_tau(growth, ageing)
    # Gauss's rule in the fourth root of the time, which smooths the steep beginning.
    roots, weights = (1 + _NODES) / 2, _WEIGHTS * (1 + _NODES) ** 3
    times = start + (ages - start)[..., None] * roots**4
    paces = weights * times ** -np.asarray(ageing)[..., None]
    levels = roots ** (4 * np.asarray(growth)[..., None])
    return np.maximum(paces.sum(axis=-1) / (paces * levels).sum(axis=-1) - 1, 0)


def fit_formula(points: Points, initial: float | None, model: str, start: float = 0.0) -> Fitted:
    """Fit the formula to the points. Without `initial`, that is fitted too, as the last value."""
    background = 0.5 * points.contents.min() if initial is None else initial
    excess = np.maximum(points.contents - background, 1e-9)
    # An erfc profile has its centre of mass at 0.89 √(Dt).
    spread = np.average(points.depths[:, 1] ** 2 / (points.ages - start), weights=excess) + 1e-16
    parameters = [Parameter(SURFACE, points.contents.max() + 1e-9), Parameter(DIFFUSIVITY, spread)]
    if np.ptp(points.ages) > 0:
        parameters += [Parameter(AGEING, 0.2, 0, 0.9, False), Parameter(GROWTH, 0.1, 0, 1, False)]
    if initial is None:
        parameters.append(Parameter(INITIAL, background, 0, points.contents.max(), False))

    def predict(trials: Floats) -> Floats:
        if initial is None:
            return np.array([formula(row[:-1], points, row[-1], model, start) for row in trials])
        return np.array([formula(row, points, initial, model, start) for row in trials])

    return fit(predict, parameters, points.contents)


def fit_carbonation(ages: Floats, depths: Floats) -> Fitted:
    roots = MILLIMETRE * np.sqrt(ages / YEAR)
    start = max(float(depths @ roots / (roots @ roots)), 1e-6)
    return fit(lambda trials: trials * roots, [Parameter(CARBONATION_RATE, start)], depths)
