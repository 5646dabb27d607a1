"""This module finds the trend of a record of several years, and carries it on past its end."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.polynomial import polynomial

from covercrete.arrays import Floats
from covercrete.laws.constants import YEAR

_FEWEST_YEARS, _FEWEST_FOR_A_CURVE = 3, 8
_SIGNIFICANCE = 0.01
# A smaller change over the whole record does not matter: in K, or else as a share of the mean.
_LEAST_WARMING, _LEAST_SHARE = 0.3, 0.02


@dataclass(frozen=True)
class RecordTrend:
    """A record's trend is a line or a parabola through the means of its years."""

    coefficients: tuple[float, ...]  # of powers of the time in years
    length: float
    is_added: bool  # a temperature's; anything else scales with its level, and so stays positive
    is_carried_on: bool

    def level(self, times: Floats) -> Floats:
        """Return the level: after the record's end, its last one, or else rising as it then did."""
        end = self.length / YEAR
        level = polynomial.polyval(np.minimum(times / YEAR, end), self.coefficients)
        if self.is_carried_on:
            slope = polynomial.polyval(end, polynomial.polyder(self.coefficients))
            level = level + slope * np.maximum(times / YEAR - end, 0)
        return np.maximum(level, 0)

    def at_level(self, values: Floats, own_times: Floats, times: Floats) -> Floats:
        """Move values from the level of their own times in the record to that of `times`."""
        then, now = self.level(own_times), self.level(times)
        return values + now - then if self.is_added else values * now / np.maximum(then, 1e-300)


def trend_of(
    times: Floats, values: Floats, length: float, is_temperature: bool, is_carried_on: bool
) -> RecordTrend | None:
    """Return a record's trend, unless it is small or may be chance. Its times start at zero."""
    years = (times / YEAR + 0.005).astype(int)
    is_whole = years < int(length / YEAR + 0.01)
    _, years, sizes = np.unique(years[is_whole], return_inverse=True, return_counts=True)
    if (count := len(sizes)) < _FEWEST_YEARS:
        return None
    middles, means = (np.bincount(years, x[is_whole]) / sizes for x in (times / YEAR, values))
    line = polynomial.polyfit(middles, means, 1)
    residuals = means - polynomial.polyval(middles, line)
    error = np.sqrt(residuals @ residuals / (count - 2) / (count * middles.var()))
    least = _LEAST_WARMING if is_temperature else _LEAST_SHARE * abs(means.mean())
    is_sure = abs(line[1]) > scipy.special.stdtrit(count - 2, 1 - _SIGNIFICANCE / 2) * error
    if not is_sure or abs(line[1]) * length / YEAR <= least:
        return None
    if count >= _FEWEST_FOR_A_CURVE:
        curve = polynomial.polyfit(middles, means, 2)
        left = means - polynomial.polyval(middles, curve)
        line = curve if left @ left < residuals @ residuals / 2 else line
    return RecordTrend(tuple(line), length, is_temperature, is_carried_on)
