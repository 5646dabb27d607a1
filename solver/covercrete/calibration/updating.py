"""This module updates an existing structure's forecast with its observations, by Bayes's rule."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from covercrete.arrays import Floats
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
from covercrete.model import PhysicalModel, curve_times
from covercrete.reliability.estimate import Curve, beta_of, target_for
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.workers import Arrays, Workers
from covercrete.sections.measurements import Fit
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.measurements import ForecastFigures, InputMoments, RemainingLife, Updating
from covercrete.summary.whole import Summary
from covercrete.values.units import TIME, in_shown_unit, show

_MOST_MEASURED = 20_000
_MOST_FILTERED = 200_000
_FEWEST_SURVIVORS = 200
_MOST_DOUBTFUL = 0.01
_FEWEST_FOR_SCATTER = 3
_STATE_SAMPLES = 100_000
_FEWEST_SAMPLES = 500
_CURVE_POINTS = 301


@dataclass(frozen=True)
class Forecast:
    batch: Batch
    times: Mapping[str, Floats]  # by limit state; and "doubtful", which flags samples

    def curve(self, name: str) -> Curve:
        grid = curve_times(self.batch.case, _CURVE_POINTS)
        pf = np.searchsorted(np.sort(self.times[name]), grid, side="right") / self.batch.size
        return Curve(grid, pf, pf, pf)


@dataclass(frozen=True)
class Update:
    """An update holds the group, and the end of any trend, that has the shortest life."""

    findings: Findings
    member: ObservedMember
    after: Forecast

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
    """Forecast the case before and after its observations.

    `judge_of` makes a new surrogate, if the observations lead out of the range of `judge`'s.
    """
    case = judge.case
    observed = case.needed(case.observations, "observations")
    settings = case.needed(case.reliability, "reliability")
    is_measured = bool(observed.covers or case.profiles or observed.given("corroding_share"))
    most = _MOST_MEASURED if is_measured else _MOST_FILTERED
    count = max(min(settings.sample_count, most), _FEWEST_SAMPLES)
    generator = _generator(case)
    space = InputSpace(case, case.noise_sizes)
    before = _forecast(
        judge, workers, space.batch(generator.standard_normal((count, space.dimension)))
    )
    found, warnings = {}, list(_age_warnings(case))
    for name, member in _members(case, model_of):
        own, generator = judge, _generator(case)
        after = (
            _forecast(own, workers, member.new_places(count, generator)) if is_measured else before
        )
        if is_measured and after.times["doubtful"].mean() > _MOST_DOUBTFUL:
            own = judge_of(_as_case(member))
            after = _forecast(own, workers, after.batch)
        if observed.corroding_share is not None:
            member = given_corroding_share(member, partial(_initiation, own, workers), generator)
            after = _forecast(own, workers, member.new_places(count, generator))
        found[name] = member, _survivors(after)
        warnings += [own.prefixed(name) if name else own for own in _warnings(*found[name])]
    target = case.needed(target_for(case, "initiation"), "reliability")

    def life_order(name: str) -> tuple[float, float]:
        curve = found[name][1].curve("initiation")
        return curve.crossing(target), -curve.pf[-1]

    worst = min(found, key=life_order)
    findings = _findings(judge, before, {name: own[1] for name, own in found.items()}, worst)
    notes = Findings(warnings=tuple(warnings), assumptions=tuple(_assumptions(case)))
    return Update(findings | notes, *found[worst])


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


def _times(judge: Judge, batch: Batch) -> Arrays:
    verdicts = judge.verdicts(batch)
    times = {name: np.where(verdicts.failed, 0, values) for name, values in verdicts.times.items()}
    return {**times, "doubtful": verdicts.failed | verdicts.extrapolated}


def _forecast(judge: Judge, workers: Workers, batch: Batch) -> Forecast:
    starts = range(0, batch.size, judge.batch_size)
    jobs = [batch.take(slice(k, k + judge.batch_size)).on(judge.case) for k in starts]
    parts = workers.map(partial(_times, judge), jobs, needs_processes=judge.is_multidimensional)
    return Forecast(batch, {key: np.concatenate([part[key] for part in parts]) for key in parts[0]})


def _initiation(judge: Judge, workers: Workers, batch: Batch) -> Floats:
    return _forecast(judge, workers, batch).times["initiation"]


def _survivors(forecast: Forecast) -> Forecast:
    case = forecast.batch.case
    until = case.needed(case.observations, "observations").no_corrosion_until
    kept = np.flatnonzero(forecast.times["initiation"] > (until or -1.0))
    if len(kept) < _FEWEST_SURVIVORS:
        raise SolveError(
            f"{case.origin.name}: only {len(kept)} of {forecast.batch.size:,} samples are free of"
            " corrosion at observations.no_corrosion_until; the case contradicts the inspection, so"
            " revise its inputs"
        )
    return Forecast(forecast.batch.take(kept), {k: v[kept] for k, v in forecast.times.items()})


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
    informed = set(names[survey.seen]) - {"reinforcement.cover"}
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
        yield Caution(
            Code.POOR_FIT,
            str(name),
            f"The observations move {name} by over two standard deviations, against the pull"
            " of its distribution; check that, and widen it.",
        )
    for name in names[np.median(member.members.scatters, axis=0) > 1.5]:
        yield Caution(
            Code.POOR_FIT,
            str(name),
            f"{name} scatters between places by far more than its distribution allows; give it"
            " a wider one, such as a lognormal, and see whether the places form groups.",
        )
    if after.times["doubtful"].mean() > _MOST_DOUBTFUL:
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


def _stage(judge: Judge, forecast: Forecast) -> ForecastFigures:
    case, batch = judge.case, forecast.batch
    age = case.needed(case.observations, "observations").age
    inputs, lives = {}, {}
    for name, random in case.random_inputs.items():
        values = in_shown_unit(batch(random), random.kind)
        inputs[name] = InputMoments(mean=values.mean(), sd=values.std(), unit=random.kind.shown)
    for name in judge.names:
        curve, target = forecast.curve(name), target_for(case, name)
        pf = curve.pf[np.searchsorted(curve.times, case.timing.report_times)]
        median = np.interp(0.5, curve.pf, curve.times) if curve.pf[-1] >= 0.5 else np.inf
        life = curve.crossing(target) if target else np.inf
        lives[name] = RemainingLife(
            pf=pf,
            beta=beta_of(pf),
            pf_today=float(np.mean(forecast.times[name] <= age)),
            service_life_yr=life / YEAR,
            remaining_life_yr=max(life - age, 0) / YEAR,
            median_remaining_yr=max(median - age, 0) / YEAR,
        )
    return ForecastFigures(samples=batch.size, inputs=inputs, limit_states=lives)


def _findings(judge: Judge, before: Forecast, groups: dict[str, Forecast], worst: str) -> Findings:
    case = judge.case
    stages = {"before": before, "after": groups[worst]}
    by_group = {name: _stage(judge, forecast) for name, forecast in groups.items()}
    updating = Updating(
        age_yr=case.needed(case.observations, "observations").age / YEAR,
        before=_stage(judge, before),
        after=by_group[worst],
        governing_group=worst or None,
        groups=by_group if worst else None,
    )
    table = {"time_yr": before.curve("initiation").times / YEAR}
    for stage, forecast in stages.items():
        table |= {f"{name} {stage}": forecast.curve(name).pf for name in judge.names}
    return Findings(Summary(updating=updating), {"updating": table})
