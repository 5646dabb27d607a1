"""This module represents a member's whole steel as points, for maps of where it corrodes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.case import Case
from covercrete.geometry.meshing.elements import corner_measures
from covercrete.geometry.meshing.mesh import LINE, TRIANGLE
from covercrete.geometry.shapes.lines import Lines
from covercrete.sections.concrete import PlacedSteel

_GIRTH = 0.05  # of a bar that is only a line or a point, where it is weighed against meshed ones
# Stations lie this many covers from a corner, a crack or a band's end.
_NEAR_OFFSETS = np.array([0.4, 0.8, 1.3, 2.0, 3.0, 4.5])
_GAPS_BETWEEN = 6
_LEAST_GAP = 0.3  # covers between two stations
LEAST_SCALE = 0.01  # metres; under a thinner cover, stations are spaced as under this one


@dataclass(frozen=True)
class SteelMap:
    points: Floats
    pieces: Sequence[Integers]  # arrays of single points, of segments or of triangles
    lines: Lines  # points that symmetry makes alike share one
    line_of_point: Integers
    is_judged: bool  # whether these are the shape's own steel lines

    def shares(self) -> Floats:
        """Return each point's share of the steel's surface."""
        areas = np.zeros(len(self.points))
        for piece in self.pieces:
            if piece.shape[1] == 1:
                measures = np.ones(piece.shape)
            else:
                measures = corner_measures(self.points, (LINE, TRIANGLE)[piece.shape[1] - 2], piece)
            girths = _GIRTH ** (self.points.shape[1] - piece.shape[1])
            areas += girths * np.bincount(piece.ravel(), measures.ravel(), len(areas))
        return areas / areas.sum()


def segments_of(counts: Sequence[int]) -> Integers:
    """Return the segments of paths with these numbers of points, listed one after another."""
    starts = np.setdiff1d(np.arange(sum(counts)), np.cumsum(counts) - 1)
    return np.c_[starts, starts + 1]


def stations(start: float, end: float, features: Sequence[float], cover: float) -> Floats:
    """Return coordinates from `start` to `end` that are close together near the features."""
    near = np.add.outer(features, cover * np.r_[-_NEAR_OFFSETS, _NEAR_OFFSETS]).ravel()
    kept = [start, end, *(x for x in features if start < x < end)]
    for x in [(start + end) / 2, *near, *np.linspace(start, end, _GAPS_BETWEEN + 1)]:
        if start < x < end and np.abs(np.subtract(kept, x)).min() > _LEAST_GAP * cover:
            kept.append(x)
    return np.unique(kept)


class MappedSteel(PlacedSteel):
    """This steel is judged on its own lines, and then on all or some lines of its map."""

    derived_fields = (*PlacedSteel.derived_fields, "chosen")
    chosen: tuple[int, ...] | None = None


def map_label(line: int) -> str:
    return f"point {line} of the map"


def line_of_map_label(label: str) -> int | None:
    found = re.fullmatch(r"point (\d+) of the map", label)
    return int(found[1]) if found else None


def judged_on_map(case: Case, chosen: Iterable[int] | None = None) -> Case:
    steel = case.needed(case.reinforcement, "reinforcement")
    lines = None if chosen is None else tuple(map(int, chosen))
    return case.but(reinforcement=MappedSteel.of(steel, chosen=lines))
