"""This module interpolates in tables of the state at the steel, for many samples at once."""

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import has_holes, shape_of

_DEEPEST = 0.6  # metres
_NEAR_SURFACE = 0.015  # metres; within about this depth, the grid of covers is nearly uniform


def cover_moves_probe(case: Case) -> bool:
    """Tell whether the cover only sets where the solution is read, and leaves the mesh alone."""
    steel = case.needed(case.reinforcement, "reinforcement")
    return steel.cover is not None and not has_holes(case)


def cover_grid(case: Case, count: int) -> Floats:
    """Return depths through the member that lie closer together near the surface."""
    deepest = min(shape_of(Batch(case)).deepest_cover(), _DEEPEST)
    return np.geomspace(_NEAR_SURFACE, deepest + _NEAR_SURFACE, count) - _NEAR_SURFACE


def worst_by_label(labels: tuple[str, ...], values: Floats) -> Floats:
    """Return the highest value among the points of each label, on the last axis but one."""
    names = np.array(labels)
    return np.stack(
        [values[..., names == label, :].max(axis=-2) for label in dict.fromkeys(labels)], axis=-2
    )


def bracket(grid: Floats, values: Floats) -> tuple[Integers, Floats]:
    """Return each value's interval in the grid, and its share of it, clamped at the ends."""
    if len(grid) == 1:
        return np.zeros(np.shape(values), dtype=np.intp), np.zeros(np.shape(values))
    place = np.interp(values, grid, np.arange(len(grid)))
    lower = np.minimum(np.nan_to_num(place).astype(np.intp), len(grid) - 2)
    return lower, place - lower


def along_time(curves: Floats, grid: Floats, times: Floats) -> Floats:
    """Interpolate (samples, points, grid) curves at each sample's `times`, linearly in √t."""
    lower, share = bracket(np.sqrt(grid), np.sqrt(times))
    lower = np.broadcast_to(lower[:, None], (*curves.shape[:2], times.shape[1]))
    early = np.take_along_axis(curves, lower, axis=2)
    return early + share[:, None] * (np.take_along_axis(curves, lower + 1, axis=2) - early)
