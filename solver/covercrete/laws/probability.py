"""This module defines distributions by mean and spread, as maps from a standard normal."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from covercrete.arrays import Floats

_NORMAL_GRID = np.linspace(-8.5, 8.5, 8501)
_FEWEST_FOR_THE_TABLE = 1000  # fewer quantiles are computed exactly

FIVE_PERCENT = -1.645  # the fractile of a characteristic value, in standard deviations


class Distribution(ABC):
    mean: float
    sd: float

    @abstractmethod
    def from_normal(self, normal: Floats) -> Floats:
        """Return the values with the same probability as these standard normal ones."""

    def moved_to(self, mean: float) -> "Distribution":
        return Shifted(self, mean)


class Family(Distribution):
    """A distribution of a family also maps back to the normal, so it can be truncated."""

    @abstractmethod
    def to_normal(self, value: float) -> float: ...


class Tabulated(Distribution):
    """Slow quantiles are read from a fine table if there are many, to about 1e-7 of the sd."""

    @abstractmethod
    def exact(self, normal: Floats) -> Floats: ...

    @cached_property
    def _table(self) -> Floats:
        return self.exact(_NORMAL_GRID)

    def from_normal(self, normal: Floats) -> Floats:
        if np.size(normal) < _FEWEST_FOR_THE_TABLE:
            return self.exact(np.clip(normal, _NORMAL_GRID[0], _NORMAL_GRID[-1]))
        place = (normal - _NORMAL_GRID[0]) / (_NORMAL_GRID[1] - _NORMAL_GRID[0])
        place = np.clip(place, 0, len(_NORMAL_GRID) - 1.000001)
        below = place.astype(np.intp)
        return self._table[below] + (place - below) * (self._table[below + 1] - self._table[below])


@dataclass(frozen=True)
class Moments(Family):
    mean: float
    sd: float
    keeps_cov: bool = False  # when it is moved

    def moved_to(self, mean: float) -> Distribution:
        return replace(self, mean=mean, sd=self.sd * (mean / self.mean if self.keeps_cov else 1))


class Normal(Moments):
    def from_normal(self, normal: Floats) -> Floats:
        return self.mean + self.sd * normal

    def to_normal(self, value: float) -> float:
        return (value - self.mean) / self.sd


def lognormal_cov(log_sd: float) -> float:
    return float(np.sqrt(np.expm1(log_sd**2)))


class Lognormal(Moments):
    @property
    def _log_sd(self) -> float:
        return float(np.sqrt(np.log1p((self.sd / self.mean) ** 2)))

    def from_normal(self, normal: Floats) -> Floats:
        return self.mean * np.exp(self._log_sd * (normal - self._log_sd / 2))

    def to_normal(self, value: float) -> float:
        return np.log(value / self.mean) / self._log_sd + self._log_sd / 2 if value > 0 else -np.inf


class Gamma(Tabulated, Moments):
    def exact(self, normal: Floats) -> Floats:
        shape = (self.mean / self.sd) ** 2
        tail = scipy.special.ndtr(-np.abs(normal))
        low, high = scipy.special.gammaincinv(shape, tail), scipy.special.gammainccinv(shape, tail)
        return self.mean / shape * np.where(normal < 0, low, high)

    def to_normal(self, value: float) -> float:
        shape = (self.mean / self.sd) ** 2
        return scipy.special.ndtri(scipy.special.gammainc(shape, max(value, 0) * shape / self.mean))


class Gumbel(Moments):
    """This is Gumbel's distribution of largest values."""

    @property
    def _scale(self) -> float:
        return self.sd * np.sqrt(6) / np.pi

    def from_normal(self, normal: Floats) -> Floats:
        return self.mean - self._scale * (np.euler_gamma + np.log(-scipy.special.log_ndtr(normal)))

    def to_normal(self, value: float) -> float:
        reduced = max((value - self.mean) / self._scale + np.euler_gamma, -500)
        return scipy.special.ndtri_exp(-np.exp(-reduced))


