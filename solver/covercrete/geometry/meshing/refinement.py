"""This module refines a mesh uniformly, by halving every cell."""

from dataclasses import replace

import numpy as np

from covercrete.arrays import Integers
from covercrete.geometry.meshing.mesh import CellType, Mesh, number_rows

# Each corner of a child is the middle of these corners of its parent.
_SIMPLEX_CHILDREN = {
    1: ["0 01", "01 1"],
    2: ["0 01 02", "01 1 12", "02 12 2", "01 12 02"],
    3: [
        "0 01 02 03",
        "01 1 12 13",
        "02 12 2 23",
        "03 13 23 3",
        "01 02 03 13",
        "01 02 12 13",
        "02 03 13 23",
        "02 12 13 23",
    ],
}


def split_cells(mesh: Mesh) -> Mesh:
    facet_type = mesh.cell_type.facet_type
    blocks = [(mesh.cell_type, mesh.cells)]
    blocks += [(facet_type, facets) for facets in (*mesh.faces.values(), *mesh.cracks)]
    width = 2 if mesh.cell_type.is_simplex else mesh.cells.shape[1]
    parents = [entities[:, _template(kind, width)] for kind, entities in blocks]
    flat = np.concatenate([block.reshape(-1, width) for block in parents])
    numbers = number_rows(flat)
    points = mesh.centres(flat[np.unique(numbers, return_index=True)[1]])
    ends = np.cumsum([block.size // width for block in parents])[:-1]
    cells, *facets = (
        part.reshape(-1, entities.shape[1])
        for part, (_, entities) in zip(np.split(numbers, ends), blocks, strict=True)
    )
    children = 2**mesh.cell_type.dimension
    groups = {
        name: (children * members[:, None] + np.arange(children)).ravel()
        for name, members in mesh.groups.items()
    }
    faces = dict(zip(mesh.faces, facets, strict=False))
    cracks = tuple(facets[len(faces) :])
    return replace(mesh, points=points, cells=cells, faces=faces, groups=groups, cracks=cracks)


def _template(kind: CellType, width: int) -> Integers:
    """Return the parent corners of each child's corners, as (children, corners, width).

    They are repeated evenly to fill the width.
    """
    if kind.is_simplex:
        children = [
            [[int(digit) for digit in corner] for corner in child.split()]
            for child in _SIMPLEX_CHILDREN[kind.dimension]
        ]
        return np.array([[np.resize(corner, width) for corner in child] for child in children])
    corners = range(2**kind.dimension)
    return np.array(
        [
            [np.resize(_between(child, corner, corners), width) for corner in corners]
            for child in corners
        ]
    )


def _between(first: int, second: int, corners: range) -> list[int]:
    """Return the corners of the smallest edge, face or cell that holds two corners."""
    return [corner for corner in corners if not (corner ^ first) & ~(first ^ second)]
