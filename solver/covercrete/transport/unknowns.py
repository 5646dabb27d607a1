"""This module packs the rows of each unknown, and ties a process to its unknowns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from covercrete.kernel.blocks import BlockWork, SiteBlock
from covercrete.kernel.groups import Groups
from covercrete.kernel.layout import Balance, Coupling, ProcessState, ProcessWork, Slot
from covercrete.kernel.means_layout import LinkMeans, SiteMeans
from covercrete.processes.numerics import Needs
from covercrete.processes.process import Process
from covercrete.simd.tables import Table, Table3, single


def usual_state(lanes: int, needs: Needs) -> ProcessState:
    """Return the state of one unknown with the usual choices, which its process may change."""
    state = single(ProcessState, lanes)
    state.focus = needs.focus
    state.tolerance = needs.tolerance
    state.scale, state.newton_share = 1.0, 0.3
    state.highest = state.ceiling = np.inf
    state.partner, state.is_smooth = -1, True
    state.boundary_layer_depth, state.boundary_layer_weight = (
        needs.boundary_layer_depth,
        needs.boundary_layer_weight,
    )
    return state


def slots_of(groups: Groups[Any], works: Sequence[ProcessWork]) -> Table[Slot]:
    slots = groups.table(Slot, len(works))
    slots.column("work")[:] = [work.address for work in works]
    return slots


def _rows(groups: Groups[Any], sites: int, links: int, averages_cycles: bool) -> dict[str, Any]:
    site_means = groups.table(SiteMeans, sites if averages_cycles else 0)
    site_means.all.slow_factor = 1.0
    return {
        "rows": groups.table(Balance, sites),
        "link_means": groups.table(LinkMeans, links if averages_cycles else 0),
        "site_means": site_means,
    }


def _blocks(groups: Groups[Any], sites: int, links: int, own: list[ProcessWork]) -> dict[str, Any]:
    lanes, count = groups.lanes, len(own)
    state = single(ProcessState, lanes)
    state.partner = -1
    return {
        "state": state,
        "unknowns": slots_of(groups, own),
        "site_blocks": Table3(SiteBlock, lanes, sites, count, count),
        "link_blocks": Table3(Coupling, lanes, links, count, count),
    }


def check_unknowns(process: Process) -> None:
    """Refuse a process whose code or tables are for another number of unknowns than it declares.

    Compiled code checks no index, so it would write outside its tables.
    """
    numerics, count = process.numerics(), len(process.unknowns)
    if getattr(numerics.code, "unknown_count", None) != count:
        raise TypeError(f"{process.name} declares {count} unknowns; compile it for as many")
    if issubclass(numerics.work, BlockWork) != (count > 1):
        raise TypeError(
            f"{process.name} must use BlockWork if, and only if, it has several unknowns"
        )


def pack_unknowns(
    groups: Groups[Any],
    processes: list[Process],
    states: list[list[ProcessState]],
    tables: dict[str, Any],
    averages_cycles: bool,
) -> tuple[list[ProcessWork], list[ProcessWork]]:
    """Return the tables of each process, and those of each unknown."""
    lanes = groups.lanes
    sites = len(tables["sites"])
    links = len(tables["links"])
    works, unknowns = list[ProcessWork](), list[ProcessWork]()
    for process, own_states in zip(processes, states, strict=True):
        kind = process.numerics().work
        given = [
            tables | _rows(groups, sites, links, averages_cycles) | {"state": state}
            for state in own_states
        ]
        work: ProcessWork
        if issubclass(kind, BlockWork):
            own = [ProcessWork(lanes, each) for each in given]
            work = kind(lanes, tables | _blocks(groups, sites, links, own), own)
        else:
            work = kind(lanes, given[0])
            own = [work]
        work.state.first_unknown = len(unknowns)
        work.state.last_unknown = len(unknowns) + len(own)
        works.append(work)
        unknowns += own
    return works, unknowns
