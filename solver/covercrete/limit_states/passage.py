"""This module finds the first time at which a margin falls to zero."""

import numpy as np

from covercrete.arrays import Floats


def first_passage(resistance: Floats, load: Floats | float, times: Floats) -> Floats:
    """Return when the load reaches the resistance along the last axis, or infinity if never.

    Both are linear between times. Their difference, a large array, is never formed.
    """
    resistance, load = np.broadcast_arrays(resistance, load)
    after = np.argmax(resistance <= load, axis=-1)
    before = np.maximum(after - 1, 0)
    others = np.indices(after.shape, sparse=True)
    late, early = (resistance[*others, k] - load[*others, k] for k in (after, before))
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.nan_to_num(early / (early - late), nan=0.0, posinf=0.0, neginf=0.0)
    return np.where(late <= 0, times[before] + share * (times[after] - times[before]), np.inf)
