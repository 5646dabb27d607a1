"""This module describes sections with straight sides."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from covercrete.arrays import Flags, Floats
from covercrete.case.batch import Batch
from covercrete.geometry.meshing import plane
from covercrete.geometry.meshing.grading import Grading
from covercrete.geometry.meshing.mesh import Mesh
from covercrete.geometry.shapes.cage import Cage, Sides
from covercrete.geometry.shapes.lines import Lines
from covercrete.geometry.shapes.section import PlaneSection, is_mirrored
from covercrete.geometry.shapes.shape import TOUCHING
from covercrete.geometry.shapes.steel_map import LEAST_SCALE, stations
from covercrete.geometry.shapes.triangulation import triangulate

_STATIONS_ON_A_SIDE = 9
_SHORTEST_SIDE = 1e-5  # metres
_SMALLEST_AREA = 1e-8  # square metres
_IN_LINE = 0.02  # two sides that meet at about twice this angle or less move as one


class PolygonSection(PlaneSection):
    def __init__(self, batch: Batch, rings: Sequence[Floats], names: Sequence[str]) -> None:
        """The first ring is the outline and the rest are voids; `names` follow their sides."""
        super().__init__(batch)
        self.rings, self.names = rings, np.array(names)
        self.face_names = tuple(dict.fromkeys(names))
        self.starts = np.vstack(rings)
        self.ends = np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
        self.bounds = np.array([rings[0].min(axis=0), rings[0].max(axis=0)])
        along = self.ends - self.starts
        lengths = np.linalg.norm(along, axis=1, keepdims=True)
        self._check(float(lengths.min()))
        turns = [np.sign(plane.signed_area(r)) * (-1 if k else 1) for k, r in enumerate(rings)]
        turn = np.repeat(turns, [len(ring) for ring in rings])[:, None]
        self.normals = turn * np.c_[-along[:, 1], along[:, 0]] / lengths
        if self.moved_by:
            self._move_exposed_sides()

    def _move_exposed_sides(self) -> None:
        inwards = -self.moved_by * np.isin(self.names, self.exposed_faces())
        numbers = np.split(np.arange(len(self.starts)), np.cumsum([*map(len, self.rings)])[:-1])
        pairs = np.vstack([np.c_[np.roll(sides, 1), sides] for sides in numbers])
        moves = np.linalg.pinv(self.normals[pairs], _IN_LINE) @ inwards[pairs, None]
        self.starts = self.starts + moves[..., 0]
        self.rings = [self.starts[sides] for sides in numbers]
        self.ends = np.vstack([np.roll(ring, -1, axis=0) for ring in self.rings])
        self.bounds = np.array([self.rings[0].min(axis=0), self.rings[0].max(axis=0)])
        self._check(float(np.linalg.norm(self.ends - self.starts, axis=1).min()))

    def _check(self, shortest_side: float) -> None:
        if shortest_side < _SHORTEST_SIDE:
            raise self.case.error("geometry", "a corner is given twice; list each one once")
        is_flat = any(abs(plane.signed_area(ring)) < _SMALLEST_AREA for ring in self.rings)
        if is_flat or plane.any_cross(self.starts, self.ends):
            message = "its sides cross or enclose nothing; list the corners in order, going round"
            raise self.case.error("geometry", message)
        if not all(plane.inside_ring(void, self.rings[0]).all() for void in self.rings[1:]):
            raise self.case.error("geometry.voids", "a void is not inside the outline; move it")

    def encloses(self, points: Floats) -> Flags:
        return np.sum([plane.inside_ring(points, ring) for ring in self.rings], axis=0) == 1

    def nearest(self, face: str, points: Floats) -> Floats:
        sides = self.names == face
        feet = plane.nearest_on_segment(points, self.starts[sides, None], self.ends[sides, None])
        return feet[np.linalg.norm(feet - points, axis=2).argmin(axis=0), np.arange(len(points))]

    def _side_at(self, face: str, point: Floats) -> int:
        distances = plane.segment_distance(point, self.starts, self.ends)
        return int(np.where(self.names == face, distances, np.inf).argmin())

    def inward(self, face: str, point: Floats) -> Floats:
        return self.normals[self._side_at(face, point)]

    def _exposed_sides(self) -> list[int]:
        return [k for k, name in enumerate(self.names) if name in self.exposed_faces()]

    def _cover_at(self, points: Floats) -> Floats:
        return self.encloses(points) * self.depth_below(self.exposed_faces(), points)

    def _line(self, label: str, origin: Floats, direction: Floats) -> tuple[str, Any, Any, float]:
        """Return a line inwards, which ends where another exposed face is nearer."""
        depths = np.ptp(self.bounds, axis=0).max() * np.geomspace(1e-3, 1, 400)
        fits = self._cover_at(origin + depths[:, None] * direction) > depths - TOUCHING
        return self.labelled(label, origin), origin, direction, depths[fits].max(initial=0.0)

    def face_lines(self) -> Lines:
        middles = (self.starts + self.ends) / 2
        sides = self._exposed_sides()
        return Lines.of(self._line(str(self.names[k]), middles[k], self.normals[k]) for k in sides)

    def deepest_cover(self) -> float:
        return float(self.face_lines().lengths.max())

    def _sides(self, *, as_drawn: bool) -> Sides:
        extras = {face: self.extra_cover(face, as_drawn=as_drawn) for face in self.exposed_faces()}

        def cover_at(points: Floats) -> Floats:
            spare = [self.distance(face, points) - extra for face, extra in extras.items()]
            return self.encloses(points) * np.min(spare, axis=0)

        moves = self.normals * np.array([[extras.get(name, 0.0)] for name in self.names])
        exposed = self._exposed_sides()
        return Sides(self.starts + moves, self.ends + moves, self.normals, exposed, cover_at)

    def _cage(self, drawn: float, diameter: float = 0.0, *, as_drawn: bool = False) -> Cage:
        return Cage(self._sides(as_drawn=True), self._sides(as_drawn=as_drawn), drawn, diameter)

    def _steel_line(
        self, label: str, sides: Sequence[int], start: Floats, direction: Floats
    ) -> tuple[Any, ...]:
        """Return the line from the surface through a point of the cage's own sides."""
        faces = self.names[list(sides)].tolist()
        offset = np.linalg.pinv(self.normals[list(sides)]) @ [*map(self.extra_cover, faces)]
        _, origin, _, length = self._line(label, start - offset, direction)
        if self.has_face_covers:  # a corner's own line may leave the room before its steel does
            length = max(length, self.case.needed(self.cover, "reinforcement.cover"))
        return self.with_faces(label, faces), origin, direction, length, offset

    def cage_lines(self, cover: float) -> Lines:
        cage = self._cage(self.drawn_cover)
        corners = cage.corner_lines(cover).items()
        rows = [self._steel_line("corner", sides, *line) for sides, line in corners]
        is_uniform = len(self.case.exposure) == 1 and not self.case.exposure[0].band
        count = 1 if is_uniform else _STATIONS_ON_A_SIDE
        for side, (start, end) in cage.leg_ends(cover).items():
            normal = self.normals[side]
            for point in np.linspace(start, end, count + 2)[1:-1]:
                rows.append(self._steel_line("side", [side], point - cover * normal, normal))
        for crack, (mouth, _) in zip(self.case.cracks, self.crack_segments(), strict=True):
            side = self._side_at(crack.face, mouth)
            start = mouth + self.extra_cover(crack.face) * self.normals[side]
            rows.append(self._steel_line("at a crack", [side], start, self.normals[side]))
        if not rows:
            raise self.case.error("reinforcement.cover", "leaves no room for steel; reduce it")
        lines = Lines.of(rows)
        return replace(lines, labels=tuple(map(self.labelled, lines.labels, lines.origins)))

    def _features(self, ends: Floats) -> Floats:
        """Return the shares of a leg's length at which its ends, cracks and bands' ends lie."""
        start, along = ends[0], ends[1] - ends[0]
        shares = [(mouth - start) @ along / (along @ along) for mouth, _ in self.crack_segments()]
        for axis in np.flatnonzero(np.abs(along) > TOUCHING).tolist():
            shares += [(x - start[axis]) / along[axis] for x in self.band_ends(axis)]
        return np.array([0.0, 1.0, *shares])

    def cage_paths(self, cover: float, bend: float = 0.0, diameter: float = 0.0) -> list[Lines]:
        cage, paths = self._cage(self.drawn_cover + bend, diameter), []
        corners = cage.corner_lines(cover + bend)
        drawn = self._cage(cage.drawn, diameter, as_drawn=True).leg_ends(cage.drawn, bend)
        for side, ends in cage.leg_ends(cover + bend, bend).items():
            # The stations are those at the drawn cover, and move with the features.
            features, normal = self._features(drawn[side]), self.normals[side]
            length = np.linalg.norm(np.diff(drawn[side], axis=0))
            places = stations(0, 1, features.tolist(), max(self.drawn_cover, LEAST_SCALE) / length)
            inner = np.flatnonzero((features >= 0) & (features <= 1))
            inner = inner[np.argsort(features[inner])]
            places = np.interp(places, features[inner], self._features(ends)[inner].clip(0, 1))
            points = ends[0] + places[:, None] * (ends[1] - ends[0])
            lines = [self._steel_line("side", [side], at - cover * normal, normal) for at in points]
            for end, corner in zip((0, -1), cage.legs[side], strict=True):
                if corner:
                    lines[end] = self._steel_line("corner", corner, *corners[corner])
            paths.append(Lines.of(lines))
        return paths

    def cage(
        self, cover: float, drawn: float, diameter: float, spacing: float | None
    ) -> list[tuple[str, Floats]]:
        cage = self._cage(drawn, diameter)
        bars = [
            (self.with_faces("corner", self.names[list(sides)]), start + cover * way)
            for sides, (start, way) in cage.corner_lines(cover).items()
        ]
        drawn_ends = self._cage(drawn, diameter, as_drawn=True).leg_ends(drawn)
        for side, (start, end) in cage.leg_ends(cover).items():
            length = float(np.linalg.norm(np.diff(drawn_ends[side], axis=0)))
            default_gaps = 2 if length > 2 * drawn else 1
            gaps = int(np.ceil(length / spacing - 1e-9)) if spacing else default_gaps
            label = self.with_faces("side", [self.names[side]])
            bars += [(label, point) for point in np.linspace(start, end, gaps + 1)[1:-1]]
        return bars

    def outline_is_mirrored(self, axis: int) -> bool:
        treatments = np.array([self.treatment(name) for name in self.names], dtype=float)
        sides = np.c_[(self.starts + self.ends) / 2, np.abs(self.ends - self.starts), treatments]
        middle = self.bounds[:, axis].mean()
        return is_mirrored(sides, axis, middle) and is_mirrored(self.starts, axis, middle)

    def mesh(self, grading: Grading) -> Mesh:
        return triangulate(self, grading)

    def draw(self, occ: Any) -> tuple[list[Any], list[Any]]:
        def surface(*rings: Floats) -> tuple[int, int]:
            loops = []
            for ring in rings:
                tags = [occ.addPoint(x, y, 0) for x, y in ring]
                sides = [occ.addLine(*pair) for pair in itertools.pairwise([*tags, tags[0]])]
                loops.append(occ.addCurveLoop(sides))
            return 2, occ.addPlaneSurface(loops)

        outline = [surface(self.rings[0])]
        if voids := [surface(ring) for ring in self.rings[1:]]:
            outline = occ.cut(outline, voids)[0]
        strips = [
            surface(np.array([start, end, end + depth * normal, start + depth * normal]))
            for name, start, end, normal in zip(
                self.names, self.starts, self.ends, self.normals, strict=True
            )
            for depth in self.interfaces(name)
        ]
        return outline, strips
