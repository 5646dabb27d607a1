"""This module interpolates in tables of the state at the steel, for many samples at once."""

import numpy as np

from covercrete.arrays import Floats, Integers


def bracket(grid: Floats, values: Floats) -> tuple[Integers, Floats]:
    """Return each value's interval in the grid, and its share of it, clamped at the ends."""
    if len(grid) == 1:
        return np.zeros(np.shape(values), dtype=np.intp), np.zeros(np.shape(values))
    place = np.interp(values, grid, np.arange(len(grid)))
    lower = np.minimum(np.nan_to_num(place).astype(np.intp), len(grid) - 2)
    return lower, place - lower


def along_time(curves: Floats, grid: Floats, times: Floats) -> Floats:
    """Interpolate (samples, points, grid) curves at each sample's `times`, linearly in √t."""
    lower, share = bracket(np.sqrt(grid), np.sqrt(times))
    if len(times) == 1:  # much quicker, where all share their times
        early = curves[..., lower[0]]
        return early + share[0] * (curves[..., lower[0] + 1] - early)
    lower = np.broadcast_to(lower[:, None], (*curves.shape[:2], times.shape[1]))
    early = np.take_along_axis(curves, lower, axis=2)
    return early + share[:, None] * (np.take_along_axis(curves, lower + 1, axis=2) - early)
