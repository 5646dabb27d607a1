"""This module chooses the length of the next step, from the last error and from the exposure."""

import math

from covercrete.kernel.clock import clock_time, steps_in_sqrt_time, to_clock_step, to_time_step
from covercrete.kernel.control import AVERAGED, Control
from covercrete.kernel.march_layout import MarchWork
from covercrete.kernel.signals import next_corner

ROUNDING = 1e-12  # times are equal within this relative difference
INSTANT = 1e-9  # a step is instantaneous below this share of the time so far
_SAFETY = 0.85
_LARGEST_STEP_RATIO = 2.0  # variable-step BDF2 is stable for step ratios below 1 + √2
# The step ratio in the root of the time is fixed, as a restart's error says little of the next.
_STEP_RATIO_AFTER_A_RESTART = 1.5
# At a restart, the next target counts as at least this share of the time away.
_LEAST_DISTANCE = 4e-3
# These multiply `restart_share`. At the default accuracy, a wave gets about 24 steps, and a dry
# spell 10.
_STEP_IN_A_WAVE = 0.18
_CLOCK_STEP_IN_A_DRY_SPELL = 0.42


def _longest_step(work: MarchWork) -> float:
    """Return the longest step that resolves the smooth waves of the exposure."""
    longest = math.inf
    if work.control.cycles == AVERAGED and work.control.season_length > 0.0:
        longest = 0.5 * work.control.season_length
    time = work.control.time * (1 + ROUNDING)
    for index in range(0 if work.control.cycles == AVERAGED else len(work.signals)):
        signal = work.signals[index]
        if signal.start <= time < signal.end:
            longest = min(longest, _STEP_IN_A_WAVE * work.control.restart_share * signal.wavelength)
    return longest


def _restart_the_clock(work: MarchWork) -> None:
    """Count the clock from the present time, and limit its steps if a dry spell begins.

    The errors of drying are small at each step but add up, so its steps are kept short.
    """
    control = work.control
    control.restart_time = control.time
    control.longest_clock_step = math.inf
    if not control.has_risen:
        spell = clock_time(control, next_corner(work, control.time, True)[0], True)
        control.longest_clock_step = _CLOCK_STEP_IN_A_DRY_SPELL * control.restart_share * spell


def end_of_step(work: MarchWork, target: float) -> float:
    """Return the time at which the next step ends. The last few before `target` are made equal."""
    control = work.control
    longest = _longest_step(work)
    in_sqrt_time = steps_in_sqrt_time(work.control)
    step = min(control.step, longest, max(control.longest_share * control.time, control.first_step))
    if in_sqrt_time:
        if control.smooth_steps == 1:
            _restart_the_clock(work)
        step = min(step, to_time_step(control, control.longest_clock_step, True))
    elif control.smooth_steps == 1 and control.known_steps > 1:
        # A restart is first order, and its errors add up; keep it a small part of the way.
        distance = min(max(target - control.time, _LEAST_DISTANCE * control.time), 2 * longest)
        step = min(step, control.restart_share * distance)
    control.step = step
    distance = to_clock_step(control, target - control.time, in_sqrt_time)
    pieces = math.ceil(min(distance / to_clock_step(control, step, in_sqrt_time) - 0.05, 1e9))
    if pieces > 4:
        return control.time + step
    if pieces <= 1:
        return target
    return control.time + to_time_step(control, distance / pieces, in_sqrt_time)


def _step_ratio(control: Control, error: float) -> float:
    """Return the step ratio that an error calls for: in the clock, or in time at a restart."""
    smooth = control.smooth_steps
    order = 3 if smooth > 2 else 2 - (smooth == 1 and steps_in_sqrt_time(control))
    return _SAFETY * max(error, 1e-12) ** (-1.0 / order)


def step_after_rejection(control: Control, taken: float, error: float) -> float:
    """Return the step to try after one of length `taken` was rejected."""
    in_sqrt_time = control.smooth_steps > 1 and steps_in_sqrt_time(control)
    clock_step = to_clock_step(control, taken, in_sqrt_time) * max(_step_ratio(control, error), 0.1)
    return to_time_step(control, clock_step, in_sqrt_time)


def step_after_acceptance(
    control: Control, taken: float, error: float, was_rejected: bool
) -> float:
    """Return the step to try after one of length `taken` passed. Call it before `accept_step`."""
    factor = _step_ratio(control, error)
    in_sqrt_time = steps_in_sqrt_time(control)
    if control.smooth_steps == 1:
        control.step_after_jump[control.has_risen] = taken * min(factor, 4.0)
        factor = _STEP_RATIO_AFTER_A_RESTART if in_sqrt_time else factor
    clock_step = to_clock_step(control, taken, in_sqrt_time)
    planned = to_clock_step(control, control.step, in_sqrt_time)
    wanted = min(
        clock_step * min(factor, 1.0 if was_rejected else _LARGEST_STEP_RATIO),
        _LARGEST_STEP_RATIO * planned,
    )
    return to_time_step(control, clock_step + wanted, in_sqrt_time) - taken
