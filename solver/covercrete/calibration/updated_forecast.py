"""This module follows sampled places of a member through its life, and sums up the forecast."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from covercrete.arrays import Flags, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.laws.constants import YEAR
from covercrete.limit_states.judge import Judge
from covercrete.limit_states.spells import Spells
from covercrete.model import curve_times
from covercrete.reliability.estimate import Curve, Target, beta_of, target_for
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.sampling import confidence_limits, standard_points
from covercrete.reliability.workers import Arrays, Workers
from covercrete.summary.measurements import ForecastFigures, InputMoments, RemainingLife
from covercrete.summary.records import present
from covercrete.values.units import in_shown_unit

_CURVE_POINTS = 301
_MOMENT_SAMPLES = 20_000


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


def forecast_of(judge: Judge, workers: Workers, batch: Batch) -> Forecast:
    starts = range(0, batch.size, judge.batch_size)
    jobs = [batch.take(slice(k, k + judge.batch_size)).on(judge.case) for k in starts]
    parts = workers.map(partial(_outcomes, judge), jobs, needs_processes=judge.is_multidimensional)
    found = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    spells = {name: Spells(found[f"{name} starts"], found["stage ends"]) for name in judge.names}
    places = {name: found[f"{name} place"] for name in judge.names}
    return Forecast(batch, spells, places, found["doubtful"])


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


def figures_before(
    case: Case, curves: Mapping[str, Curve], generator: np.random.Generator
) -> ForecastFigures:
    space = InputSpace(case)
    points = standard_points("latin-hypercube", _MOMENT_SAMPLES, space, generator)
    return ForecastFigures(
        samples=present(curves["initiation"].details).model_runs,
        inputs=_moments(space.batch(points)),
        limit_states=_lives(case, curves),
    )


def figures_after(forecast: Forecast) -> ForecastFigures:
    batch, curves = forecast.batch, {name: forecast.curve(name) for name in forecast.spells}
    return ForecastFigures(
        samples=batch.size, inputs=_moments(batch), limit_states=_lives(batch.case, curves)
    )
