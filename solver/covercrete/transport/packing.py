"""A batch on a domain, as the tables that the kernel works in."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.geometry.assembly.domain import Domain
from covercrete.kernel.groups import Groups
from covercrete.kernel.layout import (
    ALWAYS_ZERO,
    Balance,
    Contact,
    Control,
    Coupling,
    Link,
    LinkMeans,
    Material,
    Pore,
    ProcessState,
    ProcessWork,
    Site,
    SiteMeans,
    Surplus,
)
from covercrete.kernel.march_layout import (
    Group,
    MarchWork,
    Output,
    Range,
    Repair,
    RepairedSite,
    Slot,
)
from covercrete.kernel.user_laws import NO_LAW
from covercrete.processes.numerics import Observed, Placement
from covercrete.processes.pores import age_at_exposure, saturated_water
from covercrete.processes.process import Process
from covercrete.processes.registry import processes_in
from covercrete.sections.exposure import Exposure
from covercrete.simd.tables import Table, Table2, Table3, single
from covercrete.transport.exposures import (
    Followed,
    Signals,
    followed,
    has_wetting,
    pack_contacts,
    pack_exposures,
    pack_zones,
    stage_starts,
)
from covercrete.transport.resolution import Resolution
from covercrete.transport.user_laws import PackedLaws
from covercrete.transport.watches import Watch, pack_watches
from covercrete.values.histories import Signal
from covercrete.values.timeline import Timeline
from covercrete.values.user_laws import AnyLaw

MOST_STEPS = 20_000_000


class _Setup:
    """See `kernel.process.Setup`."""

    def __init__(self, groups: Groups, domain: Domain, end: float) -> None:
        batch, case = groups.batch, groups.batch.case
        self.groups, self.domain, self.processes = groups, domain, processes_in(case)
        self.placements = [
            Placement(case.material(region.material)) for region in domain.operators.regions
        ]
        self.placements += [
            Placement(case.material(r.material), batch.scalar(r.age)) for r in case.repairs
        ]
        self.stage_starts, self.contacts = stage_starts(case, end), pack_contacts(groups, domain)
        times = np.r_[
            case.timing.report_times, self.stage_starts, [p.time for p in self.placements]
        ]
        self.stops = np.unique(np.r_[times[(times > 0) & (times < end)], end])
        self.contact_count, self.signals, self.laws = (
            len(self.contacts),
            Signals(groups),
            list[AnyLaw](),
        )

    def signal(self, exposure: Exposure, condition: Signal | Timeline | None) -> int:
        if condition is None:
            return ALWAYS_ZERO
        return self.signals.add(followed(self.groups.batch, exposure, condition, self.stops[-1]))

    def law(self, law: AnyLaw | None) -> int:
        if law is None:
            return NO_LAW
        self.laws.append(law)
        return len(self.laws)

    def position(self, process: str) -> int:
        names = [each.name for each in self.processes]
        return names.index(process) if process in names else -1


@dataclass(frozen=True)
class Packed:
    """All the memory of a solve, but for what is watched."""

    groups: Groups
    domain: Domain
    processes: list[Process]
    works: list[ProcessWork]
    observed: dict[str, Observed]
    laws: PackedLaws
    resolution: Resolution
    histories: list[Followed]  # by signal
    tables: dict[str, Any]

    def watching(self, watches: list[Watch], times: Floats, keeps_ranges: bool) -> MarchWork:
        groups, lanes = self.groups, self.groups.lanes
        tables = pack_watches(groups, self.domain, watches, self.observed)
        count = len(tables["watches"])
        tables["output_times"] = groups.times(times)
        tables["outputs"] = Table3(Output, lanes, groups.count * lanes, count, len(times))
        tables["ranges"] = Table2(Range, lanes, count * keeps_ranges, len(times))
        return MarchWork(lanes, self.tables | tables)


def pack(
    groups: Groups, domain: Domain, resolution: Resolution, end: float, averages_cycles: bool
) -> Packed:
    setup, lanes, operators = _Setup(groups, domain, end), groups.lanes, domain.operators
    sites, links = len(operators.volumes), len(operators.tails)
    exposures = pack_exposures(groups, domain, setup.signals, setup.stage_starts, end)
    tables, own_tables = dict[str, Any](), list[dict[str, Any]]()
    for position, process in enumerate(setup.processes):
        state = _state(lanes, position, process.name, resolution)
        tables |= process.numerics().pack(setup, state)
        own_tables.append(
            {
                "state": state,
                "rows": groups.table(Balance, sites),
                "link_means": groups.table(LinkMeans, links * averages_cycles),
                "site_means": groups.table(SiteMeans, sites * averages_cycles),
            }
        )
        own_tables[-1]["site_means"].all.pace = 1.0
    laws, slots = PackedLaws(groups, setup.laws), groups.table(Slot, len(own_tables))
    tables |= (
        setup.signals.tables()
        | _repairs(setup)
        | {
            "control": _control(setup, resolution),
            "sites": _sites(groups, domain),
            "zones": pack_zones(groups, domain, setup.stage_starts),
            "pores": groups.table(Pore, sites),
            "links": _links(groups, domain, setup.contacts),
            "couplings": groups.table(Coupling, links),
            "surpluses": groups.table(Surplus, links * averages_cycles),
            "contacts": setup.contacts,
            "exposures": exposures,
            "placement_times": groups.times(
                np.array([placement.time for placement in setup.placements])
            ),
            "materials": _materials(setup),
            "laws": laws.table,
            "law_numbers": laws.numbers,
            "processes": slots,
            "groups": _groups(groups),
            "stops": groups.times(setup.stops),
            "stage_starts": groups.times(setup.stage_starts),
        }
    )
    works = [
        p.numerics().work(lanes, tables | own)
        for p, own in zip(setup.processes, own_tables, strict=True)
    ]
    slots.column("work")[:] = [work.address for work in works]
    observed = _observed(setup, works)
    return Packed(
        groups,
        domain,
        setup.processes,
        works,
        observed,
        laws,
        resolution,
        setup.signals.followed,
        tables,
    )


def _observed(setup: _Setup, works: list[ProcessWork]) -> dict[str, Observed]:
    batch, pores, found = setup.groups.batch, works[0].pores.all, {}
    if batch.case.knows_humidity:
        found["humidity"] = Observed(pores.humidity)
    if batch.case.knows_temperature:
        found["temperature"] = Observed(pores.temperature)
    for process, work in zip(setup.processes, works, strict=True):
        found |= process.numerics().observed(work, batch)
    return found


def _state(lanes: int, position: int, name: str, resolution: Resolution) -> ProcessState:
    """With the usual choices, which the process may change."""
    state, needs = single(ProcessState, lanes), resolution.needs[name]
    state.position, state.focus, state.tolerance = position, needs.focus, needs.tolerance
    state.scale, state.newton_share, state.highest = 1.0, 0.3, np.inf
    state.partner, state.is_smooth, state.ceiling = -1, True, np.inf
    state.skin_depth, state.skin_weight = needs.skin_depth, needs.skin_weight
    return state


def _control(setup: _Setup, resolution: Resolution) -> Control:
    case, domain, needs = setup.groups.batch.case, setup.domain, resolution.needs.values()
    control = single(Control, setup.groups.lanes)
    shortest_stage = np.diff(setup.stage_starts).min(initial=np.inf)
    control.first_step = min(each.first_share for each in needs) * min(
        setup.stops[0], shortest_stage
    )
    control.longest_share = min(each.longest_share for each in needs)
    control.restart_share = 2 * resolution.tolerance ** (1 / 3)
    control.has_a_skin = any(each.skin_weight for each in needs)
    control.most_steps, control.repair_count = MOST_STEPS, len(case.repairs)
    control.is_chain, control.is_shared = domain.operators.is_chain, domain.is_shared
    control.has_interfaces, control.has_wetting = (
        len(domain.operators.regions) > 1,
        has_wetting(case),
    )
    control.knows_humidity, control.solves_water = case.knows_humidity, bool(case.moisture)
    control.knows_temperature, control.solves_temperature = case.knows_temperature, bool(case.heat)
    return control


def _sites(groups: Groups, domain: Domain) -> Table[Site]:
    sites = groups.table(Site, len(domain.operators.volumes))
    sites.all.volume, sites.all.first_material = (
        domain.operators.volumes,
        domain.operators.region_of_site,
    )
    sites.all.depth = domain.exposure_distances.min(axis=0)
    return sites


def _links(groups: Groups, domain: Domain, contacts: Table[Contact]) -> Table[Link]:
    operators = domain.operators
    links = groups.table(Link, len(operators.tails))
    links.all.tail, links.all.head, links.all.weight = (
        operators.tails,
        operators.heads,
        operators.weights,
    )
    is_contact = np.zeros(len(operators.volumes), dtype=bool)
    is_contact[contacts.all.site] = True
    links.all.is_at_face = is_contact[operators.tails] | is_contact[operators.heads]
    for crack, along in zip(groups.batch.case.cracks, operators.cracks, strict=True):
        links.all.crack_opening[along.edges] += groups.batch.scalar(crack.width) * along.weights
    return links


def _materials(setup: _Setup) -> Table2[Material]:
    groups = setup.groups
    materials = groups.by_group(Material, len(setup.placements))
    for position, placement in enumerate(setup.placements):
        own = materials[:, position]
        own.porosity = groups.spread(saturated_water(groups.batch, placement.material))
        own.density = groups(placement.material.concrete.density)
        own.first_age = groups(age_at_exposure(placement.material)) - placement.time
    return materials


def _repairs(setup: _Setup) -> dict[str, Any]:
    operators, first = setup.domain.operators, len(setup.domain.operators.regions)
    repairs = setup.groups.table(Repair, len(setup.placements) - first)
    repairs.all.time = [placement.time for placement in setup.placements[first:]]
    repaired = Table2(RepairedSite, setup.groups.lanes, len(repairs), len(operators.volumes))
    repaired.all.material = -1
    for position, region in enumerate(operators.regions):
        for repair in region.repairs:
            repaired[repair, operators.region_of_site == position].material = first + repair
    return {"repairs": repairs, "repaired": repaired}


def _groups(groups: Groups) -> Table[Group]:
    packed = groups.table(Group, groups.count)
    packed.all.sample = np.arange(groups.count * groups.lanes).reshape(groups.count, -1)
    return packed
