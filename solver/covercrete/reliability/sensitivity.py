"""This module finds which inputs matter, at the last report time."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.errors import SolveError
from covercrete.laws.constants import YEAR
from covercrete.limit_states.judge import Judge
from covercrete.reliability.estimate import NORMAL_QUANTILE
from covercrete.reliability.form import design_points, form_details
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.margin import Margin
from covercrete.reliability.sampling import check_solved, standard_points
from covercrete.reliability.workers import Arrays, Workers
from covercrete.sections.reliability import Reliability
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.reliability import FormFactor, OneAtATime, Sensitivity, SobolIndices
from covercrete.summary.whole import Summary

_FEWEST_FAILURES = 30
NOISE = "histories, loads and pits"
ByInput = Mapping[str, Sensitivity]
Measures = tuple[ByInput, tuple[Caution, ...]]


def sensitivity(judge: Judge, settings: Reliability, workers: Workers) -> Findings:
    time = judge.case.timing.report_times[-1]
    warnings = []
    summary: dict[str, dict[str, ByInput]] = {}
    for name in judge.names:
        for method in settings.sensitivity:
            try:
                found, own_warnings = _METHODS[method](judge, name, time, settings, workers)
            except SolveError as error:
                reason = judge.case.origin.reason_of(error)
                warnings.append(
                    Caution(
                        Code.NOT_COMPUTED,
                        "reliability.sensitivity",
                        f'There is no "{method}" sensitivity of {name}: {reason}.',
                    )
                )
            else:
                summary.setdefault(name, {})[method] = found
                warnings += own_warnings
    return Findings(Summary(sensitivity=summary or None), warnings=tuple(warnings))


def _one_at_a_time(
    judge: Judge, name: str, time: float, settings: Reliability, workers: Workers
) -> Measures:
    """Set each input to its 16 % and 84 % quantiles, with the others at their means."""
    randoms = judge.case.random_inputs
    columns = {
        key: np.full(2 * len(randoms) + 1, r.distribution.mean) for key, r in randoms.items()
    }
    for position, (key, random) in enumerate(randoms.items()):
        ends = random.distribution.from_normal(np.array([-1.0, 1.0]))
        columns[key][2 * position : 2 * position + 2] = np.clip(ends, *random.bounds)
    batch = Batch(judge.case, 2 * len(randoms) + 1, columns)
    parts = [
        batch.take(slice(k, k + judge.batch_size)) for k in range(0, batch.size, judge.batch_size)
    ]
    margins = np.concatenate([judge.margin(part, name, time)[0] for part in parts])
    years = np.concatenate([judge.verdicts(part).times[name] for part in parts]) / YEAR
    years[years > judge.case.timing.duration / YEAR] = np.inf
    return {
        key: OneAtATime(
            margin_change=margins[2 * k : 2 * k + 2] - margins[-1],
            reached_yr=years[2 * k : 2 * k + 2],
        )
        for k, key in enumerate(randoms)
    }, ()


def _form_factors(
    judge: Judge, name: str, time: float, settings: Reliability, workers: Workers
) -> Measures:
    if judge.noise_sizes(name):
        raise SolveError(
            f'it depends on random {NOISE}, and has no single design point; use "sobol"'
        )
    margin = Margin(judge, InputSpace(judge.case), name, time, workers)
    factors = form_details(margin, design_points(margin)[0]).factors
    return {key: FormFactor(factor=factor, share=factor**2) for key, factor in factors.items()}, ()


def _reached(judge: Judge, space: InputSpace, name: str, time: float, points: Floats) -> Arrays:
    verdicts = judge.verdicts(space.batch(points))
    return {
        "reached": verdicts.spells[name].holds_at(np.array([time]))[:, 0] | verdicts.failed,
        "unsound": np.array([verdicts.failed.sum(), verdicts.extrapolated.sum()]),
    }


def _sobol_indices(
    judge: Judge, name: str, time: float, settings: Reliability, workers: Workers
) -> Measures:
    """Estimate the indices of the event of reaching the limit state, after Saltelli and Jansen."""
    space = InputSpace(judge.case, judge.noise_sizes(name))
    size = 2 ** int(
        np.log2(np.clip(settings.sample_count / 3, 512, 2e7 / max(space.dimension, 300)))
    )
    generator = np.random.default_rng([settings.seed, 2**31])
    first, second = (standard_points("latin-hypercube", size, space, generator) for _ in range(2))
    unsound: list[Floats] = []

    def reached(points: Floats) -> Floats:
        jobs = [
            points[start : start + judge.batch_size] for start in range(0, size, judge.batch_size)
        ]
        parts = workers.map(
            partial(_reached, judge, space, name, time),
            jobs,
            "Sobol indices",
            judge.is_multidimensional,
        )
        unsound.append(np.sum([part["unsound"] for part in parts], axis=0))
        return np.concatenate([part["reached"] for part in parts]).astype(float)

    at_first, at_second = reached(first), reached(second)
    pf = float(np.mean([at_first, at_second]))
    if min(pf, 1 - pf) * size < _FEWEST_FAILURES:
        raise SolveError('too few samples fall on one side of it; add samples, or use "form"')
    groups = {key: slice(k, k + 1) for k, key in enumerate(space.names)}
    if space.noise_sizes:
        groups[NOISE] = slice(len(groups), None)
    indices = {}
    for key, columns in groups.items():
        mixed = first.copy()
        mixed[:, columns] = second[:, columns]
        change = reached(mixed) - at_first
        terms = np.array([(at_second - pf) * change, change**2 / 2]) / (pf * (1 - pf))
        means = terms.mean(axis=1)
        errors = NORMAL_QUANTILE * terms.std(axis=1) / np.sqrt(size)
        indices[key] = SobolIndices(
            first=means[0], first_error=errors[0], total=means[1], total_error=errors[1]
        )
    unsolved, extrapolated = np.sum(unsound, axis=0).tolist()
    what = f"samples for the Sobol indices of {name}"
    count = size * len(unsound)
    return indices, check_solved(judge.case, what, count, unsolved, extrapolated).warnings


_METHODS = {"one-at-a-time": _one_at_a_time, "form": _form_factors, "sobol": _sobol_indices}
