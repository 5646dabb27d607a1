"""Fresh concrete: everywhere at first exposure, and where a repair puts it."""

from covercrete.laws.constants import ROOM_TEMPERATURE
from covercrete.transport.kernel import chloride, chloride_storage, chloride_surface, moisture
from covercrete.transport.kernel.balance import solve_linear
from covercrete.transport.kernel.compiling import kernel
from covercrete.transport.kernel.layout import (
    CARBONATION,
    CHLORIDE,
    HEAT,
    MOISTURE,
    PAST,
    Work,
)
from covercrete.transport.kernel.signals import read_exposures, take_ambient
from covercrete.transport.kernel.step import remember

EVERYWHERE = -1


@kernel
def _is_fresh(work: Work, repair: int, index: int) -> bool:
    return repair == EVERYWHERE or work.repaired_material[repair, index] >= 0


@kernel
def _set(work: Work, process: int, index: int, lane: int, value: float, amount: float) -> None:
    if work.processes[0, process].is_on:
        row = work.balances[process][index]
        row.value[lane], row.held[lane] = value, 0.0
        row.amount[lane] = row.stored[lane] = amount


@kernel
def _pour(work: Work, repair: int) -> None:
    """All but the amounts of water and chloride."""
    group = work.control[0].group
    for index in range(len(work.sites)):
        if not _is_fresh(work, repair, index):
            continue
        site, pore = work.sites[index], work.pores[index]
        is_first = repair == EVERYWHERE
        site.material = site.first_material if is_first else work.repaired_material[repair, index]
        material = work.materials[group, site.material]
        for lane in range(len(pore.water)):
            pore.water[lane], pore.humidity[lane] = material.porosity[lane], 1.0
            pore.carbonation_degree[lane], pore.portlandite[lane] = 0.0, 1.0
            pore.temperature[lane] = ROOM_TEMPERATURE
        for lane in range(len(pore.water) * work.processes[group, HEAT].is_on):
            pore.temperature[lane] = warmth = material.initial_temperature[lane]
            _set(work, HEAT, index, lane, warmth, warmth)
        for lane in range(len(pore.water) * work.processes[group, CARBONATION].is_on):
            work.reactants[index].left[0, lane] = work.reactants[index].left[1, lane] = 1.0
            _set(work, CARBONATION, index, lane, 0.0, 0.0)
        for lane in range(len(pore.water) * work.processes[group, MOISTURE].is_on):
            work.wetness[index].capacity[lane], work.wetness[index].released[lane] = 1.0, 0.0
            pore.humidity[lane] = material.initial_humidity[lane]
            _set(work, MOISTURE, index, lane, pore.humidity[lane], 0.0)


@kernel
def _fill(work: Work, repair: int) -> None:
    group = work.control[0].group
    has_water = work.processes[group, MOISTURE].is_on
    if has_water:
        moisture.store(work)
    for index in range(len(work.sites)):
        if not _is_fresh(work, repair, index):
            continue
        pore, material = work.pores[index], work.materials[group, work.sites[index].material]
        for lane in range(len(pore.water) * has_water):
            row = work.balances[MOISTURE][index]
            pore.water[lane] = row.amount[lane] = row.stored[lane]
        for lane in range(len(pore.water) * work.processes[group, CHLORIDE].is_on):
            total, free = material.initial_chloride[lane], 0.0
            if total > 0.0:
                guess = work.pores[max(index - 1, 0)].free_chloride[lane] * (index > 0)
                free = chloride_storage.free_for(work.isotherms, material, pore, lane, total, guess)
            pore.chloride[lane], pore.free_chloride[lane] = total, free
            row = work.balances[CHLORIDE][index]
            row.value[lane], row.held[lane] = free, 0.0
            row.amount[lane] = row.stored[lane] = total


@kernel
def _join_values(work: Work, process: int) -> None:
    """The sites of a node keep their own amounts, but must start from one value."""
    balance = work.balances[process]
    for edge in work.couplings:
        for lane in range(len(edge.forward)):
            edge.forward[lane] = edge.backward[lane] = 0.0
    for index in range(len(balance)):
        row, volume = balance[index], work.sites[index].volume
        for lane in range(len(row.value)):
            row.diagonal[lane], row.change[lane] = volume, volume * row.value[lane]
            row.held[lane] = 0.0
    solve_linear(work, process)
    for row in balance:
        for lane in range(len(row.value)):
            row.value[lane] = row.change[lane]


@kernel
def count_mass(work: Work, sign: float) -> None:
    """Add what is in the member to each process's `gain`, or take it off."""
    for process in range(work.processes.shape[1]):
        state = work.processes[work.control[0].group, process]
        for index in range(len(work.sites) * state.is_on):
            row, volume = work.balances[process][index], work.sites[index].volume
            for lane in range(len(row.amount)):
                state.gain[lane] += sign * volume * row.amount[lane]


@kernel
def _set_chloride_scale(work: Work) -> None:
    """Errors count against a share of the highest content that the exposure soon brings."""
    index = work.control[0].group
    group, state = work.groups[index], work.processes[index, CHLORIDE]
    material, pore = work.materials[index, work.sites[0].material], work.pores[0]
    for lane in range(len(state.scale)):
        free = group.peak_solution[lane]
        total = chloride_storage.content(work.isotherms, material, pore, lane, free)[0]
        state.scale[lane] = 0.25 * max(total, group.peak_content[lane], 1e-9)


@kernel
def renew(work: Work, repair: int) -> None:
    control = work.control[0]
    processes = work.processes[control.group]
    if repair == EVERYWHERE:
        control.time, control.newest = 0.0, 0
    else:
        count_mass(work, 1.0)
        for link in work.links:
            if _is_fresh(work, repair, link.tail):
                link.is_cracked = False
    _pour(work, repair)
    _fill(work, repair)
    count_mass(work, -1.0)
    read_exposures(work, control.time)
    humidity = control.knows_humidity and not processes[MOISTURE].is_on
    take_ambient(work, humidity != 0, control.knows_temperature != 0 and not processes[HEAT].is_on)
    control.span = 0.0
    for process in range(len(processes) * control.has_interfaces):
        if processes[process].is_on:
            _join_values(work, process)
    control.span = 1.0
    for slot in range(PAST):
        control.base_weights[slot] = 1.0 * (slot == control.newest)
    chloride.age_materials(work, control.time)
    control.span = 0.0
    remember(work, control.time)
    control.known = control.smooth = 1


@kernel
def begin_group(work: Work, group: int) -> None:
    control = work.control[0]
    control.group, control.next_output = group, 0
    for link in work.links:
        link.is_cracked = link.crack_opening != 0.0
    for flow in work.flows:
        for lane in range(len(flow.vapour)):
            flow.vapour[lane] = 0.0
    renew(work, EVERYWHERE)
    if work.processes[group, CHLORIDE].is_on:
        _set_chloride_scale(work)
        if control.has_convection:
            chloride_surface.shorten_convection_edges(work)
    for state in work.processes[group]:
        for lane in range(len(state.scale)):
            state.inverse_scale[lane] = 1.0 / state.scale[lane]
