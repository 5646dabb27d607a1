"""This module does Monte Carlo, Latin hypercube and Sobol sampling, in blocks of fixed memory."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import SolveError
from covercrete.limit_states.initiation import CAUSES
from covercrete.limit_states.judge import Judge
from covercrete.model import curve_times
from covercrete.reliability.corners import with_any_corner, worst_of_each_kind
from covercrete.reliability.estimate import CONFIDENCE, NORMAL_QUANTILE, Curve
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.workers import Arrays, Workers
from covercrete.sections.reliability import Reliability
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.numerics import Sampling
from covercrete.summary.reliability import MethodDetails
from covercrete.summary.whole import Summary

_CURVE_POINTS = 401
_FEWEST_BLOCKS = 16  # independent repeats, whose scatter gives the error
_LARGEST_BLOCK = 65_536
_NUMBERS_IN_A_BLOCK = 4_000_000
_MOST_GAIN = 100.0  # of the effective sample size over the real one
_MOST_UNSOLVED = 0.05  # a larger share of the samples is an error
_MOST_EXTRAPOLATED = 1e-4  # a larger share outside the surrogate's range gets a warning
_MOST_CLIPPED = 1e-3  # and so does a larger share outside an input's physical range
_WIDE = 1.8  # times the inputs' scatter
_LABEL, _MOVED = "at ", "moved "


def stratified(size: int, dimension: int, generator: np.random.Generator) -> Floats:
    """Return a Latin hypercube in the unit cube, as (dimension, size)."""
    strata = generator.permuted(np.tile(np.arange(size), (dimension, 1)), axis=1)
    return (strata + generator.random((dimension, size))) / size


def standard_points(
    method: str, size: int, space: InputSpace, generator: np.random.Generator
) -> Floats:
    """Draw standard normal points. Noise is not stratified, as it has too many dimensions."""
    named = len(space.names)
    if method == "monte-carlo" or named == 0:
        return generator.standard_normal((space.dimension, size)).T
    if method == "sobol":
        uniform = scipy.stats.qmc.Sobol(named, rng=generator).random(size).T
    else:
        uniform = stratified(size, named, generator)
    noise = generator.standard_normal((space.dimension - named, size))
    return np.vstack([scipy.special.ndtri(np.clip(uniform, 1e-16, 1 - 1e-16)), noise]).T


def widen_half(normals: Floats) -> Floats:
    """Spread the later half of some normal points in place, and return the weights of them all.

    That takes them far enough into the tails to show a small Pf.
    """
    normals[len(normals) // 2 :] *= _WIDE
    squares = (normals**2).sum(axis=1)
    return scipy.special.expit(normals.shape[1] * np.log(_WIDE) - squares / 2 * (1 - _WIDE**-2))


@dataclass(frozen=True)
class _BlockSampler:
    judge: Judge
    space: InputSpace
    settings: Reliability
    grid: Floats

    def __call__(self, job: tuple[int, int]) -> Arrays:
        position, size = job
        generator = np.random.default_rng([self.settings.seed, position])
        batch, moved = self.space.draw(
            standard_points(self.settings.method, size, self.space, generator)
        )
        totals = {_MOVED + name: np.array(count) for name, count in moved.items()}
        for start in range(0, size, self.judge.batch_size):
            part = batch.take(slice(start, start + self.judge.batch_size))
            for name, count in self._counts(part):
                totals[name] = totals.get(name, 0) + count
        return totals

    def _counts(self, batch: Batch) -> Iterator[tuple[str, np.ndarray]]:
        verdicts = self.judge.verdicts(batch)
        by_location = cache(verdicts.by_location)
        for name, spells in verdicts.spells.items():
            yield name, spells.count_at(self.grid)
            if self.judge.case.cost:
                yield f"{name} unrepaired", verdicts.unrepaired[name].count_at(self.grid)
            for label, own in by_location(name).items():
                yield f"{name} {_LABEL}{label}", np.sum(own.first <= self.grid[-1])
        yield "unsolved", verdicts.failed.sum()
        yield "extrapolated", verdicts.extrapolated.sum()
        if (started := verdicts.initiation) is not None:
            if len(set(started.labels)) > 1:
                by_label = with_any_corner(self.judge.case, by_location("initiation"))
                yield from ((_LABEL + k, own.count_at(self.grid)) for k, own in by_label.items())
            if len(self.judge.case.mechanisms) > 1:
                causes = started.causes[started.times <= self.grid[-1]]
                yield "causes", np.bincount(causes, minlength=3)
        if verdicts.in_shear is not None:
            yield "in shear", verdicts.in_shear.sum()


@dataclass(frozen=True)
class Sampled:
    curves: Mapping[str, Curve]
    by_location: Mapping[str, Curve]
    findings: Findings


def _block_sizes(settings: Reliability, judge: Judge, space: InputSpace) -> list[int]:
    count = settings.sample_count
    largest = min(_LARGEST_BLOCK, 64 * judge.batch_size, _NUMBERS_IN_A_BLOCK // space.dimension)
    blocks = max(_FEWEST_BLOCKS, -(-count // max(largest, 1)))
    if settings.method == "sobol":
        size = 2 ** int(np.log2(count / blocks))  # a Sobol set is balanced only at these sizes
        return [size] * -(-count // size)
    return [count // blocks + (position < count % blocks) for position in range(blocks)]


def sample(judge: Judge, settings: Reliability, workers: Workers) -> Sampled:
    case = judge.case
    space = InputSpace(case, case.noise_sizes)
    grid = curve_times(case, _CURVE_POINTS)
    if case.beam:
        grid = np.union1d(grid, case.year_ends)
    sizes = np.array(_block_sizes(settings, judge, space))
    jobs = list(enumerate(sizes.tolist()))
    blocks = workers.map(
        _BlockSampler(judge, space, settings, grid), jobs, "Sampling", judge.is_multidimensional
    )

    def total(name: str) -> np.ndarray:
        return np.asarray(sum(block.get(name, 0) for block in blocks))

    count, unsolved = int(sizes.sum()), int(total("unsolved"))
    extrapolated = int(total("extrapolated"))
    unsolved_warnings = check_solved(case, "samples", count, unsolved, extrapolated)

    def details(name: str) -> MethodDetails:
        by_cause = in_shear = None
        if name == "initiation" and (causes := total("causes")).sum():
            by_cause = dict(zip(CAUSES, causes / causes.sum(), strict=True))
        if name == "collapse" and case.beam and total(name)[-1]:
            in_shear = float(total("in shear") / total(name)[-1])
        return MethodDetails(
            method=settings.method,
            model_runs=count,
            share_by_cause=by_cause,
            share_in_shear=in_shear,
        )

    def worst_location(name: str) -> str | None:
        prefix = f"{name} {_LABEL}"
        keys = dict.fromkeys(key for block in blocks for key in block if key.startswith(prefix))
        worst = max(keys, key=lambda key: int(total(key)), default=None)
        return worst.removeprefix(prefix) if worst and total(worst) else None

    def curve(name: str) -> Curve:
        counts = np.array([block.get(name, 0 * grid) for block in blocks])
        limits = confidence_limits(counts, sizes, unsolved, settings.method)
        pf = (counts.sum(axis=0) + unsolved) / count
        return Curve(
            grid,
            pf,
            *limits,
            details(name),
            location=worst_location(name),
            today=case.today,
            unrepaired=(total(f"{name} unrepaired") + unsolved) / count if case.cost else None,
        )

    labels = dict.fromkeys(name for block in blocks for name in block if name.startswith(_LABEL))
    moved = {name: int(total(_MOVED + name)) for name in space.names if total(_MOVED + name)}
    return Sampled(
        {name: curve(name) for name in judge.names},
        worst_of_each_kind(case, {name.removeprefix(_LABEL): curve(name) for name in labels}),
        _sample_counts(count, unsolved, extrapolated, moved) | unsolved_warnings,
    )


def confidence_limits(
    counts: np.ndarray, sizes: np.ndarray, unsolved: int, method: str
) -> tuple[Floats, Floats]:
    """Return Clopper–Pearson limits, on the effective sample size from the blocks' scatter."""
    size, failures = sizes.sum(), counts.sum(axis=0)
    gain = np.ones(len(failures))
    if method != "monte-carlo":
        pf = failures / size
        variance = np.var(counts / sizes[:, None], axis=0, ddof=1) / len(sizes)
        variance *= (
            scipy.special.stdtrit(len(sizes) - 1, (1 + CONFIDENCE) / 2) / NORMAL_QUANTILE
        ) ** 2
        # A few failures, or blocks that happen to agree, tell nothing of the scatter.
        is_known = (np.minimum(failures, size - failures) > 5 * len(sizes)) & (variance > 0)
        gain[is_known] = np.clip(
            (pf * (1 - pf) / size)[is_known] / variance[is_known], 1, _MOST_GAIN
        )
    tail = (1 - CONFIDENCE) / 2
    most = failures + unsolved
    lower = scipy.special.betaincinv(
        np.maximum(gain * failures, 1e-9), gain * (size - failures) + 1, tail
    )
    upper = scipy.special.betaincinv(
        gain * most + 1, np.maximum(gain * (size - most), 1e-9), 1 - tail
    )
    return np.where(failures > 0, lower, 0.0), np.where(most < size, upper, 1.0)


