"""Under tides, a few typical days stand for a year of temperatures.

A year has seven hundred tides. The boundary layer that they wet follows the temperature within
hours, so a sample takes one day from each part of the year instead, chosen so that the mean,
variance and skew of the temperatures are the year's. This does not hold for humidity and rain,
which the concrete remembers for months: it left the chloride at the steel 5 to 10 % low.
"""

import math

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.kernel.control import SEASONS
from covercrete.kernel.means_layout import FORWARD, TAIL_WEIGHT
from covercrete.transport.cycles.plan import Stretch
from covercrete.transport.exposures import FollowedHistory
from covercrete.transport.running import Kernel

_POINTS_IN_A_DAY = 12
_SWEEPS = 8
_BELOW_THE_TIDES = 5e-3  # metres; deeper concrete conducts by its temperature alone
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
        self.totals: list[Floats] = []  # after each of the days that were last followed

    def follow(self, until: float) -> None:
        """Step through whole units, which take the typical days in turn from the first."""
        control, stretch = self.kernel.work.control, self.stretch
        signals = self.kernel.work.signals[list(self.seasons)]
        starts = np.array([each.start for each in self.seasons.values()])
        units = range(stretch.units_until(float(control.time)), stretch.units_until(until))
        self.totals = []
        for unit, day in zip(units, self.days, strict=False):
            signals.start = starts + stretch.edge(unit) - day
            self.kernel.march(stretch.edge(unit + 1))
            control.smooth_steps = 1
            control.step = control.step_after_jump[control.has_risen]
            totals = [work.link_means.all.total for work in self.kernel.packed.works]
            self.totals.append(np.array([own[:, [FORWARD, TAIL_WEIGHT]] for own in totals]))
        signals.start = starts

    def let_the_seasons_act(self, totals: list[Floats]) -> None:
        """Have the averaged fluxes follow the year, as the conductances did on the typical days.

        Young concrete takes in most, so it matters in which season the exposure starts.
        """
        packed = self.kernel.packed
        by_day = np.diff(totals, axis=0, prepend=0.0)
        for position, work in enumerate(packed.works):
            work.state.seasonal_factors = 1.0
            if work.state.is_proportional:
                depths = work.sites.all.depth[work.links.all.tail]
                own = by_day[:, position, depths > _BELOW_THE_TIDES]
                conductances = own[:, :, 0] / own[:, :, 1]
                shares = conductances / np.maximum(conductances.mean(axis=0), 1e-300)
                factors = packed.domain.total(shares.sum(axis=1)) + 1e-300
                work.state.seasonal_factors = factors / factors.mean(axis=0)
        self.kernel.work.control.season_length = self.stretch.window / SEASONS
