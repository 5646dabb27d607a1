"""This module lays out the report's profiles, and reads fields at points found after a solve."""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.meshing.mesh import CELL_TYPES, Mesh
from covercrete.geometry.meshing.search import locate
from covercrete.geometry.shapes.shape import Shape
from covercrete.limit_states.initiation import threshold_key
from covercrete.sections.geometry import MeshFile
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Fields, Findings

_POINTS = 121
_MOST_PROFILES = 6
_NEAR = 0.01  # metres; steel may lie a little outside the flat-sided cells


@dataclass(frozen=True)
class ProfileLines:
    labels: list[str]
    depths: Floats  # (lines, points)
    points: Floats  # of all the lines, one after another

    @classmethod
    def of(cls, shape: Shape, worst_first: Integers | None = None) -> "ProfileLines":
        """Choose a line for each label, to its worst steel if that is known, or its shallowest."""
        if shape.case.reinforcement is None:
            lines = shape.face_lines()
            order = np.arange(len(lines.labels))
            ends = np.minimum(lines.lengths, 0.3)
        else:
            lines = shape.steel_lines()
            covers = shape.steel_depths(lines)
            order = np.argsort(covers, kind="stable") if worst_first is None else worst_first
            ends = np.minimum(lines.lengths, 2.5 * covers + 0.01)
        chosen: dict[str, int] = {}
        for line in order.tolist():
            chosen.setdefault(lines.labels[line], line)
        rows = list(chosen.values())[:_MOST_PROFILES]
        depths = np.linspace(0, 1, _POINTS)[:, None] ** 1.5 * ends[rows]
        points = lines.take(rows).at(depths).swapaxes(0, 1).reshape(-1, shape.dimension)
        return cls([lines.labels[row] for row in rows], depths.T, points)

    def read_from(self, fields: Fields) -> dict[str, Floats]:
        """Return each variable's profiles, as (points, report times)."""
        nodes, weights = _stencil(fields, self.points)
        return {name: (v[:, nodes] * weights).sum(axis=2).T for name, v in fields.values.items()}


def _stencil(fields: Fields, points: Floats) -> tuple[Integers, Floats]:
    kind = CELL_TYPES[fields.cell_type]
    is_near = np.ones(len(fields.cells), dtype=bool)
    for own, nodes in zip(points.T, fields.points.T, strict=True):
        for is_past in (nodes < own.min() - _NEAR, nodes > own.max() + _NEAR):
            is_near &= ~is_past[fields.cells].all(axis=1)
    mesh = Mesh(fields.points, kind, fields.cells[is_near][:, kind.vtk_order], {})
    found = locate(mesh, points)
    return mesh.cells[found.cells], found.weights


def coarse_at_the_worst_point(
    case: Case, fields: Fields, point: Floats, started: float
) -> Findings:
    """Warn if a user's mesh is too coarse at the worst point of the steel.

    The mesh is refined where the worst steel is expected, which may not be where it is. Where
    chloride changes by a factor R in a cell, linear interpolation is about (ln R)²/12 too high.
    """
    if not isinstance(case.geometry, MeshFile) or "chloride" not in case.mechanisms:
        return Findings()
    when = min(int(np.searchsorted(fields.times, started)), len(fields.times) - 1)
    corners = fields.values[case.judged_variable][when, _stencil(fields, point[None])[0][0]]
    if corners.max() < 0.3 * Batch(case).scalar(threshold_key(case)):
        return Findings()
    error = np.log(corners.max() / max(corners.min(), 0.05 * corners.max())) ** 2 / 12
    warning = Caution(
        Code.DISCRETISATION_ERROR,
        "geometry.file",
        f"The cell at the worst point is large for the fall of chloride there, which may be about "
        f"{error:.0%} too high, so the true worst point may be elsewhere. Mesh that place more "
        "finely, put a probe on it, or tighten analysis.accuracy.",
    )
    return Findings(warnings=(warning,) if error > max(2 * case.timing.accuracy, 0.03) else ())
