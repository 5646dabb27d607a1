"""This module runs a solve stretch by stretch, and averages cycles where that is accurate."""

from collections.abc import Callable

import numpy as np

from covercrete.arrays import Floats
from covercrete.summary.numerics import Cycles
from covercrete.transport.cycles.averaging import Averaging
from covercrete.transport.cycles.plan import Stretch
from covercrete.transport.running import Kernel

# By dimension, the estimated error may be this multiple of the accuracy. The true error is mostly
# less than the estimate, but can be twice as large.
_ERROR_OVER_ACCURACY = {1: 6.0, 2: 7.5, 3: 10.5}
_MOST_SAMPLED = 0.4  # beyond this share of a stretch, following every cycle is as quick


def _averaged(
    kernel: Kernel, stretch: Stretch, reports: list[float], report: Callable[[float], None]
) -> tuple[Averaging, float] | None:
    """Average a stretch, and return the averaging and its estimated error.

    Return None if too many samples would be needed. The kernel is then at the end of the lead-in.
    """
    timing = kernel.packed.groups.batch.case.timing
    tolerance = _ERROR_OVER_ACCURACY[kernel.domain.mesh.cell_type.dimension] * timing.accuracy
    averaging = Averaging(kernel, stretch, tolerance / 1.5, reports, report)
    counts = stretch.samples(reports)
    most = _MOST_SAMPLED * stretch.units_until(stretch.end)
    length = stretch.sample_length * stretch.unit
    end = float(kernel.work.stops[-1].value)

    def share_done(time: float) -> float:
        """Estimate the progress.

        Samples lie at equal ratios of the time, and each round of refinement takes half of what is
        left.
        """
        spans = np.log1p(np.array([time - stretch.start, stretch.end - stretch.start]) / length)
        own = 1 - 0.5**rounds * (1 - 0.6 * spans[0] / spans[1])
        return float((stretch.start + own * (stretch.end - stretch.start)) / end)

    kernel.share_done, rounds = share_done, 0
    while 2 < len(counts) <= most / stretch.sample_length:
        averaging.run(counts)
        errors = averaging.estimated_errors(timing.report_times[0])
        if max(errors.values()) <= tolerance:
            averaging.finish()
            return averaging, max(errors.values())
        failing = max(count for count, error in errors.items() if error > tolerance)
        coarser = counts
        counts = stretch.refined(counts, failing)
        rounds += 1
        if counts == coarser:
            break
    kernel.restore(averaging.beginning)
    kernel.share_done = lambda time: time / end
    return None


def _add_fluctuations(
    kernel: Kernel, averaging: Averaging, at_reports: dict[float, np.ndarray]
) -> None:
    """Turn the outputs of the averaged equations into the mean over a cycle, or its peak."""
    work, stretch = kernel.work, averaging.stretch
    times = work.output_times.all.value
    first = work.control.group * work.lanes
    within = np.flatnonzero((times > stretch.edge(averaging.lead_in)) & (times <= stretch.end))
    low, mean, high = averaging.offsets_at(times[within])
    keeps_peak = work.watches.all.keeps_peak > 0
    outputs = work.outputs[first : first + work.lanes].value
    added = np.where(keeps_peak[:, None, None], high, mean).swapaxes(0, 1)
    slow = outputs[..., within]
    least, most = (each.T[..., None] for each in averaging.extremes())

    def with_offsets(offsets: Floats) -> Floats:
        """Add offsets, but go no further than any sample did, as a physical limit may lie there."""
        return np.clip(slow + offsets, np.clip(least, 0.0, slow), np.maximum(most, slow))

    outputs[..., within] = with_offsets(added)
    for time, values in at_reports.items():
        for position in np.flatnonzero(times == time):
            outputs[:, ~keeps_peak, position] = np.maximum(values[~keeps_peak].T, 0.0)
    if len(work.ranges):
        ranges = work.ranges.all
        spans = np.diff(times, prepend=0.0)[within, None]
        ranges.lowest[:, within] = np.moveaxis(with_offsets(low.swapaxes(0, 1)), 0, -1)
        ranges.highest[:, within] = np.moveaxis(with_offsets(high.swapaxes(0, 1)), 0, -1)
        ranges.integral[:, within] += mean.swapaxes(1, 2) * spans


def drive(
    kernel: Kernel,
    stretches: list[Stretch],
    reports: list[float],
    at_report: Callable[[float], None],
) -> Cycles | None:
    """Run all the groups, and return how any cycles were treated, at worst over the groups.

    `at_report` is called with the full state at each of `reports`, perhaps more than once.
    """
    work, end = kernel.work, stretches[-1].end
    has_cycles = any(np.isfinite(stretch.window) for stretch in stretches)
    resolved = Cycles(method="resolved") if has_cycles else None
    records = []
    if not reports and not any(stretch.is_averaged for stretch in stretches):
        kernel.solve_all(end)
        return resolved
    watched: dict[float, np.ndarray] = {}
    if has_cycles:
        kernel.share_done = lambda time: time / end

    def report(time: float) -> None:
        watched[time] = work.watches.all.past[:, work.control.newest].copy()
        at_report(time)

    for group in range(len(work.groups)):
        kernel.begin(group)
        error, samples, followed = 0.0, 0, 0.0
        for stretch in stretches:
            due = [time for time in reports if stretch.start < time <= stretch.end]
            found = _averaged(kernel, stretch, due, report) if stretch.is_averaged else None
            if found is None:
                for time in (time for time in due if time > work.control.time):
                    kernel.march(time)
                    report(time)
                kernel.march(stretch.end)
                followed += stretch.end - stretch.start
                continue
            averaging, own_error = found
            _add_fluctuations(kernel, averaging, {time: watched[time] for time in due})
            error += own_error
            samples += len(averaging.samples)
            followed += averaging.sampled_time
        kernel.end()
        records.append((samples, followed / end, error))
    samples, share, error = np.max(records, axis=0).tolist()
    if not samples:
        return resolved
    return Cycles(
        method="averaged", samples=int(samples), followed_share=share, estimated_error=error
    )