def check_solved(case: Case, what: str, count: int, unsolved: int, extrapolated: int) -> Findings:
    """Warn of unsolved or extrapolated samples, and raise an error if too many are unsolved."""
    if unsolved > _MOST_UNSOLVED * count:
        raise SolveError(
            f"{case.origin.name}: {unsolved:,} of {count:,} {what} could not be solved; bound the "
            "distributions so that every sample is a possible member"
        )
    warnings = []
    if unsolved:
        warnings.append(
            Caution(
                Code.UNSOLVED,
                "reliability",
                f"{unsolved:,} {what} could not be solved, and count as failed from the start.",
            )
        )
    if extrapolated > _MOST_EXTRAPOLATED * count:
        warnings.append(
            Caution(
                Code.SURROGATE_ERROR,
                "reliability.surrogate",
                f"{extrapolated:,} {what} lie outside the range that the surrogate was built for.",
            )
        )
    return Findings(warnings=tuple(warnings))


def _sample_counts(count: int, unsolved: int, extrapolated: int, moved: dict[str, int]) -> Findings:
    warnings = [
        Caution(
            Code.OUT_OF_RANGE,
            name,
            f"{number:,} of {count:,} samples of {name} fell outside its physical range, and were"
            " set to the nearest limit. A bounded distribution avoids that.",
        )
        for name, number in moved.items()
        if number > _MOST_CLIPPED * count
    ]
    counts = Sampling(
        samples=count, unsolved=unsolved, extrapolated=extrapolated, out_of_range=moved
    )
    return Findings(Summary(sampling=counts), warnings=tuple(warnings))
