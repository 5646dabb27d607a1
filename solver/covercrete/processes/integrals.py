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
    end = float(times.max())
    first = batch.take(slice(1))
    points = [signal.timeline(first, end).points_until(end) for signal in signals]
    grid = np.unique(np.concatenate([np.linspace(0, end, 50), times, corners, *points]))
    places = np.searchsorted(grid, times)
    width = max(_VALUES_AT_ONCE // batch.size, 64)
    result = np.zeros((batch.size, len(times)))
    reached = np.zeros((1, 1))
    for start in range(0, len(grid) - 1, width):
        sums = reached + np.cumsum(gained(grid[start : start + width + 1]), axis=1)
        inside = (places > start) & (places <= start + width)
        result[:, inside] = sums[:, places[inside] - start - 1]
        reached = sums[:, -1:]
    return result
