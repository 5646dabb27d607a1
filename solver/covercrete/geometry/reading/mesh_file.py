"""This module reads a user's mesh file as one mesh with named groups."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.errors import InputError
from covercrete.geometry.meshing.mesh import CELL_TYPES, MOST_NODES, Mesh, number_rows
from covercrete.geometry.meshing.simplices import inherited, simplices_of
from covercrete.geometry.reading.abaqus import read_abaqus
from covercrete.geometry.reading.exodus import read_exodus
from covercrete.geometry.reading.med import read_med
from covercrete.geometry.reading.msh import is_msh_41_or_later, read_msh
from covercrete.geometry.reading.nastran import read_nastran
from covercrete.geometry.reading.other_formats import read_by_meshio
from covercrete.geometry.reading.raw import KINDS, LARGEST_MESH_BYTES, ElementBlock, RawMesh
from covercrete.geometry.reading.soundness import check_cells
from covercrete.geometry.reading.xdmf import read_xdmf
from covercrete.summary.caution import Caution, Code
from covercrete.tables.text import decode, read_bytes

_SIZES = (5e-3, 100.0)  # metres; a mesh outside these has the wrong unit
_READERS = {
    ".inp": read_abaqus,
    ".med": read_med,
    **dict.fromkeys((".xdmf", ".xmf"), read_xdmf),
    **dict.fromkeys((".bdf", ".nas", ".fem", ".blk"), read_nastran),
}
_EXODUS = (".e", ".exo", ".ex2", ".exii", ".g", ".gen")
_MOST_ROUNDING = 1e-4  # metres
_SIMPLICES = ("vertex", "line", "triangle", "tetra")


@dataclass(frozen=True, eq=False)
class MeshSource:
    mesh: Mesh
    # Groups that are neither cells nor their sides, as the (simplices, corners, axes) of points,
    # lines or triangles. They can be steel.
    loose: Mapping[str, Floats]
    companions: tuple[Path, ...]
    # Groups of cells that only lie along the nodes of the same name, which are what is meant.
    bordering: frozenset[str] = frozenset()


def read_mesh(path: Path, unit: float) -> MeshSource:
    raw = _parse(path)
    blocks = [block for block in raw.blocks if len(block.nodes)]
    dimension = max((block.dimension for block in blocks), default=0)
    if dimension < 2:
        raise InputError(f"{path}: it has no 2D or 3D cells; put the concrete in a physical group")
    if any(block.nodes.min() < 0 or block.nodes.max() >= len(raw.points) for block in blocks):
        raise InputError(f"{path}: its cells use nodes that are missing; export it again")
    solid = [block for block in blocks if block.dimension == dimension]
    kind = solid[0].kind
    if kind not in CELL_TYPES or any(block.kind != kind for block in solid):
        kind = _SIMPLICES[dimension]
    cells, groups = _merged(solid, kind)
    used = np.unique(cells)
    if len(used) > MOST_NODES:
        raise InputError(f"{path}: it has more than {MOST_NODES:,} nodes; export a coarser mesh")
    points = _flattened(path, raw.points, unit, used, dimension)
    whole = Mesh(points, CELL_TYPES[kind], cells, {}, groups)
    check_cells(path, whole)
    bordering = frozenset(name for name in groups if _borders(solid, name, raw.node_sets))
    faces, loose = _lower_dimensional_groups(whole, blocks, raw.node_sets, bordering)
    notes = [*raw.notes]
    if any(block.nodes.shape[1] > KINDS[block.kind][1] for block in solid):
        notes.append(f"{path.name} has second-order cells; only their corners are used.")
    warnings = tuple(Caution(Code.READING, "geometry.file", note) for note in notes)
    mesh = replace(whole, faces=faces, warnings=warnings)
    return MeshSource(mesh.without_unused_nodes(), loose, raw.companions, bordering)


def _parse(path: Path) -> RawMesh:
    data = read_bytes(path, LARGEST_MESH_BYTES)
    if not data.strip():
        raise InputError(f"{path}: it is empty; export the mesh again")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = decode(data, path).content.encode()
    try:
        if is_msh_41_or_later(data):
            return read_msh(path, data)
        suffix = path.suffix.lower()
        if suffix in _EXODUS:
            return read_exodus(path, data)
        if suffix == ".dat" and re.search(rb"(?im)^(?:BEGIN +BULK|GRID\b)", data):
            return read_nastran(path)
        return _READERS[suffix](path) if suffix in _READERS else read_by_meshio(path, data)
    except InputError:
        raise
    except Exception as error:  # a damaged file can make a library raise anything
        raise InputError(
            f"{path}: it is damaged, or not a {path.suffix} mesh ({error}); export it again"
        ) from error


def _merged(blocks: list[ElementBlock], kind: str) -> tuple[Integers, dict[str, Integers]]:
    """Return the blocks as elements of one kind, and their groups."""
    pieces: list[Integers] = []
    members: dict[str, list[Integers]] = {}
    for block in blocks:
        if block.kind == kind:
            cells, parents = block.corners, np.arange(len(block.nodes))
        else:
            cells, parents = simplices_of(block.kind, block.corners)
        start = sum(map(len, pieces))
        pieces.append(cells[:, CELL_TYPES[kind].vtk_order])
        for name, rows in block.groups.items():
            if len(rows):
                members.setdefault(name, []).append(start + inherited(rows, parents))
    cells = np.vstack(pieces)
    # Gmsh 2.2 repeats a cell for each group that it is in.
    _, first, numbers = np.unique(number_rows(cells), return_index=True, return_inverse=True)
    return cells[first], {n: np.unique(numbers[np.concatenate(r)]) for n, r in members.items()}


def _borders(solid: list[ElementBlock], name: str, node_sets: Mapping[str, Integers]) -> bool:
    """Tell whether cells only border the nodes of their name.

    Abaqus/CAE writes both for a set that was picked on edges or on faces.
    """
    if name not in node_sets:
        return False
    own = [np.isin(b.corners[b.groups[name]], node_sets[name]) for b in solid if name in b.groups]
    touches, is_within = (
        np.concatenate([test(x, axis=1) for x in own]) for test in (np.any, np.all)
    )
    return bool(touches.all() and not is_within.all())


def _flattened(path: Path, written: Floats, unit: float, used: Integers, dimension: int) -> Floats:
    points = unit * np.asarray(written, dtype=float)
    if points.ndim != 2 or points.shape[1] < dimension or not np.isfinite(points).all():
        raise InputError(f"{path}: some coordinates are missing or no numbers; export it again")
    rounding = unit * float(np.spacing(np.abs(written[used]).max()))
    if written.dtype.kind == "f" and rounding > _MOST_ROUNDING:
        raise InputError(
            f"{path}: its coordinates are in single precision, and so far from the origin that they"
            f" are rounded to {1000 * rounding:.2g} mm; export it in double precision, or near zero"
        )
    size = np.ptp(points[used], axis=0)
    if not _SIZES[0] <= size.max() <= _SIZES[1]:
        raise InputError(
            f"{path}: the member would be {size.max():.4g} m across; correct geometry.length_unit"
        )
    if np.any(size[dimension:] > 1e-9 * size.max() + 2 * rounding):
        raise InputError(
            f"{path}: its cells are a surface outside the x-y plane; draw a section at constant z, "
            "or put the solid in a physical group"
        )
    return np.ascontiguousarray(points[:, :dimension])


def _lower_dimensional_groups(
    mesh: Mesh,
    blocks: list[ElementBlock],
    node_sets: Mapping[str, Integers],
    bordering: frozenset[str],
) -> tuple[dict[str, Integers], dict[str, Floats]]:
    """Return the groups that are sides of the cells, and then the rest."""
    faces, loose, facet_type = {}, {}, mesh.cell_type.facet_type
    for dimension in range(mesh.cell_type.dimension):
        named = [block for block in blocks if block.dimension == dimension and block.groups]
        named = [_outer(mesh, block) if block.is_outer_only else block for block in named]
        for name in dict.fromkeys(n for b in named for n, rows in b.groups.items() if len(rows)):
            own = [
                ElementBlock(b.kind, b.corners[b.groups[name]]) for b in named if name in b.groups
            ]
            own = [block for block in own if len(block.nodes)]
            can_fit = facet_type.is_simplex or all(block.kind == "quad" for block in own)
            if dimension == facet_type.dimension and can_fit:
                facets = _merged(own, facet_type.name)[0]
                if mesh.sides_with(facets).all():
                    faces[name] = facets
                    continue
            loose[name] = mesh.points[_merged(own, _SIMPLICES[dimension])[0]]
    boundary = mesh.boundary()
    for name, nodes in node_sets.items():
        if name not in faces and name not in loose and len(nodes):
            facets = boundary[np.isin(boundary, nodes).all(axis=1)]
            if len(facets):
                faces[name] = facets
            elif name not in mesh.groups or name in bordering:
                loose[name] = mesh.points[nodes, None]
    return faces, {name: corners for name, corners in loose.items() if name not in faces}


def _outer(mesh: Mesh, block: ElementBlock) -> ElementBlock:
    kind = mesh.cell_type.facet_type
    if block.dimension != kind.dimension:
        return block
    facets = _merged([ElementBlock(block.kind, block.nodes)], kind.name)[0]
    facets = facets[mesh.sides_with(facets) == 1][:, kind.vtk_order]
    return ElementBlock(kind.name, facets, dict.fromkeys(block.groups, np.arange(len(facets))))
