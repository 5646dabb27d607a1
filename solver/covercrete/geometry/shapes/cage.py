"""This module lays out the steel behind the straight sides of a section, for any cover.

Which sides have steel, and which of them meet at corners, is settled at the cover that was drawn.
Every sample of a random cover then has the same bars, and none has less than its cover.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.geometry.meshing import plane
from covercrete.geometry.shapes.shape import TOUCHING

_POINTS_ON_A_SIDE = 401
_PARALLEL = 1e-6
_LEAST_GAP = 1e-3  # metres, between the two corner bars of one side

Corner = tuple[int, int]  # the two sides whose steel meets; at a chamfer they are not neighbours


@dataclass(frozen=True)
class Sides:
    """These are the sides of a section, each moved inwards by any extra cover of its own."""

    starts: Floats
    ends: Floats
    normals: Floats  # inwards
    exposed: Sequence[int]
    cover_at: Callable[[Floats], Floats]  # the depth below the exposed faces; 0 outside

    def meet(self, corner: Corner) -> bool:
        return bool(abs(np.linalg.det(self.normals[list(corner)])) > _PARALLEL)

    def crossing(self, corner: Corner, depths: Floats | float) -> Floats:
        """Return the point at these depths, by side, behind the two sides of a corner."""
        levels = np.sum(self.normals * self.starts, axis=1) + depths
        return np.linalg.solve(self.normals[list(corner)], levels[list(corner)])

    def along(self, side: int, points: Floats) -> Floats:
        way = self.ends[side] - self.starts[side]
        return (points - self.starts[side]) @ way / np.linalg.norm(way)

    def behind(self, side: int, depth: float) -> Floats:
        return np.array([self.starts[side], self.ends[side]]) + depth * self.normals[side]

    def covered(self, ends: Floats, cover: float) -> Floats:
        """Return the points between two ends that have the cover."""
        points = np.linspace(ends[0], ends[1], _POINTS_ON_A_SIDE)
        return points[self.cover_at(points) > cover - TOUCHING]


class Cage:
    """A cage is a leg of steel behind each exposed side that has room, and their corners.

    A leg with no room for two bars of this diameter, as at a small chamfer, shrinks to one corner.
    """

    def __init__(self, sides: Sides, built: Sides, drawn: float, diameter: float = 0.0) -> None:
        """Settle the legs behind the `sides` as drawn, and lay them behind those as `built`."""
        self.sides, self.drawn, self._shortest = sides, drawn, diameter + _LEAST_GAP
        pairs = itertools.combinations(sides.exposed, 2)
        self.corners = [pair for pair in pairs if sides.meet(pair) and self._is_a_corner(pair)]
        self.legs: dict[int, list[Corner | None]] = {}  # by side, any corner at each end
        for side in sides.exposed:
            self._add_leg(side)
        while short := [side for side in self._chamfers() if self._shortfall(side, drawn) > 0]:
            self._remove_leg(max(short, key=lambda side: self._shortfall(side, drawn)))
        self.sides = built

    def _is_a_corner(self, corner: Corner) -> bool:
        sides, rows = self.sides, list(corner)
        point = sides.crossing(corner, self.drawn)
        distances = plane.segment_distance(point, sides.starts[rows], sides.ends[rows])
        is_behind = distances.max() < self.drawn + TOUCHING
        return bool(is_behind and sides.cover_at(point[None])[0] > self.drawn - TOUCHING)

    def _add_leg(self, side: int) -> None:
        sides = self.sides
        own = [corner for corner in self.corners if side in corner]
        points = [sides.crossing(corner, self.drawn) for corner in own]
        points += list(sides.covered(sides.behind(side, self.drawn), self.drawn))
        if len(points) < 2:
            return
        places = sides.along(side, np.array(points))
        first = int(np.argmax(places < places.min() + TOUCHING))
        at_the_end = np.flatnonzero(places > places.max() - TOUCHING)
        last = next((k for k in at_the_end.tolist() if k != first), first)
        self.legs[side] = [own[k] if k < len(own) else None for k in (first, last)]

    def _neighbours(self, side: int) -> Corner | None:
        """Return the corner that the legs at a leg's two ends would make without it."""
        others = sorted({*itertools.chain(*(c or () for c in self.legs[side]))} - {side})
        if len(others) != 2 or not self.sides.meet(corner := (others[0], others[1])):
            return None
        return corner

    def _length(self, side: int, depths: Floats | float) -> float:
        ends = np.array([self.sides.crossing(c, depths) for c in self.legs[side] if c])
        return float(np.diff(self.sides.along(side, ends))[0])

    def _growth(self, side: int) -> float:
        """Return how much longer a leg gets for each unit by which it alone lies deeper."""
        deeper = np.arange(len(self.sides.starts)) == side
        return self._length(side, deeper.astype(float)) - self._length(side, 0.0)

    def _chamfers(self) -> list[int]:
        """Return the sides whose legs cut across the corner of two others."""
        return [side for side in self.legs if self._neighbours(side) and self._growth(side) > 0]

    def _shortfall(self, side: int, depth: float) -> float:
        return self._shortest - self._length(side, depth)

    def _remove_leg(self, side: int) -> None:
        merged, old = self._neighbours(side), self.legs.pop(side)
        assert merged
        self.corners = sorted({merged, *self.corners} - {*filter(None, old)})
        for ends in self.legs.values():
            ends[:] = [merged if corner in old else corner for corner in ends]

    def _set_back(self, depth: float) -> Floats:
        """Return how much deeper each leg must lie, for its corner bars to stay apart."""
        found = np.zeros(len(self.sides.starts))
        for side in self._chamfers():
            found[side] = max(self._shortfall(side, depth), 0.0) / self._growth(side)
        return found

    def corner_lines(self, depth: float) -> dict[Corner, tuple[Floats, Floats]]:
        """Return each corner's origin and direction, so that its steel is at `depth` on them."""
        sides, set_back, lines = self.sides, self._set_back(depth), {}
        for corner in self.corners:
            origin = sides.crossing(corner, set_back)
            direction = sides.crossing(corner, set_back + 1) - origin
            push = self._push(origin + depth * direction, direction, depth)
            lines[corner] = origin + push * direction, direction
        return lines

    def _push(self, point: Floats, direction: Floats, depth: float) -> float:
        """Return how far a corner must move in to have its cover from a chamfer too."""

        def spare(push: float) -> float:
            return float(self.sides.cover_at((point + push * direction)[None])[0] - depth)

        if spare(0.0) > -TOUCHING or spare(self.drawn) < 0:
            return 0.0
        return float(scipy.optimize.brentq(spare, 0.0, self.drawn, xtol=1e-13))

    def leg_ends(self, depth: float, outside: float = 0.0) -> dict[int, Floats]:
        """Return the two ends of each leg at a depth, or of a stirrup that far `outside` them."""
        sides, cover = self.sides, depth - outside
        depths, found = cover + self._set_back(depth), {}
        for side, corners in self.legs.items():
            free = sides.behind(side, depths[side])
            ends = np.array(
                [sides.crossing(c, depths) if c else free[k] for k, c in enumerate(corners)]
            )
            covered = sides.covered(ends, cover)
            found[side] = covered[[0, -1]] if len(covered) > 1 else ends
        return found
