"""One step of variable-step BDF2 for all processes, with its error.

The processes are solved in turn. Each sees the new state of those before it and a second-order
forecast of those after, so the gap between forecast and result measures the splitting error as
well as that of the time integration.
"""

import math

from covercrete.transport.kernel import carbonation, chloride
from covercrete.transport.kernel.balance import larger
from covercrete.transport.kernel.compiling import inlined, kernel
from covercrete.transport.kernel.layout import (
    ABORT,
    CARBONATION,
    CHLORIDE,
    DONE,
    HEAT,
    MOISTURE,
    PAST,
    REFUSED,
    Record,
    Records,
    Work,
)
from covercrete.transport.kernel.newton import agreed_worst, settle
from covercrete.transport.kernel.signals import read_exposures, take_ambient

_MOST_ROUNDS = 30
_RECONCILED = 0.02  # of the tolerance
_NEGLIGIBLE = 1e-6  # of a process's scale
_LEAST_IMPORTANCE = 1e-5


@kernel
def interpolation_weights(control: Record, count: int, time: float, weights: Records) -> None:
    """Lagrange's weights on the newest `count` steps, by their places in the ring."""
    for age in range(PAST):
        slot, weight = (control.newest - age) % PAST, 1.0 * (age < count)
        for other_age in range(count * (age < count)):
            if other_age != age:
                other = control.past_time[(control.newest - other_age) % PAST]
                weight *= (time - other) / (control.past_time[slot] - other)
        weights[slot] = weight


@kernel
def _set_weights(control: Record, time: float, order: int) -> None:
    newest, previous = control.newest, (control.newest - 1) % PAST
    step = time - control.time
    ratio = step / (control.time - control.past_time[previous]) if order == 2 else 0.0
    lean = ratio * ratio / (1.0 + 2.0 * ratio)
    control.order, control.span = order, step * (1.0 + ratio) / (1.0 + 2.0 * ratio)
    for slot in range(PAST):
        control.base_weights[slot] = (1.0 + lean) * (slot == newest) - lean * (slot == previous)
    count = min(control.smooth, order + 1)
    interpolation_weights(control, count, time, control.guess_weights)
    # Away from the surface, the rate carries on through a jump in the exposure.
    count = max(count, min(control.known, 2))
    interpolation_weights(control, count, time, control.trend_weights)
    control.error_share = control.span / (time - control.past_time[(newest - count + 1) % PAST])


@inlined
def _blend(weights: tuple[float, float, float], past: Records, lane: int) -> float:
    return weights[0] * past[0, lane] + weights[1] * past[1, lane] + weights[2] * past[2, lane]


@inlined
def _by_value(weights: Records) -> tuple[float, float, float]:
    """Out of memory that a loop might write to, so that the loop can vectorise."""
    return weights[0], weights[1], weights[2]


@kernel
def _predict(work: Work, process: int) -> None:
    """Also notes, in `worst`, where second order would start from a negative content."""
    control, balance = work.control[0], work.balances[process]
    state, worst = work.processes[control.group, process], work.groups[control.group].worst
    base, guess = _by_value(control.base_weights), _by_value(control.guess_weights)
    latest = 1.0 * (control.newest == 0), 1.0 * (control.newest == 1), 1.0 * (control.newest == 2)
    guess = latest if process == CARBONATION else guess  # a front is too rough to forecast
    highest = 1.0 if process == MOISTURE else math.inf
    for row in balance:
        for lane in range(len(worst)):
            row.value[lane] = min(max(_blend(guess, row.past_value, lane), 0.0), highest)
            row.base[lane] = _blend(base, row.past_amount, lane)
        if process == CHLORIDE:
            for lane in range(len(worst)):
                was_sound = _blend(latest, row.past_amount, lane) >= 0.0
                lack = row.base[lane] * state.inverse_scale[lane] * (row.held[lane] - 1.0)
                worst[lane] = max(worst[lane], lack if was_sound else 0.0)
        for lane in range(len(worst)):
            row.held[lane] = 0.0


