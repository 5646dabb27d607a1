"""This module takes one step of variable-step BDF2 for all processes, and estimates its error.

The processes are solved in turn. Each sees the new state of those before it and a second-order
prediction of those after, so the gap between predictor and result measures the splitting error as
well as that of the time integration.
"""

import math

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import agreed, blend, larger, tolerance_of
from covercrete.kernel.clock import reading, steps_in_sqrt_time
from covercrete.kernel.layout import (
    ABORT,
    ACCEPT_STEP,
    AVERAGED,
    BEGIN_STEP,
    DONE,
    GATHER_MEANS,
    NEWTON_SOLVE,
    PAST,
    PUBLISH_MEAN_WATER_FLUX,
    REFUSED,
    SAMPLED,
    Control,
    ProcessWork,
)
from covercrete.kernel.march_layout import MarchWork
from covercrete.kernel.signals import impose_surroundings, read_signals
from covercrete.simd.builtins import call

_MOST_ROUNDS = 30  # in which two tightly coupled processes are solved in turn
_RECONCILED = 0.02  # their last correction must be below this share of the tolerance
_NEGLIGIBLE = 1e-6  # a negative amount is ignored below this share of the scale
_LEAST_IMPORTANCE = 1e-5  # the least weight on the error of a site below the face
# This is the error constant in a boundary layer's first step, which leaves most of its error.
_RESTART_SHARE = 2.0


def ask(process: ProcessWork, request: int) -> int:
    """Call a process's compiled code with a request, and return its answer."""
    return call(process.state.entry, process, request)


def interpolation_weights(
    control: Control, count: int, time: float, weights: Real, in_sqrt_time: bool
) -> None:
    """Set Lagrange's weights on the newest `count` steps, by their places in the ring."""
    newest = control.newest
    previous, oldest = (newest + PAST - 1) % PAST, (newest + 1) % PAST
    now = reading(control, time, in_sqrt_time)
    first = reading(control, control.time, in_sqrt_time)
    second = reading(control, control.past_time[previous], in_sqrt_time)
    third = reading(control, control.past_time[oldest], in_sqrt_time)
    linear = (now - first) / (second - first) if count > 1 else 0.0
    curving = (now - first) * (now - second) / (third - first) if count > 2 else 0.0
    weights[oldest] = furthest = curving / (third - second) if count > 2 else 0.0
    weights[previous] = middle = (
        linear - furthest - (curving / (second - first) if count > 2 else 0.0)
    )
    weights[newest] = 1.0 - middle - furthest


def _set_weights(control: Control, time: float, order: int) -> None:
    """Set the coefficients of BDF, of Newton's first guess and of the predictor, for a step."""
    newest = control.newest
    previous = (control.newest + PAST - 1) % PAST
    in_sqrt_time = order == 2 and steps_in_sqrt_time(control)
    now = reading(control, time, in_sqrt_time)
    last = reading(control, control.time, in_sqrt_time)
    before = reading(control, control.past_time[previous], in_sqrt_time)
    ratio = (now - last) / (last - before) if order == 2 else 0.0
    lean = ratio * ratio / (1.0 + 2.0 * ratio)
    span = (now - last) * (1.0 + ratio) / (1.0 + 2.0 * ratio)
    control.step_end = time
    control.span = span * (2.0 * now if in_sqrt_time else 1.0)
    control.base_weights[(newest + 1) % PAST] = 0.0
    control.base_weights[newest] = 1.0 + lean
    control.base_weights[previous] = -lean
    count = min(control.smooth, order + 1)
    interpolation_weights(control, count, time, control.guess_weights, in_sqrt_time)
    # Away from the surface, the rate carries on through a jump in the exposure.
    count = max(count, min(control.known, 2))
    interpolation_weights(control, count, time, control.trend_weights, in_sqrt_time)
    oldest = control.past_time[(newest + PAST - count + 1) % PAST]
    control.error_share = span / (now - reading(control, oldest, in_sqrt_time))


def _predict(unknown: ProcessWork) -> bool:
    """Set an unknown's base amounts and Newton's first guess.

    Return False if second order would start from below zero, where that is not allowed.
    """
    control = unknown.control
    state = unknown.state
    rows = unknown.rows
    newest, lack = control.newest, 0.0 * state.scale
    guess = control.guess_weights[0], control.guess_weights[1], control.guess_weights[2]
    if not state.is_smooth:
        guess = 1.0 * (newest == 0), 1.0 * (newest == 1), 1.0 * (newest == 2)
    for site in range(len(rows)):
        row = rows[site]
        start = blend(control.base_weights, row.past_amount)
        was_sound = row.past_amount[newest] >= 0
        lack = max(lack, np.where(was_sound, start * (row.held - 1.0), 0.0))
        row.value = min(max(blend(guess, row.past_value), 0.0), state.highest)
        row.base, row.held = start, 0.0
    return not state.stays_positive or agreed(unknown, lack / state.scale) <= _NEGLIGIBLE


