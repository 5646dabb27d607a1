"""The clock is the variable in which the steps are polynomials: the time, or its square root.

After a face is wetted or left to dry, its boundary layer changes as the square root of the time
since then. Polynomials in that root follow it with half as many steps.
"""

import math

from covercrete.kernel.layout import AVERAGED, Control


def steps_in_sqrt_time(control: Control) -> bool:
    return (control.has_a_skin != 0) & (control.cycles != AVERAGED)


def reading(control: Control, time: float, in_sqrt_time: bool) -> float:
    """Return a time as the clock measures it."""
    return math.sqrt(max(time - control.restart_time, 0.0)) if in_sqrt_time else time


def stride_of(control: Control, step: float, in_sqrt_time: bool) -> float:
    """Return how far the clock advances in a time step from the present time."""
    if not in_sqrt_time:
        return step
    return reading(control, control.time + step, True) - reading(control, control.time, True)


def step_of(control: Control, stride: float, in_sqrt_time: bool) -> float:
    """Return the time step from the present time in which the clock advances by so much."""
    return (
        stride * (stride + 2.0 * reading(control, control.time, True)) if in_sqrt_time else stride
    )
