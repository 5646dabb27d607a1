"""This module integrates over time what follows the histories of an exposure."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from covercrete.arrays import Floats
from covercrete.processes.inputs import Inputs
from covercrete.values.histories import History

_VALUES_AT_ONCE = 2_000_000


def integral(
    batch: Inputs,
    signals: list[History],
    times: Floats,
    gained: Callable[[Floats], Floats],
    corners: ArrayLike = (),
) -> Floats:
    """Return the sum, up to each time, of what is `gained` between the points of some histories."""
    end, first = float(times.max()), batch.take(slice(1))
    points = [signal.timeline(first, end).points_until(end) for signal in signals]
    grid = np.unique(np.concatenate([np.linspace(0, end, 50), times, corners, *points]))
    places, width = np.searchsorted(grid, times), max(_VALUES_AT_ONCE // batch.size, 64)
    result, reached = np.zeros((batch.size, len(times))), np.zeros((1, 1))
    for start in range(0, len(grid) - 1, width):
        sums = reached + np.cumsum(gained(grid[start : start + width + 1]), axis=1)
        inside = (places > start) & (places <= start + width)
        result[:, inside], reached = sums[:, places[inside] - start - 1], sums[:, -1:]
    return result
