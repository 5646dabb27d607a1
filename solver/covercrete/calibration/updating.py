"""This module updates an existing structure's forecast with its observations, by Bayes's rule."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from covercrete.arrays import Flags, Floats, Integers
from covercrete.calibration.cover_readings import measured_inputs
from covercrete.calibration.evidence import USUAL_ERROR, Measured
from covercrete.calibration.groups import grouped, judged_heights
from covercrete.calibration.observed import ObservedMember, given_corroding_share, surveyed
from covercrete.calibration.points import cores_of, fronts_of
from covercrete.calibration.updated_inputs import with_inputs_of
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import SolveError
from covercrete.laws.constants import YEAR
from covercrete.limit_states.judge import Judge
from covercrete.limit_states.spells import Spells
from covercrete.model import PhysicalModel, curve_times
from covercrete.reliability.estimate import Curve, Target, beta_of, target_for
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.sampling import confidence_limits, standard_points
from covercrete.reliability.verdict import judged_limit_states, verdict_by_reliability
from covercrete.reliability.workers import Arrays, Workers
from covercrete.sections.measurements import Fit
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.measurements import ForecastFigures, InputMoments, RemainingLife, Updating
from covercrete.summary.records import present
from covercrete.summary.whole import Summary
from covercrete.values.units import TIME, in_shown_unit, show

_MOST_MEASURED = 20_000
_MOST_FILTERED = 200_000
_FEWEST_SURVIVORS = 200
_MOST_DOUBTFUL = 0.01
_FEWEST_FOR_SCATTER = 3
_STATE_SAMPLES = 100_000
_FEWEST_SAMPLES = 500
_FEWEST_FAILURES = 10  # that the samples should be expected to give at a target
_CURVE_POINTS = 301


@dataclass(frozen=True)
class Forecast:
    batch: Batch
    spells: Mapping[str, Spells]  # by limit state, ended by every repair that mends it
    first_places: Mapping[str, np.ndarray]  # by limit state: where each sample reaches it, or ""
    doubtful: Flags  # samples that were not solved, or lie outside a surrogate's range

    def curve(self, name: str) -> Curve:
        case, size = self.batch.case, self.batch.size
        grid = np.union1d(curve_times(case, _CURVE_POINTS), [case.today])
        counts = self.spells[name].counted_from(case.today).count_at(grid)
        limits = confidence_limits(counts[None], np.array([size]), 0, "monte-carlo")
        places = Counter(self.first_places[name].tolist())
        location = next((place for place, _ in places.most_common() if place), None)
        unrepaired = self.spells[name].count_at(grid) / size
        return Curve(
            grid, counts / size, *limits, location=location, today=case.today, unrepaired=unrepaired
        )

    def take(self, rows: Integers) -> "Forecast":
        return Forecast(
            self.batch.take(rows),
            {name: own.take(rows) for name, own in self.spells.items()},
            {name: own[rows] for name, own in self.first_places.items()},
            self.doubtful[rows],
        )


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
        by_group = {name: _stage_after(forecast) for name, forecast in self.groups.items()}
        updating = Updating(
            age_yr=case.today / YEAR,
            before=_stage_before(case, before),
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
            after = _forecast(own, workers, member.new_places(count, generator))
        else:
            space = InputSpace(case, case.noise_sizes)
            normals = generator.standard_normal((count, space.dimension))
            after = _forecast(own, workers, space.batch(normals))
        if is_measured and after.doubtful.mean() > _MOST_DOUBTFUL:
            own = judge_of(_as_case(member))
            after = _forecast(own, workers, after.batch)
        if observed.corroding_share is not None:
            member = given_corroding_share(member, partial(_initiation, own, workers), generator)
            after = _forecast(own, workers, member.new_places(count, generator))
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


def _outcomes(judge: Judge, batch: Batch) -> Arrays:
    verdicts = judge.verdicts(batch)
    found = {"doubtful": verdicts.failed | verdicts.extrapolated}
    for name, spells in verdicts.unrepaired.items():
        own, each = spells.always_in(verdicts.failed), verdicts.by_location(name)
        end = np.full(batch.size, batch.duration * (1 + 1e-9))
        first = np.argmin([end, *(place.first for place in each.values())], axis=0)
        found |= {f"{name} starts": own.starts, "stage ends": own.ends}
        found[f"{name} place"] = np.array(["", *each])[first]
    return found


def _forecast(judge: Judge, workers: Workers, batch: Batch) -> Forecast:
    starts = range(0, batch.size, judge.batch_size)
    jobs = [batch.take(slice(k, k + judge.batch_size)).on(judge.case) for k in starts]
    parts = workers.map(partial(_outcomes, judge), jobs, needs_processes=judge.is_multidimensional)
    found = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    spells = {name: Spells(found[f"{name} starts"], found["stage ends"]) for name in judge.names}
    places = {name: found[f"{name} place"] for name in judge.names}
    return Forecast(batch, spells, places, found["doubtful"])


def _initiation(judge: Judge, workers: Workers, batch: Batch) -> Floats:
    return _forecast(judge, workers, batch).spells["initiation"].first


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


def _lives(case: Case, curves: Mapping[str, Curve]) -> dict[str, RemainingLife]:
    lives = {}
    for name, curve in curves.items():
        target = target_for(case, name)
        pf = curve.pf[np.searchsorted(curve.times, case.timing.report_times)]
        life = curve.crossing(target) if target else np.inf
        lives[name] = RemainingLife(
            pf=pf,
            beta=beta_of(pf),
            pf_today=float(curve.at(np.array([case.today]))[0]),
            service_life_yr=life / YEAR,
            remaining_life_yr=max(life - case.today, 0) / YEAR,
            median_remaining_yr=max(curve.crossing(Target(0.5)) - case.today, 0) / YEAR,
        )
    return lives


def _moments(batch: Batch) -> dict[str, InputMoments]:
    inputs = {}
    for name, random in batch.case.random_inputs.items():
        values = in_shown_unit(batch(random), random.kind)
        inputs[name] = InputMoments(mean=values.mean(), sd=values.std(), unit=random.kind.shown)
    return inputs


def _stage_before(case: Case, curves: Mapping[str, Curve]) -> ForecastFigures:
    space = InputSpace(case)
    points = standard_points("latin-hypercube", _MOST_MEASURED, space, _generator(case))
    return ForecastFigures(
        samples=present(curves["initiation"].details).model_runs,
        inputs=_moments(space.batch(points)),
        limit_states=_lives(case, curves),
    )


def _stage_after(forecast: Forecast) -> ForecastFigures:
    batch, curves = forecast.batch, {name: forecast.curve(name) for name in forecast.spells}
    return ForecastFigures(
        samples=batch.size, inputs=_moments(batch), limit_states=_lives(batch.case, curves)
    )
