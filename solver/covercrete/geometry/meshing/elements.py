"""This module assembles linear elements in NumPy, with quadrature at the corners.

That rule lumps the mass, and on a rectangular grid leaves only the edges along the grid lines, so
no weight is negative however stretched the cells are.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from covercrete.arrays import Floats, Integers
from covercrete.geometry.meshing.mesh import CellType

Edges = tuple[Integers, Integers, Floats]  # tails, heads and weights


def corner_frames(kind: CellType, cells: Integers) -> Iterator[Integers]:
    """Yield, for each quadrature point, its corner and that corner's neighbours along the edges."""
    if kind.is_simplex:
        yield cells
        return
    for corner in range(cells.shape[1]):
        yield cells[:, [corner, *(corner ^ (1 << axis) for axis in range(kind.dimension))]]


def _metric(points: Floats, frame: Integers, kind: CellType) -> tuple[Floats, Floats]:
    edges = points[frame[:, 1:]] - points[frame[:, :1]]
    gram = edges @ edges.transpose(0, 2, 1)
    share = math.factorial(kind.dimension) if kind.is_simplex else 2**kind.dimension
    return gram, np.sqrt(np.abs(np.linalg.det(gram))) / share


def corner_measures(points: Floats, kind: CellType, cells: Integers) -> Floats:
    """Return each corner's share of its cell's length, area or volume, shaped like `cells`."""
    measures = [_metric(points, frame, kind)[1] for frame in corner_frames(kind, cells)]
    if kind.is_simplex:
        return np.repeat(measures[0][:, None] / cells.shape[1], cells.shape[1], axis=1)
    return np.stack(measures, axis=1)


def stiffness(points: Floats, kind: CellType, cells: Integers) -> "scipy.sparse.csr_array":
    """Return the Laplace matrix. The cells may lie in a space of higher dimension."""
    differences = np.c_[-np.ones(kind.dimension), np.eye(kind.dimension)]
    matrix = scipy.sparse.csr_array((len(points), len(points)))
    for frame in corner_frames(kind, cells):
        gram, measure = _metric(points, frame, kind)
        local = measure[:, None, None] * (differences.T @ np.linalg.inv(gram) @ differences)
        rows, columns = np.broadcast_arrays(frame[:, :, None], frame[:, None, :])
        matrix += scipy.sparse.coo_array(
            (local.ravel(), (rows.ravel(), columns.ravel())), matrix.shape
        )
    return matrix


def edges_of(matrix: "scipy.sparse.csr_array") -> Edges:
    """Return a stiffness matrix's edges, without those whose weight is zero but for rounding."""
    diagonal = matrix.diagonal()
    tails = np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))
    kept = np.flatnonzero(matrix.indices > tails)
    kept = kept[np.abs(matrix.data[kept]) > 1e-11 * diagonal[tails[kept]]]
    return tails[kept], matrix.indices[kept], -matrix.data[kept]


def grid_operators(points: Floats, cells: Integers) -> tuple[Floats, Edges]:
    """Return the volumes and edges by formula, for cells whose sides lie along the axes."""
    count, corners = len(points), cells.shape[1]
    sizes = points[cells[:, -1]] - points[cells[:, 0]]
    shares = sizes.prod(axis=1) / corners
    edges = []
    for axis, size in enumerate(sizes.T):
        near = np.flatnonzero(np.arange(corners) >> axis & 1 == 0)
        tails = cells[:, near].ravel()
        heads = np.zeros(count, dtype=np.int32)
        heads[tails] = cells[:, near + (1 << axis)].ravel()
        weights = np.bincount(tails, np.repeat(2 * shares / size**2, len(near)), count)
        kept = np.flatnonzero(weights).astype(np.int32)
        edges.append((kept, heads[kept], weights[kept]))
    tails, heads, weights = map(np.concatenate, zip(*edges, strict=True))
    order = np.argsort(tails, kind="stable")
    volumes = np.bincount(cells.ravel(), np.repeat(shares, corners), count)
    return volumes, (tails[order], heads[order], weights[order])
