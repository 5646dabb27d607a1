"""This module finds how high and how low an exposure value goes."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.values.histories import History, Samples, Signal, timeline_of


def extremes(batch: Samples, signal: Signal, duration: float) -> tuple[Floats, Floats]:
    """Return a lower and an upper bound on each sample's values up to `duration`."""
    line = timeline_of(batch, signal, duration)
    # Times go first, as NumPy is slow to reduce a short last axis.
    earlier = line.values[:, line.times < duration].T
    last = line.at(np.array([duration])).T
    values = np.vstack([np.ascontiguousarray(earlier), last])
    drift = batch(signal.trend if isinstance(signal, History) else 0.0) * duration
    return values.min(axis=0) + np.minimum(drift, 0), values.max(axis=0) + np.maximum(drift, 0)
