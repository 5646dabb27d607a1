"""This module computes the life-cycle cost from the distribution of the first repair's time."""

from typing import Any

import numpy as np

from covercrete.laws.constants import YEAR
from covercrete.reliability.estimate import Curve
from covercrete.sections.propagation import Cost
from covercrete.summary.reliability import LifeCycleCost

_INTERVALS = 2000


def life_cycle_cost(
    cost: Cost, level: str, first_repair: Curve, duration: float, today: float = 0.0
) -> LifeCycleCost:
    """Return the costs as present values of `today`, when any overdue repair is made."""
    ends = np.linspace(0, duration, _INTERVALS + 1)
    times, pf = np.r_[0, first_repair.times], np.r_[0, first_repair.pf]
    first = np.diff(np.r_[0, np.interp(ends[1:], times, pf)])
    middles = (ends[1:] + ends[:-1]) / 2
    due = np.diff(np.r_[0, np.cumsum(first) * (ends[1:] > today)]) if today else first

    def discount_factor(when: Any) -> Any:
        return (1 + cost.discount_rate) ** -(np.maximum(when - today, 0) / YEAR)

    if cost.repair_life is not None:
        repair_times = np.add.outer(np.arange(0, duration, max(cost.repair_life, ends[1])), middles)
        expected, discounted = (
            np.sum(due * (repair_times < duration) * w) for w in (1, discount_factor(repair_times))
        )
    else:
        # The renewal equation: each repair starts the same life again, rounded to whole intervals.
        lives = (first + np.r_[first[1:], 0]) / 2
        lives[0] += first[0] / 2
        repairs = due.copy()
        for interval in range(1, _INTERVALS):
            repairs[interval] += repairs[:interval] @ lives[interval - 1 :: -1]
        expected, discounted = repairs.sum(), repairs @ discount_factor(middles)
    outlay = cost.first * discount_factor(cost.first_at or today)
    return LifeCycleCost(
        repair_at=level,
        first=outlay,
        expected_repairs=float(expected),
        repairs_present_value=float(cost.repair * discounted),
        total=float(outlay + cost.repair * discounted),
    )
