"""This module gives one limit state at one time as a function of standard normal points."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from covercrete.arrays import Floats
from covercrete.limit_states.judge import Judge
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.workers import Arrays, Workers
from covercrete.summary.caution import Caution

_LARGEST_JOB = 4096  # points


@dataclass(frozen=True)
class FormDetails:
    """These details describe a design point in the terms of the case's inputs."""

    beta: float
    distance_to_surface: float
    factors: Mapping[str, float]
    values: Mapping[str, str]
    point: Floats | None = None


@dataclass(frozen=True)
class PointEstimate:
    pf: float
    lower: float = np.nan
    upper: float = np.nan
    form: FormDetails | None = None
    cov: float | None = None  # of a sampled Pf
    levels: int | None = None  # of subset simulation
    warnings: tuple[Caution, ...] = ()


def _evaluate(judge: Judge, space: InputSpace, name: str, time: float, points: Floats) -> Arrays:
    margin, outside = judge.margin(space.batch(points), name, time)
    return {"margin": margin, "outside": outside}


@dataclass
class Margin:
    """A margin is at most zero where the limit state is reached. It counts its model runs."""

    judge: Judge
    space: InputSpace
    name: str
    time: float
    workers: Workers
    runs: int = 0
    extrapolated: float = 0.0  # share of the latest points

    def __call__(self, points: Floats) -> Floats:
        size = min(self.judge.batch_size, _LARGEST_JOB)
        jobs = [points[start : start + size] for start in range(0, len(points), size)]
        evaluate = partial(_evaluate, self.judge, self.space, self.name, self.time)
        parts = self.workers.map(evaluate, jobs, needs_processes=self.judge.is_multidimensional)
        self.runs += len(points)
        self.extrapolated = sum(part["outside"].sum() for part in parts) / len(points)
        return np.concatenate([part["margin"] for part in parts])
