"""These helpers measure the order of convergence against an exact solution."""

import numpy as np

from covercrete.case.batch import Batch
from covercrete.transport.resolution import Spacing
from covercrete.transport.solving import Problem
from helpers import observed_order


def _error(built, spacing, points_mm, field, exact):
    """Return the root mean square error at the end of the case, and the number of steps."""
    points = np.reshape(points_mm, (len(points_mm), -1)) / 1000
    times = np.array([0, built.timing.duration])
    solution = Problem.of(Batch(built), spacing).solve(times, points, None)
    misses = solution.at_points[field][0, :, -1] - exact
    return np.sqrt(np.mean(misses**2)), solution.findings.summary.solver.discretisation.steps


def order_in_space(built, points_mm, field, exact, cells=2.0, steps=0.02):
    """Return the slope of the error over the size of the cells, with steps too short to matter."""
    spacings = [Spacing(cells, steps, halvings) for halvings in range(3)]
    errors = [_error(built, own, points_mm, field, exact)[0] for own in spacings]
    return observed_order(errors).mean()


def order_in_time(built, points_mm, field, exact, steps=0.4):
    """Return the slope of the error over the number of steps, with cells too small to matter."""
    spacings = [Spacing(0.63, steps / 2**halvings, 5) for halvings in range(4)]
    errors, counts = np.transpose([_error(built, own, points_mm, field, exact) for own in spacings])
    assert counts[-1] > 4 * counts[0]
    return order_over_steps(counts, errors)


def order_over_steps(counts, errors):
    return -np.polyfit(np.log(counts), np.log(errors), 1)[0]
