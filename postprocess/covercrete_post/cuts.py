"""This module cuts a 3D field and its steel with a plane."""

import numpy as np
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from covercrete_post.projection import Array

Cells = NDArray[np.intp]
_TETRAHEDRA_OF_A_HEXAHEDRON = [
    (0, a, b, 6) for a, b in ((1, 2), (2, 3), (3, 7), (7, 4), (4, 5), (5, 1))
]
# The edges that each triangle of a cut joins, by how many corners lie below the plane.
_TRIANGLES = {
    1: [((0, 1), (0, 2), (0, 3))],
    2: [((0, 2), (0, 3), (1, 3)), ((0, 2), (1, 3), (1, 2))],
    3: [((0, 3), (1, 3), (2, 3))],
}


def _crossing(heights: Array, cells: Cells) -> Cells:
    """Return the cells that have corners on both sides of the plane."""
    below = (heights < 0)[cells].sum(axis=1)
    return cells[(below > 0) & (below < cells.shape[1])]


def _lowest_first(heights: Array, cells: Cells) -> Cells:
    return np.take_along_axis(cells, np.argsort(heights[cells], axis=1), axis=1)


def _on_edges(heights: Array, table: Array, low: Cells, high: Cells) -> Array:
    """Interpolate the rows of `table` to where the edges from `low` to `high` meet the plane."""
    share = heights[low] / (heights[low] - heights[high])
    return table[low] + share[..., None] * (table[high] - table[low])


def cut_field(
    points: Array, cells: Cells, values: Array, axis: int, level: float
) -> tuple[Triangulation, Array] | None:
    """Return a cut's triangles, in the other two coordinates, and values; or None if it misses."""
    heights = points[:, axis] - level
    cells = _crossing(heights, cells)
    if not len(cells):
        return None
    if cells.shape[1] == 8:
        cells = cells[:, _TETRAHEDRA_OF_A_HEXAHEDRON].reshape(-1, 4)
    cells = _lowest_first(heights, cells).astype(np.int64)
    below = (heights < 0)[cells].sum(axis=1)
    edges = np.concatenate([cells[below == n][:, t].reshape(-1, 2) for n, t in _TRIANGLES.items()])
    _, first, corners = np.unique(edges @ [len(points), 1], return_index=True, return_inverse=True)
    x, y, found = _on_edges(heights, np.c_[np.delete(points, axis, 1), values], *edges[first].T).T
    return Triangulation(x, y, corners.reshape(-1, 3)), found


def cut_steel(points: Array, cells: Cells, axis: int, level: float, slack: float) -> Array:
    """Return the steel in a plane as segments. A bar that crosses it gives one without length."""
    heights = points[:, axis] - level
    flat = np.delete(points, axis, 1)
    if cells.shape[1] == 3:
        low, middle, high = _lowest_first(heights, _crossing(heights, cells)).T
        is_below = heights[middle] < 0
        edges = (low, high), (np.where(is_below, middle, low), np.where(is_below, high, middle))
        return np.stack([_on_edges(heights, flat, *edge) for edge in edges], axis=1)
    cells = cells[:, [0, -1]]
    crossings = _on_edges(heights, flat, *_crossing(heights, cells).T)
    along = flat[cells[(np.abs(heights[cells]) < slack).all(axis=1)]]
    return np.concatenate([along, np.stack([crossings, crossings], axis=1)])
