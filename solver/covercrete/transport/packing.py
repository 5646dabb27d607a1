"""This module packs a batch and its domain into the tables that the kernel works in."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.geometry.assembly.domain import Domain
from covercrete.kernel.control import Control
from covercrete.kernel.groups import Groups
from covercrete.kernel.layout import (
    ALWAYS_ONE,
    ALWAYS_ZERO,
    Coupling,
    Link,
    Material,
    Pore,
    ProcessState,
    ProcessWork,
    Site,
)
from covercrete.kernel.march_layout import (
    Group,
    MarchWork,
    Output,
    Range,
    Repair,
    RepairedSite,
)
from covercrete.kernel.means_layout import MeanFlow
from covercrete.kernel.user_laws import NO_LAW
from covercrete.processes.numerics import CrackedLinks, Observed, Placement
from covercrete.processes.pores import porosity
from covercrete.processes.process import Process
from covercrete.processes.registry import processes_in
from covercrete.sections.exposure import Exposure
from covercrete.simd.tables import Table, Table2, Table3, single
from covercrete.transport.exposures import (
    FollowedHistory,
    Signals,
    followed,
    has_wetting,
    pack_contacts,
    pack_exposures,
    pack_zones,
    stage_starts,
)
from covercrete.transport.resolution import Resolution
from covercrete.transport.shared_fields import SharedFields
from covercrete.transport.unknowns import check_unknowns, pack_unknowns, slots_of, usual_state
from covercrete.transport.user_laws import CalledLaw, PackedLaws
from covercrete.transport.watches import Watch, pack_watches
from covercrete.values.histories import Signal
from covercrete.values.timeline import Timeline
from covercrete.values.user_laws import AnyLaw

MOST_STEPS = 20_000_000


class _Setup:
    """This provides `processes.numerics.Setup`."""

    def __init__(self, groups: Groups[Batch], domain: Domain, end: float) -> None:
        case = groups.batch.case
        operators = domain.operators
        self.groups = groups
        self.batch = groups.batch
        self.domain = domain
        self.processes = processes_in(case)
        self.placements = [Placement(case.material(own.material)) for own in operators.regions]
        self.placements += [
            Placement(case.material(repair.material), self.batch.scalar(repair.age))
            for repair in case.repairs
        ]
        self.materials = _materials(groups, self.placements)
        self.stage_starts = stage_starts(case, end)
        placed = [placement.time for placement in self.placements]
        times = np.r_[case.timing.report_times, self.stage_starts, placed]
        self.stops = np.unique(np.r_[times[(times > 0) & (times < end)], end])
        self.contacts = pack_contacts(groups, domain)
        self.site_count = len(operators.volumes)
        self.link_count = len(operators.tails)
        self.contact_count = len(self.contacts)
        self.cracks = [
            CrackedLinks(crack, along.edges, along.weights)
            for crack, along in zip(case.cracks, operators.cracks, strict=True)
        ]
        self.exposure_distances = domain.exposure_distances
        self.signals = Signals(groups)
        self.laws: list[CalledLaw] = []
        self.position = 0  # the position of the process that is being packed
        self.partners: dict[int, int] = {}  # the earlier of two processes, by the later one

    def signal(self, exposure: Exposure, condition: Signal | Timeline | None) -> int:
        if condition is None:
            return ALWAYS_ZERO
        return self.signals.add(followed(self.groups.batch, exposure, condition, self.stops[-1]))

    def coating_signal(self, exposure: Exposure, against: str) -> int:
        if coating := exposure.coating_against(against):
            return self.signal(exposure, coating.transmitted_share(self.batch, exposure.start))
        return ALWAYS_ONE

    def law(self, law: AnyLaw | None, own_field: str | None = None) -> int:
        if law is None:
            return NO_LAW
        self.laws.append(CalledLaw(law, own_field))
        return len(self.laws)

    def iterate_with(self, field: str) -> None:
        for other, process in enumerate(self.processes):
            if process.has_field(field):
                earlier, later = sorted((other, self.position))
                if self.partners.setdefault(later, earlier) != earlier:
                    name = self.processes[later].name
                    raise ValueError(f"{name} can be iterated with only one earlier process")


@dataclass(frozen=True)
class Packed:
    """This holds all the memory of a solve, except for its watches."""

    groups: Groups[Batch]
    domain: Domain
    processes: list[Process]
    works: list[ProcessWork]  # by process
    unknowns: list[ProcessWork]  # the unknowns of all the processes, in their order
    observed: dict[str, Observed]
    laws: PackedLaws
    shared: SharedFields  # the kernel holds the addresses of its tables
    resolution: Resolution
    histories: list[FollowedHistory]  # by signal
    tables: dict[str, Any]

    def watching(self, watches: list[Watch], times: Floats, keeps_ranges: bool) -> MarchWork:
        """Return the time loop's tables, with these watches and output times."""
        groups, lanes = self.groups, self.groups.lanes
        tables = pack_watches(groups, self.domain, watches, self.observed)
        count = len(tables["watches"])
        tables["output_times"] = groups.times(times)
        tables["outputs"] = Table3(Output, lanes, groups.count * lanes, count, len(times))
        tables["ranges"] = Table2(Range, lanes, count if keeps_ranges else 0, len(times))
        return MarchWork(lanes, self.tables | tables)


