"""This module takes one step of variable-step BDF2 for all processes, and estimates its error.

The processes are solved in turn. Each sees the new state of those before it and a second-order
prediction of those after, so the gap between predictor and result measures the splitting error as
well as that of the time integration.
"""

import math

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import global_max, tolerance_of, weighted_sum
from covercrete.kernel.clock import clock_time, steps_in_sqrt_time
from covercrete.kernel.control import AVERAGED, PAST, SAMPLED, Control
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.march_layout import MarchWork
from covercrete.kernel.requests import (
    ABORT,
    ACCEPT_STEP,
    BEGIN_STEP,
    DONE,
    GATHER_MEANS,
    NEWTON_SOLVE,
    PUBLISH_MEAN_WATER_FLUX,
    REFUSED,
)
from covercrete.kernel.signals import impose_surroundings, read_signals
from covercrete.simd.builtins import call, larger_size

_MOST_ROUNDS = 30  # the most rounds in which two tightly coupled processes are solved in turn
_COUPLING_TOLERANCE = 0.02  # their last correction must be below this share of the tolerance
_NEGLIGIBLE = 1e-6  # a negative amount is ignored below this share of the scale
_LEAST_WEIGHT = 1e-5  # the least weight on the error of a site below the face
# This is the error constant in a boundary layer's first step, which leaves most of its error.
_RESTART_ERROR_CONSTANT = 2.0


def send_request(process: ProcessWork, request: int) -> int:
    """Call a process's compiled code with a request, and return its answer."""
    return call(process.state.entry, process, request)


def interpolation_weights(
    control: Control, count: int, time: float, weights: Real, in_sqrt_time: bool
) -> None:
    """Set Lagrange's weights on the newest `count` steps, by their places in the ring."""
    newest = control.newest
    previous, oldest = (newest + PAST - 1) % PAST, (newest + 1) % PAST
    now = clock_time(control, time, in_sqrt_time)
    first = clock_time(control, control.time, in_sqrt_time)
    second = clock_time(control, control.past_time[previous], in_sqrt_time)
    third = clock_time(control, control.past_time[oldest], in_sqrt_time)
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
    now = clock_time(control, time, in_sqrt_time)
    last = clock_time(control, control.time, in_sqrt_time)
    before = clock_time(control, control.past_time[previous], in_sqrt_time)
    ratio = (now - last) / (last - before) if order == 2 else 0.0
    history_weight = ratio * ratio / (1.0 + 2.0 * ratio)
    span = (now - last) * (1.0 + ratio) / (1.0 + 2.0 * ratio)
    control.step_end = time
    control.span = span * (2.0 * now if in_sqrt_time else 1.0)
    control.base_weights[(newest + 1) % PAST] = 0.0
    control.base_weights[newest] = 1.0 + history_weight
    control.base_weights[previous] = -history_weight
    count = min(control.smooth_steps, order + 1)
    interpolation_weights(control, count, time, control.guess_weights, in_sqrt_time)
    # Away from the surface, the rate carries on through a jump in the exposure.
    count = max(count, min(control.known_steps, 2))
    interpolation_weights(control, count, time, control.predictor_weights, in_sqrt_time)
    oldest = control.past_time[(newest + PAST - count + 1) % PAST]
    control.error_constant = span / (now - clock_time(control, oldest, in_sqrt_time))


def _predict(unknown: ProcessWork) -> bool:
    """Set an unknown's base amounts and Newton's first guess.

    Return False if second order would start from below zero, where that is not allowed.
    """
    control = unknown.control
    state = unknown.state
    rows = unknown.rows
    newest, deficit = control.newest, 0.0 * state.scale
    guess = control.guess_weights[0], control.guess_weights[1], control.guess_weights[2]
    if not state.is_smooth:
        guess = 1.0 * (newest == 0), 1.0 * (newest == 1), 1.0 * (newest == 2)
    for site in range(len(rows)):
        row = rows[site]
        start = weighted_sum(control.base_weights, row.past_amount)
        was_nonnegative = row.past_amount[newest] >= 0
        shortfall = np.where(was_nonnegative, start * (row.held - 1.0), 0.0)
        deficit = larger_size(deficit, max(0.0, shortfall))
        row.value = min(max(weighted_sum(guess, row.past_value), 0.0), state.highest)
        row.base, row.held = start, 0.0
    return not state.stays_positive or global_max(unknown, deficit / state.scale) <= _NEGLIGIBLE


