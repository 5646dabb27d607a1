"""This module lays out the report's profiles, and reads fields at points found after a solve."""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.geometry.meshing.mesh import CELL_TYPES, Mesh
from covercrete.geometry.meshing.search import locate
from covercrete.geometry.shapes.lines import Lines
from covercrete.geometry.shapes.shape import Shape
from covercrete.summary.findings import Fields

_POINTS = 121
_MOST_PROFILES = 6
_NEAR = 0.01  # metres; steel may lie a little outside the flat-sided cells


@dataclass(frozen=True)
class ProfileLines:
    labels: list[str]
    depths: Floats  # (lines, points)
    points: Floats  # of all the lines, one after another
    lines: Lines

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
            order = (
                np.argsort(lines.real_depths(covers), kind="stable")
                if worst_first is None
                else worst_first
            )
            ends = np.minimum(lines.lengths, 2.5 * covers + 0.01)
        chosen: dict[str, int] = {}
        for line in order.tolist():
            chosen.setdefault(lines.labels[line], line)
        rows = list(chosen.values())[:_MOST_PROFILES]
        depths = np.linspace(0, 1, _POINTS)[:, None] ** 1.5 * ends[rows]
        points = lines.take(rows).at(depths).swapaxes(0, 1).reshape(-1, shape.dimension)
        own = lines.take(rows)
        return cls(list(own.labels), own.real_depths(depths).T, points, own)

    def entry_of(self, label: str) -> tuple[Floats, Floats]:
        """Return where a label's line starts, and the unit vector along it."""
        row = self.labels.index(label)
        inwards = self.lines.directions[row]
        return self.lines.origins[row], inwards / np.linalg.norm(inwards)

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
