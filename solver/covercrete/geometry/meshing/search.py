"""This module finds the cell that holds a point, and the facet nearest to it."""

from dataclasses import dataclass

import numpy as np
import scipy

from covercrete.arrays import Floats, Integers
from covercrete.geometry.meshing.mesh import Mesh
from covercrete.geometry.meshing.plane import nearest_on_segment

_PAIRS_AT_ONCE = 400_000
_ROUNDING = 1e-9
_CANDIDATE_CELLS = (4, 32)  # tried for each point, in a first and a second round
_CANDIDATE_FACETS = 12  # tried for each point, in each class of sizes
_CELLS_AT_ONCE = 50_000
_NEWTON_STEPS = 6


@dataclass(frozen=True)
class Located:
    """A point outside the mesh is moved into a cell close by."""

    cells: Integers
    weights: Floats  # (points, corners)
    outside: Floats  # how far, as a share of the cell; 0 inside


def locate(mesh: Mesh, points: Floats) -> Located:
    points = mesh.fold(points)
    return _in_grid(mesh, points) if mesh.axes else _in_cells(mesh, points)


def _tensor_weights(local: Floats) -> Floats:
    weights = np.ones((*local.shape[:-1], 1))
    for axis in range(local.shape[-1]):
        share = local[..., axis, None]
        weights = np.concatenate([weights * (1 - share), weights * share], axis=-1)
    return weights


def _in_grid(mesh: Mesh, points: Floats) -> Located:
    indices, shares = [], []
    for lines, x in zip(mesh.axes, points.T, strict=True):
        index = np.clip(np.searchsorted(lines, x) - 1, 0, len(lines) - 2)
        indices.append(index)
        shares.append((x - lines[index]) / (lines[index + 1] - lines[index]))
    local = np.stack(shares, axis=1)
    cells = np.ravel_multi_index(indices, [len(lines) - 1 for lines in mesh.axes], order="F")
    inside = np.clip(local, 0, 1)
    return Located(cells, _tensor_weights(inside), np.abs(local - inside).max(axis=1))


