"""This module cuts cells of any kind into triangles and tetrahedra that still fit together."""

from dataclasses import replace

import numpy as np

from covercrete.arrays import Integers
from covercrete.geometry.meshing.mesh import QUAD, TETRA, TRIANGLE, Mesh

# Corners go round each side. The sides are in Abaqus's order, and the corners in VTK's.
SIDES: dict[str, tuple[tuple[int, ...], ...]] = {
    "triangle": ((0, 1), (1, 2), (2, 0)),
    "quad": ((0, 1), (1, 2), (2, 3), (3, 0)),
    "tetra": ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)),
    "pyramid": ((0, 1, 2, 3), (0, 4, 1), (1, 4, 2), (2, 4, 3), (3, 4, 0)),
    "wedge": ((0, 1, 2), (3, 5, 4), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
    "hexahedron": (
        (0, 1, 2, 3),
        (4, 7, 6, 5),
        (0, 4, 5, 1),
        (1, 5, 6, 2),
        (2, 6, 7, 3),
        (3, 7, 4, 0),
    ),
}


def simplices_of(kind: str, cells: Integers) -> tuple[Integers, Integers]:
    """Return the simplices, and the cell that each was cut from.

    Each cell is a fan from its lowest-numbered corner, so two cells cut their common side alike.
    """
    rows = np.arange(len(cells))
    if kind in ("vertex", "line", "triangle", "tetra"):
        return cells, rows
    lowest, pieces, parents = cells.min(axis=1), [], []
    for side in SIDES[kind]:
        is_opposite = np.all(cells[:, side] != lowest[:, None], axis=1)
        bases = cells[is_opposite][:, side]
        bases, own = simplices_of("quad" if len(side) == 4 else "line", bases)
        parents.append(rows[is_opposite][own])
        pieces.append(np.c_[lowest[parents[-1]], bases])
    return np.vstack(pieces), np.concatenate(parents)


def inherited(members: Integers, parents: Integers) -> Integers:
    """Return the cells whose parents are members of a group."""
    return np.flatnonzero(np.isin(parents, members))


def as_simplices(mesh: Mesh) -> Mesh:
    kind = mesh.cell_type
    if kind.is_simplex:
        return mesh

    def cut(facets: Integers) -> Integers:
        return facets if kind is QUAD else simplices_of("quad", facets[:, QUAD.vtk_order])[0]

    cells, parents = simplices_of(kind.name, mesh.cells[:, kind.vtk_order])
    return replace(
        mesh,
        cell_type=TRIANGLE if kind is QUAD else TETRA,
        cells=cells,
        faces={name: cut(facets) for name, facets in mesh.faces.items()},
        groups={name: inherited(members, parents) for name, members in mesh.groups.items()},
        cracks=tuple(map(cut, mesh.cracks)),
    )
