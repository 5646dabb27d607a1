"""This module builds the shape that a case describes."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.block import Block
from covercrete.geometry.shapes.circle import Annulus
from covercrete.geometry.shapes.polygon import PolygonSection
from covercrete.geometry.shapes.shape import Shape
from covercrete.sections import geometry as tables


def shape_of(batch: Batch) -> Shape:
    """Return the shape of the batch's first sample."""
    case, number = batch.case, batch.scalar
    geometry = case.needed(case.geometry, "geometry")
    match geometry:
        case tables.Slab():
            return Block(batch, [number(geometry.thickness)])
        case tables.Box():
            return Block(batch, [*map(number, (geometry.width, geometry.height, geometry.length))])
        case tables.Rectangle():
            if geometry.chamfer is None and not has_holes(case):
                return Block(batch, [number(geometry.width), number(geometry.height)])
            return _named_by_direction(batch, _chamfered(batch, geometry))
        case tables.Circle():
            inner = number(geometry.inner_diameter or 0.0)
            return Annulus(batch, number(geometry.diameter) / 2, inner / 2)
        case tables.Flanged():
            return _named_by_direction(batch, _flanged(batch, geometry))
        case tables.Polygon():
            names = [*(geometry.faces or (f"side{k + 1}" for k in range(len(geometry.points))))]
            names += ["inner"] * sum(map(len, geometry.voids))
            return PolygonSection(
                batch, [*map(np.array, (geometry.points, *geometry.voids))], names
            )
    from covercrete.geometry.shapes.imported import ImportedShape

    return ImportedShape(batch, geometry)


def has_holes(case: Case) -> bool:
    """Return whether the steel is part of the geometry, so that another cover is another shape."""
    bars = case.reinforcement and case.reinforcement.bars
    if isinstance(case.geometry, tables.Box):  # its cage is no obstacle, and moves with the cover
        return bool(bars and bars.cover is not None)
    return bool(bars or (isinstance(case.geometry, tables.CrossSection) and case.geometry.bars))


def shaping_inputs(case: Case) -> set[str]:
    """Return the random inputs that change the mesh, or where the steel lies behind its cover."""
    parts: list[object] = [case.geometry, case.layers, case.cracks, case.repairs]
    if steel := case.reinforcement:
        parts += [steel.bars, steel.stirrups]
        if not cover_is_only_a_depth(case) or has_slanted_lines(case):
            parts += steel.cover_values
    return case.inputs_behind(parts)


def has_slanted_lines(case: Case) -> bool:
    """Tell whether faces have their own covers in 2D or 3D, where two meet at a corner."""
    steel = case.needed(case.reinforcement, "reinforcement")
    return bool(steel.face_covers) and not shape_of(Batch(case)).is_chain


def cover_is_only_a_depth(case: Case) -> bool:
    """Tell whether the cover only sets where the solution is read, and leaves the mesh alone."""
    return case.needed(case.reinforcement, "reinforcement").has_a_cover and not has_holes(case)


def _chamfered(batch: Batch, rectangle: tables.Rectangle) -> Floats:
    width, height = batch.scalar(rectangle.width), batch.scalar(rectangle.height)
    if rectangle.chamfer is None:
        return np.array([[0, 0], [width, 0], [width, height], [0, height]])
    cut = batch.scalar(rectangle.chamfer)
    if 2 * cut >= min(width, height):
        raise batch.case.error("geometry.chamfer", "leaves nothing of a side; reduce it")
    right = [[width - cut, 0], [width, cut], [width, height - cut], [width - cut, height]]
    return _with_mirror_image(right, width)


def _flanged(batch: Batch, section: tables.Flanged) -> Floats:
    width, height = batch.scalar(section.width), batch.scalar(section.height)
    web = batch.scalar(section.web_thickness)
    flange = batch.scalar(section.flange_thickness)
    has_two_flanges = section.shape == "i-section"
    if web >= width or flange * (2 if has_two_flanges else 1) >= height:
        message = "the web or the flanges fill the whole section; make them thinner"
        raise batch.case.error("geometry", message)
    side = (width + web) / 2
    foot = [[width, 0], [width, flange], [side, flange]] if has_two_flanges else [[side, 0]]
    head = [[side, height - flange], [width, height - flange], [width, height]]
    return _with_mirror_image(foot + head, width)


def _with_mirror_image(right: list[list[float]], width: float) -> Floats:
    return np.array(right + [[width - x, y] for x, y in reversed(right)])


def _named_by_direction(batch: Batch, ring: Floats) -> PolygonSection:
    """Return the section within an anticlockwise outline, with sides named by where they face."""
    names = {(1, 0): "bottom", (0, 1): "right", (-1, 0): "top", (0, -1): "left"}
    steps = np.sign(np.round(np.roll(ring, -1, axis=0) - ring, 9)).astype(int)
    return PolygonSection(batch, [ring], [names.get((x, y), "chamfers") for x, y in steps])
