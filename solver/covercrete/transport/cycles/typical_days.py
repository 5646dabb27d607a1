"""Under tides, a few typical days stand for a year of temperatures.

A year has seven hundred tides. The boundary layer that they wet follows the temperature within
hours, so a sample takes one day from each part of the year instead, chosen so that the mean,
variance and skew of the temperatures are the year's. This does not hold for humidity and rain,
which the concrete remembers for months: it left the chloride at the steel 5 to 10 % low.
"""

import math

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.transport.cycles.plan import Stretch
from covercrete.transport.exposures import FollowedHistory
from covercrete.transport.running import Kernel

_POINTS_IN_A_DAY = 12
_SWEEPS = 8
_WEIGHTS = 5.0, 1.0, 0.2  # the weights on the mean, the variance and the skew


def _moments(seasons: list[FollowedHistory], starts: Floats, length: float) -> Floats:
    """Return each day's weighted moments less their mean over the days, as (days, moments)."""
    times = np.add.outer(starts, (np.arange(_POINTS_IN_A_DAY) + 0.5) * length / _POINTS_IN_A_DAY)
    values = np.array([each.line.at(times.ravel() - each.start)[0] for each in seasons])
    values = values - values.mean(axis=1, keepdims=True)
    values = values / np.maximum(values.std(axis=1, keepdims=True), 1e-12)
    powers = np.vstack([weight * values ** (k + 1) for k, weight in enumerate(_WEIGHTS)])
    moments = powers.reshape(-1, *times.shape).mean(axis=2).T
    return moments - moments.mean(axis=0)


def _matching(moments: Floats, choices: list[Integers]) -> list[int]:
    """Choose a day from each set so that their moments cancel, by improving one at a time."""
    chosen = [int(days[len(days) // 2]) for days in choices]
    for _ in range(_SWEEPS):
        for part, days in enumerate(choices):
            others = moments[chosen].sum(axis=0) - moments[chosen[part]]
            chosen[part] = int(days[np.square(moments[days] + others).sum(axis=1).argmin()])
    return chosen


class TypicalDays:
    def __init__(self, kernel: Kernel, stretch: Stretch) -> None:
        self.kernel, self.stretch = kernel, stretch
        self.seasons = {
            signal: each
            for signal, each in enumerate(kernel.packed.histories)
            if each.start <= stretch.start < each.end
            and each.line.period not in (stretch.wetting_period, math.inf)
        }
        starts = stretch.start + stretch.unit * np.arange(round(stretch.window / stretch.unit))
        moments = _moments(list(self.seasons.values()), starts, stretch.unit)
        self.days = starts[
            _matching(moments, np.array_split(np.arange(len(starts)), stretch.measured))
        ]

    def follow(self, units: range) -> None:
        """Step through some units, which take the typical days in turn from the first."""
        control = self.kernel.work.control
        signals = self.kernel.work.signals[list(self.seasons)]
        starts = np.array([each.start for each in self.seasons.values()])
        for position, unit in enumerate(units):
            signals.start = starts + self.stretch.edge(unit) - self.days[position % len(self.days)]
            self.kernel.march(self.stretch.edge(unit + 1))
            control.smooth_steps = 1
            control.step = control.step_after_jump[control.has_risen]
        signals.start = starts
