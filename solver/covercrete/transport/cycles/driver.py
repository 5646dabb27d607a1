"""This module runs a solve stretch by stretch, and averages the cycles where the plan says so."""

from collections.abc import Callable

import numpy as np

from covercrete.summary.numerics import Cycles
from covercrete.transport.cycles.averaging import Averaging
from covercrete.transport.cycles.fluctuations import add_fluctuations
from covercrete.transport.cycles.plan import Stretch
from covercrete.transport.running import Kernel

# A sample has settled within this relative error, at the usual spacing of the samples.
_SETTLED = 0.004


def _averaged(
    kernel: Kernel, stretch: Stretch, reports: list[float], report: Callable[[float], None]
) -> Averaging:
    spacing = kernel.packed.resolution.spacing.samples
    length = stretch.sample_length * stretch.unit
    end = float(kernel.work.stops[-1].value)

    def share_done(time: float) -> float:
        """Estimate the progress, from samples that lie at equal ratios of the time."""
        spans = np.log1p(np.array([time - stretch.start, stretch.end - stretch.start]) / length)
        return float((stretch.start + spans[0] / spans[1] * (stretch.end - stretch.start)) / end)

    kernel.share_done = share_done
    averaging = Averaging(kernel, stretch, _SETTLED * spacing**2, reports, report)
    averaging.run(stretch.samples(spacing))
    kernel.share_done = lambda time: time / end
    return averaging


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
            if not stretch.is_averaged:
                for time in (time for time in due if time > work.control.time):
                    kernel.march(time)
                    report(time)
                kernel.march(stretch.end)
                followed += stretch.end - stretch.start
                continue
            averaging = _averaged(kernel, stretch, due, report)
            add_fluctuations(averaging, {time: watched[time] for time in due})
            error = max(error, averaging.unsettled)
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
