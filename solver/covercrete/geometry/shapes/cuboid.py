"""This module places the faces and the crack planes of a slab, a rectangle or a box."""

import itertools

import numpy as np

from covercrete.arrays import Flags, Floats
from covercrete.case.batch import Batch
from covercrete.geometry.shapes.shape import TOUCHING, Shape
from covercrete.sections.geometry import BLOCK_FACES


class Cuboid(Shape):
    """A cuboid is a member whose faces are normal to the axes, in one to three dimensions."""

    def __init__(self, batch: Batch, sizes: list[float]) -> None:
        super().__init__(batch)
        self.sizes, self.dimension = np.array(sizes), len(sizes)
        self.bounds = np.array([0 * self.sizes, self.sizes])
        self.ends = BLOCK_FACES[2:] if len(sizes) == 1 else BLOCK_FACES[: len(sizes)]
        self.face_names = tuple(itertools.chain(*self.ends))

    def plane(self, face: str) -> tuple[int, float, float]:
        """Return a face's axis, its coordinate on that axis, and the sign of its inward normal."""
        axis, is_far = divmod(self.face_names.index(face), 2)
        return axis, is_far * self.sizes[axis], 1.0 - 2 * is_far

    def distance(self, face: str, points: Floats) -> Floats:
        axis, place, _ = self.plane(face)
        return np.abs(points[:, axis] - place)

    def face_extent(self, face: str, axis: int) -> tuple[float, float]:
        normal, place, _ = self.plane(face)
        return (place, place) if normal == axis else (0.0, self.sizes[axis])

    def contains(self, points: Floats) -> Flags:
        return np.all((points > -TOUCHING) & (points < self.sizes + TOUCHING), axis=1)

    def faces_behind(self, direction: Floats) -> list[str]:
        """Return the faces from which a direction leads inwards."""
        signs = zip(self.ends, direction, strict=True)
        return [pair[int(sign < 0)] for pair, sign in signs if sign]

    def offset_along(self, direction: Floats) -> Floats:
        """Return how far the faces' own covers move the steel of a line with this direction."""
        offset = np.zeros(self.dimension)
        for face in self.faces_behind(direction) if self.has_face_covers else ():
            axis, _, inward = self.plane(face)
            offset[axis] = inward * self.extra_cover(face)
        return offset

    def deepest_cover(self) -> float:
        return min(self._depth_to_middle(face) for face in self.exposed_faces())

    def _depth_to_middle(self, face: str) -> float:
        return self.room_along(self.plane(face)[0])

    def room_along(self, axis: int) -> float:
        """Return the greatest depth below an exposed face on this axis."""
        exposed_count = sum(end in self.exposed_faces() for end in self.ends[axis])
        return self.sizes[axis] / max(exposed_count, 1)

    def is_mirrored(self, axis: int) -> bool:
        near, far = self.ends[axis]
        is_alike = self.treatment(near) == self.treatment(far) and any(self.treatment(near))
        return is_alike and not self.case.cracks and not self.band_ends(axis)

    def _crack_axis(self, position: int) -> int:
        crack = self.case.cracks[position]
        key = f"cracks.{position + 1}.across"
        normal = self.plane(crack.face)[0]
        if self.dimension == 2:
            return 1 - normal
        if "xyz".index(self.case.needed(crack.across, key)) == normal:
            raise self.case.error(key, "is the face's own axis; choose one that lies in the face")
        return "xyz".index(str(crack.across))

    def crack_planes(self, axis: int) -> list[float]:
        cracks = range(len(self.case.cracks) if self.dimension > 1 else 0)
        return [self.crack_mouth(k)[axis] for k in cracks if self._crack_axis(k) == axis]
