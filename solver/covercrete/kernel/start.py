"""This module places fresh concrete: everywhere at first exposure, and later at each repair."""

from covercrete.kernel.balance import is_fresh, material_at
from covercrete.kernel.control import EVERYWHERE, PAST
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.march_layout import MarchWork
from covercrete.kernel.requests import RESTART, START
from covercrete.kernel.signals import impose_surroundings, read_signals
from covercrete.kernel.step import accept_step, send_request
from covercrete.kernel.user_laws import load_law_numbers
from covercrete.laws.constants import ROOM_TEMPERATURE
from covercrete.simd.builtins import call


def _join_values(unknown: ProcessWork) -> None:
    """Give the sites of each node their volume-weighted mean value. They keep their own amounts."""
    rows, state = unknown.rows, unknown.state
    for index in range(len(unknown.couplings)):
        unknown.couplings[index].forward = unknown.couplings[index].backward = 0.0
    for site in range(len(rows)):
        row = rows[site]
        volume = unknown.sites[site].volume
        row.diagonal = volume
        row.change = volume * row.value
        row.held = 0.0
    call(state.solver, state.solver_work, state.position)
    for site in range(len(rows)):
        rows[site].value = rows[site].change


def count_mass(work: MarchWork, sign: float) -> None:
    """Add what is in the member to each unknown's `gain`, or take it off."""
    for position in range(len(work.unknowns)):
        unknown = work.unknowns[position].work
        for site in range(len(work.sites)):
            unknown.state.gain += sign * work.sites[site].volume * unknown.rows[site].amount


def _restart_history(work: MarchWork) -> None:
    """Restart BDF2 with the present state as its only past step."""
    control = work.control
    control.span = 0.0
    for slot in range(PAST):
        control.base_weights[slot] = 1.0 * (slot == control.newest)
    accept_step(work, control.time)
    control.known_steps = control.smooth_steps = 1


def place_concrete(work: MarchWork, repair: int) -> None:
    """Set the initial state of a repair's sites, or of all sites for EVERYWHERE."""
    control = work.control
    control.repair = repair
    control.step_end = control.time
    control.span = 0.0
    if repair != EVERYWHERE:
        count_mass(work, 1.0)
    for index in range(len(work.sites)):
        site, pore = work.sites[index], work.pores[index]
        new = site.first_material if repair == EVERYWHERE else work.repaired[repair, index].material
        if new >= 0:
            site.material = new
            pore.water = material_at(work, index).porosity
            pore.humidity = 1.0
            pore.temperature, pore.porosity_ratio = ROOM_TEMPERATURE, 1.0
            for position in range(len(work.shared_fields)):
                shared = work.shared_fields[position]
                shared.table.values[index].value = shared.fresh
    for index in range(len(work.links)):
        link = work.links[index]
        if is_fresh(work, link.tail):
            link.is_cracked = (repair == EVERYWHERE) & (link.crack_opening != 0.0)
    read_signals(work, control.time)
    impose_surroundings(work)
    for position in range(len(work.processes)):
        process = work.processes[position].work
        send_request(process, START)
        if control.has_interfaces:
            for unknown in range(process.state.first_unknown, process.state.last_unknown):
                _join_values(work.unknowns[unknown].work)
    count_mass(work, -1.0)
    _restart_history(work)
    control.step = control.first_step


def begin_group(work: MarchWork) -> None:
    """Start the present group of samples at time zero."""
    control = work.control
    control.time, control.has_risen = 0.0, True
    control.step_after_jump[0] = control.step_after_jump[1] = control.first_step
    control.newest = control.stage = control.next_output = control.next_stop = 0
    control.steps_before_group = control.steps
    for index in range(len(work.repairs)):
        work.repairs[index].is_done = False
    for position in range(len(work.unknowns)):
        state = work.unknowns[position].work.state
        state.gain = state.past_inflow[0] = 0.0
    load_law_numbers(work)
    place_concrete(work, EVERYWHERE)


def resume(work: MarchWork) -> None:
    """Go on from values that Python has changed."""
    work.control.span = work.control.first_step
    for position in range(len(work.processes)):
        process = work.processes[position].work
        if process.state.is_smooth:
            send_request(process, RESTART)
    _restart_history(work)
