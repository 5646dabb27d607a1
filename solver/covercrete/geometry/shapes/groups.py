"""This module says what each group of a user's mesh is used for, and warns of surprises."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.geometry.meshing.elements import corner_measures
from covercrete.geometry.meshing.mesh import LINE, TRIANGLE, Mesh, rows_in
from covercrete.geometry.meshing.search import locate
from covercrete.geometry.reading.soundness import place
from covercrete.geometry.shapes.imported import ImportedShape
from covercrete.summary.caution import Caution, Code

_NO_COVER = 1e-4  # metres; steel that is nearer to an exposed face is bare


@dataclass(frozen=True)
class Group:
    name: str
    kind: str  # "cells", "facets", "lines" or "points"
    count: int
    size: str
    role: str
    outline: Floats  # the corners of the polygons, segments or points that show it, in mm


def groups_of(shape: ImportedShape) -> list[Group]:
    source, groups = shape.member.source, []
    mesh = source.mesh
    facet_type = mesh.cell_type.facet_type

    def add(name: str, kind: str, count: int, size: str, outline: Floats) -> None:
        groups.append(Group(name, kind, count, size, _role(shape, name, kind), 1000 * outline))

    for name, rows in mesh.groups.items():
        if name in source.bordering and name not in shape.case.materials:
            continue
        cells, kind = mesh.cells[rows], mesh.cell_type
        size = _size(corner_measures(mesh.points, kind, cells).sum(), kind.dimension)
        if kind.dimension == 3:
            cells, kind = Mesh(mesh.points, kind, cells, {}).boundary(), facet_type
        add(name, "cells", len(rows), size, mesh.points[cells[:, kind.vtk_order]])
    for name, facets in mesh.faces.items():
        size = _size(corner_measures(mesh.points, facet_type, facets).sum(), facet_type.dimension)
        add(name, "facets", len(facets), size, mesh.points[facets[:, facet_type.vtk_order]])
    for name, pieces in source.loose.items():
        count, corners, _ = pieces.shape
        size = ""
        if corners > 1:
            rows = np.arange(count * corners).reshape(count, corners)
            measures = corner_measures(np.concatenate(pieces), (LINE, TRIANGLE)[corners - 2], rows)
            size = _size(measures.sum(), corners - 1)
        add(name, ("points", "lines", "facets")[corners - 1], count, size, pieces)
    return groups


def _size(measure: float, dimension: int) -> str:
    return f"{measure:.4g} m" + ("", "²", "³")[dimension - 1]


def _role(shape: ImportedShape, name: str, kind: str) -> str:
    case = shape.case
    if name in shape.member.steel:
        return "steel"
    if kind == "cells":
        if name not in shape.concrete.groups:
            return "within the steel"
        if name in case.materials:
            return f"materials.{name}"
        left = _main_cells(shape)[shape.concrete.groups[name]]
        if left.all():
            return "main concrete"
        return "named by other groups, or main concrete" if left.any() else "named by other groups"
    if name not in shape.face_names:
        return "not used"
    roles = [f"cracks.{k}" for k, crack in enumerate(case.cracks, 1) if crack.face == name]
    for part in ("exposure", "layers", "repairs"):
        roles += [
            f"{part}.{k}" for k, t in enumerate(getattr(case, part), 1) if name in (t.faces or ())
        ]
    if roles or shape.is_inside(name):
        return ", ".join(roles) or "inside, not used"
    mesh = shape.concrete
    is_open = np.zeros(1, dtype=bool)
    if case.exposure:
        is_open = rows_in(mesh.faces[name], shape.exposed_facets(mesh))
    if is_open.all():
        return "exposed as part of another group"
    return "partly sealed" if is_open.any() else "sealed"


def _main_cells(shape: ImportedShape) -> np.ndarray:
    is_main = np.ones(len(shape.concrete.cells), dtype=bool)
    for name in shape.case.materials.keys() & shape.concrete.groups.keys():
        is_main[shape.concrete.groups[name]] = False
    return is_main


def mesh_warnings(shape: ImportedShape) -> Iterator[Caution]:
    mesh, is_main = shape.concrete, _main_cells(shape)
    yield from mesh.warnings
    # A group that holds all the main concrete is plainly meant as that.
    doubtful = [
        f'"{name}"'
        for name, cells in mesh.groups.items()
        if 0 < np.count_nonzero(is_main[cells]) < np.count_nonzero(is_main)
        and name not in {*shape.exposed_faces(), *shape.member.source.bordering}
    ]
    if doubtful:
        yield Caution(
            Code.MESH,
            "geometry.file",
            f"The cells of {', '.join(doubtful)} are taken as the main concrete. If that is"
            " wrong, name the group in reinforcement.groups or give it [materials.NAME]; an"
            " empty such table says that it is right.",
        )
    if shape.member.steel and shape.case.exposure:
        yield from _steel_warnings(shape)


def _steel_warnings(shape: ImportedShape) -> Iterator[Caution]:
    mesh, steel = shape.concrete, shape.steel_map()
    rows, columns = (a.ravel() for a in np.broadcast_arrays(mesh.cells[:, :1], mesh.cells))
    links = scipy.sparse.coo_array((np.ones(len(rows)), (rows, columns)), (len(mesh.points),) * 2)
    count, piece_of_node = scipy.sparse.csgraph.connected_components(links, directed=False)
    labels = np.array(steel.lines.labels)
    is_reached = np.ones(len(steel.points), dtype=bool)
    if count > 1:
        pieces = piece_of_node[mesh.cells[locate(mesh, steel.points).cells, 0]]
        is_reached = np.isin(pieces, piece_of_node[shape.exposed_facets(mesh)])
    is_bare = shape.steel_depths(steel.lines) < _NO_COVER
    for name in shape.member.steel:
        if len(cut_off := steel.points[(labels == name) & ~is_reached]):
            yield Caution(
                Code.MESH,
                "reinforcement.groups",
                f'No exposure can reach the steel "{name}" at {place(cut_off[0])}: the'
                " concrete round it is not connected to an exposed face. Join the parts, or"
                " expose a face.",
            )
        if len(bare := steel.points[(labels == name) & is_bare]):
            yield Caution(
                Code.MESH,
                "reinforcement.groups",
                f'The steel "{name}" comes to an exposed face at {place(bare[0])}, so it has'
                " no cover there. If the member only ends there in the mesh, leave that face"
                " sealed.",
            )
