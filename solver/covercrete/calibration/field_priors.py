"""This module fits Mejlbro's solution with priors from field data on its two exponents.

Each profile is from another place, and a few young ones cannot tell that scatter from a trend with
age. So the ageing and the growth of the surface content start from their ranges in the field, and
the profiles move them only as far as they can.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.calibration import profile_fits as fits
from covercrete.calibration.evidence import Measured
from covercrete.calibration.groups import CoreGroup, Scatter, scatter_of
from covercrete.calibration.points import Points
from covercrete.laws.constants import YEAR
from covercrete.sections.measurements import ExponentPrior
from covercrete.sections.profiles import Core

PORTLAND_AGEING = ExponentPrior(mean=0.3, sd=0.12)  # fib 34's; other binders age more
# This has the quartiles, 0.17 and 0.37, of 48 marine series of three or more ages.
MARINE_GROWTH = ExponentPrior(mean=0.28, sd=0.15)


@dataclass(frozen=True)
class WithPriors:
    group: CoreGroup
    age: float  # amid the cores' ages: the surface content and the diffusivity hold at it
    scatter: Scatter
    exponents: Mapping[str, Floats]  # samples, one for each of the scatter's new places

    @property
    def samples(self) -> dict[str, Floats]:
        return {**self.scatter.new_places, **self.exponents}

    @property
    def means(self) -> dict[str, Floats]:
        """Return one sample, at the means of the distributions that the fitted case gets."""
        logarithms = {name: spread.lognormal for name, spread in self.scatter.spreads.items()}
        means = {name: np.exp(mean + sd**2 / 2) for name, (mean, sd) in logarithms.items()}
        means |= {name: values.mean() for name, values in self.exponents.items()}
        return {name: np.array([mean]) for name, mean in means.items()}

    def content(self, points: Points, values: Mapping[str, Floats]) -> Floats:
        """Return the chloride content as (samples, points)."""
        return _content(self.group, self.age, points, *values.values())


def _content(group: CoreGroup, age: float, points: Points, *values: Floats) -> Floats:
    surface, diffusivity, ageing, growth = (column[:, None, None] for column in values)
    at_one_year = surface * (YEAR / age) ** growth, diffusivity * (age / YEAR) ** ageing
    return fits.formula(
        (*at_one_year, ageing, growth), points, group.initial, group.model, group.face.start
    )


def _exponent(prior: ExponentPrior, standard: Floats) -> Floats:
    """Return a beta distribution's value at a standard normal coordinate."""
    mean, sd = prior.mean / prior.HIGHEST, prior.sd / prior.HIGHEST
    weight = mean * (1 - mean) / sd**2 - 1
    share = scipy.special.betaincinv(
        mean * weight, (1 - mean) * weight, scipy.special.ndtr(standard)
    )
    return prior.HIGHEST * share


def fit_with_priors(
    group: CoreGroup, ageing: ExponentPrior, growth: ExponentPrior, stated: Mapping[str, float]
) -> WithPriors:
    """Fit a group with priors on both exponents. `stated` has any prior scatters between places."""
    age = float(np.exp(np.mean(np.log([core.age for core in group.cores]))))
    centre = {
        name: float(np.median([alone.values[name] for alone in group.alone]))
        for name in (fits.SURFACE, fits.DIFFUSIVITY)
    }

    def exponents(standard: Floats) -> dict[str, Floats]:
        first, second = standard.T
        return {fits.AGEING: _exponent(ageing, first), fits.GROWTH: _exponent(growth, second)}

    def predict(core: Measured, trials: Floats) -> Floats:
        assert isinstance(core, Core)
        values = (*trials[:, :2].T, *exponents(trials[:, 2:]).values())
        return _content(group, age, Points.used_in([core]), *values)

    height = group.scatter.height if group.scatter else None
    (scatter,) = scatter_of(group.cores, predict, centre, stated, height, common=2)
    return WithPriors(group, age, scatter, exponents(scatter.common))