@kernel
def _measure_error(work: Work, process: int) -> None:
    """An error at depth x fades as (x / focus)⁴ on its way to the depth that matters.

    The scheme keeps the mass and its first moment exactly, so only higher moments are in error.
    """
    control, balance = work.control[0], work.balances[process]
    state, worst = work.processes[control.group, process], work.groups[control.group].worst
    trend, reach = _by_value(control.trend_weights), 1.0 / state.focus
    offset = control.convection_offset * (process == CHLORIDE)
    share = control.error_share / state.tolerance
    own_share = 1.0 * (process == CHLORIDE)
    for index in range(len(balance)):
        row, depth = balance[index], max(work.sites[index].depth - offset, 0.0)
        importance = min((depth * reach) ** 4 + _LEAST_IMPORTANCE, 1.0)
        weight = importance * share
        for lane in range(len(worst)):
            expected = _blend(trend, row.past_amount, lane)
            gap = abs(row.amount[lane] - expected) * (1.0 - row.held[lane])
            scale = state.scale[lane] + own_share * abs(row.amount[lane])
            worst[lane] = larger(worst[lane], weight * gap / scale)


@kernel
def _begin(work: Work, time: float, order: int) -> bool:
    """False if this order could lead below zero."""
    control = work.control[0]
    processes = work.processes[control.group]
    _set_weights(control, time, order)
    for process in range(len(processes)):
        if processes[process].is_on:
            _predict(work, process)
    is_sound = chloride.age_materials(work, time)
    return agreed_worst(work) <= _NEGLIGIBLE and is_sound


@kernel
def _reconcile_heat(work: Work) -> int:
    """Latent heat ties heat and moisture too closely to solve each only once."""
    control = work.control[0]
    worst, state = work.groups[control.group].worst, work.processes[control.group, HEAT]
    for _ in range(_MOST_ROUNDS):
        answer = settle(work, HEAT)
        if answer != DONE:
            return answer
        for row in work.balances[HEAT]:
            for lane in range(len(worst)):
                worst[lane] = larger(worst[lane], abs(row.change[lane]) * state.inverse_scale[lane])
        if agreed_worst(work) <= _RECONCILED * state.tolerance:
            return DONE
        answer = settle(work, MOISTURE)
        if answer != DONE:
            return answer
    return REFUSED


@kernel
def attempt(work: Work, time: float, is_judged: bool) -> float:
    """Step to `time`, and give the error in tolerances: infinite if unsolved, -1 if aborted."""
    control = work.control[0]
    processes = work.processes[control.group]
    if control.smooth < 2 or not _begin(work, time, 2):
        _begin(work, time, 1)
    read_exposures(work, time)
    humidity = control.knows_humidity and not processes[MOISTURE].is_on
    temperature = control.knows_temperature and not processes[HEAT].is_on
    if humidity or temperature:
        take_ambient(work, humidity != 0, temperature != 0)
    carbonation.predict(work)
    error = 0.0
    for process in range(len(processes)):
        if not processes[process].is_on:
            continue
        answer, own = settle(work, process), math.inf
        if answer == DONE and process == MOISTURE and control.has_latent_heat:
            answer = _reconcile_heat(work)
        if answer == ABORT:
            return -1.0
        if answer == DONE:
            _measure_error(work, process)
            own = agreed_worst(work) * is_judged
        if own > error:
            error, control.culprit = own, process
        if error > 1.0:
            break
    return error


@kernel
def remember(work: Work, time: float) -> None:
    """Make the present state the newest of the past ones."""
    control = work.control[0]
    slot = (control.newest + 1) % PAST
    for process in range(work.processes.shape[1]):
        state = work.processes[control.group, process]
        if not state.is_on:
            continue
        for row in work.balances[process]:
            for lane in range(len(row.value)):
                row.past_value[slot, lane] = row.value[lane]
                row.past_amount[slot, lane] = row.amount[lane]
            if process == CHLORIDE:
                for lane in range(len(row.value)):
                    state.lowest[lane] = min(state.lowest[lane], row.stored[lane])
        for lane in range(len(state.supply)):
            inflow = control.span * state.supply[lane]
            for past in range(PAST):
                inflow += control.base_weights[past] * state.past_inflow[past, lane]
            state.inflow[lane] = state.past_inflow[slot, lane] = inflow
    for material in work.materials[control.group]:
        for lane in range(len(material.aged)):
            material.past_aged[slot, lane] = material.aged[lane]
    carbonation.remember(work, slot)
    control.newest, control.time, control.past_time[slot] = slot, time, time
    control.known, control.smooth = min(control.known + 1, PAST), min(control.smooth + 1, PAST)
