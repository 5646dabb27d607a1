"""This module meshes a plane section with graded triangles, using gmsh."""

from dataclasses import replace
from typing import Any

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.geometry.meshing.grading import Grading
from covercrete.geometry.meshing.mesh import TRIANGLE, Mesh, check_node_count
from covercrete.geometry.meshing.plane import segment_distance
from covercrete.geometry.meshing.refinement import split_cells
from covercrete.geometry.shapes.gmsh_session import in_fresh_gmsh
from covercrete.geometry.shapes.section import Hole, PlaneSection
from covercrete.geometry.shapes.shape import TOUCHING

_SIDES_OF_A_BAR = 64
_GROWTH_FROM_A_BAR = 0.15  # of the cell size, per unit of distance
_FEWEST_CELLS_ACROSS = 10


def triangulate(section: PlaneSection, grading: Grading) -> Mesh:
    mirrors = section.mirrors()
    tags, coordinates, corners = in_fresh_gmsh(_generate, section, grading, mirrors)
    used, cells = np.unique(corners, return_inverse=True)
    order = np.argsort(tags)
    points = coordinates.reshape(-1, 3)[order[np.searchsorted(tags[order], used)], :2]
    mesh = Mesh(points, TRIANGLE, cells.reshape(-1, 3), {}, mirrors=mirrors)
    mesh = _with_faces(replace(mesh, sectors=section.sectors()), section)
    for _ in range(grading.splits):
        check_node_count(4 * len(mesh.points), section.case.origin.name)
        mesh = split_cells(mesh)
    return mesh


def _generate(
    gmsh: Any, section: PlaneSection, grading: Grading, mirrors: dict[int, float]
) -> tuple[Integers, Floats, Integers]:
    _draw(gmsh.model.occ, section, mirrors)
    _set_sizes(gmsh, section, grading, mirrors)
    gmsh.model.mesh.generate(2)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    return tags, coordinates, gmsh.model.mesh.getElementsByType(2)[1]


def _draw(occ: Any, section: PlaneSection, mirrors: dict[int, float]) -> None:
    solid, cutters = section.draw(occ)
    low, high = section.bounds[0] - 1, section.bounds[1] + 1

    def box(axis: int, level: float) -> tuple[int, int]:
        size = high - low
        size[axis] = level - low[axis]
        return 2, occ.addRectangle(*low, 0, *size)

    if section.sectors():
        solid = occ.intersect(solid, [_sector(occ, 2 * high[0], 2 * np.pi / section.sectors())])[0]
    if bars := [(2, occ.addDisk(*h.centre, 0, h.radius, h.radius)) for h in _meshed_holes(section)]:
        solid = occ.cut(solid, bars)[0]
    for axis, level in mirrors.items():
        solid = occ.intersect(solid, [box(axis, level)])[0]
    for axis in (0, 1):
        cutters += [box(axis, end) for end in section.band_ends(axis) if end > low[axis]]
    for segment in section.crack_segments():
        cutters.append((1, occ.addLine(*(occ.addPoint(*point, 0) for point in segment))))
    if cutters:
        pieces, descendants = occ.fragment(solid, cutters)
        kept = {piece for family in descendants[: len(solid)] for piece in family}
        occ.remove([p for p in pieces if p[0] == 2 and p not in kept], recursive=True)
    occ.synchronize()


def _sector(occ: Any, radius: float, angle: float) -> tuple[int, int]:
    corners = [(0, 0), (radius, 0), (radius * np.cos(angle), radius * np.sin(angle))]
    tags = [occ.addPoint(x, y, 0) for x, y in corners]
    sides = [occ.addLine(tags[k - 1], tags[k]) for k in range(3)]
    return 2, occ.addPlaneSurface([occ.addCurveLoop(sides)])


def _meshed_holes(section: PlaneSection) -> list[Hole]:
    return section.holes[:1] if section.sectors() else section.holes


def _size(section: PlaneSection, grading: Grading, points: Floats) -> Floats:
    depth = section.depth_below(section.exposed_faces(), points)
    size = grading.size(depth)
    for mouth, tip in section.crack_segments():
        size = np.minimum(size, grading.size_beside(segment_distance(points, mouth, tip)))
        size = np.minimum(size, grading.size_near_tip(np.linalg.norm(points - tip, axis=1)))
    for axis in (0, 1):
        for end in section.sharp_band_ends(axis):
            distance = np.hypot(depth, points[:, axis] - end)
            size = np.minimum(size, grading.size_near_band_end(distance))
    for hole in _meshed_holes(section):
        gap = np.abs(np.linalg.norm(points - hole.centre, axis=1) - hole.radius)
        size = np.minimum(
            size, 2 * np.pi * hole.radius / _SIDES_OF_A_BAR + _GROWTH_FROM_A_BAR * gap
        )
    return np.minimum(size, np.ptp(section.bounds, axis=0).min() / _FEWEST_CELLS_ACROSS)


def _set_sizes(
    gmsh: Any, section: PlaneSection, grading: Grading, mirrors: dict[int, float]
) -> None:
    """Give gmsh a background field of sizes, on a grid bisected wherever the size changes fast."""
    low, high = section.bounds.copy()
    high[list(mirrors)] = list(mirrors.values())
    if section.sectors():
        low[:], high[1] = 0, high[1] * np.sin(2 * np.pi / section.sectors())
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    origins = low[None] - 1e-4
    span = (high - low).max() + 2e-4
    squares, nodes = [], 0.0
    while len(origins):
        origins = origins[np.all(origins < high + 1e-4, axis=1)]
        size = _size(section, grading, origins + span / 2)
        is_fine = span < 4 * size
        squares.append(origins[is_fine, None] + span * corners)
        nodes += np.sum((span / size[is_fine]) ** 2 * section.encloses(origins[is_fine] + span / 2))
        check_node_count(nodes + len(origins), section.case.origin.name)
        span /= 2
        origins = (origins[~is_fine, None] + span * corners).reshape(-1, 2)
    quads = np.concatenate(squares)
    sizes = _size(section, grading, quads.reshape(-1, 2)).reshape(-1, 4)
    view = gmsh.view.add("sizes")
    rows = np.c_[quads[..., 0], quads[..., 1], np.zeros_like(sizes), sizes]
    gmsh.view.addListData(view, "SQ", len(rows), rows.ravel())
    field = gmsh.model.mesh.field.add("PostView")
    gmsh.model.mesh.field.setNumber(field, "ViewTag", view)
    gmsh.model.mesh.field.setAsBackgroundMesh(field)
    for option, value in {
        "MeshSizeExtendFromBoundary": 0,
        "MeshSizeFromPoints": 0,
        "MeshSizeFromCurvature": _SIDES_OF_A_BAR,
        "LcIntegrationPrecision": 1e-4,
    }.items():
        gmsh.option.setNumber(f"Mesh.{option}", value)


def _with_faces(mesh: Mesh, section: PlaneSection) -> Mesh:
    def wholly_on(facets: Integers, distance: Floats) -> Integers:
        return facets[np.all(distance[facets] < 10 * TOUCHING, axis=1)]

    boundary = mesh.boundary()
    facets, _, numbers = mesh.all_facets
    sides = facets[np.unique(numbers, return_index=True)[1]]
    faces = {n: wholly_on(boundary, section.distance(n, mesh.points)) for n in section.face_names}
    cracks = [wholly_on(sides, segment_distance(mesh.points, *s)) for s in section.crack_segments()]
    return replace(mesh, faces=faces, cracks=tuple(cracks))
