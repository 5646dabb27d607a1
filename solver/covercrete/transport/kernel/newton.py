"""One implicit step of one process."""

import math

from covercrete.transport.kernel import (
    carbonation,
    chloride,
    chloride_storage,
    heat,
    moisture,
)
from covercrete.transport.kernel.balance import larger, open_rows, solve_linear
from covercrete.transport.kernel.compiling import call_back, kernel
from covercrete.transport.kernel.layout import (
    ABORT,
    AGREE_ON_MAXIMUM,
    CARBONATION,
    CHLORIDE,
    DONE,
    HEAT,
    MOISTURE,
    REFUSED,
    Work,
)

_MOST_ITERATIONS = 40
_LARGEST_HUMIDITY_CHANGE = 0.1


@kernel
def _prepare(work: Work, process: int) -> None:
    if process == CHLORIDE:
        chloride.prepare(work)
    elif process == MOISTURE:
        moisture.prepare(work)
    elif process == HEAT:
        heat.prepare(work)
    else:
        carbonation.prepare(work)


@kernel
def store(work: Work, process: int) -> None:
    if process == CHLORIDE:
        chloride_storage.store(work)
    elif process == MOISTURE:
        moisture.store(work)
    elif process == HEAT:
        heat.store(work)
    else:
        carbonation.store(work)


@kernel
def _add_fluxes(work: Work, process: int) -> None:
    if process == CHLORIDE:
        chloride.add_fluxes(work)
    elif process == MOISTURE:
        moisture.add_fluxes(work)
    elif process == HEAT:
        heat.add_fluxes(work)
    else:
        carbonation.add_fluxes(work)


@kernel
def _publish(work: Work, process: int) -> None:
    if process == CHLORIDE:
        chloride_storage.publish(work)
    elif process == MOISTURE:
        moisture.publish(work)
    elif process == HEAT:
        heat.publish(work)
    else:
        carbonation.publish(work)


@kernel
def agreed_worst(work: Work) -> float:
    """The largest of `worst` over lanes and ranks, which is then cleared; NaN becomes infinity."""
    control = work.control[0]
    worst, largest = work.groups[control.group].worst, 0.0
    for lane in range(len(worst)):
        largest, worst[lane] = larger(largest, worst[lane]), 0.0
    control.shared = largest if largest == largest else math.inf
    if control.is_shared:
        call_back(work.callback, AGREE_ON_MAXIMUM)  # type: ignore[call-arg]
    return control.shared


@kernel
def _correct(work: Work, process: int) -> None:
    """The amount follows the linearised fluxes, so nothing is lost however early Newton stops."""
    control = work.control[0]
    group, state = work.groups[control.group], work.processes[control.group, process]
    supply = state.supply
    is_curved = process == CHLORIDE and control.has_freundlich
    solubility = work.materials[0, 0].solubility
    can_crystallise = process == CHLORIDE and solubility < math.inf
    settled = 0.15 * math.sqrt(state.tolerance)
    for row in work.balances[process]:
        for lane in range(len(supply)):
            row.amount[lane] = row.stored[lane] + row.slope[lane] * row.change[lane]
            supply[lane] -= row.drain[lane] * row.change[lane]
        if can_crystallise:
            for lane in range(len(supply)):
                # The fluxes bend at the solubility, so a step across it is not the last one.
                before, after = row.value[lane], row.value[lane] + row.change[lane]
                if (before > solubility) != (after > solubility):
                    miss = abs(after - solubility) / (solubility * state.tolerance)
                    group.worst[lane] = larger(group.worst[lane], 100.0 * miss)
                    if after < solubility:
                        row.change[lane] = max(after, solubility * (1 - 1e-9)) - before
        if is_curved:
            for lane in range(len(supply)):
                value, change = row.value[lane], row.change[lane]
                row.value[lane] = chloride_storage.corrected(value, change, group.power[lane])
                # Unlike a plain step, this one leaves the fluxes out of balance too.
                detour = abs(row.value[lane] - value - change) * state.inverse_scale[lane]
                group.worst[lane] = larger(group.worst[lane], detour / state.tolerance)
        elif process == MOISTURE:
            for lane in range(len(supply)):
                change = row.change[lane]
                limited = min(max(change, -_LARGEST_HUMIDITY_CHANGE), _LARGEST_HUMIDITY_CHANGE)
                row.value[lane] += limited
                group.worst[lane] = larger(group.worst[lane], abs(change) / settled)
        else:
            for lane in range(len(supply)):
                row.value[lane] += row.change[lane]


@kernel
def _measure_defect(work: Work, process: int) -> None:
    control = work.control[0]
    worst, state = work.groups[control.group].worst, work.processes[control.group, process]
    strictness = 1.0 / ((1e-3 if process == CARBONATION else 0.3) * state.tolerance)
    for row in work.balances[process]:
        for lane in range(len(worst)):
            defect = abs(row.amount[lane] - row.stored[lane]) * state.inverse_scale[lane]
            worst[lane] = larger(worst[lane], defect * strictness)


@kernel
def settle(work: Work, process: int) -> int:
    control = work.control[0]
    supply = work.processes[control.group, process].supply
    _prepare(work, process)
    store(work, process)
    for _ in range(_MOST_ITERATIONS):
        for lane in range(len(supply)):
            supply[lane] = 0.0
        open_rows(work.balances[process], work.sites, control.span)
        _add_fluxes(work, process)
        answer = solve_linear(work, process)
        if answer != DONE:
            return ABORT if answer == ABORT else REFUSED
        _correct(work, process)
        if process != HEAT:  # its storage is linear
            store(work, process)
            _measure_defect(work, process)
        defect = agreed_worst(work)
        if defect <= 1.0:
            _publish(work, process)
            return DONE
        if defect == math.inf:
            break
    return REFUSED
