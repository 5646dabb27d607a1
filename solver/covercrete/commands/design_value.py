"""This module finds the value of any one input at which a case just meets its target."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.case.parameter_sets.mix_tests import CHLORIDE_TESTS
from covercrete.case.reading.loading import load_case
from covercrete.checks.runnable import check_runnable
from covercrete.errors import InputError, SolveError
from covercrete.geometry.shapes.covers import one_cover
from covercrete.laws.constants import MILLIMETRE
from covercrete.laws.probability import FIVE_PERCENT
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.studies import RequiredValue
from covercrete.summary.verdict import Verdict
from covercrete.values.forms import Derived, Random
from covercrete.values.keys import look_up, walk
from covercrete.values.units import split_number

_KEY = "design.find"
_FIRST_STEP, _LONGEST_STEP, _FURTHEST = 0.25, 1.5, 9.0  # in the logarithm of the value
_PRECISION = 2e-3
_MOST_TRIALS = 40
_TEST_COV = 0.2  # of a migration coefficient in fib 34; it is taken for the mix's other tests too
_TESTS = (*CHLORIDE_TESTS, "accelerated_carbonation")


@dataclass(frozen=True)
class Varied:
    """This is an input as the case writes it, which a search moves to other positions."""

    case: Case
    key: str
    written: Any
    table: dict[str, Any] | None  # its distribution, with all that parameter sets fill in
    number: float  # its mean, in `unit`
    unit: str

    @classmethod
    def of(cls, case: Case, key: str) -> "Varied":
        try:
            key, value = look_up(case, key)
        except ValueError as error:
            longer = [own for own, _ in walk(case.origin.filled) if own.endswith(f".{key}")]
            message = f'write the whole key: "{longer[0]}"' if longer else str(error)
            raise case.error(_KEY, message) from None
        written, filled = (_entry(own, key) for own in (case.origin.document, case.origin.filled))
        whole = written if filled is None else filled
        if whole is None:
            raise case.error(_KEY, f"the case does not state {key}; give it a value to start from")
        table = whole if isinstance(whole, dict) else None
        parts = split_number(table.get("mean") if table else whole)
        if not (parts and isinstance(value, float | Random | Derived)):
            message = f"{key} is not one number, or a distribution with a mean; choose such a key"
            raise case.error(_KEY, message)
        return cls(case, key, written, table, *parts)

    @property
    def _step(self) -> float | None:
        """Return the unit of position for a value that may pass zero, as no factor can."""
        is_a_temperature = self.unit.startswith(("deg", "°")) or self.unit == "K"
        if self.number > 0 and not is_a_temperature and not self.key.endswith("cover_deviation"):
            return None
        if self.key.endswith("cover_deviation"):
            return (
                1.0 if self.unit.startswith("in") else {"m": 0.025, "cm": 2.5}.get(self.unit, 25.0)
            )
        return 10.0 if is_a_temperature else abs(self.number) or 1.0

    def number_at(self, position: float) -> float:
        if self._step is None:
            return self.number * math.exp(position)
        return self.number + position * self._step

    def text(self, number: float, digits: int = 3) -> str:
        return f"{number:.{digits}g} {self.unit}".strip()

    def case_at(self, position: float) -> Case:
        """Return the case with the mean moved, and its cov kept, or raise an InputError."""
        number = self.number_at(position)
        value: Any = self.text(number, 12) if self.unit else number
        if self.table is not None:
            value = (self.written if isinstance(self.written, dict) else {}) | {"mean": value}
            if (sd := split_number(self.table.get("sd"))) and self._step is None:
                scaled = sd[0] * number / self.number
                value["sd"] = f"{scaled!r} {sd[1]}" if sd[1] else scaled
        moved = load_case(self.case, {self.key: value})
        check_runnable(moved)
        return moved


def _entry(tables: Any, key: str) -> Any:
    for own in (key, re.sub(r"^(\w+)\.1\.", r"\1.", key)):  # a lone table needs no number
        try:
            return look_up(tables, own)[1]
        except ValueError:
            continue
    return None


class Search:
    """A search brackets the position at which the verdict changes, and then closes in on it."""

    def __init__(self, varied: Varied, judge: Callable[[Case], Verdict]) -> None:
        self.varied, self._judge = varied, judge
        self.tried: dict[float, Verdict] = {}

    def _reserve(self, position: float) -> float:
        if position not in self.tried:
            self.tried[position] = self._judge(self.varied.case_at(position))
        return self.tried[position].reserve

    def _bracket(self) -> tuple[float, float]:
        sign = 1 if self._reserve(0.0) >= 0 else -1
        # For each way that is still open: the furthest position so far, and the next step.
        ways = [(0.0, _FIRST_STEP), (0.0, -_FIRST_STEP)]
        while ways and len(self.tried) < _MOST_TRIALS:
            last, step = ways.pop(0)
            if abs(step) < 10 * _PRECISION or abs(last + step) > _FURTHEST:
                continue
            try:
                left = sign * self._reserve(last + step)
            except InputError:  # the value is out of its range
                ways.insert(0, (last, step / 3))
                continue
            if (self._reserve(last + step) >= 0) != (sign > 0):
                return last, last + step
            gain = sign * self._reserve(last) - left
            if gain > 0:
                ahead = np.clip(1.2 * abs(step) * left / gain, _FIRST_STEP / 4, _LONGEST_STEP)
                ways.insert(0, (last + step, math.copysign(ahead, step)))
            elif gain == 0:
                ways.append((last + step, float(np.clip(2 * step, -_LONGEST_STEP, _LONGEST_STEP))))
        raise self._no_answer(is_met=sign > 0)

    def _no_answer(self, *, is_met: bool) -> SolveError:
        varied = self.varied
        low, high = (varied.text(varied.number_at(end(self.tried))) for end in (min, max))
        outcome = "is met by every" if is_met else "is met by no"
        advice = "it needs no limit" if is_met else "change the cover or the concrete too"
        if len({own.reserve for own in self.tried.values()}) == 1:
            advice = "the verdict does not depend on it there, as when a test or a stated value"
            advice += " overrules it; choose another input"
        return SolveError(
            f"{varied.case.origin.name}: {_KEY}: the target {outcome} value of {varied.key} that"
            f" was tried, from {low} to {high}; {advice}"
        )

    def limit(self) -> tuple[float, bool]:
        """Return the position that only just passes, and whether higher ones fail."""
        ends = self._bracket()
        root = scipy.optimize.brentq(self._reserve, *ends, xtol=_PRECISION)
        passing = (position for position, own in self.tried.items() if own.reserve >= 0)
        is_upper = self._reserve(max(ends)) < 0
        return min(passing, key=lambda position: abs(position - root)), is_upper

    def findings(self, limit: float, *, is_upper: bool) -> Findings:
        """Tabulate the trials, and warn if they show that the verdict is not monotonic."""
        positions = sorted(self.tried)
        way = 1 if is_upper else -1
        fails_too = [x for x in positions if way * (limit - x) > 0.05 and self._reserve(x) < 0]
        table = {
            "value": [self.varied.number_at(position) for position in positions],
            "beta": [self.tried[position].beta for position in positions],
            "reserve": [self._reserve(position) for position in positions],
        }
        warnings = tuple(
            Caution(
                Code.ASSUMED,
                _KEY,
                f"The target is also missed at {self.varied.text(self.varied.number_at(x))}, so"
                f" the limit on {self.varied.key} does not hold that far.",
            )
            for x in fails_too[:1]
        )
        return Findings(tables={"design_trials": table}, warnings=warnings)


def required_value(varied: Varied, limit: float, *, is_upper: bool) -> RequiredValue:
    case, number = varied.case_at(limit), varied.number_at(limit)
    mean, value = case.at_the_means(varied.key), look_up(case, varied.key)[1]
    fractile = -FIVE_PERCENT if is_upper else FIVE_PERCENT
    characteristic = None
    # The scatter that a mix fills in holds the model's error, which no test would show.
    if isinstance(value, Random) and not case.origin.sources.get(varied.key, "").startswith("mix"):
        characteristic = float(value.distribution.from_normal(np.array([fractile]))[0])
    elif varied.key in (f"parameters.mix.{name}" for name in _TESTS):
        characteristic = mean * (1 + fractile * _TEST_COV)
    shown = None
    if characteristic is not None:
        start = varied.case.at_the_means(varied.key)
        slope = (number - varied.number) / (mean - start) if mean != start else number / (mean or 1)
        shown = varied.text(_on_the_safe_side(number + slope * (characteristic - mean), is_upper))
    return RequiredValue(
        bound="at most" if is_upper else "at least",
        value=varied.text(_on_the_safe_side(number, is_upper)),
        unit=varied.unit,
        at_cover_mm=None
        if case.starts_at_initiation
        else Batch(case).scalar(one_cover(case)) / MILLIMETRE,
        characteristic_value=characteristic,
        characteristic=shown,
    )


def _on_the_safe_side(number: float, is_upper: bool) -> float:
    """Round a limit to three digits."""
    step = 10 ** (math.floor(math.log10(abs(number) or 1)) - 2)
    return float(
        step * (math.floor(number / step + 1e-9) if is_upper else math.ceil(number / step - 1e-9))
    )