def _in_cells(mesh: Mesh, points: Floats) -> Located:
    tree = scipy.spatial.KDTree(mesh.centres(mesh.cells), balanced_tree=False, compact_nodes=False)
    cells = np.zeros(len(points), dtype=int)
    outside = np.full(len(points), np.inf)
    weights = np.zeros((len(points), mesh.cells.shape[1]))
    for wanted in _CANDIDATE_CELLS:
        count = min(wanted, len(mesh.cells))
        open_rows = np.flatnonzero(outside > _ROUNDING)
        for rows in np.array_split(open_rows, 1 + len(open_rows) * count // _PAIRS_AT_ONCE):
            candidates = tree.query(points[rows], range(1, count + 1))[1]
            tried, excess = _weights_in(mesh, candidates, points[rows, None])
            best = np.arange(len(rows)), excess.argmin(axis=1)
            cells[rows], weights[rows], outside[rows] = candidates[best], tried[best], excess[best]
    # The nearest centres are often not that of the right cell, where cells are stretched.
    if len(open_rows := np.flatnonzero(outside > _ROUNDING)):
        rows, candidates = _close_pairs(mesh, points[open_rows], margin=0.1)
        rows = open_rows[rows]
        tried, excess = _weights_in(mesh, candidates, points[rows])
        pairs = np.lexsort((excess, rows))
        pairs = pairs[np.unique(rows[pairs], return_index=True)[1]]
        pairs = pairs[excess[pairs] < outside[rows[pairs]]]
        rows = rows[pairs]
        cells[rows], weights[rows], outside[rows] = candidates[pairs], tried[pairs], excess[pairs]
    return Located(cells, weights, outside)


def cells_holding(mesh: Mesh, points: Floats) -> tuple[Integers, Integers]:
    """Return every pair of a point and a cell that it lies in."""
    rows, cells = _close_pairs(mesh, points, margin=0.0)
    is_inside = _weights_in(mesh, cells, points[rows])[1] <= _ROUNDING
    return rows[is_inside], cells[is_inside]


def _close_pairs(mesh: Mesh, points: Floats, margin: float) -> tuple[Integers, Integers]:
    """Pair the points with the cells whose bounding box, widened by `margin`, holds them."""
    corners = mesh.points[mesh.cells.T]
    low, high = corners.min(axis=0), corners.max(axis=0)
    middles = (low + high) / 2
    halves = (high - low) / 2 * (1 + margin + _ROUNDING)
    tree = scipy.spatial.KDTree(points)
    classes = np.ceil(2 * np.log2(halves.max(axis=1)))
    pairs = []
    for size in np.unique(classes):
        alike = np.flatnonzero(classes == size)
        for cells in np.array_split(alike, 1 + len(alike) // _CELLS_AT_ONCE):
            boxes = scipy.spatial.KDTree(middles[cells], balanced_tree=False, compact_nodes=False)
            near = tree.sparse_distance_matrix(boxes, 2 ** (size / 2), np.inf, "ndarray")
            rows, cells = near["i"], cells[near["j"]]
            is_in_box = np.all(np.abs(points[rows] - middles[cells]) <= halves[cells], axis=1)
            pairs.append(np.array([rows[is_in_box], cells[is_in_box]]))
    rows, cells = np.hstack(pairs)
    return rows, cells


def _weights_in(mesh: Mesh, cells: Integers, points: Floats) -> tuple[Floats, Floats]:
    corners = mesh.points[mesh.cells[cells]]
    if mesh.cell_type.is_simplex:
        edges = (corners[..., 1:, :] - corners[..., :1, :]).swapaxes(-1, -2)
        local = np.linalg.solve(edges, (points - corners[..., 0, :])[..., None])[..., 0]
        weights = np.concatenate([1 - local.sum(axis=-1, keepdims=True), local], axis=-1)
        inside = np.maximum(weights, 0)
        return inside / inside.sum(axis=-1, keepdims=True), (inside - weights).max(axis=-1)

    def position(local: Floats) -> Floats:
        return np.einsum("...k,...kd->...d", _tensor_weights(local), corners)

    local = np.full((*cells.shape, mesh.cell_type.dimension), 0.5)
    for _ in range(_NEWTON_STEPS):
        # Newton's method, kept within the cell, where the map can be inverted.
        inside = np.clip(local, 0, 1)
        here = position(inside)
        slopes = np.stack([position(inside + e) - here for e in np.eye(local.shape[-1])], axis=-1)
        local = inside + np.linalg.solve(slopes, (points - here)[..., None])[..., 0]
    inside = np.clip(local, 0, 1)
    return _tensor_weights(inside), np.abs(local - inside).max(axis=-1)


class FacetSearch:
    """This search finds the nearest points of some facets."""

    def __init__(self, mesh: Mesh, facets: Integers) -> None:
        if facets.shape[1] == 4:
            facets = np.vstack([facets[:, :3], facets[:, 1:]])
        self.corners = mesh.points[facets]
        # The facet with the nearest centre may be far off where sizes differ, so each class of
        # sizes offers its own candidates.
        classes = np.floor(np.log2(np.ptp(self.corners, axis=1).max(axis=1)) / 2)
        self.classes = [np.flatnonzero(classes == size) for size in np.unique(classes)]
        self.trees = [
            scipy.spatial.KDTree(self.corners[rows].mean(axis=1)) for rows in self.classes
        ]
        offsets = self.corners - self.corners.mean(axis=1, keepdims=True)
        self.radii = np.linalg.norm(offsets, axis=2).max(axis=1)

    def distance(self, points: Floats) -> Floats:
        return np.linalg.norm(points - self.nearest(points), axis=1)

    def nearest(self, points: Floats) -> Floats:
        pair_count = len(points) * _CANDIDATE_FACETS * len(self.trees)
        parts = np.array_split(points, 1 + pair_count // _PAIRS_AT_ONCE)
        return np.vstack([self._nearest(part) for part in parts])

    def _nearest(self, points: Floats) -> Floats:
        found = [
            tree.query(points, range(1, min(_CANDIDATE_FACETS, tree.n) + 1)) for tree in self.trees
        ]
        to_centres = np.hstack([distances for distances, _ in found])
        facets = np.hstack([rows[k] for rows, (_, k) in zip(self.classes, found, strict=True)])
        feet = _closest_point(
            points, self.corners[facets[np.arange(len(points)), to_centres.argmin(axis=1)]]
        )
        best = np.linalg.norm(feet - points, axis=1)
        rows, columns = np.nonzero(to_centres - self.radii[facets] < best[:, None] - _ROUNDING)
        others = _closest_point(points[rows], self.corners[facets[rows, columns]])
        distances = np.linalg.norm(others - points[rows], axis=1)
        np.minimum.at(best, rows, distances)
        is_best = distances == best[rows]
        feet[rows[is_best]] = others[is_best]
        return feet


def _closest_point(points: Floats, corners: Floats) -> Floats:
    """Return the point of each segment or triangle that is nearest to its given point."""
    if corners.shape[1] == 2:
        return nearest_on_segment(points, corners[:, 0], corners[:, 1])
    feet = np.array(
        [nearest_on_segment(points, corners[:, k - 1], corners[:, k]) for k in range(3)]
    )
    on_edge = feet[np.sum((feet - points) ** 2, axis=2).argmin(axis=0), np.arange(len(points))]
    one, other, offset = (x - corners[:, 0] for x in (corners[:, 1], corners[:, 2], points))
    a, b, c, d, e = (
        np.einsum("ij,ij->i", *pair)
        for pair in ((one, one), (one, other), (other, other), (offset, one), (offset, other))
    )
    u, v = np.array([c * d - b * e, a * e - b * d])[..., None] / (a * c - b * b)[:, None]
    return np.where(
        (u >= 0) & (v >= 0) & (u + v <= 1), corners[:, 0] + u * one + v * other, on_edge
    )
