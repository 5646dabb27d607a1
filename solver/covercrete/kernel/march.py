"""This is the time loop, whose steps land on the stops and on the corners of the exposure."""

import math

from covercrete.kernel.control import AVERAGED
from covercrete.kernel.layout import NO_JUMP, RISE
from covercrete.kernel.march_layout import (
    ABORTED,
    BEGIN_GROUP,
    END_GROUP,
    FINISHED,
    RESUME,
    SOLVE_ALL,
    STALLED,
    TOO_MANY_STEPS,
    MarchWork,
)
from covercrete.kernel.requests import ABORT, SHOW_PROGRESS
from covercrete.kernel.signals import next_corner
from covercrete.kernel.start import begin_group, count_mass, place_concrete, resume
from covercrete.kernel.step import accept_step, attempt_step
from covercrete.kernel.step_size import (
    INSTANT,
    ROUNDING,
    end_of_step,
    step_after_acceptance,
    step_after_rejection,
)
from covercrete.kernel.watching import watch_step
from covercrete.simd.builtins import call

_MOST_REJECTIONS = 60  # in a row
_EFFORT_BETWEEN_REPORTS = 200_000  # sites times steps: about a tenth of a second


def _equilibrate_interfaces(work: MarchWork) -> bool:
    """Take a tiny step in which fresh materials equilibrate at their shared nodes.

    That happens at once, and must not count as the error of a step. Return whether it was solved.
    """
    control = work.control
    watch_step(work)
    if control.has_interfaces:
        time = control.time + INSTANT * max(control.time, 1e-6 * control.first_step)
        if not 0.0 <= attempt_step(work, time, False) < math.inf:
            return False
        accept_step(work, time)
        watch_step(work)
        control.known_steps = control.smooth_steps = 1
    return True


def _has_reached(work: MarchWork, time: float) -> bool:
    """Tell whether a time has been reached, to within rounding."""
    return time <= work.control.time * (1 + ROUNDING)


def _apply_due_events(work: MarchWork) -> bool:
    """Carry out the repairs and changes of exposure that are due. Return False if that fails."""
    control = work.control
    for stage in range(control.stage + 1, len(work.stage_starts)):
        if _has_reached(work, work.stage_starts[stage].value):
            control.stage = stage
            control.smooth_steps = 1
            control.step = control.first_step
    for index in range(len(work.repairs)):
        repair = work.repairs[index]
        if not repair.is_done and _has_reached(work, repair.time):
            repair.is_done = True
            place_concrete(work, index)
            if not _equilibrate_interfaces(work):
                return False
    return True


def _next_target(work: MarchWork) -> tuple[float, int]:
    """Return the next time to land on, and how a history jumps there."""
    control, stops = work.control, work.stops
    while control.next_stop < len(stops) and _has_reached(work, stops[control.next_stop].value):
        control.next_stop += 1
    stop = control.until
    if control.next_stop < len(stops) and stops[control.next_stop].value < stop * (1 - ROUNDING):
        stop = stops[control.next_stop].value
    if control.cycles == AVERAGED:
        return stop, NO_JUMP
    corner, jump = next_corner(work, control.time, False)
    if corner < stop * (1 - ROUNDING):
        return corner, jump
    return stop, jump if corner <= stop * (1 + ROUNDING) else NO_JUMP


def _march(work: MarchWork) -> int:
    """Step to `control.until`. A repair at that very time is left for the next call."""
    control, rejections = work.control, 0
    while not _has_reached(work, control.until):
        if not _apply_due_events(work):
            return STALLED
        target, jump = _next_target(work)
        if target <= control.time:  # it lies within the instant after a repair
            break
        time = end_of_step(work, target)
        taken = time - control.time
        if rejections > _MOST_REJECTIONS or taken <= ROUNDING * control.time:
            return STALLED
        if control.steps - control.steps_before_group > control.most_steps:
            return TOO_MANY_STEPS
        error = attempt_step(work, time, True)
        if error < 0.0:
            return ABORTED
        if error < math.inf and taken <= INSTANT * control.time:
            error = min(error, 0.1)  # just after a jump, no step is short enough to be smooth
        if error > 1.0:
            control.step = step_after_rejection(control, taken, error)
            rejections = rejections + 1
            control.rejections += 1
            continue
        step = step_after_acceptance(control, taken, error, rejections > 0)
        control.step = step
        rejections = 0
        control.steps = control.steps + 1
        accept_step(work, time)
        watch_step(work)
        if time == target and jump != NO_JUMP:
            control.smooth_steps = 1
            control.has_risen = jump == RISE
            control.step = max(control.step_after_jump[control.has_risen], 1e3 * ROUNDING * time)
        control.effort += len(work.sites) * len(work.processes)
        if control.effort > _EFFORT_BETWEEN_REPORTS:
            control.effort = 0
            if call(control.callback, work, SHOW_PROGRESS) == ABORT:
                return ABORTED
    return FINISHED


def time_loop(work: MarchWork, request: int) -> int:
    """Carry out a request from Python, and return the outcome.

    SOLVE_ALL is BEGIN_GROUP, MARCH and END_GROUP for every group.
    """
    control = work.control
    is_all = request == SOLVE_ALL
    if request == RESUME:
        resume(work)
        watch_step(work)
        return FINISHED
    for group in range(len(work.groups)) if is_all else range(control.group, control.group + 1):
        control.group = group
        if is_all or request == BEGIN_GROUP:
            begin_group(work)
            if not _equilibrate_interfaces(work):
                return STALLED
        if request != BEGIN_GROUP and request != END_GROUP:
            outcome = _march(work)
            if outcome != FINISHED:
                return outcome
        if is_all or request == END_GROUP:
            count_mass(work, 1.0)
    return FINISHED
