"""This module maps where the steel of a 2D or 3D member starts to corrode, at the means."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from covercrete.analytical.scope import Scope
from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.geometry.shapes.shape import Shape
from covercrete.geometry.shapes.sketch import sketch
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.limit_states.initiation import initiation, margins_at_points
from covercrete.model import SteelState
from covercrete.summary.findings import Findings
from covercrete.summary.whole import Summary

_CELL_TYPES = ("vertex", "line", "triangle")
_TIMES = 201
_EARLIER = 1 / 3  # of the last report time


def has_a_map(case: Case) -> bool:
    if case.reinforcement is None or case.starts_at_initiation:
        return False
    return shape_of(Batch(case)).dimension > 1


def modelled_shape(case: Case) -> Shape:
    """Return the member as the case's model sees it, as a closed form has no bars."""
    name = case.timing.model
    return shape_of(Batch(case)) if name == "numerical" else Scope(case, name).shape


def points_of(state: SteelState, rows: slice) -> SteelState:
    covers = None if state.covers is None else state.covers[:, rows]
    kept = {name: values[:, rows] for name, values in state.fields.items()}
    return replace(state, labels=state.labels[rows], covers=covers).with_fields(kept)


@dataclass(frozen=True)
class NominalMap:
    """This is the map of initiation at the means. Its arrays have a row for each line."""

    shape: Shape
    started: Floats  # infinite if that is after the duration
    margins: Floats  # at a third of the last report time, at that time, and at the duration

    @classmethod
    def split_off(cls, case: Case, state: SteelState) -> tuple["NominalMap", SteelState]:
        """Split a state on all the map's lines into the map, and the state on the steel's lines."""
        shape = modelled_shape(case)
        timing = case.timing
        count = len(shape.steel_map().lines.labels)
        mapped = points_of(state, slice(-count, None))
        last = timing.report_times[-1]
        columns = np.searchsorted(state.times, [_EARLIER * last, last, timing.duration])
        margins = np.minimum.accumulate(margins_at_points(Batch(case), mapped)[0], axis=1)
        found = cls(shape, initiation(Batch(case), mapped).at_points[0], margins[:, columns])
        return found, points_of(state, slice(-count)) if len(state.labels) > count else state

    @property
    def worst_first(self) -> Integers:
        return np.lexsort((self.margins[:, -1].round(9), np.round(self.started)))

    @property
    def worst_point(self) -> Floats:
        steel = self.shape.steel_map()
        return steel.points[np.argmax(steel.line_of_point == self.worst_first[0])]

    def findings(self) -> Findings:
        steel = self.shape.steel_map()
        timing = self.shape.case.timing
        started = self.started[steel.line_of_point]
        shares = steel.shares()
        order = np.argsort(started)
        totals = np.r_[0, np.cumsum(shares[order]).round(12)]

        def share_by(times: Floats) -> Floats:
            return totals[np.searchsorted(started[order], times, side="right")]

        times = np.union1d(np.linspace(0, timing.duration, _TIMES), timing.report_times)
        summary = Summary(
            worst_point_mm=np.round(self.worst_point / MILLIMETRE, 6),
            steel_started_share=share_by(np.array(timing.report_times)),
        )
        tables = {"steel_started": {"time_yr": times / YEAR, "share": share_by(times)}}
        return Findings(
            summary, tables, {"steel.vtu": self.as_vtu(), "surface.vtu": self._surface()}
        )

    def as_vtu(self, **by_line: Floats) -> bytes:
        steel = self.shape.steel_map()
        data = {
            name: values[steel.line_of_point]
            for name, values in {"initiation_yr": self.started / YEAR, **by_line}.items()
        }
        if steel.lines.covers is None:
            covers = self.shape.depth_below(self.shape.exposed_faces(), steel.points)
        else:
            covers = steel.lines.covers[steel.line_of_point]
        data["cover_mm"] = covers / MILLIMETRE
        return _vtu(steel.points / MILLIMETRE, steel.pieces, point_data=data)

    def _surface(self) -> bytes:
        """Return the surface as a .vtu file, with each piece's exposure number, or 0 if sealed."""
        patches = sketch(self.shape.case).patches
        corners = np.concatenate([patch.pieces for patch in patches])
        exposures = np.repeat([p.exposure or 0 for p in patches], [len(p.pieces) for p in patches])
        points, cells = np.unique(np.concatenate(corners), return_inverse=True, axis=0)
        return _vtu(points, [cells.reshape(len(corners), -1)], cell_data={"exposure": [exposures]})


def _vtu(points: Floats, pieces: Sequence[Integers], **data: Any) -> bytes:
    import meshio

    cells = [(_CELL_TYPES[piece.shape[1] - 1], piece.astype(np.int32)) for piece in pieces]
    mesh = meshio.Mesh(np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), cells, **data)
    with tempfile.TemporaryDirectory() as scratch:
        meshio.vtu.write(file := Path(scratch) / "mesh.vtu", mesh)
        return file.read_bytes()
