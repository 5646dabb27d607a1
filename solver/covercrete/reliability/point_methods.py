"""This module builds Pf(t) from the methods that take one time at a time."""

from dataclasses import replace

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import SolveError
from covercrete.laws.constants import YEAR
from covercrete.limit_states.judge import Judge
from covercrete.limit_states.spells import end_of
from covercrete.model import repair_times
from covercrete.reliability.estimate import Curve, Target, target_for
from covercrete.reliability.form import form, sorm
from covercrete.reliability.importance_sampling import importance_sampling
from covercrete.reliability.inputs import InputSpace, always_frees_the_steel, frees_the_steel
from covercrete.reliability.margin import FormDetails, Margin, PointEstimate
from covercrete.reliability.subset import subset_simulation
from covercrete.reliability.workers import Workers
from covercrete.runtime.progress import report_progress
from covercrete.sections.reliability import Reliability
from covercrete.summary.caution import Caution, Code
from covercrete.summary.reliability import DesignPoints, MethodDetails

_METHODS = {
    "form": form,
    "sorm": sorm,
    "importance-sampling": importance_sampling,
    "subset": subset_simulation,
}
_CURVE_SHARES = (1.0, 0.75, 0.5, 0.35, 0.2, 0.1, 0.05)
_NEGLIGIBLE_PF = 1e-8
_REFINEMENTS = 3
_BEYOND = 0.05  # so much further than the design point, some location has surely failed
_AFTER_A_REPAIR = (0.002, 0.25, 0.6)  # shares of the time that is left
_MOST_EXTRAPOLATED = 0.05  # the share of points outside a surrogate's range that needs no warning


def _design_points(estimates: list[PointEstimate]) -> DesignPoints | None:
    if not any(estimate.form for estimate in estimates):
        return None
    # The lists follow the report times, of which some may come before anything can fail.
    found = [estimate.form or FormDetails(np.inf, 0.0, {}, {}) for estimate in estimates]
    return DesignPoints(
        form_beta=[one.beta for one in found],
        distance_to_surface=[one.distance_to_surface for one in found],
        factors=[one.factors for one in found],
        design_point=[one.values for one in found],
    )


def _past_repairs(case: Case) -> list[float]:
    """Return the ages at which Pf can fall."""
    return [age for age in repair_times(case) if age <= end_of(case.today)]


def _certain_initiation(judge: Judge) -> float | None:
    """Return the time of initiation if all that is random comes after it, and otherwise None.

    A search for a design point would then find no gradient to follow.
    """
    case = judge.case
    is_random = case.random_processes or case.inputs_behind_initiation
    if case.starts_at_initiation or is_random or _past_repairs(case):
        return None
    return float(judge.verdicts(Batch(case)).times["initiation"][0])