def _measure_error(unknown: ProcessWork) -> float:
    """Return an unknown's error in this step, in tolerances.

    An error at depth x fades as (x / focus)⁴ on its way to the depth that matters, because the
    scheme keeps the mass and its first moment exactly, and only higher moments are in error. In a
    boundary layer they do not fade, as they decide how much each wetting washes out.
    """
    control = unknown.control
    state = unknown.state
    rows = unknown.rows
    inverse_focus = 1.0 / state.focus
    inverse_layer_depth = 1.0 / state.boundary_layer_depth
    worst = 0.0 * state.scale
    layer_weight = state.boundary_layer_weight * steps_in_sqrt_time(control)
    if control.smooth_steps == 1 and layer_weight > 0.0:
        layer_weight *= _RESTART_ERROR_CONSTANT / control.error_constant
    for site in range(len(rows)):
        row, below = rows[site], unknown.sites[site].depth
        depth = max(below - state.focus_offset, 0.0) * inverse_focus
        # A site on a face can follow a jump in the exposure at once.
        least = _LEAST_WEIGHT * (below > 1e-9)
        into_layer = min(below * inverse_layer_depth * below * inverse_layer_depth, 1.0)
        least = max(least, layer_weight * into_layer)
        weight = max(min(depth * depth * depth * depth, 1.0), least)
        predicted = weighted_sum(control.predictor_weights, row.past_amount)
        gap = abs(row.amount - predicted) * (1.0 - row.held)
        error = weight * gap / (state.scale + state.own_share * abs(row.amount))
        worst = larger_size(worst, error)
    return global_max(unknown, worst) * control.error_constant / tolerance_of(unknown)


def _error_of(work: MarchWork, process: ProcessWork) -> float:
    """Return the largest error of a process's unknowns, in tolerances."""
    worst = 0.0
    for position in range(process.state.first_unknown, process.state.last_unknown):
        worst = max(worst, _measure_error(work.unknowns[position].work))
    return worst


def _begin(work: MarchWork, time: float) -> None:
    """Begin a step at second order, or at first if that could lead below zero."""
    for order in range(min(work.control.smooth_steps, 2), 0, -1):
        _set_weights(work.control, time, order)
        is_admissible = True
        for position in range(len(work.unknowns)):
            is_admissible &= _predict(work.unknowns[position].work)
        for position in range(len(work.processes)):
            is_admissible &= send_request(work.processes[position].work, BEGIN_STEP) == DONE
        if is_admissible:
            break


def _has_converged(work: MarchWork, process: ProcessWork) -> bool:
    """Tell whether its last solve changed none of its unknowns, to speak of."""
    if process.state.iterations > 1:  # only the last of their corrections is small
        return False
    for position in range(process.state.first_unknown, process.state.last_unknown):
        own = work.unknowns[position].work
        worst = 0.0 * own.state.scale
        for site in range(len(own.rows)):
            worst = larger_size(worst, own.rows[site].change)
        if global_max(own, worst / own.state.scale) > _COUPLING_TOLERANCE * own.state.tolerance:
            return False
    return True


def _iterate_coupled(work: MarchWork, process: ProcessWork, partner: ProcessWork) -> int:
    """Solve two tightly coupled processes in turn until they agree."""
    for _ in range(_MOST_ROUNDS):
        answer = send_request(partner, NEWTON_SOLVE)
        if answer != DONE:
            return answer
        if _has_converged(work, partner):
            return DONE
        answer = send_request(process, NEWTON_SOLVE)
        if answer != DONE:
            return answer
    return REFUSED


def attempt_step(work: MarchWork, time: float, estimates_error: bool) -> float:
    """Step to `time`, and return the error in tolerances: infinite if unsolved, -1 if aborted."""
    control, error = work.control, 0.0
    _begin(work, time)
    if control.cycles != AVERAGED:
        read_signals(work, time)
        impose_surroundings(work)
    for position in range(len(work.processes)):
        process = work.processes[position].work
        answer, own = send_request(process, NEWTON_SOLVE), math.inf
        if answer == DONE and process.state.partner >= 0 and control.cycles != AVERAGED:
            answer = _iterate_coupled(work, process, work.processes[process.state.partner].work)
        if answer == ABORT:
            return -1.0
        if control.cycles == AVERAGED and process.state.is_a_flow:
            call(process.state.averager, process, PUBLISH_MEAN_WATER_FLUX)
        if answer == DONE:
            own = _error_of(work, process) * estimates_error
        if own > error:
            error, control.limiting_process = own, position
        if error > 1.0:
            break
    return error


def accept_step(work: MarchWork, time: float) -> None:
    """Make the present state the newest of the past ones."""
    control = work.control
    control.newest = slot = (control.newest + 1) % PAST
    control.time = control.past_time[slot] = time
    control.known_steps = min(control.known_steps + 1, PAST)
    control.smooth_steps = min(control.smooth_steps + 1, PAST)
    for position in range(len(work.unknowns)):
        unknown = work.unknowns[position].work
        state, rows = unknown.state, unknown.rows
        lowest = state.lowest
        for site in range(len(rows)):
            row = rows[site]
            row.past_value[slot] = row.value
            row.past_amount[slot] = row.amount
            lowest = min(lowest, row.stored)
        inflow = control.span * state.supply + weighted_sum(control.base_weights, state.past_inflow)
        state.inflow = inflow
        state.past_inflow[slot] = inflow
        state.lowest = lowest
    for position in range(len(work.processes)):
        process = work.processes[position].work
        send_request(process, ACCEPT_STEP)
        if control.cycles == SAMPLED:
            call(process.state.averager, process, GATHER_MEANS)