class Weibull(Moments):
    """This is Weibull's distribution with two parameters."""

    @cached_property
    def _shape_and_scale(self) -> tuple[float, float]:
        def excess(inverse: float) -> float:
            ratio = scipy.special.gammaln(1 + 2 * inverse) - 2 * scipy.special.gammaln(1 + inverse)
            return ratio - np.log1p((self.sd / self.mean) ** 2)

        inverse = scipy.optimize.brentq(excess, 0, 100, xtol=1e-14)
        return 1 / inverse, self.mean / scipy.special.gamma(1 + inverse)

    def from_normal(self, normal: Floats) -> Floats:
        shape, scale = self._shape_and_scale
        return scale * (-scipy.special.log_ndtr(-normal)) ** (1 / shape)

    def to_normal(self, value: float) -> float:
        shape, scale = self._shape_and_scale
        return -scipy.special.ndtri_exp(
            -np.exp(min(shape * np.log(max(value, 1e-300) / scale), 500))
        )


@dataclass(frozen=True)
class Beta(Tabulated):
    mean: float
    sd: float
    lower: float
    upper: float

    def exact(self, normal: Floats) -> Floats:
        span = self.upper - self.lower
        share = (self.mean - self.lower) / span
        size = share * (1 - share) * (span / self.sd) ** 2 - 1
        a, b = share * size, (1 - share) * size
        tail = scipy.special.ndtr(-np.abs(normal))
        low, high = scipy.special.betaincinv(a, b, tail), 1 - scipy.special.betaincinv(b, a, tail)
        return self.lower + span * np.where(normal < 0, low, high)


class Integrated(Distribution):
    """The moments of this distribution are integrated from its quantiles."""

    def _expected(self, values: Floats) -> float:
        return float(np.average(values, weights=np.exp(-(_NORMAL_GRID**2) / 2)))

    @cached_property
    def mean(self) -> float:  # type: ignore[override]
        return self._expected(self.from_normal(_NORMAL_GRID))

    @cached_property
    def sd(self) -> float:  # type: ignore[override]
        return float(np.sqrt(self._expected((self.from_normal(_NORMAL_GRID) - self.mean) ** 2)))


@dataclass(frozen=True)
class Truncated(Integrated):
    parent: Family
    lower: float
    upper: float

    @property
    def ends(self) -> Floats:
        """Return the bounds as standard normal values of the parent."""
        bounds = (self.lower, self.upper)
        return np.array([self.parent.to_normal(x) if np.isfinite(x) else x for x in bounds])

    def from_normal(self, normal: Floats) -> Floats:
        below, above = scipy.special.ndtr(self.ends), scipy.special.ndtr(-self.ends)
        low = scipy.special.ndtri(below[0] + scipy.special.ndtr(normal) * (below[1] - below[0]))
        high = -scipy.special.ndtri(above[1] + scipy.special.ndtr(-normal) * (above[0] - above[1]))
        return np.clip(
            self.parent.from_normal(np.where(low < 0, low, high)), self.lower, self.upper
        )


@dataclass(frozen=True)
class Piecewise(Distribution):
    """This distribution is uniform between its values, with the given probability up to each."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    @property
    def mean(self) -> float:  # type: ignore[override]
        return float(np.diff(self.probabilities) @ np.convolve(self.values, [0.5, 0.5], "valid"))

    @property
    def sd(self) -> float:  # type: ignore[override]
        offsets = np.convolve(self.values, [0.5, 0.5], "valid") - self.mean
        squares = offsets**2 + np.diff(self.values) ** 2 / 12
        return float(np.sqrt(np.diff(self.probabilities) @ squares))

    def from_normal(self, normal: Floats) -> Floats:
        return np.interp(scipy.special.ndtr(normal), self.probabilities, self.values)


@dataclass(frozen=True)
class Shifted(Distribution):
    parent: Distribution
    mean: float

    @property
    def sd(self) -> float:  # type: ignore[override]
        return self.parent.sd

    def from_normal(self, normal: Floats) -> Floats:
        return self.parent.from_normal(normal) + (self.mean - self.parent.mean)
