"""This module does subset simulation with adaptive conditional sampling, in any dimension."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.reliability.estimate import NORMAL_QUANTILE
from covercrete.reliability.margin import Margin, PointEstimate

_CHAIN_LENGTH = 10  # one sample in ten seeds the next level
_SMALLEST_PF = 1e-12
_TARGET_ACCEPTANCE = 0.44
_FIRST_STEP_SIZE = 0.6
_MOST_NUMBERS = 30_000_000


def subset_simulation(
    margin: Margin, generator: np.random.Generator, samples: int
) -> PointEstimate:
    seeds = min(samples, _MOST_NUMBERS // margin.space.dimension) // _CHAIN_LENGTH
    points = generator.standard_normal((_CHAIN_LENGTH * seeds, margin.space.dimension))
    values = margin(points)
    families = np.arange(len(points))
    pf, step_size, levels = 1.0, _FIRST_STEP_SIZE, 1
    while (level := np.sort(values)[seeds - 1]) > 0:
        inside = np.flatnonzero(values <= level)
        if pf < _SMALLEST_PF or len(inside) == len(values):
            break
        pf = pf * len(inside) / len(values)
        chosen = generator.choice(inside, seeds, replace=False)
        points, values, step_size = _chains(
            margin, points[chosen], values[chosen], level, step_size, generator
        )
        families = np.tile(families[chosen], _CHAIN_LENGTH)
        levels += 1
    failures = families[values <= 0]
    if len(failures) == 0:
        return PointEstimate(0.0, 0.0, pf * min(3.7 / seeds, 1), cov=np.nan, levels=levels)
    # The families of the first samples are independent, so their scatter holds every correlation.
    cov = float(
        np.sqrt(max(np.sum((np.bincount(failures) / len(failures)) ** 2) - 1 / len(values), 0))
    )
    pf = pf * len(failures) / len(values)
    spread = np.exp(NORMAL_QUANTILE * np.sqrt(np.log1p(cov**2)))
    return PointEstimate(pf, pf / spread, min(pf * spread, 1), cov=cov, levels=levels)


def _chains(
    margin: Margin,
    points: Floats,
    values: Floats,
    level: float,
    step_size: float,
    generator: np.random.Generator,
) -> tuple[Floats, Floats, float]:
    states = [(points, values)]
    for _ in range(_CHAIN_LENGTH - 1):
        noise = generator.standard_normal(points.shape)
        proposed = np.sqrt(1 - step_size**2) * points + step_size * noise
        tried = margin(proposed)
        is_accepted = tried <= level
        points = np.where(is_accepted[:, None], proposed, points)
        values = np.where(is_accepted, tried, values)
        states.append((points, values))
        step_size = min(step_size * np.exp((is_accepted.mean() - _TARGET_ACCEPTANCE) / 2), 1.0)
    return np.vstack([p for p, _ in states]), np.concatenate([v for _, v in states]), step_size
