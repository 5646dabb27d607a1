"""This module makes graded tensor-product meshes."""

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.geometry.meshing.mesh import HEXAHEDRON, LINE, QUAD, Mesh

_SAME_LINE = 1e-7
_LEAST_GAP = 0.3  # cell sizes between a line that is only wanted and any other
_IGNORED_FRACTION = 0.2  # of a cell, when a count of cells is rounded up


def grid_lines(
    start: float,
    end: float,
    size: Callable[[Floats], Floats],
    required: Iterable[float],
    wanted: Iterable[float],
    splits: int,
) -> Floats:
    """Return lines spaced by `size`, through `required`, and through `wanted` if there is room."""
    stops = [start, end]
    for line, is_required in [*((x, True) for x in required), *((x, False) for x in wanted)]:
        room = _SAME_LINE if is_required else _LEAST_GAP * size(np.array([line]))[0]
        if start < line < end and min(abs(line - stop) for stop in stops) > room:
            stops.append(line)
    # The sizes are sampled densely at both ends, since that is where cells are small.
    spread = np.geomspace(1e-7, 0.5, 300)
    spread = np.r_[0, spread, 1 - spread[-2::-1], 1]
    lines = [np.array([start])]
    for low, high in itertools.pairwise(sorted(stops)):
        x = low + (high - low) * spread
        cells = np.r_[0, np.cumsum(np.diff(x) / size((x[1:] + x[:-1]) / 2))]
        count = max(int(np.ceil(cells[-1] - _IGNORED_FRACTION)), 1) * 2**splits
        lines.append(np.interp(np.linspace(0, cells[-1], count + 1)[1:], cells, x))
    return np.concatenate(lines)


def node_numbers(axes: Sequence[Floats]) -> Integers:
    shape = [len(axis) for axis in axes]
    return np.arange(np.prod(shape), dtype=np.int32).reshape(shape, order="F")


def cells_of(numbers: Integers) -> Integers:
    """Return the cells between a block of grid nodes of any dimension."""
    sides = itertools.product((slice(None, -1), slice(1, None)), repeat=numbers.ndim)
    return np.stack([np.ravel(numbers[side[::-1]], order="F") for side in sides], axis=1)


def grid_mesh(axes: Sequence[Floats], face_names: Sequence[tuple[str | None, str | None]]) -> Mesh:
    numbers = node_numbers(axes)
    grids = np.meshgrid(*axes, indexing="ij")
    points = np.stack([grid.ravel(order="F") for grid in grids], axis=1)
    faces = {
        name: cells_of(np.asarray(numbers.take(end, axis)))
        for axis, names in enumerate(face_names)
        for name, end in zip(names, (0, -1), strict=True)
        if name is not None
    }
    cell_type = (LINE, QUAD, HEXAHEDRON)[len(axes) - 1]
    return Mesh(points, cell_type, cells_of(numbers), faces, axes=tuple(axes))
