"""Chloride at the exposed faces, and in the convection zone below them."""

from covercrete.transport.kernel.balance import hold, let_in
from covercrete.transport.kernel.chloride_storage import free_for
from covercrete.transport.kernel.compiling import inlined, kernel
from covercrete.transport.kernel.layout import (
    CHLORIDE,
    CHLORIDE_PASSING,
    CONTENT,
    MOISTURE,
    RAIN,
    SOLUTION,
    WET,
    Record,
    Work,
)
from covercrete.transport.kernel.signals import has

_ROUNDED_UP = 1 + 1e-9  # so that a grid line on the edge of the convection zone lies within it
_MOST_SHORTENING = 200.0


@inlined
def _touches(exposure: Record, lane: int) -> bool:
    """Whether there is water, or a stated content, on the face."""
    if has(exposure, WET) or has(exposure, CONTENT) or has(exposure, SOLUTION):
        return not has(exposure, WET) or exposure.wetted[lane] > 0.5
    return exposure.wetted[lane] > 0.5


@kernel
def _outside(work: Work, contact: Record, lane: int) -> float:
    """The free chloride that an exposure sets."""
    group = work.control[0].group
    exposure = work.exposures[group, contact.exposure]
    is_rinsed = exposure.now[RAIN, lane] > 0.5 and not exposure.now[WET, lane] > 0.5
    passing = 0.0 if is_rinsed else exposure.now[CHLORIDE_PASSING, lane]
    if not has(exposure, CONTENT):
        return passing * exposure.now[SOLUTION, lane]
    material, pore = (
        work.materials[group, work.sites[contact.site].material],
        work.pores[contact.site],
    )
    total, guess = passing * exposure.now[CONTENT, lane], pore.free_chloride[lane]
    return free_for(work.isotherms, material, pore, lane, total, guess)


@kernel
def hold_surfaces(work: Work) -> None:
    balance, exposures = work.balances[CHLORIDE], work.exposures[work.control[0].group]
    for contact in work.contacts:
        row, exposure = balance[contact.site], exposures[contact.exposure]
        for lane in range(len(row.value)):
            is_held = exposure.chloride_transfer[lane] == 0.0 and _touches(exposure, lane)
            if is_held and contact.depth <= exposure.convection_depth[lane] * _ROUNDED_UP:
                hold(row, lane, _outside(work, contact, lane))


@kernel
def shorten_convection_edges(work: Work) -> None:
    """An edge that leaves the convection zone counts only from where it leaves it."""
    balance, exposures = work.balances[CHLORIDE], work.exposures[work.control[0].group]
    lanes = len(balance[0].value)
    for row in balance:
        for lane in range(lanes):
            row.change[lane] = 1e30  # for now, the depth below the zone
    for contact in work.contacts:
        row, depth = balance[contact.site], exposures[contact.exposure].convection_depth
        for lane in range(lanes):
            if depth[lane] > 0.0:
                row.change[lane] = min(row.change[lane], contact.depth - depth[lane] * _ROUNDED_UP)
    for index in range(len(work.links)):
        tail, head = balance[work.links[index].tail], balance[work.links[index].head]
        for lane in range(lanes):
            upper = min(tail.change[lane], head.change[lane])
            lower = max(tail.change[lane], head.change[lane])
            crosses = upper <= 0.0 < lower
            work.couplings[index].shortening[lane] = (
                min(1.0 - upper / lower, _MOST_SHORTENING) if crosses else 1.0
            )


@kernel
def add_transfer(work: Work) -> None:
    solubility = work.materials[0, 0].solubility
    group, balance = work.control[0].group, work.balances[CHLORIDE]
    process, has_flow = work.processes[group, CHLORIDE], work.processes[group, MOISTURE].is_on
    for contact in work.contacts:
        row, exposure = balance[contact.site], work.exposures[group, contact.exposure]
        if exposure.chloride_transfer[0] == 0.0 or contact.depth > 0.0:
            continue
        for lane in range(len(row.value)):
            if not _touches(exposure, lane):
                continue
            film = (
                contact.area
                * exposure.chloride_transfer[lane]
                * work.pores[contact.site].water[lane]
            )
            soaking = 0.0
            if has_flow and exposure.wetted[lane] > 0.5:
                soaking = work.wetness[contact.site].intake[lane]
            entering, leaving = film + max(soaking, 0.0), film + max(-soaking, 0.0)
            flux = entering * _outside(work, contact, lane) - leaving * min(
                row.value[lane], solubility
            )
            let_in(row, process, lane, flux, leaving * (row.value[lane] <= solubility))
