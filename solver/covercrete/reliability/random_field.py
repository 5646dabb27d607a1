"""This module varies inputs along a member, and finds the share of its surface that corrodes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.case import Case
from covercrete.laws.constants import YEAR
from covercrete.limit_states.judge import Judge
from covercrete.model import curve_times
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.sampling import check_solved
from covercrete.reliability.workers import Arrays, Workers
from covercrete.sections.reliability import RandomField
from covercrete.summary.findings import Findings
from covercrete.summary.reliability import CorrodedShare
from covercrete.summary.whole import Summary
from covercrete.values.random_process import markov_chain

_POINTS_IN_A_CORRELATION_LENGTH = 4
_FEWEST_POINTS = 10
_MOST_POINTS = 2000
_CURVE_POINTS = 50
_SAMPLES_IN_A_JOB = 8192


@dataclass(frozen=True)
class _MemberSampler:
    judge: Judge
    field: RandomField
    seed: int
    points: int
    grid: Floats

    def __call__(self, job: tuple[int, int]) -> Arrays:
        first, count = job
        case = self.judge.case
        generator = np.random.default_rng([self.seed, 2**31 + 1, first])
        space = InputSpace(case, self.judge.noise_sizes("initiation"))
        normals = np.repeat(
            generator.standard_normal((count, 1, space.dimension)), self.points, axis=1
        )
        lengths = np.full(len(space.names), np.inf)
        for key, length in self.field.correlation_lengths.items():
            column = space.names.index(case.random_input(key, "reliability.field").name)
            lengths[column] = length
            noise = generator.standard_normal((count, self.points))
            normals[:, :, column] = markov_chain(noise, self.field.length / self.points, length)
        # An input may take part of its value from one that varies more slowly, but not the reverse.
        order = np.argsort(-lengths, kind="stable").tolist()
        points = space.points_in_order(normals.reshape(-1, space.dimension), order)
        batch, size = space.batch(points), self.judge.batch_size
        parts = [
            self.judge.verdicts(batch.take(slice(k, k + size))) for k in range(0, batch.size, size)
        ]
        spells = (part.spells["initiation"].always_in(part.failed) for part in parts)
        corroding = np.concatenate([own.holds_at(self.grid) for own in spells])
        corroding = corroding.reshape(count, self.points, -1)
        return {
            "shares": corroding.mean(axis=1),
            "unsolved": np.sum([part.failed.sum() for part in parts]),
            "extrapolated": np.sum([part.extrapolated.sum() for part in parts]),
        }


def corroded_share(judge: Judge, field: RandomField, seed: int, workers: Workers) -> Findings:
    case = judge.case
    needed = (
        _POINTS_IN_A_CORRELATION_LENGTH * field.length / min(field.correlation_lengths.values())
    )
    if needed > _MOST_POINTS:
        longest = _MOST_POINTS // _POINTS_IN_A_CORRELATION_LENGTH
        raise case.error(
            "reliability.field.length", f"is over {longest} correlation lengths; take a part"
        )
    points = max(int(np.ceil(needed)), _FEWEST_POINTS)
    grid = curve_times(case, _CURVE_POINTS)
    size = max(min(_SAMPLES_IN_A_JOB, 64 * judge.batch_size) // points, 1)
    jobs = [(first, min(size, field.members - first)) for first in range(0, field.members, size)]
    parts = workers.map(
        _MemberSampler(judge, field, seed, points, grid), jobs, "Members", judge.is_multidimensional
    )
    shares = np.vstack([part["shares"] for part in parts])
    unsound = {name: sum(int(p[name]) for p in parts) for name in ("unsolved", "extrapolated")}
    unsolved_warnings = check_solved(
        case, "points of the random field", field.members * points, **unsound
    )
    curves = {
        "expected": shares.mean(axis=0),
        "standard_error": shares.std(axis=0, ddof=1) / np.sqrt(len(shares)),
        "quantile_05": np.quantile(shares, 0.05, axis=0),
        "quantile_95": np.quantile(shares, 0.95, axis=0),
        "pf_anywhere": (shares > 0).mean(axis=0),
        "pf_over_critical": (shares > field.critical_share).mean(axis=0),
    }
    reported = np.searchsorted(grid, case.timing.report_times)
    share = CorrodedShare(
        **{name: values[reported] for name, values in curves.items()},
        members=field.members,
        points=points,
        critical_share=field.critical_share,
        unsolved=unsound["unsolved"],
        extrapolated=unsound["extrapolated"],
    )
    return unsolved_warnings | Findings(
        Summary(corroded_share=share),
        {"corroded_share": {"time_yr": grid / YEAR, **curves}},
        assumptions=tuple(_assumptions(case)),
    )


def _assumptions(case: Case) -> Iterator[str]:
    yield "Along the member each section is solved alone, with no flow between them."
    if case.reliability and case.reliability.correlations:
        yield (
            "Where an input of the random field is correlated with one that varies more slowly, or"
            " not at all, only the rest of its scatter has its own correlation length."
        )
