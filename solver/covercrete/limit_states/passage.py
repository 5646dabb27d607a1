"""The first time that a margin is used up."""

import numpy as np

from covercrete.arrays import Floats


def first_passage(margin: Floats, times: Floats) -> Floats:
    """Along the last axis, between its times by a straight line; infinite if never."""
    after = np.argmax(margin <= 0, axis=-1)
    before = np.maximum(after - 1, 0)
    late, early = (np.take_along_axis(margin, k[..., None], -1)[..., 0] for k in (after, before))
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.nan_to_num(early / (early - late), nan=0.0, posinf=0.0, neginf=0.0)
    return np.where(late <= 0, times[before] + share * (times[after] - times[before]), np.inf)


def least_until(margin: Floats, times: Floats, until: Floats) -> Floats:
    """The lowest of (samples, times) up to each sample's own time."""
    lowest = np.minimum.accumulate(margin, axis=1)
    lowest, until = np.broadcast_arrays(lowest, np.reshape(until, (-1, 1)))
    place = np.interp(until[:, 0], times, np.arange(len(times)))
    before, rows = np.minimum(place.astype(int), len(times) - 2), np.arange(len(lowest))
    return lowest[rows, before] + (place - before) * (
        lowest[rows, before + 1] - lowest[rows, before]
    )
