"""This module sets a critical chloride content beside the bars that Vassie found corroding."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from covercrete.case.case import Case
from covercrete.values.forms import Random

_NORMALS = np.linspace(-6, 6, 1201)


@dataclass(frozen=True)
class Inspected:
    """These are the bars in one class of total chloride, in % of the cement."""

    name: str
    content: float  # its middle, or for the last its lower end
    corroding: int
    bars: int


# Vassie's bridges, as Table 10 of Val (2004) gives them.
VASSIE = (
    Inspected("under 0.2", 0.1, 2, 99),
    Inspected("0.2 to 0.35", 0.275, 19, 86),
    Inspected("0.35 to 0.5", 0.425, 10, 43),
    Inspected("0.5 to 1.0", 0.75, 34, 105),
    Inspected("1.0 to 1.5", 1.25, 38, 59),
    Inspected("over 1.5", 1.5, 41, 54),
)


def corroding_shares(case: Case) -> dict[Inspected, float]:
    """Return the share of each class that the case's threshold makes corrode, if it is random."""
    threshold = case.reinforcement and case.reinforcement.critical_chloride
    if not isinstance(threshold, Random) or case.concrete.binder_content is None:
        return {}
    percent = case.at_the_means("concrete.binder_content") / 100
    contents = threshold.distribution.from_normal(_NORMALS) / percent
    return {
        own: float(scipy.special.ndtr(np.interp(own.content, contents, _NORMALS))) for own in VASSIE
    }


def threshold_sentences(case: Case) -> Iterator[str]:
    """Say how far a threshold that a set or a class filled in is from those bars."""
    shares = corroding_shares(case) if case.is_filled_in("reinforcement.critical_chloride") else {}
    if not shares or "chloride" not in case.mechanisms:
        return
    low, high = VASSIE[1], VASSIE[3]
    yield (
        f"In Vassie's bridges, {100 * low.corroding / low.bars:.0f} % of the bars with {low.name} %"
        f" of chloride by cement were corroding, and {100 * high.corroding / high.bars:.0f} % of"
        f" those with {high.name} %. This case's critical content gives {100 * shares[low]:.0f} and"
        f" {100 * shares[high]:.0f} %."
    )
