"""This module lays out the depths at which a surrogate reads the solution.

The total content jumps at a boundary between materials, which moves from sample to sample. A
profile is therefore smooth in the inputs only at a fixed position: the number of boundaries above,
plus the share of the way to the next one. Below the last boundary, or without any, the depth is
added in metres.
"""

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.geometry.shapes.covers import depths_by_label

_DEEPEST = 0.6  # metres
_NEAR_SURFACE = 0.015  # metres; within about this depth, the grid of covers is nearly uniform
_BESIDE_A_BOUNDARY = 2e-6  # metres: far enough for a mesh to tell the two sides apart


def cover_grid(case: Case, count: int) -> Floats:
    """Return depths through the member that lie closer together near the surface."""
    deepest = min(shape_of(Batch(case)).deepest_cover(), _DEEPEST)
    return np.geomspace(_NEAR_SURFACE, deepest + _NEAR_SURFACE, count) - _NEAR_SURFACE


def _knots(batch: Batch) -> Floats:
    """Return the depths of the surface, of each boundary, and of a metre below the last.

    They are shaped (samples or 1, boundaries + 2).
    """
    case = batch.case
    shape = shape_of(Batch(batch.case))
    reached: dict[str, Floats] = {}
    depths = [batch(repair.depth) for repair in case.repairs]
    for layer in case.layers:
        faces = shape.named(layer.faces)
        depths.append(reached.get(faces[0], 0.0) + batch(layer.thickness))
        reached |= dict.fromkeys(faces, depths[-1])
    knots = np.sort(np.stack(np.broadcast_arrays(np.zeros(1), *depths), axis=1), axis=1)
    return np.c_[knots, knots[:, -1] + 1]


def position_of_cover(batch: Batch, labels: tuple[str, ...]) -> Floats:
    """Return the positions of the steel, as (samples, labels or 1)."""
    knots = _knots(batch)[:, None]
    covers = depths_by_label(batch, labels)[..., None] + np.zeros((batch.size, 1, 1))
    shares = (covers - knots[..., :-1]) / np.maximum(np.diff(knots), 1e-12)
    return np.clip(shares, 0, 1).sum(axis=2)


def depths_at(batch: Batch, positions: Floats) -> Floats:
    """Return the depths of some positions in the batch's first sample."""
    knots = _knots(batch)[0]
    return np.interp(positions, np.arange(len(knots)), knots)


def position_grid(case: Case, count: int) -> Floats:
    knots = _knots(Batch(case))[0]
    whole = np.arange(len(knots))
    boundaries = knots[1:-1]
    graded = cover_grid(case, count)
    is_clear = np.abs(graded[:, None] - boundaries).min(axis=1, initial=1) > _BESIDE_A_BOUNDARY
    depths = np.r_[
        graded[is_clear], boundaries - _BESIDE_A_BOUNDARY, boundaries + _BESIDE_A_BOUNDARY
    ]
    # A layer that is thin at the mean may be thick in a sample.
    within = whole[:-2, None] + np.linspace(0.1, 0.9, 5)
    return np.unique(np.r_[np.interp(depths, knots, whole), within.ravel()])
