"""This module turns the cover that `design` finds into the covers that a drawing gives."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from covercrete.case.case import Case
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.laws.probability import FIVE_PERCENT
from covercrete.sections.studies import Design
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.studies import SpecifiedCovers
from covercrete.values.forms import Random, Value
from covercrete.values.keys import walk
from covercrete_readout.words import cause_text

_QUARTER_INCH = 0.00635  # metres
_METRIC_STEP = 0.005  # metres
_THICKEST_PLAIN = 70.0  # mm
_REMEDIES = (  # against chloride, and against carbonation
    "a binder with slag, fly ash or silica fume, a lower w/b, a coating, or stainless steel",
    "a binder with more Portland cement, a lower w/b, longer curing, or a coating against CO₂",
)
_CODE_ALLOWANCE = 10.0  # mm, as EN 1992-1-1:2004 recommends
_CODE_CENTURY = 10.0  # mm, which it adds for 100 years
# Its minimum covers for durability in mm, for 50 years.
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


@dataclass(frozen=True)
class SoughtCover:
    case: Case
    cover: Value  # with the scatter that it has about any mean
    faces: Sequence[str]
    cause: str | None  # of corrosion

    def specified(self, required: float, needed: float) -> tuple[SpecifiedCovers, Findings]:
        """Return the computed, the code's and the adopted covers, and the notes on them.

        `required` is a mean if the cover scatters, and includes the margin of partial factors.
        `needed` is the same without the dry faces, behind which the steel hardly corrodes.
        """
        minimum, mean, basis = self._minimum_and_mean(required)
        nominal = self._rounded(mean)
        adopted = self._rounded(self._minimum_and_mean(needed)[1]) if needed else 0.0
        reason = (
            f"the calculation, for {cause_text(self.cause)}" if self.cause else "the calculation"
        )
        code, worst = self._by_the_code()
        if code is None:
            adopted = nominal
        elif code >= adopted:
            adopted, reason = code, f"the code, for {worst}"
        if adopted < nominal:
            reason += "; carbonation of dry faces (XC1) is left out, as their steel hardly corrodes"
        covers = SpecifiedCovers(
            mean_cover_mm=mean,
            minimum_cover_mm=minimum,
            allowance_mm=mean - minimum,
            nominal_cover_mm=nominal,
            code_cover_mm=code,
            adopted_cover_mm=adopted,
            adopted_by=reason,
        )
        return covers, Findings(warnings=tuple(self._warnings(covers, worst)), assumptions=(basis,))

    def _minimum_and_mean(self, required: float) -> tuple[float, float, str]:
        """Return both in millimetres, and a sentence on how they differ."""
        case, mean = self.case, required / MILLIMETRE
        if case.partial_factors:
            basis = "The allowance for deviation is partial_factors.cover_margin."
            return mean - case.partial_factors.cover_margin / MILLIMETRE, mean, basis
        deviation = case.needed(case.reinforcement, "reinforcement").cover_deviation
        parts = [deviation.distribution] if isinstance(deviation, Random) else []
        if isinstance(self.cover, Random):
            parts.append(self.cover.distribution.moved_to(max(required, MILLIMETRE)))
        if not parts:
            basis = (
                "The cover that was found is the minimum, to which 10 mm is added for deviation."
            )
            return mean, mean + _CODE_ALLOWANCE, basis
        shortfalls = [own.mean - own.from_normal(np.array([FIVE_PERCENT]))[0] for own in parts]
        lowest = required + case.at_the_means(deviation or 0.0) - math.hypot(*shortfalls)
        basis = "The minimum cover is the one that 95 % of the steel exceeds."
        return float(np.clip(lowest / MILLIMETRE, 0, mean)), mean, basis

    def _rounded(self, millimetres: float) -> float:
        step = _rounding_step(self.case) / MILLIMETRE
        return round(step * math.ceil(millimetres / step - 1e-9), 6)

    def _by_the_code(self) -> tuple[float | None, str | None]:
        """Return the code's nominal cover for the faces' most severe class, and that class."""
        classes = [
            name
            for exposure in self.case.exposure
            if {*exposure.faces} & {"all", *self.faces}
            for name in exposure.classes or ()
        ]
        if not classes:
            return None, None
        worst = max(classes, key=lambda name: _CODE_MINIMUM[name])
        for_a_century = _CODE_CENTURY if self.case.timing.duration > 99.9 * YEAR else 0.0
        return self._rounded(_CODE_MINIMUM[worst] + _CODE_ALLOWANCE + for_a_century), worst

    def _warnings(self, covers: SpecifiedCovers, worst: str | None) -> Iterator[Caution]:
        if (code := covers.code_cover_mm) and covers.nominal_cover_mm < code:
            yield Caution(
                Code.OTHER_RULES,
                "reinforcement.cover",
                f"EN 1992-1-1:2004 recommends more for {worst}: a nominal cover of {code:.0f} mm,"
                " before any reduction. Your national rules, bond and fire may govern.",
            )
        if (covers.adopted_cover_mm or 0) > _THICKEST_PLAIN:
            yield Caution(
                Code.OTHER_RULES,
                "reinforcement.cover",
                f"A cover of over {_THICKEST_PLAIN:.0f} mm cracks widely, and needs surface"
                " reinforcement (EN 1992-1-1:2004, Annex J). To bring it down, use"
                f" {_REMEDIES[self.cause == 'carbonation']}. With the cover that you can build,"
                " design.find gives the w/b, the test result or the coating's life that it takes.",
            )


def _rounding_step(case: Case) -> float:
    if stated := (case.design or Design()).round_up_to:
        return stated
    tables = [case.origin.document.get(name) for name in ("reinforcement", "geometry")]
    texts = (value for _, value in walk(tables) if isinstance(value, str))
    is_in_inches = any(re.search(r"\d ?(in|inch|inches|ft)\b", text) for text in texts)
    return _QUARTER_INCH if is_in_inches else _METRIC_STEP
