"""This module updates an existing structure's forecast with its observations, by Bayes's rule."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from covercrete.arrays import Floats
from covercrete.calibration.cover_readings import measured_inputs
from covercrete.calibration.evidence import USUAL_ERROR, Measured
from covercrete.calibration.groups import grouped, judged_heights
from covercrete.calibration.observed import ObservedMember, given_corroding_share, surveyed
from covercrete.calibration.points import cores_of, fronts_of
from covercrete.calibration.updated_forecast import (
    Forecast,
    figures_after,
    figures_before,
    forecast_of,
)
from covercrete.calibration.updated_inputs import with_inputs_of
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import SolveError
from covercrete.laws.constants import YEAR
from covercrete.limit_states.judge import Judge
from covercrete.model import PhysicalModel
from covercrete.reliability.estimate import Curve, target_for
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.verdict import judged_limit_states, verdict_by_reliability
from covercrete.reliability.workers import Workers
from covercrete.sections.measurements import Fit
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.measurements import Updating
from covercrete.summary.records import present
from covercrete.summary.whole import Summary
from covercrete.values.units import TIME, show

_MOST_MEASURED = 20_000
_MOST_FILTERED = 200_000
_FEWEST_SURVIVORS = 200
_MOST_DOUBTFUL = 0.01
_FEWEST_FOR_SCATTER = 3
_STATE_SAMPLES = 100_000
_FEWEST_SAMPLES = 500
_FEWEST_FAILURES = 10  # that the samples should be expected to give at a target


@dataclass(frozen=True)
class Update:
    """An update holds the group, and the end of any trend, that has the worst verdict."""

    notes: Findings
    member: ObservedMember
    groups: Mapping[str, Forecast]
    worst: str
    judge: Judge  # whose model serves the updated samples

    @cached_property
    def curves(self) -> dict[str, Curve]:
        return {name: self.groups[self.worst].curve(name) for name in self.judge.names}

    def findings(self, before: Mapping[str, Curve]) -> Findings:
        """Set the updated forecast beside the curves from `before` it, and give the verdict."""
        case = self.member.case
        by_group = {name: figures_after(forecast) for name, forecast in self.groups.items()}
        updating = Updating(
            age_yr=case.today / YEAR,
            before=figures_before(case, before, _generator(case)),
            after=by_group[self.worst],
            governing_group=self.worst or None,
            groups=by_group if self.worst else None,
        )
        times = self.curves["initiation"].times
        table = {"time_yr": times / YEAR}
        table |= {f"{name} before": own.at(times) for name, own in before.items()}
        table |= {f"{name} after": own.pf for name, own in self.curves.items()}
        verdict = present(verdict_by_reliability(case, self.curves, uses_observations=True))
        summary = Summary(updating=updating, verdict=replace(verdict, group=self.worst or None))
        return self.notes | Findings(summary, {"updating": table})

    @cached_property
    def case(self) -> Case:
        """Return the case with updated inputs.

        `no_corrosion_until` is not in them, as it holds for one cover only.
        """
        return _as_case(self.member)


def update(
    judge: Judge,
    workers: Workers,
    model_of: Callable[[Case], PhysicalModel],
    judge_of: Callable[[Case], Judge],
) -> Update:
    """Forecast the case after its observations.

    `judge_of` makes a new surrogate, if the observations lead out of the range of `judge`'s.
    """
    case = judge.case
    observed = case.needed(case.observations, "observations")
    settings = case.needed(case.reliability, "reliability")
    is_measured = bool(observed.has_covers or case.profiles or observed.given("corroding_share"))
    most = _MOST_MEASURED if is_measured else _MOST_FILTERED
    targets = (target_for(case, name) for name in judged_limit_states(case, judge.names))
    most = max(most, *(int(_FEWEST_FAILURES / target.pf) for target in targets if target))
    count = max(min(settings.sample_count, most, _MOST_FILTERED), _FEWEST_SAMPLES)
    found, warnings = {}, list(_age_warnings(case))
    for name, member in _members(case, model_of):
        own, generator = judge, _generator(case)
        if is_measured:
            after = forecast_of(own, workers, member.new_places(count, generator))
        else:
            space = InputSpace(case, case.noise_sizes)
            normals = generator.standard_normal((count, space.dimension))
            after = forecast_of(own, workers, space.batch(normals))
        if is_measured and after.doubtful.mean() > _MOST_DOUBTFUL:
            own = judge_of(_as_case(member))
            after = forecast_of(own, workers, after.batch)
        if observed.corroding_share is not None:
            member = given_corroding_share(member, partial(_initiation, own, workers), generator)
            after = forecast_of(own, workers, member.new_places(count, generator))
        found[name] = member, _survivors(after), own
        warnings += [one.prefixed(name) if name else one for one in _warnings(*found[name][:2])]

    def severity(group: str) -> tuple[bool, float, float]:
        curves = {name: found[group][1].curve(name) for name in judge.names}
        verdict = present(verdict_by_reliability(case, curves))
        return verdict.meets_target is not False, verdict.service_life_yr, verdict.reserve

    worst = min(found, key=severity)
    notes = Findings(warnings=tuple(warnings), assumptions=tuple(_assumptions(case)))
    groups = {name: forecast for name, (_, forecast, _) in found.items()}
    return Update(notes, found[worst][0], groups, worst, found[worst][2])


def _generator(case: Case) -> np.random.Generator:
    return np.random.default_rng([case.needed(case.reliability, "reliability").seed, 2**31 + 3])


def _places_by_group(case: Case) -> dict[str, list[Measured]]:
    """Places without a group, such as those of a second file, belong to every group."""
    places: list[Measured] = [*cores_of(case), *fronts_of(case)]
    named = grouped([place for place in places if place.group], (case.fit or Fit()).ages)
    shared = [place for place in places if not place.group]
    return {name: own + shared for name, own in named.items()} or {"": shared}


def _age_warnings(case: Case) -> Iterator[Caution]:
    today = case.needed(case.observations, "observations").age
    groups = _places_by_group(case).values()
    lasts = [max(place.age for place in own) for own in groups if own]
    if lasts and (max(lasts) > 1.01 * today or np.ptp(lasts) > max(0.1 * today, YEAR)):
        span = " to ".join(dict.fromkeys(show(age, TIME, 3) for age in (min(lasts), max(lasts))))
        yield Caution(
            Code.ASSUMED,
            "observations.age",
            f"The latest measurements are from an age of {span}, but every remaining life"
            " counts from observations.age. Take structures of different ages one at a time,"
            ' with "where".',
        )


def _members(
    case: Case, model_of: Callable[[Case], PhysicalModel]
) -> Iterator[tuple[str, ObservedMember]]:
    trend = next((profile for profile in case.profiles if profile.trend), None)
    for name, places in _places_by_group(case).items():
        survey = surveyed(case, places, model_of, _generator(case).spawn(1)[0])
        for height in judged_heights(places, trend.trend_at if trend else None):
            level = f"{trend.trend_header} = {height:g}" if trend and height is not None else ""
            yield ", ".join(filter(None, (name, level))), ObservedMember(case, survey, height)


def _as_case(member: ObservedMember) -> Case:
    case = member.case
    observed = case.needed(case.observations, "observations")
    names = list(case.random_inputs)
    # An input that is correlated with another changes with it, as do all with the corroding share.
    if not (observed.given("corroding_share") or InputSpace(case).mixing is not None):
        stated = {case.random_input(key, "observations.scatter").name for key in observed.scatter}
        names = [name for k, name in enumerate(names) if k in member.survey.seen or name in stated]
    return with_inputs_of(member.new_places(_STATE_SAMPLES, _generator(case)), names)


def _initiation(judge: Judge, workers: Workers, batch: Batch) -> Floats:
    return forecast_of(judge, workers, batch).spells["initiation"].first


def _survivors(forecast: Forecast) -> Forecast:
    case = forecast.batch.case
    until = case.needed(case.observations, "observations").no_corrosion_until
    kept = np.flatnonzero(forecast.spells["initiation"].first > (until or -1.0))
    if len(kept) < _FEWEST_SURVIVORS:
        raise SolveError(
            f"{case.origin.name}: only {len(kept)} of {forecast.batch.size:,} samples are free of"
            " corrosion at observations.no_corrosion_until; the case contradicts the inspection, so"
            " revise its inputs"
        )
    return forecast.take(kept)


def _warnings(member: ObservedMember, after: Forecast) -> Iterator[Caution]:
    case, survey = member.case, member.survey
    observed = case.needed(case.observations, "observations")
    names = np.array([*case.random_inputs])
    if survey.misfit > 2:
        error = (
            "their stated error" if observed.chloride_error else f"{USUAL_ERROR:.0%} of their peaks"
        )
        yield Caution(
            Code.POOR_FIT,
            "profiles",
            f"Even updated, the model misses the profiles by over twice {error}.",
        )
    if observed.chloride_error and survey.freedom >= 10 and survey.misfit < 0.25:
        yield Caution(
            Code.POOR_FIT,
            "observations.chloride_error",
            "The profiles are far smoother than observations.chloride_error says, which hides"
            " differences between cores; leave it out, and it follows from their residuals.",
        )
    informed = set(names[survey.seen]) - measured_inputs(case)
    if case.profiles and not informed:
        yield Caution(
            Code.NO_EFFECT,
            "profiles",
            "The profiles change nothing, as no input behind them is random; give distributions.",
        )
    if len(informed) == 1 and len(cores_of(case)) >= _FEWEST_FOR_SCATTER:
        yield Caution(
            Code.NO_SCATTER,
            "profiles",
            f"The cores can differ only in {informed.pop()}, so part of their scatter is lost;"
            " give both the diffusivity and the surface content a distribution.",
        )
    for name in names[np.abs(member.members.means.mean(axis=0)) > 2]:
        advice = "against the pull of its distribution; check that, and widen it."
        if name in measured_inputs(case):
            advice = (
                "so it was not built as drawn. The drawn cover still pulls a few readings towards"
                " itself; a larger sd lessens that."
            )
        yield Caution(
            Code.POOR_FIT,
            str(name),
            f"The observations move {name} by over two standard deviations, {advice}",
        )
    for name in names[np.median(member.members.scatters, axis=0) > 1.5]:
        yield Caution(
            Code.POOR_FIT,
            str(name),
            f"{name} scatters between places by far more than its distribution allows; give it"
            " a wider one, such as a lognormal, and see whether the places form groups.",
        )
    if after.doubtful.mean() > _MOST_DOUBTFUL:
        yield Caution(
            Code.SURROGATE_ERROR,
            "reliability.surrogate",
            "Updated samples were unsolved or outside the surrogate's range; set surrogate ="
            ' "none".',
        )


def _assumptions(case: Case) -> Iterator[str]:
    groups = _places_by_group(case)
    if case.profiles:
        yield (
            "Cores and carbonation depths are taken as from places picked at random, far from"
            " edges. The forecast is for another such place, so it keeps their scatter."
        )
    if case.profiles and min(map(len, groups.values())) < _FEWEST_FOR_SCATTER:
        yield (
            "One or two places do not show the scatter between places: it is observations.scatter,"
            " or else half of each input's variance."
        )
    if len(groups) > 1:
        yield "Each group has its own profiles; all other observations are taken to hold for each."
