"""An envelope gives the mean and the limits of a curve that oscillates too fast to be drawn."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.march_layout import Range
from covercrete.model import Envelope
from covercrete.transport.cycles.plan import Stretch


def envelope_of(ranges: Floats, times: Floats, stretches: list[Stretch]) -> Envelope:
    """Return the envelope over one window about each time. `ranges` is from `stacked_ranges`."""
    lowest, highest, integrals = ranges
    so_far = np.cumsum(integrals, axis=1)
    low = lowest.copy()
    mean = highest.copy()
    high = highest.copy()
    for position, time in enumerate(times[1:], 1):
        stretch = next(each for each in stretches if time <= each.end)
        window = min(stretch.window, time - stretch.start) if np.isfinite(stretch.window) else 0.0
        start = max(min(time - window / 2, stretch.end - window), stretch.start)
        first = min(np.searchsorted(times, start, "right") - 1, position - 1)
        last = np.clip(
            np.searchsorted(times, start + window * (1 - 1e-9)), position, len(times) - 1
        )
        low[:, position] = lowest[:, first + 1 : last + 1].min(axis=1)
        high[:, position] = highest[:, first + 1 : last + 1].max(axis=1)
        mean[:, position] = (so_far[:, last] - so_far[:, first]) / (times[last] - times[first])
    low = np.maximum(low, 0.0)
    return Envelope(low, np.clip(mean, low, high), high)


def stacked_ranges(ranges: Range) -> Floats:
    """Return a single solve's ranges as an array: (lowest, highest or integral; watches; times)."""
    return np.array([ranges.lowest, ranges.highest, ranges.integral])[..., 0]
