"""How long the next step is: from the last one's error, and from the exposure."""

import math

from covercrete.kernel.clock import reading, step_of, steps_in_sqrt_time, stride_of
from covercrete.kernel.layout import AVERAGED, Control
from covercrete.kernel.march_layout import MarchWork
from covercrete.kernel.signals import next_corner

ROUNDING = 1e-12
INSTANT = 1e-9  # of the time so far
_SAFETY = 0.85
_FASTEST_GROWTH = 2.0  # variable-step BDF2 is stable below 1 + √2
_GROWTH_AFTER_A_RESTART = 1.5  # of the rooted clock; a restart's error says little of the next
_LONG_AGO = 4e-3  # of the time so far
# Over `restart_share`. At the default accuracy, a wave gets about 24 steps, and a dry spell 10.
_STEP_IN_A_WAVE, _STRIDE_IN_A_DRY_SPELL = 0.18, 0.42


def _longest_step(work: MarchWork) -> float:
    """That follows the smooth waves of the exposure."""
    longest, time = math.inf, work.control.time * (1 + ROUNDING)
    for index in range(0 if work.control.cycles == AVERAGED else len(work.signals)):
        signal = work.signals[index]
        if signal.start <= time < signal.end:
            longest = min(longest, _STEP_IN_A_WAVE * work.control.restart_share * signal.wavelength)
    return longest


def _restart_the_clock(work: MarchWork) -> None:
    """The errors of drying are small at each step but add up, so its steps are kept short."""
    control = work.control
    control.restart_time, control.longest_stride = control.time, math.inf
    if not control.has_risen:
        spell = reading(control, next_corner(work, control.time, True)[0], True)
        control.longest_stride = _STRIDE_IN_A_DRY_SPELL * control.restart_share * spell


def end_of_step(work: MarchWork, target: float) -> float:
    control, longest, in_sqrt_time = (
        work.control,
        _longest_step(work),
        steps_in_sqrt_time(work.control),
    )
    step = min(control.step, longest, max(control.longest_share * control.time, control.first_step))
    if in_sqrt_time:
        if control.smooth == 1:
            _restart_the_clock(work)
        step = min(step, step_of(control, control.longest_stride, True))
    elif control.smooth == 1 and control.known > 1:
        # A restart is first order, and its errors add up; keep it a small part of the way.
        way = min(max(target - control.time, _LONG_AGO * control.time), 2 * longest)
        step = min(step, control.restart_share * way)
    control.step, way = step, stride_of(control, target - control.time, in_sqrt_time)
    pieces = math.ceil(min(way / stride_of(control, step, in_sqrt_time) - 0.05, 1e9))
    if pieces > 4:
        return control.time + step
    return target if pieces <= 1 else control.time + step_of(control, way / pieces, in_sqrt_time)


def _factor(control: Control, error: float) -> float:
    """On the stride; at a restart, on the step."""
    order = 3 if control.smooth > 2 else 2 - (control.smooth == 1 and steps_in_sqrt_time(control))
    return _SAFETY * max(error, 1e-12) ** (-1.0 / order)


def after_a_failure(control: Control, taken: float, error: float) -> float:
    in_sqrt_time = control.smooth > 1 and steps_in_sqrt_time(control)
    stride = stride_of(control, taken, in_sqrt_time) * max(_factor(control, error), 0.1)
    return step_of(control, stride, in_sqrt_time)


def after_a_success(control: Control, taken: float, error: float, has_failed: bool) -> float:
    """Call it before the step is remembered."""
    factor, in_sqrt_time = _factor(control, error), steps_in_sqrt_time(control)
    if control.smooth == 1:
        control.step_after_jump[control.has_risen] = taken * min(factor, 4.0)
        factor = _GROWTH_AFTER_A_RESTART if in_sqrt_time else factor
    stride, planned = (
        stride_of(control, taken, in_sqrt_time),
        stride_of(control, control.step, in_sqrt_time),
    )
    wanted = min(
        stride * min(factor, 1.0 if has_failed else _FASTEST_GROWTH), _FASTEST_GROWTH * planned
    )
    return step_of(control, stride + wanted, in_sqrt_time) - taken
