"""This module computes the life-cycle cost from the probability that a repair is due."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.laws.constants import YEAR
from covercrete.reliability.estimate import Curve
from covercrete.sections.propagation import Cost
from covercrete.summary.reliability import LifeCycleCost

_INTERVALS = 2000


def life_cycle_cost(
    cost: Cost, level: str, due: Curve, duration: float, planned: Sequence[float] = ()
) -> LifeCycleCost:
    """Return the costs as present values of today, when any overdue repair is made.

    `planned` are the ages of the case's own repairs. Where one of them mends a share of the
    damaged places, as the fall of the curve shows, those need no further repairs for that damage.
    """
    today, step = due.today, duration / _INTERVALS
    middles = step * (np.arange(_INTERVALS) + 0.5)

    def discount_factor(when: Any) -> Any:
        return (1 + cost.discount_rate) ** -(np.maximum(when - today, 0) / YEAR)

    firsts, falls = _rises_and_falls(due, duration, planned)
    now = min(round(today / step), _INTERVALS - 1)
    repairs = np.zeros(_INTERVALS)
    for rows, lives in _stages(firsts, falls):
        kept = np.cumprod(1 - falls * (np.arange(_INTERVALS) >= rows.stop))
        own = np.zeros(_INTERVALS)
        own[rows] = firsts[rows]
        own[now] += own[:now].sum()
        own[:now] = 0
        repairs += kept * _with_later_repairs(own, lives, cost.repair_life, step)
    outlay = cost.first * discount_factor(cost.first_at or today)
    discounted = float(cost.repair * repairs @ discount_factor(middles))
    return LifeCycleCost(
        repair_at=level,
        first=outlay,
        expected_repairs=float(repairs.sum()),
        repairs_present_value=discounted,
        total=float(outlay + discounted),
    )


def _rises_and_falls(
    due: Curve, duration: float, planned: Sequence[float]
) -> tuple[Floats, Floats]:
    """Return the rise of Pf in each interval, and the share of Pf that a repair takes away."""
    times, pf = np.r_[0, due.times], np.r_[0, due.pf if due.unrepaired is None else due.unrepaired]
    changes, falls = np.diff(pf), np.zeros(_INTERVALS)
    step = duration / _INTERVALS
    # Under a random age the fall is gradual; it is counted at the planned age that is nearest.
    for row in np.flatnonzero(changes < 0) if planned else ():
        age = min(planned, key=lambda age: abs(age - times[row]))
        interval = min(round(age / step), _INTERVALS - 1)
        falls[interval] = 1 - (1 - falls[interval]) * pf[row + 1] / pf[row]
    risen = np.r_[0, np.cumsum(np.maximum(changes, 0))]
    ends = step * np.arange(1, _INTERVALS + 1)
    return np.diff(np.r_[0, np.interp(ends, times, risen)]), falls


def _stages(firsts: Floats, falls: Floats) -> Iterator[tuple[slice, Floats]]:
    """Yield the intervals between two planned repairs, and the life of a repair made in them."""
    lives = firsts
    for start, end in pairwise(sorted({0, *np.flatnonzero(falls).tolist(), _INTERVALS})):
        renewed = np.r_[firsts[start:], np.zeros(start)]
        lives = falls[start] * renewed + (1 - falls[start]) * lives
        yield slice(start, end), lives


def _with_later_repairs(firsts: Floats, lives: Floats, life: float | None, step: float) -> Floats:
    """Return the repairs in each interval: the first ones, and all that follow from them."""
    repairs = firsts.copy()
    if life is not None:
        rows, made = np.arange(_INTERVALS + 1), np.r_[0, np.cumsum(firsts)]
        gap = max(life / step, 1)
        for delay in np.arange(gap, _INTERVALS, gap):
            repairs += np.diff(np.interp(rows - delay, rows, made))
        return repairs
    # The renewal equation: each repair starts the same life again, rounded to whole intervals.
    rounded = (lives + np.r_[lives[1:], 0]) / 2
    rounded[0] += lives[0] / 2
    for interval in range(1, _INTERVALS):
        repairs[interval] += repairs[:interval] @ rounded[interval - 1 :: -1]
    return repairs
