"""This module turns the cover that `design` finds into the covers that a drawing gives."""

import math
import re

import numpy as np

from covercrete.case.case import Case
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.sections.studies import Design
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.studies import SpecifiedCovers
from covercrete.values.forms import Random
from covercrete.values.keys import walk

_QUARTER_INCH = 0.00635  # metres
_METRIC_STEP = 0.005  # metres
_FIVE_PERCENT = -1.645  # standard deviations
_CODE_ALLOWANCE = 10.0  # mm, as EN 1992-1-1:2004 recommends
# Its minimum covers for durability in mm, for 50 years. It adds 10 mm for 100 years.
_CODE_MINIMUM = {
    "XC1": 15,
    "XC2": 25,
    "XC3": 25,
    "XC4": 30,
    "XD1": 35,
    "XD2": 40,
    "XD3": 45,
    "XS1": 35,
    "XS2": 40,
    "XS3": 45,
}


def specified_covers(case: Case, required: float) -> tuple[SpecifiedCovers, Findings]:
    """Return the minimum, mean and nominal covers, and the notes on them.

    `required` is a mean if the cover scatters, and includes the margin of partial factors.
    """
    cover = case.needed(case.reinforcement, "reinforcement").scattered_cover
    mean = required / MILLIMETRE
    if case.partial_factors:
        minimum = mean - case.partial_factors.cover_margin / MILLIMETRE
        basis = "The allowance for deviation is partial_factors.cover_margin."
    elif isinstance(cover, Random):
        moved = cover.distribution.moved_to(max(required, MILLIMETRE))
        lowest = moved.from_normal(np.array([_FIVE_PERCENT]))[0] / MILLIMETRE
        minimum = float(np.clip(lowest, 0, mean))
        basis = "The minimum cover is the one that 95 % of the steel exceeds."
    else:
        minimum = mean
        mean = mean + _CODE_ALLOWANCE
        basis = "The cover that was found is the minimum, to which 10 mm is added for deviation."
    step = _rounding_step(case) / MILLIMETRE
    nominal = round(step * math.ceil(mean / step - 1e-9), 6)
    covers = SpecifiedCovers(
        mean_cover_mm=mean,
        minimum_cover_mm=minimum,
        allowance_mm=mean - minimum,
        nominal_cover_mm=nominal,
    )
    return covers, Findings(warnings=_against_the_code(case, nominal), assumptions=(basis,))


def _rounding_step(case: Case) -> float:
    if stated := (case.design or Design()).round_up_to:
        return stated
    tables = [case.origin.document.get(name) for name in ("reinforcement", "geometry")]
    texts = (value for _, value in walk(tables) if isinstance(value, str))
    is_in_inches = any(re.search(r"\d ?(in|inch|inches|ft)\b", text) for text in texts)
    return _QUARTER_INCH if is_in_inches else _METRIC_STEP


def _against_the_code(case: Case, nominal: float) -> tuple[Caution, ...]:
    classes = [name for exposure in case.exposure for name in exposure.classes or ()]
    if not classes:
        return ()
    worst = max(classes, key=lambda name: _CODE_MINIMUM[name])
    asked = _CODE_MINIMUM[worst] + _CODE_ALLOWANCE
    if case.timing.duration > 99.9 * YEAR:
        asked += 10
    warning = Caution(
        Code.OTHER_RULES,
        "reinforcement.cover",
        f"EN 1992-1-1:2004 recommends more for {worst}: a nominal cover of {asked:.0f} mm, before"
        " any reduction. Your national rules, bond and fire may govern.",
    )
    return (warning,) if nominal < asked else ()
