"""The time loop: step sizes from the error, landing on stops and on corners of the exposure."""

import math
from collections.abc import Callable
from functools import cache

from covercrete.transport.kernel.access import work_at
from covercrete.transport.kernel.compiling import call_back, entry_point, kernel, source_digest
from covercrete.transport.kernel.layout import ABORT, SHOW_PROGRESS, Outcome, Work
from covercrete.transport.kernel.signals import next_corner
from covercrete.transport.kernel.start import begin_group, count_mass, renew
from covercrete.transport.kernel.step import attempt, remember
from covercrete.transport.kernel.watching import take_snapshot, watch_step

_SAFETY = 0.85
_FASTEST_GROWTH = 2.0  # variable-step BDF2 is stable below 1 + √2
_MOST_REJECTIONS = 60
_STEPS_BETWEEN_REPORTS = 4096
_ROUNDING = 1e-12
_LONG_AGO = 4e-3  # of the time so far
_STEP_IN_A_WAVE = 0.18  # about 24 steps a period, at the default accuracy
_INSTANT = 1e-9  # of the time so far


@kernel
def _equilibrate(work: Work) -> bool:
    """Fresh materials level out at their shared nodes at once, which is no error of a step."""
    control = work.control
    watch_step(work)
    if control.has_interfaces:
        time = control.time + _INSTANT * max(control.time, 1e-6 * control.first_step)
        if not 0.0 <= attempt(work, time, False) < math.inf:
            return False
        remember(work, time)
        watch_step(work)
        control.known = control.smooth = 1
    return True


@kernel
def _march_group(work: Work) -> Outcome:
    control = work.control
    longest = math.inf
    for index in range(len(work.tracks)):
        wavelength = work.tracks[index].wavelength
        longest = min(longest, _STEP_IN_A_WAVE * control.restart_share * wavelength)
    step = after_jump = control.first_step
    if not _equilibrate(work):
        return Outcome.STALLED
    stop = rejections = steps = 0
    while stop < len(work.stops):
        target, is_jump = next_corner(work, control.time)
        is_stop = target >= work.stops[stop].time * (1 - _ROUNDING)
        if is_stop:
            is_jump = is_jump and target <= work.stops[stop].time * (1 + _ROUNDING)
            target = work.stops[stop].time
        step = min(step, longest, max(control.longest_share * control.time, control.first_step))
        if control.smooth == 1 and control.known > 1:
            # A restart is first order, and its errors add up; keep it a small part of the way.
            way = min(max(target - control.time, _LONG_AGO * control.time), 2 * longest)
            step = min(step, control.restart_share * way)
        pieces = math.ceil(min((target - control.time) / step - 0.05, 1e9))
        time = target if pieces <= 1 else control.time + (target - control.time) / pieces
        time = control.time + step if pieces > 4 else time
        taken = time - control.time
        if target <= control.time:  # a stop within the instant after a repair
            time = control.time * (1 + _INSTANT)
            target, taken = time, time - control.time
        if rejections > _MOST_REJECTIONS or taken <= _ROUNDING * control.time:
            return Outcome.STALLED
        if steps > control.most_steps:
            return Outcome.TOO_MANY_STEPS
        error = attempt(work, time, True)
        if error < 0.0:
            return Outcome.ABORTED
        factor = _SAFETY * max(error, 1e-12) ** (-1.0 / (2 + (control.smooth > 2)))
        if error > 1.0:
            step, rejections = taken * max(factor, 0.1), rejections + 1
            control.rejections += 1
            continue
        if control.smooth == 1:
            after_jump = taken * min(factor, 4.0)
        wanted = min(taken * factor, _FASTEST_GROWTH * step)
        step = min(wanted, taken * (1.0 if rejections else _FASTEST_GROWTH))
        rejections, steps, control.steps = 0, steps + 1, control.steps + 1
        remember(work, time)
        watch_step(work)
        if time == target and is_jump:
            control.smooth, step = 1, max(after_jump, 1e3 * _ROUNDING * time)
        if time == target and is_stop:
            if work.stops[stop].snapshot >= 0:
                take_snapshot(work, work.stops[stop].snapshot)
            for repair in range(len(work.repair_stops)):
                if work.repair_stops[repair].value == stop:
                    renew(work, repair)
                    if not _equilibrate(work):
                        return Outcome.STALLED
                    step = control.first_step
            stop += 1
        is_due = not control.is_chain or control.steps % _STEPS_BETWEEN_REPORTS == 0
        if is_due and call_back(control.callback, SHOW_PROGRESS) == ABORT:  # type: ignore[call-arg]
            return Outcome.ABORTED
    return Outcome.FINISHED


@cache
def compiled_march(lanes: int) -> Callable[[int], Outcome]:
    """It takes the address of a work's description.

    Each width and each version of the source is cached under a name of its own, as Numba notices
    changes to one file only, and mixes up the signatures of a function that two processes compile.
    """

    def march(address: int) -> Outcome:
        work: Work = work_at(address, lanes)  # type: ignore[call-arg]
        for group in range(len(work.groups)):
            begin_group(work, group)
            outcome = _march_group(work)
            if outcome != Outcome.FINISHED:
                return outcome
            count_mass(work, 1.0)
        return Outcome.FINISHED

    march.__qualname__ = f"march_{lanes}_{source_digest()[:16]}"
    return entry_point(march)
