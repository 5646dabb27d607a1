"""This module chooses the length of the next step, from the last error and from the exposure."""

import math

from covercrete.kernel.clock import reading, step_of, steps_in_sqrt_time, stride_of
from covercrete.kernel.layout import AVERAGED, Control
from covercrete.kernel.march_layout import MarchWork
from covercrete.kernel.signals import next_corner

ROUNDING = 1e-12  # times are equal within this relative difference
INSTANT = 1e-9  # a step is instantaneous below this share of the time so far
_SAFETY = 0.85
_FASTEST_GROWTH = 2.0  # variable-step BDF2 is stable for step ratios below 1 + √2
# The step ratio in the root of the time is fixed, as a restart's error says little of the next.
_GROWTH_AFTER_A_RESTART = 1.5
_LONG_AGO = 4e-3  # at a restart, the next target counts as at least this share of the time away
# These multiply `restart_share`. At the default accuracy, a wave gets about 24 steps, and a dry
# spell 10.
_STEP_IN_A_WAVE = 0.18
_STRIDE_IN_A_DRY_SPELL = 0.42


def _longest_step(work: MarchWork) -> float:
    """Return the longest step that resolves the smooth waves of the exposure."""
    longest = math.inf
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
    control.longest_stride = math.inf
    if not control.has_risen:
        spell = reading(control, next_corner(work, control.time, True)[0], True)
        control.longest_stride = _STRIDE_IN_A_DRY_SPELL * control.restart_share * spell


def end_of_step(work: MarchWork, target: float) -> float:
    """Return the time at which the next step ends. The last few before `target` are made equal."""
    control = work.control
    longest = _longest_step(work)
    in_sqrt_time = steps_in_sqrt_time(work.control)
    step = min(control.step, longest, max(control.longest_share * control.time, control.first_step))
    if in_sqrt_time:
        if control.smooth == 1:
            _restart_the_clock(work)
        step = min(step, step_of(control, control.longest_stride, True))
    elif control.smooth == 1 and control.known > 1:
        # A restart is first order, and its errors add up; keep it a small part of the way.
        way = min(max(target - control.time, _LONG_AGO * control.time), 2 * longest)
        step = min(step, control.restart_share * way)
    control.step = step
    way = stride_of(control, target - control.time, in_sqrt_time)
    pieces = math.ceil(min(way / stride_of(control, step, in_sqrt_time) - 0.05, 1e9))
    if pieces > 4:
        return control.time + step
    return target if pieces <= 1 else control.time + step_of(control, way / pieces, in_sqrt_time)


def _factor(control: Control, error: float) -> float:
    """Return the step ratio that an error calls for: in the clock, or in time at a restart."""
    order = 3 if control.smooth > 2 else 2 - (control.smooth == 1 and steps_in_sqrt_time(control))
    return _SAFETY * max(error, 1e-12) ** (-1.0 / order)


def after_a_failure(control: Control, taken: float, error: float) -> float:
    """Return the step to try after one of length `taken` was rejected."""
    in_sqrt_time = control.smooth > 1 and steps_in_sqrt_time(control)
    stride = stride_of(control, taken, in_sqrt_time) * max(_factor(control, error), 0.1)
    return step_of(control, stride, in_sqrt_time)


def after_a_success(control: Control, taken: float, error: float, has_failed: bool) -> float:
    """Return the step to try after one of length `taken` passed. Call it before `accept_step`."""
    factor = _factor(control, error)
    in_sqrt_time = steps_in_sqrt_time(control)
    if control.smooth == 1:
        control.step_after_jump[control.has_risen] = taken * min(factor, 4.0)
        factor = _GROWTH_AFTER_A_RESTART if in_sqrt_time else factor
    stride = stride_of(control, taken, in_sqrt_time)
    planned = stride_of(control, control.step, in_sqrt_time)
    wanted = min(
        stride * min(factor, 1.0 if has_failed else _FASTEST_GROWTH), _FASTEST_GROWTH * planned
    )
    return step_of(control, stride + wanted, in_sqrt_time) - taken