def _measure_error(unknown: ProcessWork) -> float:
    """Return an unknown's error in this step, in tolerances.

    An error at depth x fades as (x / focus)⁴ on its way to the depth that matters, because the
    scheme keeps the mass and its first moment exactly, and only higher moments are in error. In a
    boundary layer they do not fade, as they decide how much each wetting washes out.
    """
    control = unknown.control
    state = unknown.state
    rows = unknown.rows
    reach = 1.0 / state.focus
    per_skin = 1.0 / state.skin_depth
    worst = 0.0 * state.scale
    in_the_skin = state.skin_weight * steps_in_sqrt_time(control)
    if control.smooth == 1 and in_the_skin > 0.0:
        in_the_skin *= _RESTART_SHARE / control.error_share
    for site in range(len(rows)):
        row, below = rows[site], unknown.sites[site].depth
        depth = max(below - state.focus_offset, 0.0) * reach
        # A site on a face can follow a jump in the exposure at once.
        least = _LEAST_IMPORTANCE * (below > 1e-9)
        least = max(least, in_the_skin * min(below * per_skin * below * per_skin, 1.0))
        importance = max(min(depth * depth * depth * depth, 1.0), least)
        gap = abs(row.amount - blend(control.trend_weights, row.past_amount)) * (1.0 - row.held)
        worst = larger(worst, importance * gap / (state.scale + state.own_share * abs(row.amount)))
    return agreed(unknown, worst) * control.error_share / tolerance_of(unknown)


def _error_of(work: MarchWork, process: ProcessWork) -> float:
    """Return the largest error of a process's unknowns, in tolerances."""
    worst = 0.0
    for position in range(process.state.first_unknown, process.state.last_unknown):
        worst = max(worst, _measure_error(work.unknowns[position].work))
    return worst


def _begin(work: MarchWork, time: float) -> None:
    """Begin a step at second order, or at first if that could lead below zero."""
    for order in range(min(work.control.smooth, 2), 0, -1):
        _set_weights(work.control, time, order)
        is_sound = True
        for position in range(len(work.unknowns)):
            is_sound &= _predict(work.unknowns[position].work)
        for position in range(len(work.processes)):
            is_sound &= ask(work.processes[position].work, BEGIN_STEP) == DONE
        if is_sound:
            break


def _has_come_to_rest(work: MarchWork, process: ProcessWork) -> bool:
    """Tell whether Newton's last correction of each of its unknowns was negligible."""
    for position in range(process.state.first_unknown, process.state.last_unknown):
        own = work.unknowns[position].work
        worst = 0.0 * own.state.scale
        for site in range(len(own.rows)):
            worst = larger(worst, abs(own.rows[site].change))
        if agreed(own, worst / own.state.scale) > _RECONCILED * own.state.tolerance:
            return False
    return True


def _reconcile(work: MarchWork, process: ProcessWork, partner: ProcessWork) -> int:
    """Solve two tightly coupled processes in turn until they agree."""
    for _ in range(_MOST_ROUNDS):
        answer = ask(partner, NEWTON_SOLVE)
        if answer != DONE:
            return answer
        if _has_come_to_rest(work, partner):
            return DONE
        answer = ask(process, NEWTON_SOLVE)
        if answer != DONE:
            return answer
    return REFUSED


def attempt(work: MarchWork, time: float, is_judged: bool) -> float:
    """Step to `time`, and return the error in tolerances: infinite if unsolved, -1 if aborted."""
    control, error = work.control, 0.0
    _begin(work, time)
    if control.cycles != AVERAGED:
        read_signals(work, time)
        impose_surroundings(work)
    for position in range(len(work.processes)):
        process = work.processes[position].work
        answer, own = ask(process, NEWTON_SOLVE), math.inf
        if answer == DONE and process.state.partner >= 0 and control.cycles != AVERAGED:
            answer = _reconcile(work, process, work.processes[process.state.partner].work)
        if answer == ABORT:
            return -1.0
        if control.cycles == AVERAGED and process.state.is_a_flow:
            call(process.state.averager, process, PUBLISH_MEAN_WATER_FLUX)
        if answer == DONE:
            own = _error_of(work, process) * is_judged
        if own > error:
            error, control.culprit = own, position
        if error > 1.0:
            break
    return error


def accept_step(work: MarchWork, time: float) -> None:
    """Make the present state the newest of the past ones."""
    control = work.control
    control.newest = slot = (control.newest + 1) % PAST
    control.time = control.past_time[slot] = time
    control.known = min(control.known + 1, PAST)
    control.smooth = min(control.smooth + 1, PAST)
    for position in range(len(work.unknowns)):
        unknown = work.unknowns[position].work
        state, rows = unknown.state, unknown.rows
        lowest = state.lowest
        for site in range(len(rows)):
            row = rows[site]
            row.past_value[slot] = row.value
            row.past_amount[slot] = row.amount
            lowest = min(lowest, row.stored)
        inflow = control.span * state.supply + blend(control.base_weights, state.past_inflow)
        state.inflow = inflow
        state.past_inflow[slot] = inflow
        state.lowest = lowest
    for position in range(len(work.processes)):
        process = work.processes[position].work
        ask(process, ACCEPT_STEP)
        if control.cycles == SAMPLED:
            call(process.state.averager, process, GATHER_MEANS)
