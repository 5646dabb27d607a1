"""This module measures the cells over the worst steel, and the error that irregular ones make."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.geometry.shapes.lines import Lines
from covercrete.limit_states.initiation import judged_chloride, margins_at_points
from covercrete.model import Solution
from covercrete.sections.geometry import MeshFile
from covercrete.transport.error_estimate import INITIATION, Figures
from covercrete.transport.solving import Problem

# The factor in `scatter_of_cells`, set against exact solutions on gmsh's tetrahedra, and the power
# beyond which a content is a trace.
_SCATTER, _STEEPEST = 1.5, 3.0
_INNER_HALF = np.linspace(0.5, 0.99, 25)


def _worst_line(problem: Problem, solution: Solution) -> Lines | None:
    if not (solution.steel and problem.lines and problem.batch.case.mechanisms):
        return None
    worst = np.argmin(margins_at_points(problem.batch, solution.steel)[0].min(axis=1))
    return problem.lines.take([int(worst)])


def decisive_cell_size(problem: Problem, solution: Solution, points: Floats) -> float:
    """Return the size of the cells in the inner cover of the worst steel, or else at the points."""
    shape = problem.domain.shape
    if line := _worst_line(problem, solution):
        points = line.at(shape.steel_depths(line) * _INNER_HALF[:, None])[:, 0]
    return shape.cell_size(problem.domain.mesh, problem.resolution.grading, points)


def scatter_of_cells(
    problem: Problem, solution: Solution, found: Figures, cell_size: float
) -> Floats:
    """Return the usual error of a user's cells, which grows with the curvature of the profile.

    That is about (2 m / cover)² times the content, where the content rises as the power m of time.
    """
    case, state, line = problem.batch.case, solution.steel, _worst_line(problem, solution)
    if not (
        isinstance(case.geometry, MeshFile) and state and line and "chloride" in case.mechanisms
    ):
        return 0 * found.values
    peaks = np.maximum.accumulate(judged_chloride(case, state)[0].max(axis=0))
    cover = max(float(problem.domain.shape.steel_depths(line)[0]), cell_size)

    def power_at(time: float) -> float:
        early, late = np.interp([time / 2, time], state.times, peaks)
        return float(np.clip(np.log2(max(late, 1e-30) / max(early, 1e-30)), 0, _STEEPEST))

    is_a_time = found.names == INITIATION
    powers = power_at(found.values[is_a_time][0]), power_at(state.times[-1]) ** 2
    # In cells that reach from the face to the steel, the content rises too slowly to judge by.
    coarseness = (cell_size / cover) ** 2
    return (
        _SCATTER * coarseness * np.maximum(np.where(is_a_time, *powers), coarseness) * found.values
    )
