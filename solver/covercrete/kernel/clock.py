"""The clock is the variable in which the steps are polynomials: the time, or its square root.

After a face is wetted or left to dry, its boundary layer changes as the square root of the time
since then. Polynomials in that root follow it with half as many steps.
"""

import math

from covercrete.kernel.control import AVERAGED, Control


def steps_in_sqrt_time(control: Control) -> bool:
    return (control.has_boundary_layer != 0) & (control.cycles != AVERAGED)


def clock_time(control: Control, time: float, in_sqrt_time: bool) -> float:
    """Return a time as the clock measures it."""
    return math.sqrt(max(time - control.restart_time, 0.0)) if in_sqrt_time else time


def to_clock_step(control: Control, step: float, in_sqrt_time: bool) -> float:
    """Return how far the clock advances in a time step from the present time."""
    if not in_sqrt_time:
        return step
    return clock_time(control, control.time + step, True) - clock_time(control, control.time, True)


def to_time_step(control: Control, clock_step: float, in_sqrt_time: bool) -> float:
    """Return the time step from the present time in which the clock advances by so much."""
    return (
        clock_step * (clock_step + 2.0 * clock_time(control, control.time, True))
        if in_sqrt_time
        else clock_step
    )