class _Estimates:
    def __init__(self, judge: Judge, name: str, settings: Reliability, workers: Workers) -> None:
        self.judge = judge
        self.name = name
        self.settings = settings
        self.workers = workers
        self.space = InputSpace(judge.case, judge.noise_sizes(name))
        # Pits, yearly loads and random histories have a design point for every place and year.
        # What a repair mends is a jump, which no gradient shows.
        case = judge.case
        is_settled = _past_repairs(case) == repair_times(case) and always_frees_the_steel(case)
        self.has_a_jump = frees_the_steel(case) and not is_settled
        self.method = "subset" if self.space.noise_sizes or self.has_a_jump else settings.method
        self.by_time: dict[float, PointEstimate] = {}
        self.runs, self.extrapolated = 0, 0.0
        # A beam can be overloaded before it corrodes, and a user's limit state can be anything.
        is_ordered = name in judge.case.levels and not (name == "collapse" and judge.case.beam)
        self.start = _certain_initiation(judge) if is_ordered else None

    def add(self, time: float) -> PointEstimate:
        if self.start is not None and (self.name == "initiation" or time <= self.start):
            pf = float(self.name == "initiation" and time >= self.start)
            self.by_time[time] = PointEstimate(pf)
        if time not in self.by_time:
            margin = Margin(self.judge, self.space, self.name, time, self.workers)
            generator = np.random.default_rng(self.settings.seed)
            try:
                self.by_time[time] = _METHODS[self.method](
                    margin, generator, self.settings.sample_count
                )
            finally:
                self.runs += margin.runs
            if time in self.judge.case.timing.report_times:
                self.extrapolated = max(self.extrapolated, margin.extrapolated)
            report_progress(f"{self.method}: {self.name}", min(len(self.by_time) / 12, 1))
        return self.by_time[time]

    def try_to_add(self, time: float) -> bool:
        """Add a time that only fills in the curve, and return whether it gave a Pf that matters."""
        if self.name == "collapse" and self.judge.case.beam:
            time = min(max(round(time / YEAR), 1) * YEAR, self.judge.case.timing.duration)
        try:
            return self.add(time).pf > _NEGLIGIBLE_PF
        except SolveError:
            return False

    def curve(self) -> Curve:
        times = sorted(self.by_time)
        rows = [(self.by_time[t].pf, self.by_time[t].lower, self.by_time[t].upper) for t in times]
        repairs = np.searchsorted(times, np.multiply(_past_repairs(self.judge.case), 1 + 1e-9))
        stages = np.split(np.array(rows), repairs)
        pf, lower, upper = np.vstack([np.maximum.accumulate(own) for own in stages]).T
        reported = [
            self.by_time[time]
            for time in self.judge.case.timing.report_times
            if time in self.by_time
        ]
        warnings = [warning for one in reported for warning in one.warnings]
        if self.method != self.settings.method:
            cause = "random histories, loads or pits, which have"
            if self.has_a_jump:
                cause = "what a repair mends, and has"
            warnings.append(
                Caution(
                    Code.OVERRULED,
                    "reliability.method",
                    f"{self.name} depends on {cause} no single design point; it was computed by"
                    " subset simulation.",
                )
            )
        if self.extrapolated > _MOST_EXTRAPOLATED:
            warnings.append(
                Caution(
                    Code.SURROGATE_ERROR,
                    "reliability.surrogate",
                    f"{self.name} is decided outside the surrogate's range;"
                    ' set surrogate = "none".',
                )
            )
        details = MethodDetails(
            method=self.method,
            model_runs=self.runs,
            design_points=_design_points(reported),
            levels=[one.levels for one in reported if one.levels is not None] or None,
            cov=[one.cov for one in reported if one.cov is not None] or None,
        )
        notes, today = tuple(dict.fromkeys(warnings)), self.judge.case.today
        return Curve(np.array(times), pf, lower, upper, details, notes, today=today)

    def location(self) -> str | None:
        """Return where the limit state is reached at the last design point, if there is one."""
        found = self.by_time[max(self.by_time)].form
        if found is None or found.point is None:
            return None
        beyond = found.point * (1 + np.sign(found.beta) * _BEYOND)
        each = self.judge.verdicts(self.space.batch(beyond[None])).by_location(self.name)
        reached = {label: own.first[0] for label, own in each.items() if np.isfinite(own.first[0])}
        return min(reached, key=reached.__getitem__, default=None)

    def refine_around(self, target: Target) -> None:
        """Add times about the service life, so that it is not read from a coarse curve."""
        if self.start is not None and 0 < self.start < self.judge.case.timing.duration:
            self.add(self.start * (1 - 1e-9))
            self.add(self.start)
        for _ in range(8):
            first = min(self.by_time)
            if self.curve().crossing(target) > 0 or not self.try_to_add(first / 5):
                break
        if (
            self.curve().crossing(target) == 0
            and min(self.by_time) > 1e-5 * max(self.by_time)
            and not self.judge.case.beam
        ):
            self.add(min(self.by_time) / 2)  # raises why the start could not be bracketed
        for _ in range(_REFINEMENTS if self.method in ("form", "sorm") else 1):
            if 0 < (life := self.curve().crossing(target)) < np.inf:
                self.try_to_add(life)


def point_curve(
    judge: Judge, name: str, settings: Reliability, workers: Workers, only_at_the_end: bool = False
) -> Curve:
    estimates = _Estimates(judge, name, settings, workers)
    case, analysis = judge.case, judge.case.timing
    for time in (*(() if only_at_the_end else analysis.report_times), analysis.duration):
        estimates.add(time)
    if only_at_the_end:
        return estimates.curve()
    for age in _past_repairs(case):
        for share in _AFTER_A_REPAIR:
            estimates.try_to_add(age + share * (analysis.duration - age))
    if case.today:
        estimates.try_to_add(case.today)
    for share in () if judge.is_multidimensional else _CURVE_SHARES:
        if not estimates.try_to_add(share * analysis.duration) and not _past_repairs(case):
            break
    if (target := target_for(case, name)) is not None:
        estimates.refine_around(target)
    return replace(estimates.curve(), location=estimates.location())
