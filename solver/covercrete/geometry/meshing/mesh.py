"""This module holds meshes, each of one cell type."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.errors import InputError
from covercrete.geometry.meshing.plane import in_first_sector
from covercrete.summary.caution import Caution

MOST_NODES = 5_000_000


@dataclass(frozen=True)
class CellType:
    """Corners of quadrilaterals and hexahedra are in tensor order: x changes fastest."""

    name: str
    dimension: int
    is_simplex: bool
    facets: tuple[tuple[int, ...], ...]
    vtk_order: tuple[int, ...]  # a swap, so it also leads back

    @property
    def facet_type(self) -> "CellType":
        return next(t for t in CELL_TYPES.values() if t.corner_key == self._facet_key)

    @property
    def corner_key(self) -> tuple[int, int]:
        return self.dimension, len(self.vtk_order)

    @property
    def _facet_key(self) -> tuple[int, int]:
        return self.dimension - 1, len(self.facets[0])


VERTEX = CellType("vertex", 0, True, (), (0,))
LINE = CellType("line", 1, True, ((0,), (1,)), (0, 1))
TRIANGLE = CellType("triangle", 2, True, ((0, 1), (0, 2), (1, 2)), (0, 1, 2))
QUAD = CellType("quad", 2, False, ((0, 1), (2, 3), (0, 2), (1, 3)), (0, 1, 3, 2))
TETRA = CellType("tetra", 3, True, ((0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)), (0, 1, 2, 3))
HEXAHEDRON = CellType(
    "hexahedron",
    3,
    False,
    ((0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 4, 5), (2, 3, 6, 7), (0, 2, 4, 6), (1, 3, 5, 7)),
    (0, 1, 3, 2, 4, 5, 7, 6),
)
CELL_TYPES = {t.name: t for t in (VERTEX, LINE, TRIANGLE, QUAD, TETRA, HEXAHEDRON)}


@dataclass(frozen=True, eq=False)
class Mesh:
    """A mesh covers a member, or the part of it below each of its `mirrors`."""

    points: Floats
    cell_type: CellType
    cells: Integers
    faces: Mapping[str, Integers]  # facets by name
    groups: Mapping[str, Integers] = field(default_factory=dict)  # cells by name
    cracks: tuple[Integers, ...] = ()  # facets, for each of `case.cracks`
    mirrors: Mapping[int, float] = field(default_factory=dict)  # plane of symmetry by axis
    sectors: int = 0  # of a circle, if the mesh is one of them and each mirrors the last
    axes: tuple[Floats, ...] = ()  # the grid lines, if it is their product
    is_radial: bool = False  # a line from the centre of a circle
    warnings: tuple[Caution, ...] = ()

    def centres(self, entities: Integers) -> Floats:
        return sum(self.points[corner] for corner in entities.T) / entities.shape[1]

    def fold(self, points: Floats) -> Floats:
        """Return where points of the whole member lie in the mesh."""
        if self.is_radial:
            return np.linalg.norm(points, axis=1, keepdims=True)
        if self.sectors:
            return in_first_sector(points, self.sectors)
        folded = np.array(points, dtype=float)
        for axis, plane in self.mirrors.items():
            folded[:, axis] = plane - np.abs(folded[:, axis] - plane)
        return folded

    def placed(self, points: Floats) -> Floats:
        """Return points of the mesh in the coordinates of the member."""
        return np.c_[points, np.zeros(len(points))] if self.is_radial else points

    @cached_property
    def all_facets(self) -> tuple[Integers, Integers, Integers]:
        """Return each cell's facets, the cell of each, and a number that equal facets share."""
        facets = self.cells[:, np.array(self.cell_type.facets)]
        facets = facets.reshape(-1, facets.shape[-1])
        owners = np.repeat(np.arange(len(self.cells)), len(self.cell_type.facets))
        return facets, owners, number_rows(facets)

    @cached_property
    def outer_sides(self) -> tuple[Integers, Integers]:
        """Return the facets that only one cell has, and that cell."""
        facets, owners, numbers = self.all_facets
        is_outer = np.bincount(numbers)[numbers] == 1
        return facets[is_outer], owners[is_outer]

    def boundary(self) -> Integers:
        return self.outer_sides[0]

    def sides_with(self, facets: Integers) -> Integers:
        """Return how many cells have each of these facets as a side."""
        is_on = np.zeros(len(self.points), dtype=bool)
        is_on[facets] = True
        near = self.cells[is_on[self.cells].sum(axis=1) >= facets.shape[1]]
        sides = near[:, np.array(self.cell_type.facets)].reshape(-1, facets.shape[1])
        numbers = number_rows(np.vstack([facets, sides]))
        return np.bincount(numbers[len(facets) :], minlength=len(numbers))[numbers[: len(facets)]]

    def inward_normals(self, facets: Integers, owners: Integers) -> Floats:
        """Return each facet's unit normal, which points into the cell given for it."""
        corners = self.points[facets]
        if corners.shape[2] == 2:
            normals = (corners[:, 1] - corners[:, 0])[:, ::-1] * [1, -1]
        else:  # of a quadrilateral, across its diagonals
            normals = np.cross(corners[:, -1] - corners[:, 0], corners[:, 2] - corners[:, 1])
        inward = self.centres(self.cells[owners]) - corners.mean(axis=1)
        signs = np.sign(np.sum(normals * inward, axis=1))
        return normals * (signs / np.linalg.norm(normals, axis=1))[:, None]

    def without_unused_nodes(self) -> "Mesh":
        used = np.unique(self.cells)
        numbers = np.zeros(len(self.points), dtype=np.int64)
        numbers[used] = np.arange(len(used))
        faces = {name: numbers[facets] for name, facets in self.faces.items()}
        return replace(self, points=self.points[used], cells=numbers[self.cells], faces=faces)


def number_rows(rows: Integers) -> Integers:
    """Number the rows from 0, alike for those that hold the same nodes in any order."""
    ordered = np.sort(rows, axis=1).astype(np.int64)
    # Sorting is far quicker with as many columns as fit packed into each key.
    bits = max(int(ordered.max(initial=0)).bit_length(), 1)
    parts = np.split(ordered, range(63 // bits, rows.shape[1], 63 // bits), axis=1)
    keys = np.array([part @ (1 << bits * np.arange(part.shape[1])) for part in parts])
    order = np.lexsort(keys) if len(keys) > 1 else np.argsort(keys[0])
    is_new = np.r_[False, np.any(keys[:, order[1:]] != keys[:, order[:-1]], axis=0)]
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = np.cumsum(is_new)[: len(rows)]
    return numbers


def rows_in(rows: Integers, others: Integers) -> np.ndarray:
    numbers = number_rows(np.vstack([rows, others]))
    return np.isin(numbers[: len(rows)], numbers[len(rows) :])


def check_node_count(count: float, file: str) -> None:
    if count > MOST_NODES:
        raise InputError(
            f"{file}: analysis.accuracy: the mesh would have about {count:,.0f} nodes, and the "
            f"limit is {MOST_NODES:,}; ask for less accuracy, or model a smaller part"
        )
