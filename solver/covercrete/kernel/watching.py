"""This module records the watches, and interpolates them to the output times."""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import weighted_sum
from covercrete.kernel.control import PAST
from covercrete.kernel.march_layout import MarchWork, Term, Watch
from covercrete.kernel.step import interpolation_weights
from covercrete.simd.builtins import gather


def _between_nodes(work: MarchWork, watch: Watch, term: Term) -> Real:
    """Interpolate a watch between two nodes of a chain, on a limited parabola.

    Sampled covers fall between nodes, where linear interpolation would be the largest error. This
    takes the mean of the parabolas through the next site on either side, limited so that it stays
    between its two nodes, and is linear at a front or a kink.
    """
    address = watch.address
    stride = watch.stride
    site = term.site
    cell = work.curvatures[term.site]
    near, far = gather(address, stride, site), gather(address, stride, site + 1.0)
    before = gather(address, stride, max(site - 1.0, 0.0))
    after = gather(address, stride, min(site + 2.0, len(work.sites) - 1))
    first = cell.beside[0] * (near - before) - cell.own[0] * (far - near)
    second = cell.own[1] * (far - near) - cell.beside[1] * (after - far)
    most = np.where(
        first * second > 0.0, min(2.0 * min(abs(first), abs(second)), abs(far - near)), 0.0
    )
    height = min(max(0.5 * (first + second), -most), most)
    return term.weight * near + (1.0 - term.weight) * (far + term.weight * height)


def _read(work: MarchWork, watch: Watch) -> Real:
    group = work.control.group
    if watch.is_curved:
        return _between_nodes(work, watch, work.terms[group, watch.first_term])
    value = 0.0 * work.groups[group].sample
    for index in range(watch.first_term, watch.last_term):
        term = work.terms[group, index]
        value += term.weight * gather(watch.address, watch.stride, term.site)
    return value


def _write_output(work: MarchWork, time: float, before: int) -> None:
    """Write each watch's value at an output time. An undershoot is written as zero."""
    control = work.control
    weights = control.guess_weights
    sample = work.groups[control.group].sample
    interpolation_weights(control, control.smooth_steps, time, weights, False)
    for index in range(len(work.watches)):
        watch = work.watches[index]
        early = watch.past[before]
        late = watch.past[control.newest]
        value = max(
            min(max(weighted_sum(weights, watch.past), min(early, late)), max(early, late)), 0.0
        )
        highest = max(value, watch.highest) if control.next_output > 0 else value
        output = work.outputs[sample, index, control.next_output]
        output.value = highest if watch.keeps_peak else value
        if len(work.ranges):
            kept = work.ranges[index, control.next_output]
            beyond = 0.5 * (value + late) * (control.time - time)
            kept.lowest = min(value, watch.lowest) if control.next_output > 0 else value
            kept.highest = highest
            kept.integral = watch.integral - beyond
            watch.integral = beyond
        watch.lowest, watch.highest = np.inf, 0.0


def watch_step(work: MarchWork) -> None:
    """Record the watches, and write the outputs that are due. Call it after `accept_step`."""
    control = work.control
    watches = work.watches
    times = work.output_times
    newest = control.newest
    before = (newest + PAST - 1) % PAST if control.known_steps > 1 else newest
    half_step = 0.5 * (control.time - control.past_time[before])
    for index in range(len(watches)):
        watch = watches[index]
        watch.past[newest] = _read(work, watch)
        watch.integral += half_step * (watch.past[newest] + watch.past[before])
    is_written = False
    while control.next_output < len(times) and times[control.next_output].value <= control.time:
        _write_output(work, times[control.next_output].value, before)
        is_written = times[control.next_output].value == control.time
        control.next_output += 1
    for index in range(0 if is_written else len(watches)):
        watch = watches[index]
        watch.lowest = min(watch.lowest, watch.past[newest])
        watch.highest = max(watch.highest, watch.past[newest])
