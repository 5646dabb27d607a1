"""This module turns a member into pieces to draw: its surface, its exposures and its steel."""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.meshing.plane import circle_points
from covercrete.geometry.shapes.block import Block
from covercrete.geometry.shapes.choice import shape_of
from covercrete.geometry.shapes.circle import Annulus
from covercrete.geometry.shapes.polygon import PolygonSection
from covercrete.geometry.shapes.shape import TOUCHING, Shape
from covercrete.laws.constants import MILLIMETRE

_POINTS_ROUND = 96
_STRIP_WIDTH = 2.5  # thicknesses


@dataclass(frozen=True)
class Patch:
    """A patch is the part of a face that one exposure, or none, acts on."""

    face: str
    exposure: int | None  # counted from 1; None where it is sealed
    pieces: Floats  # (pieces, corners, axes): segments in 2D, triangles in 3D


@dataclass(frozen=True)
class Sketch:
    """A sketch is in millimetres. It shows a slab as a strip, with the front on top."""

    dimension: int
    outlines: list[Floats]  # closed paths round a built-in section and its voids
    patches: list[Patch]
    steel: list[Floats]  # each (pieces, corners, axes): points, segments or triangles


def sketch(case: Case) -> Sketch:
    """Sketch a case that `load_case` gave, with every input at its mean."""
    shape = shape_of(Batch(case))
    if shape.dimension == 1:
        return _strip(shape)
    patches = [
        Patch(face, number or None, pieces[numbers == number] / MILLIMETRE)
        for face, pieces in _surface(shape).items()
        for numbers in [_exposure_numbers(shape, face, pieces.mean(axis=1))]
        for number in np.unique(numbers).tolist()
    ]
    outlines = [outline / MILLIMETRE for outline in _outlines(shape)]
    return Sketch(shape.dimension, outlines, patches, [s / MILLIMETRE for s in _steel(shape)])


def _exposure_numbers(shape: Shape, face: str, points: Floats) -> Integers:
    numbers = np.zeros(len(points), dtype=int)
    for number, exposure in enumerate(shape.case.exposure, 1):
        if face in shape.named(exposure.faces):
            numbers[shape.outside_band(exposure, points) < TOUCHING] = number
    return numbers


def _strip(shape: Shape) -> Sketch:
    top = shape.thickness() / MILLIMETRE
    width = _STRIP_WIDTH * top
    patches, steel = [], []
    for face, level, inwards in (("front", top, -1), ("back", 0.0, 1)):
        number = int(_exposure_numbers(shape, face, np.zeros((1, 1)))[0])
        line = np.array([[[0, level], [width, level]]])
        patches.append(Patch(face, number or None, line))
        if number and shape.cover is not None:
            cover = shape.cover + shape.extra_cover(face)
            steel.append(line + np.array([0, inwards * cover / MILLIMETRE]))
    return Sketch(1, [_rectangle(width, top)], patches, steel)


def _rectangle(width: float, height: float) -> Floats:
    return np.array([[0, 0], [width, 0], [width, height], [0, height]], dtype=float)


def _outlines(shape: Shape) -> list[Floats]:
    if isinstance(shape, Annulus):
        radii = (shape.radii[face] for face in shape.face_names)
        return [circle_points(np.zeros(2), radius, _POINTS_ROUND) for radius in radii]
    if isinstance(shape, PolygonSection):
        return list(shape.rings)
    return [_rectangle(*shape.sizes)] if isinstance(shape, Block) and shape.dimension == 2 else []


def _surface(shape: Shape) -> dict[str, Floats]:
    if isinstance(shape, Block):
        return {face: _flat_face(shape, face) for face in shape.face_names}
    if isinstance(shape, Annulus):
        rings = zip(shape.face_names, _outlines(shape), strict=True)
        return {face: np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for face, ring in rings}
    if isinstance(shape, PolygonSection):
        points = np.linspace(shape.starts, shape.ends, _POINTS_ROUND, axis=1)  # for bands
        sides = np.stack([points[:, :-1], points[:, 1:]], axis=2)
        return {face: np.concatenate(sides[shape.names == face]) for face in shape.face_names}
    return _mesh_surface(shape)


def _flat_face(block: Block, face: str) -> Floats:
    """Return a block's face in pieces, which are cut where a band ends."""
    normal, place, _ = block.plane(face)
    spans = [
        [(place,)] if axis == normal else list(pairwise(_cuts(block, axis)))
        for axis in range(block.dimension)
    ]
    return _triangles(np.array([list(product(*cell)) for cell in product(*spans)]))


def _cuts(block: Block, axis: int) -> list[float]:
    size = block.sizes[axis]
    return [0.0, *(end for end in block.band_ends(axis) if 0 < end < size), size]


def _triangles(pieces: Floats) -> Floats:
    """Cut quadrilaterals, in tensor order, into triangles. Other pieces stay as they are."""
    if pieces.shape[1] != 4:
        return pieces
    return np.concatenate([pieces[:, [0, 1, 3]], pieces[:, [0, 3, 2]]])


def _mesh_surface(shape: Shape) -> dict[str, Floats]:
    from covercrete.geometry.meshing.mesh import rows_in
    from covercrete.geometry.shapes.imported import ImportedShape

    assert isinstance(shape, ImportedShape)
    mesh, exposed = shape.concrete, shape.exposed_faces()
    names = [name for name in mesh.faces if name != "all" or name in exposed]
    faces, rest = {}, mesh.faces["all"]
    for name in sorted(names, key=lambda name: name not in exposed):
        is_own = rows_in(rest, mesh.faces[name])
        faces[name], rest = rest[is_own], rest[~is_own]
    faces[""] = rest
    return {name: _triangles(mesh.points[facets]) for name, facets in faces.items() if len(facets)}


def _steel(shape: Shape) -> list[Floats]:
    steel = shape.case.reinforcement
    has_bars = bool(getattr(shape.case.geometry, "bars", ()))
    if steel is None or not (steel.has_a_cover or steel.named_groups or has_bars):
        return []
    mapped = shape.steel_map()
    return [mapped.points[piece] for piece in mapped.pieces]