def pack(
    groups: Groups[Batch], domain: Domain, resolution: Resolution, end: float, averages_cycles: bool
) -> Packed:
    """Fill the tables for a solve that runs until the time `end`."""
    setup = _Setup(groups, domain, end)
    lanes = groups.lanes
    operators = domain.operators
    sites, links = len(operators.volumes), len(operators.tails)
    exposures = pack_exposures(groups, domain, setup.signals, setup.stage_starts, end)
    tables = dict[str, Any]()
    states = list[list[ProcessState]]()
    for position, process in enumerate(setup.processes):
        check_unknowns(process)
        setup.position = position
        states.append(
            [usual_state(lanes, resolution.needs[process.name]) for _ in process.unknowns]
        )
        tables |= process.numerics().pack(setup, *states[-1])
    shared = SharedFields(groups, sites, _fields_read(setup))
    laws = PackedLaws(groups, setup.laws, shared.names)
    tables |= (
        setup.signals.tables()
        | shared.tables
        | _repairs(setup)
        | {
            "control": _control(setup, resolution),
            "sites": _sites(groups, domain),
            "zones": pack_zones(groups, domain, setup.stage_starts),
            "pores": groups.table(Pore, sites),
            "links": _links(setup),
            "couplings": groups.table(Coupling, links),
            "mean_flows": groups.table(MeanFlow, links if averages_cycles else 0),
            "contacts": setup.contacts,
            "exposures": exposures,
            "placement_times": groups.times(
                np.array([placement.time for placement in setup.placements])
            ),
            "materials": setup.materials,
            "laws": laws.table,
            "law_numbers": laws.numbers,
            "groups": _groups(groups),
            "stops": groups.times(setup.stops),
            "stage_starts": groups.times(setup.stage_starts),
        }
    )
    works, unknowns = pack_unknowns(groups, setup.processes, states, tables, averages_cycles)
    for later, earlier in setup.partners.items():
        works[later].state.partner = earlier
    tables |= {"processes": slots_of(groups, works), "unknowns": slots_of(groups, unknowns)}
    observed = _observed(setup, works)
    return Packed(
        groups,
        domain,
        setup.processes,
        works,
        unknowns,
        observed,
        laws,
        shared,
        resolution,
        setup.signals.followed,
        tables,
    )


def _observed(setup: _Setup, works: list[ProcessWork]) -> dict[str, Observed]:
    """Return the variables that can be watched, by name."""
    batch = setup.groups.batch
    pores = works[0].pores.all
    found = {}
    if batch.case.knows_humidity:
        found["humidity"] = Observed(pores.humidity)
    if batch.case.knows_temperature:
        found["temperature"] = Observed(pores.temperature)
    for process, work in zip(setup.processes, works, strict=True):
        found |= process.numerics().observed(work, batch)
    return found


def _control(setup: _Setup, resolution: Resolution) -> Control:
    case = setup.groups.batch.case
    domain = setup.domain
    needs = resolution.needs.values()
    control = single(Control, setup.groups.lanes)
    shortest_stage = np.diff(setup.stage_starts).min(initial=np.inf)
    first_interval = min(setup.stops[0], shortest_stage)
    control.first_step = min(each.first_share for each in needs) * first_interval
    control.longest_share = min(each.longest_share for each in needs)
    control.restart_share = 2 * resolution.tolerance ** (1 / 3)
    control.has_boundary_layer = any(each.boundary_layer_weight for each in needs)
    control.most_steps = MOST_STEPS
    control.repair_count = len(case.repairs)
    control.is_chain = domain.operators.is_chain
    control.is_shared = domain.is_shared
    control.has_interfaces = len(domain.operators.regions) > 1
    control.has_wetting = has_wetting(case)
    control.knows_humidity = case.knows_humidity
    control.solves_water = case.solves("water")
    control.knows_temperature = case.knows_temperature
    control.solves_temperature = case.solves("temperature")
    return control


def _sites(groups: Groups[Batch], domain: Domain) -> Table[Site]:
    sites = groups.table(Site, len(domain.operators.volumes))
    sites.all.volume = domain.operators.volumes
    sites.all.first_material = domain.operators.region_of_site
    sites.all.depth = domain.exposure_distances.min(axis=0)
    return sites


def _links(setup: _Setup) -> Table[Link]:
    operators = setup.domain.operators
    links = setup.groups.table(Link, len(operators.tails))
    links.all.tail = operators.tails
    links.all.head = operators.heads
    links.all.weight = operators.weights
    is_contact = np.zeros(len(operators.volumes), dtype=bool)
    is_contact[setup.contacts.all.site] = True
    links.all.is_at_face = is_contact[operators.tails] | is_contact[operators.heads]
    for crack, along, weights in setup.cracks:
        links.all.crack_opening[along] += setup.batch.scalar(crack.width) * weights
    return links


def _materials(groups: Groups[Batch], placements: list[Placement]) -> Table2[Material]:
    materials = groups.by_group(Material, len(placements))
    for position, placement in enumerate(placements):
        own = materials[:, position]
        own.porosity = groups.spread(porosity(groups.batch, placement.material))
        own.density = groups(placement.material.concrete.density)
        own.first_age = 0.0 - placement.time
    return materials


def _fields_read(setup: _Setup) -> set[str]:
    """Return the names of the fields that processes and users' laws read from the shared tables."""
    read = {name for own in setup.processes for name in (*own.reads, *own.reads_forecast)}
    return read | {name for own in setup.laws for name in own.fields if name != own.own_field}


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


def _groups(groups: Groups[Batch]) -> Table[Group]:
    packed = groups.table(Group, groups.count)
    packed.all.sample = np.arange(groups.count * groups.lanes).reshape(groups.count, -1)
    return packed
