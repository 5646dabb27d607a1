"""This module adds what the cycles do to the outputs of the averaged equations."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.transport.cycles.averaging import Averaging


def _offsets_at(averaging: Averaging, offsets: Floats, times: Floats) -> Floats:
    """Interpolate between the samples, and between the parts of their windows.

    `offsets` is shaped (samples, parts, watches, lanes), and the result (lanes, watches, times).
    """
    stretch, parts = averaging.stretch, offsets.shape[1]
    sampled = [sample.means.time for sample in averaging.samples.values()][1:]
    roots = np.sqrt(np.array(sampled) - stretch.start)
    since = np.maximum(times - stretch.start, 0.0)
    by_sample = [np.interp(np.sqrt(since), roots, own) for own in np.eye(len(roots))]
    ends = np.arange(1, parts + 1) / parts
    by_part = [np.interp(since / stretch.unit, ends, own, period=1.0) for own in np.eye(parts)]
    shares = np.array(by_sample)[:, None] * np.array(by_part)
    return np.tensordot(offsets, shares, ((0, 1), (0, 1))).swapaxes(0, 1)


def add_fluctuations(averaging: Averaging, at_reports: dict[float, Floats]) -> None:
    """Turn each output into the mean over a cycle, or into the peak since the output before."""
    work, stretch = averaging.kernel.work, averaging.stretch
    lead_in, *counts = averaging.samples
    samples = [averaging.samples[count] for count in counts]
    times = work.output_times.all.value
    within = np.flatnonzero((times > stretch.edge(lead_in)) & (times <= stretch.end))
    spans = np.diff(times, prepend=0.0)[within]
    first = work.control.group * work.lanes
    outputs = work.outputs[first : first + work.lanes].value
    keeps_peak = work.watches.all.keeps_peak > 0
    slow, earlier = outputs[..., within], outputs[..., np.maximum(within - 1, 0)]
    low, mean, high = np.array([sample.offsets for sample in samples]).swapaxes(0, 1)
    watched = np.array([sample.watched for sample in samples])
    least = watched[:, 0].min(axis=(0, 1)).T[..., None]
    most = watched[:, 2].max(axis=(0, 1)).T[..., None]

    def bounded(values: Floats) -> Floats:
        """Go no further than any sample did, as a physical limit may lie there."""
        return np.clip(values, np.clip(least, 0.0, slow), np.maximum(most, slow))

    def offset(of_the_window: Floats) -> Floats:
        return _offsets_at(averaging, of_the_window[:, None], times[within])

    peak = np.full(slow.shape, -np.inf)
    for part in range(stretch.parts):
        back = np.minimum(part * stretch.unit / stretch.parts, spans)
        then = slow - np.maximum(slow - earlier, 0.0) * back / spans
        peak = np.maximum(peak, then + _offsets_at(averaging, high, times[within] - back))
    middle = offset(mean.mean(axis=1))
    outputs[..., within] = bounded(np.where(keeps_peak[:, None], peak, slow + middle))
    for time, values in at_reports.items():
        for position in np.flatnonzero(times == time):
            outputs[:, ~keeps_peak, position] = np.maximum(values[~keeps_peak].T, 0.0)
    if len(work.ranges):
        ranges = work.ranges.all
        ranges.lowest[:, within] = np.moveaxis(bounded(slow + offset(low.min(axis=1))), 0, -1)
        ranges.highest[:, within] = np.moveaxis(bounded(slow + offset(high.max(axis=1))), 0, -1)
        ranges.integral[:, within] += np.moveaxis(middle * spans, 0, -1)
