"""This module checks a surrogate against the PDE, solved as `surrogate = "none"` would.

The PDE's side uses nothing of the surrogate: no scaled time, no penetration depth and no table. One
solve is read at many covers and judged against many thresholds, so it gives a probability, which
the surrogate must match.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import cover_is_only_a_depth
from covercrete.limit_states.initiation import initiation, threshold_key
from covercrete.model import Model, SteelState, curve_times
from covercrete.reliability.estimate import beta_of
from covercrete.reliability.workers import Arrays, Workers
from covercrete.sections.reliability import SAMPLING_METHODS
from covercrete.surrogates.validation import RESOLVED_PF, SamplePool
from covercrete.transport.model import NumericalModel
from covercrete.values.forms import Derived, Value

_DRAWS = 256  # of the cover and the threshold, for each solve
_TIMES = 32
# A fixed cover or threshold is given this much scatter, or a solve would give only a yes or a no.
_LEAST_SCATTER = 0.05
_FEWEST_FAILURES = 10  # a smaller Pf is not resolved by the samples, whatever the model
_COVER = "reinforcement.cover"


@dataclass(frozen=True)
class PdeCheck:
    solves: int
    unsolved: int
    beta_error: float  # beyond what the accuracy of the PDE itself explains


def _with_steel(case: Case, draws: dict[str, Floats]) -> Case:
    """Return the case with arrays of drawn values in place of some keys of the reinforcement."""
    arrays = {
        key.removeprefix("reinforcement."): Derived(partial(np.asarray, values), (), "drawn")
        for key, values in draws.items()
    }
    steel = case.needed(case.reinforcement, "reinforcement").but(**arrays)
    return case.but(reinforcement=steel.but(cover_deviation=None) if _COVER in draws else steel)


def _steel_draws(
    pool: SamplePool, rows: Integers, generator: np.random.Generator
) -> dict[str, Floats]:
    case, draws = pool.batch.case, {}
    has_one_cover = not case.needed(case.reinforcement, "reinforcement").face_covers
    values: dict[str, Value | str] = {}
    if cover_is_only_a_depth(case) and has_one_cover:
        values[_COVER] = case.reference_cover
    if "chloride" in case.mechanisms:
        values[threshold_key(case)] = threshold_key(case)
    for key, value in values.items():
        draws[key] = pool.batch.take(rows)(value)
        if len(draws[key]) == 1:
            draws[key] = draws[key] * generator.lognormal(0, _LEAST_SCATTER, len(rows))
    return draws


def _initiation_by_pde(
    model: NumericalModel, judged: Floats, today: float, draws: dict[str, Floats], batch: Batch
) -> Arrays:
    """Tell whether the steel corrodes, as (solves, 2, draws, times), and which solves failed.

    The two rows have the steel's resistance raised, and lowered, by the PDE's error.
    """
    times = np.union1d(curve_times(model.case, _TIMES), judged)
    if _COVER in draws:
        states = list(model.at_covers(batch, times, draws[_COVER]))
    else:
        states = [model.at_steel(batch, times)]
    failed = np.zeros(batch.size, dtype=bool) if states[0].failed is None else states[0].failed
    slack = 2 * model.case.timing.accuracy
    cases = [
        _with_steel(model.case, {key: (1 + change) * values for key, values in draws.items()})
        for change in (slack, -slack)
    ]
    started = np.zeros((batch.size, 2, _DRAWS, len(judged)), dtype=bool)
    for run in np.flatnonzero(~failed):
        values = {
            name: np.array([state.fields[name][run] for state in states])
            for name in states[0].fields
        }
        covers = None if states[0].covers is None else states[0].covers[run : run + 1]
        state = SteelState(times, states[0].labels, covers=covers).with_fields(values)
        columns = batch.take(slice(run, run + 1)).columns
        found = (initiation(Batch(case, _DRAWS, columns), state) for case in cases)
        started[run] = [own.spells.counted_from(today).holds_at(judged) for own in found]
    return {"started": started, "failed": failed}


def _matching_offset(margins: Floats, weights: Floats, least: float, most: float) -> float:
    """Return the margin nearest to zero whose cumulative weight is between `least` and `most`."""
    order = np.argsort(margins)
    ordered = margins[order]
    below = np.cumsum(weights[order])
    supposed = weights[margins <= 0].sum()
    if supposed < least:
        return float(ordered[min(int(np.searchsorted(below, least)), len(below) - 1)])
    if supposed > most:
        first_beyond = min(int(np.searchsorted(below, most, "right")), len(below) - 1)
        return float(ordered[first_beyond]) - 1e-9
    return 0.0


def _winsorised_mean(values: list[float]) -> float:
    """Return the mean, with the highest and lowest of six or more clipped to their neighbours.

    Where the surface content barely passes the threshold, a small error in Pf is a large offset,
    and one such solve would otherwise decide.
    """
    ordered = np.sort(values)
    return float(np.mean(np.clip(ordered, *ordered[[1, -2]]) if len(values) > 5 else ordered))


def check_against_pde(
    case: Case, model: Model, workers: Workers, solves: int, together: int = 1
) -> PdeCheck:
    """Estimate the surrogate's error in β from some direct solves.

    Each solve gives the offset of the surrogate's margin that would make the two agree. The error
    is how far β moves with those offsets. `together` is how many solves make one batch.
    """
    settings = case.needed(case.reliability, "reliability")
    direct = NumericalModel(case)
    pool = SamplePool(case, settings.seed)
    generator = np.random.default_rng([settings.seed, 2**31 + 4])
    rows = generator.choice(pool.batch.size, _DRAWS, replace=False)
    draws = _steel_draws(pool, rows, generator)
    weights = pool.weights[rows]
    weights = weights / weights.sum()
    margins = pool.margins(model)
    runs = pool.batch.take(pool.test_rows(margins, solves, generator))
    parts = workers.map(
        partial(_initiation_by_pde, direct, pool.times, pool.today, draws),
        [runs.take(slice(start, start + together)) for start in range(0, solves, together)],
        "Checking against the PDE",
        not direct.is_chain,
    )
    started, failed = (np.concatenate([p[key] for p in parts]) for key in ("started", "failed"))

    is_sampled = settings.method in SAMPLING_METHODS
    least_pf = min(_FEWEST_FAILURES / settings.sample_count, 0.01) if is_sampled else RESOLVED_PF
    drawn = _with_steel(case, draws)
    pf = pool.pf(margins)
    shifted: list[list[float]] = [[] for _ in pool.times]
    for run in np.flatnonzero(~failed):
        own = pool.margins(model, Batch(drawn, _DRAWS, runs.take(slice(run, run + 1)).columns))
        for column in range(len(pool.times)):
            has_started = started[run, ..., column]
            verdicts = np.r_[has_started.ravel(), own[:, column] <= 0]
            if verdicts.any() and not verdicts.all():  # else the solve is far from the limit state
                least, most = has_started @ weights + np.array([-least_pf, least_pf]) / 10
                offset = _matching_offset(own[:, column], weights, least, most)
                shifted[column].append(pool.pf(margins[:, column] - offset).item())
    true_pf = np.array(
        [_winsorised_mean(found or [own]) for found, own in zip(shifted, pf, strict=True)]
    )
    supposed, true = (beta_of(np.clip(p, least_pf, 1 - least_pf)) for p in (pf, true_pf))
    errors = np.abs(supposed - true)[pool.matters(pf) | pool.matters(true_pf)]
    error = np.inf if failed.all() else round(float(errors.max()), 6)
    return PdeCheck(solves, int(failed.sum()), error)
