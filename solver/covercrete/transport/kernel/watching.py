"""Values at points, interpolated to the output times, and fields at the report times."""

import math

from covercrete.transport.kernel.compiling import kernel
from covercrete.transport.kernel.layout import PAST, Work
from covercrete.transport.kernel.step import interpolation_weights


@kernel
def watch_step(work: Work) -> None:
    """Call it after each step is remembered."""
    control = work.control[0]
    taps, newest = work.taps[control.group], control.newest
    for watch in work.watches:
        for lane in range(len(watch.highest)):
            value = 0.0
            for index in range(watch.first_tap, watch.last_tap):
                tap = taps[index]
                value += tap.weight[lane] * work.observed[tap.site[lane], watch.variable, lane]
            watch.past[newest, lane] = value
    times = work.output_times
    while control.next_output < len(times) and times[control.next_output] <= control.time:
        _write_output(work, times[control.next_output])
        control.next_output += 1
    is_written = control.next_output > 0 and times[control.next_output - 1] == control.time
    for watch in work.watches:
        for lane in range(len(watch.highest) * watch.keeps_peak * (not is_written)):
            watch.highest[lane] = max(watch.highest[lane], watch.past[newest, lane])


@kernel
def _write_output(work: Work, time: float) -> None:
    control = work.control[0]
    weights, newest = control.guess_weights, control.newest
    before = (newest - 1) % PAST if control.known > 1 else newest
    interpolation_weights(control, control.smooth, time, weights)
    first, second, third = weights[0], weights[1], weights[2]
    for index in range(len(work.watches)):
        watch, output = work.watches[index], work.outputs[control.group, index, control.next_output]
        past = watch.past
        for lane in range(len(watch.highest)):
            value = first * past[0, lane] + second * past[1, lane] + third * past[2, lane]
            early, late = past[before, lane], past[newest, lane]
            value = min(max(value, min(early, late)), max(early, late))
            output[lane], watch.highest[lane] = max(value, watch.highest[lane]), -math.inf


@kernel
def take_snapshot(work: Work, snapshot: int) -> None:
    for row in range(len(work.snapshot_variables)):
        for site in range(len(work.sites)):
            work.snapshots[snapshot, row, site] = work.observed[
                site, work.snapshot_variables[row], 0
            ]
