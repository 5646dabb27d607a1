"""This module describes solid and hollow circular sections."""

from dataclasses import replace
from typing import Any

import numpy as np

from covercrete.arrays import Flags, Floats
from covercrete.case.batch import Batch
from covercrete.geometry.meshing.grading import Grading
from covercrete.geometry.meshing.grid import grid_lines, grid_mesh
from covercrete.geometry.meshing.mesh import Mesh
from covercrete.geometry.meshing.plane import circle_points
from covercrete.geometry.shapes.lines import Lines
from covercrete.geometry.shapes.section import PlaneSection
from covercrete.geometry.shapes.triangulation import triangulate

_CENTRE = np.zeros(2)
_INWARD = {"outer": -1.0, "inner": 1.0}


class Annulus(PlaneSection):
    is_curved = True

    def __init__(self, batch: Batch, outer: float, inner: float) -> None:
        super().__init__(batch)
        if inner >= outer:
            raise self.case.error("geometry.inner_diameter", 'must be less than "diameter"')
        self.radii = {"outer": outer, "inner": inner}
        self.face_names = ("outer", "inner") if inner else ("outer",)
        for face in {*self.exposed_faces()} & {*self.face_names}:
            self.radii[face] = self._radius(face, -self.moved_by)
        self.bounds = self.radii["outer"] * np.array([[-1.0, -1.0], [1.0, 1.0]])

    @property
    def is_chain(self) -> bool:
        placed_cracks = any(crack.at for crack in self.case.cracks)
        return not (self.holes or placed_cracks or self.band_ends(0) or self.band_ends(1))

    def sectors(self) -> int:
        steel = self.case.reinforcement
        has_no_bands = not (self.band_ends(0) or self.band_ends(1))
        has_one_ring = steel and steel.bars and len(self.exposed_faces()) == 1
        is_regular = has_one_ring and has_no_bands and not self.case.cracks and len(self.holes) > 1
        return 2 * len(self.holes) if is_regular else 0

    def _radius(self, face: str, depth: float) -> float:
        return self.radii[face] + _INWARD[face] * depth

    def encloses(self, points: Floats) -> Flags:
        radius = np.linalg.norm(points, axis=1)
        return (radius >= self.radii["inner"]) & (radius <= self.radii["outer"])

    def nearest(self, face: str, points: Floats) -> Floats:
        angle = np.arctan2(points[:, 1], points[:, 0])
        return self.radii[face] * np.c_[np.cos(angle), np.sin(angle)]

    def inward(self, face: str, point: Floats) -> Floats:
        return _INWARD[face] * point / np.linalg.norm(point)

    def deepest_cover(self) -> float:
        return (self.radii["outer"] - self.radii["inner"]) / len(self.exposed_faces())

    def _lines(self, label: str | None, count: int) -> Lines:
        rows = [
            (label or face, face, origin)
            for face in self.exposed_faces()
            for origin in circle_points(_CENTRE, self.radii[face], 1 if self.is_chain else count)
        ]
        if label and not self.is_chain:
            mouths = zip(self.case.cracks, self.crack_segments(), strict=True)
            rows += [("at a crack", crack.face, ends[0]) for crack, ends in mouths]
        lines = [(self.labelled(name, origin), face, origin) for name, face, origin in rows]
        if label:
            return Lines.of(self._steel_line(*line) for line in lines)
        room = self.deepest_cover()
        return Lines.of((name, at, self.inward(face, at), room) for name, face, at in lines)

    def _steel_line(self, label: str, face: str, origin: Floats) -> tuple[Any, ...]:
        inward = self.inward(face, origin)
        offset = self.extra_cover(face) * inward
        return self.with_faces(label, [face]), origin, inward, self.deepest_cover(), offset

    def face_lines(self) -> Lines:
        return self._lines(None, 4)

    def cage_lines(self, cover: float) -> Lines:
        return self._lines("side", 36)

    def cage_paths(self, cover: float, bend: float = 0.0, diameter: float = 0.0) -> list[Lines]:
        paths = []
        for face in self.exposed_faces():
            mouths = [ends[0] for ends in self.crack_segments()] if not self.is_chain else []
            angles = np.r_[np.arange(72) * np.pi / 36, [np.arctan2(y, x) for x, y in mouths]]
            angles = np.r_[np.unique(angles % (2 * np.pi)), 0]
            origins = self.radii[face] * np.c_[np.cos(angles), np.sin(angles)]
            paths.append(Lines.of(self._steel_line("side", face, at) for at in origins))
        return paths

    def cage(
        self, cover: float, drawn: float, diameter: float, spacing: float | None
    ) -> list[tuple[str, Floats]]:
        points = []
        for face in self.exposed_faces():
            as_drawn = self._radius(face, drawn + self.extra_cover(face, as_drawn=True))
            count = int(np.ceil(2 * np.pi * as_drawn / spacing)) if spacing else 4
            ring = circle_points(_CENTRE, self._radius(face, cover + self.extra_cover(face)), count)
            points += [(self.with_faces("side", [face]), point) for point in ring]
        return points

    def outline_is_mirrored(self, axis: int) -> bool:
        return True

    def draw(self, occ: Any) -> tuple[list[Any], list[Any]]:
        def disk(radius: float) -> tuple[int, int]:
            return 2, occ.addDisk(0, 0, 0, radius, radius)

        outline = [disk(self.radii["outer"])]
        if self.radii["inner"]:
            outline = occ.cut(outline, [disk(self.radii["inner"])])[0]
        radii = [self._radius(f, depth) for f in self.face_names for depth in self.interfaces(f)]
        return outline, [disk(radius) for radius in radii if radius > 0]

    def mesh(self, grading: Grading) -> Mesh:
        if not self.is_chain:
            return triangulate(self, grading)
        faces = self.exposed_faces()
        cracks = enumerate(self.case.cracks)
        required = [self._radius(f, depth) for f in self.face_names for depth in self.interfaces(f)]
        required += [self._radius(crack.face, self.crack_depth(k)) for k, crack in cracks]
        covers = {f: (self.cover or 0.0) + self.extra_cover(f, as_drawn=True) for f in faces}
        wanted = [self._radius(f, d) for f in faces for d in (grading.offset, covers[f])]
        wanted += [float(np.linalg.norm(point)) for point in self.case.probes.values()]

        def size(radius: Floats) -> Floats:
            return grading.size(self.depth_below(faces, np.c_[radius, 0 * radius]))

        inner, outer = self.radii["inner"], self.radii["outer"]
        radii = grid_lines(inner, outer, size, required, wanted, grading.splits)
        return replace(grid_mesh([radii], [("inner" if inner else None, "outer")]), is_radial=True)
