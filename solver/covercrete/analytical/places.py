"""This module describes the steel for a closed form, as depths below faces under one exposure."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.geometry.shapes.block import Block
from covercrete.geometry.shapes.lines import Lines
from covercrete.geometry.shapes.shape import TOUCHING, Shape
from covercrete.values.forms import Value

_SIZES = {1: ("thickness",), 2: ("width", "height"), 3: ("width", "height", "length")}
_OUT_OF_REACH = 100.0  # metres
_DIGITS = 5  # of a metre, to which points of a map must agree to be computed as one


@dataclass(frozen=True)
class Place:
    """A place is a point at which a closed form is evaluated, under one exposure."""

    label: str = field(compare=False)
    exposure: int
    # The depth below each of some faces at right angles: a length, or a cover.
    below: tuple[Value, ...]
    # The depth of each face's no-flux plane: the key of a size, and a share of that size.
    # It is empty where the member is taken as semi-infinite.
    no_flux_planes: tuple[tuple[str, float], ...] = ()

    def no_flux_depths(self, batch: Batch) -> list[Floats]:
        return [share * batch.column(size) for size, share in self.no_flux_planes]

    def depths(self, batch: Batch) -> list[Floats]:
        return [batch.column(depth) for depth in self.below]


@dataclass(frozen=True)
class Places:
    """This class finds the places that stand for a shape's steel and probes."""

    shape: Shape
    sources: list[int]  # the exposures that bring chloride or CO₂, the most severe first
    has_corners: bool

    def _is_nearest(self, lines: Lines) -> np.ndarray:
        """Tell which exposures are nearest to each line, as (sources, lines).

        Steel at a cover that lies outside every band has no exposure.
        """
        exposures = [self.shape.case.exposure[k] for k in self.sources]
        if len(exposures) == 1 and not exposures[0].band:
            return np.ones((1, len(lines.labels)), dtype=bool)
        distances = np.array([self.shape.exposure_distance(e, lines.origins) for e in exposures])
        beside = np.min([self.shape.outside_band(e, lines.origins) for e in exposures], axis=0)
        is_reached = (beside <= TOUCHING) | (lines.covers is not None)
        return (distances < distances.min(axis=0) + TOUCHING) & is_reached

    def _faces_above(self, point: Floats) -> Iterator[tuple[str, float, tuple[str, float]]]:
        """Yield each axis's nearer exposed face, its distance, and the no-flux plane below it."""
        shape = self.shape
        assert isinstance(shape, Block)
        faces = {f for k in self.sources for f in shape.named(shape.case.exposure[k].faces)}
        for pair, size in zip(shape.ends, _SIZES[shape.dimension], strict=True):
            distances = {f: float(shape.distance(f, point[None])[0]) for f in pair if f in faces}
            if distances:
                face = min(distances, key=distances.__getitem__)
                yield face, distances[face], (f"geometry.{size}", 1 / len(distances))

    def _cover_of(self, face: str) -> Value:
        case = self.shape.case
        steel = case.needed(case.reinforcement, "reinforcement")
        return case.needed(steel.cover_of(face), "reinforcement.cover")

    def _shallowest_face(self, label: str) -> str:
        return min(self.shape.faces_of(label), key=self.shape.extra_cover)

    def _cover_on(self, lines: Lines, line: int, digits: int = 12) -> Value:
        """Return the cover of a line's steel, as a value that follows the sample."""
        shape, case = self.shape, self.shape.case
        if lines.covers is None:
            return self._cover_of(self._shallowest_face(lines.labels[line]))
        steel = case.needed(case.reinforcement, "reinforcement")
        depth = round(float(lines.covers[line]) - shape.moved_by, digits)
        return depth if steel.has_a_cover else steel.as_built(depth)

    def _on_line(self, lines: Lines, line: int, *, however_far: bool) -> Place:
        """Return the labelled place of a line, provisionally under the most severe exposure."""
        label = lines.labels[line]
        shape = self.shape
        if not self.has_corners:
            return Place(label, self.sources[0], (self._cover_on(lines, line),))
        assert isinstance(shape, Block)
        above = [
            (self._cover_of(face) if distance < TOUCHING else round(distance, _DIGITS), plane)
            for face, distance, plane in self._faces_above(lines.origins[line])
            if distance < TOUCHING or however_far
        ]
        return Place(label, self.sources[0], (*(d for d, _ in above),), (*(r for _, r in above),))

    def at(self, point: Floats) -> Place:
        """Return the place of a point, under its nearest exposure."""
        exposures = self.shape.case.exposure
        distances = {
            k: float(self.shape.exposure_distance(exposures[k], point[None])[0])
            for k in sorted(self.sources)
        }
        source = min(distances, key=distances.__getitem__)
        if not self.has_corners:
            return Place("", source, (distances[source],))
        _, depths, no_flux_planes = zip(*self._faces_above(point), strict=True)
        return Place("", source, depths, no_flux_planes)

    def worst(self) -> list[Place]:
        """Return the shallowest place of each label under each exposure."""
        lines = self.shape.own_steel_lines()
        found = dict[object, Place]()
        is_nearest = self._is_nearest(lines)
        for line in np.argsort(self.shape.steel_depths(lines), kind="stable"):
            place = self._on_line(lines, line, however_far=False)
            if not self.has_corners and lines.covers is None:
                label = self.shape.labelled("side", lines.origins[line])
                face = self._shallowest_face(lines.labels[line])
                place = replace(place, label=self.shape.with_faces(label, [face]))
            # Of two sides, the one across the thinner size is worse.
            planes = tuple(sorted(place.no_flux_planes))
            for source in sorted(np.compress(is_nearest[:, line], self.sources).tolist()):
                if place.below:
                    found.setdefault((place.label, source, planes), replace(place, exposure=source))
        return list(found.values())

    def along(self, lines: Lines) -> list[Place]:
        """Return a place for each line of the steel's map."""
        is_nearest = self._is_nearest(lines)
        places = []
        for line in range(len(lines.labels)):
            place = self._on_line(lines, line, however_far=True)
            if lines.covers is not None:
                below = (self._cover_on(lines, line, _DIGITS),)
                place = replace(place, below=below, no_flux_planes=())
            if not (place.below and is_nearest[:, line].any()):
                place = replace(place, below=(_OUT_OF_REACH,), no_flux_planes=())
            places.append(replace(place, exposure=self.sources[is_nearest[:, line].argmax()]))
        return places
