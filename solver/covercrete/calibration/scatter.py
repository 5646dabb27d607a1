"""This module separates the scatter between places from the uncertainty about their mean.

A place has some standard coordinates z, drawn from a normal distribution whose mean, spreads and
correlations belong to the member and are not known. Measurements at places update those.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.calibration.posterior import sample_posterior

# The sd of the logarithm of a scatter before any measurement. About a median of 0.6, this spans
# the 0.3 to 1.5 by which ln D scatters within each of Sagüés and Kranc's bridges.
_SCATTER_PRIOR_SD = 0.55
_CORRELATION_PRIOR_SD = 0.5  # gives correlations an sd of 0.4 about zero
_PLACES_TIMES_MEMBERS = 40_000
_FEWEST_MEMBERS = 1000
MOST_MEMBERS = 20_000


@dataclass(frozen=True)
class Prior:
    """A prior gives each coordinate's mean and scatter before any measurement."""

    mean_sd: Floats  # of the member's mean, about zero
    scatter: Floats  # the median of its sd from place to place; zero if all places are alike
    trend_sd: float = 0.0  # of its change over one standard deviation of the height

    def take(self, coordinates: Integers) -> "Prior":
        return Prior(self.mean_sd[coordinates], self.scatter[coordinates], self.trend_sd)


@dataclass(frozen=True)
class Evidence:
    """Evidence is each place's measurements, as values = slopes @ z + standard normal errors."""

    slopes: Floats  # (places, rank, coordinates)
    values: Floats  # (places, rank)
    heights: Floats  # (places,), in standard deviations from their mean


@dataclass(frozen=True)
class Members:
    """These are equally likely samples of the member's means, scatters and trends."""

    means: Floats  # (members, coordinates)
    roots: Floats  # (members, coordinates, coordinates), of the covariance between places
    trends: Floats  # (members, coordinates)

    def __len__(self) -> int:
        return len(self.means)

    @property
    def scatters(self) -> Floats:
        return np.linalg.norm(self.roots, axis=2)

    def take(self, rows: Integers) -> "Members":
        return Members(self.means[rows], self.roots[rows], self.trends[rows])

    def new_places(self, count: int, generator: np.random.Generator, height: float = 0.0) -> Floats:
        """Sample unmeasured places as (count, coordinates), from each member in turn."""
        own = self.take(np.arange(count) % len(self))
        steps = np.einsum("nij,nj->ni", own.roots, generator.standard_normal(own.means.shape))
        return own.means + height * own.trends + steps


def sample_members(
    evidence: Evidence,
    prior: Prior,
    generator: np.random.Generator,
    about_means: Callable[[Floats], Floats] | None = None,
    most: int = MOST_MEMBERS,
) -> Members:
    """Sample the posterior of the member's means, scatters and trends.

    `about_means` is the log-likelihood of any other observation of the member's mean.
    """
    size, places = len(prior.scatter), len(evidence.values)
    varying = np.flatnonzero(prior.scatter)
    rows, columns = (varying[k] for k in np.tril_indices(len(varying), -1))
    ends = np.cumsum([size, len(varying), len(rows), size if prior.trend_sd else 0])

    def members(points: Floats) -> Members:
        means, spreads, pairs, trends = np.split(points, ends[:-1], axis=1)
        roots = np.tile(np.eye(size), (len(points), 1, 1))
        roots[:, rows, columns] = _CORRELATION_PRIOR_SD * pairs
        scatters = np.zeros_like(means)
        scatters[:, varying] = prior.scatter[varying] * np.exp(_SCATTER_PRIOR_SD * spreads)
        roots *= (scatters / np.linalg.norm(roots, axis=2))[:, :, None]
        trends = prior.trend_sd * trends * (prior.scatter > 0) if prior.trend_sd else 0 * means
        return Members(prior.mean_sd * means, roots, trends)

    def log_likelihood(points: Floats) -> Floats:
        tried = members(points)
        return _log_likelihood(evidence, tried) + (about_means(tried.means) if about_means else 0)

    count = min(max(_PLACES_TIMES_MEMBERS // max(places, 1), _FEWEST_MEMBERS), most)
    return members(sample_posterior(log_likelihood, int(ends[-1]), count, generator))


def _log_likelihood(evidence: Evidence, members: Members) -> Floats:
    """Return each member's log-likelihood, with the places' own coordinates integrated out.

    The arrays here end in (places, members).
    """
    slopes = evidence.slopes.swapaxes(0, 1)
    residuals = evidence.values.T[:, :, None] - slopes @ members.means.T
    residuals -= evidence.heights[:, None] * (slopes @ members.trends.T)
    spread = np.stack([slopes @ root for root in members.roots.T])
    covariance = np.einsum("krpm,kspm->rspm", spread, spread)
    total = np.zeros(residuals.shape[1:])
    # This is Gaussian elimination, as LAPACK is slow on very many matrices of two or three rows.
    for row in range(len(slopes)):
        variance = 1 + covariance[row, row]
        total -= (residuals[row] ** 2 / variance + np.log(variance)) / 2
        gains = covariance[row + 1 :, row] / variance
        residuals[row + 1 :] -= gains * residuals[row]
        covariance[row + 1 :, row + 1 :] -= gains[:, None] * covariance[row, row + 1 :]
    return total.sum(axis=0)
