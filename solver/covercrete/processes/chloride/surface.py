"""These are chloride's conditions at faces, under coatings, and in the convection zone."""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import acts, add_exposure_source, global_max, hold, is_given
from covercrete.kernel.layout import Contact
from covercrete.processes.chloride.advection import upwind_conductance
from covercrete.processes.chloride.records import ChlorideExposure, ChlorideWork, own_material
from covercrete.processes.chloride.salt import wash_off_the_crust
from covercrete.processes.chloride.storage import free_for, total_for
from covercrete.simd.builtins import in_any_lane, not_inlined

_ROUNDED_UP = 1 + 1e-9  # so that a grid line on the edge of the convection zone lies within it
_MOST_SHORTENING = 200.0  # the largest factor on a link that leaves the convection zone
_TIGHT = 0.01  # a coating that passes less does not keep up the initial content under it
# Under a coating, a value is held by a penalty of this many times the site's diagonal.
_PENALTY = 1e4


def _note_new_coatings(work: ChlorideWork) -> None:
    """Record the highest free chloride when a coating is applied, as the coating seals it in."""
    control = work.control
    for position in range(len(work.exposures)):
        exposure = work.chloride_exposures[control.group, position]
        if in_any_lane(work.signals[exposure.passing].now < exposure.passed - 1e-12):
            highest = 0.0 * exposure.passed
            for site in range(len(work.rows)):
                highest = max(highest, work.rows[site].past_value[control.newest])
            if control.is_shared:
                highest = 0.0 * highest + global_max(work, highest)
            exposure.sealed_in = min(highest, work.chloride.solubility)


@not_inlined
def _set_bounds(work: ChlorideWork, index: int, exposure: ChlorideExposure) -> None:
    """Set the free chloride below which chloride enters at a contact, and above which it leaves.

    A coating lets a share of the difference from the concrete's own content act. Above that nothing
    passes, up to a limit that grows with what it sealed in and with its tightness, since drying or
    carbonation can raise the content under it.
    """
    contact, own = work.contacts[index], work.chloride_contacts[index]
    site = contact.site
    passing = work.signals[exposure.passing].now
    outside = (1.0 - contact.rinsed) * work.signals[exposure.outside].now
    fresh, sealed_in = own.initial, exposure.sealed_in
    if exposure.is_content:
        fresh = own_material(work, site).initial
        sealed_in = total_for(work, site, sealed_in)[0] if is_given(exposure.passing) else fresh
    lowest = passing * outside + (1.0 - passing) * min(fresh, outside) * min(passing / _TIGHT, 1.0)
    held_back = (1.0 - passing) * max(fresh, sealed_in) / max(passing, _TIGHT * _TIGHT)
    highest = max(passing * outside + held_back, lowest)
    if exposure.is_content:
        is_apart = in_any_lane(highest > lowest * (1 + 1e-9))
        lowest = free_for(work, site, lowest, own.lowest)
        highest = free_for(work, site, highest, own.highest) if is_apart else lowest
    own.lowest = lowest
    own.highest = np.where(highest > lowest * (1 + 1e-9), highest, lowest)


def _is_soaked_in_turns(work: ChlorideWork, exposure: ChlorideExposure) -> bool:
    """Tell whether water moves, and the exposure brings chloride only while the face is wet."""
    return work.chloride.has_flow != 0 and not exposure.is_constant


def hold_surfaces(work: ChlorideWork) -> None:
    """Set the bounds and the Dirichlet values at the contacts, and wash off wetted crusts."""
    _note_new_coatings(work)
    for index in range(len(work.contacts)):
        contact, own = work.contacts[index], work.chloride_contacts[index]
        exposure = work.chloride_exposures[work.control.group, contact.exposure]
        is_within = contact.depth <= exposure.convection_depth * _ROUNDED_UP
        is_open = ((contact.wetted > 0.5) | (exposure.is_constant != 0)) & is_within
        own.is_open = is_open & acts(work, contact)
        if in_any_lane(own.is_open > 0.5):
            _set_bounds(work, index, exposure)
            is_held = (own.is_open > 0.5) & (exposure.transfer == 0.0) & (own.highest == own.lowest)
            if _is_soaked_in_turns(work, exposure):
                wash_off_the_crust(work, contact.site, own.is_open * (exposure.transfer == 0.0))
            else:
                hold(work.rows[contact.site], is_held, own.lowest)


def shorten_convection_links(work: ChlorideWork) -> None:
    """Shorten each link that leaves the convection zone, to count only from where it leaves."""
    rows = work.rows
    for site in range(len(rows)):
        rows[site].change = 1e30  # it is borrowed here for the depth below the zone
    for index in range(len(work.contacts)):
        contact = work.contacts[index]
        depth = work.chloride_exposures[work.control.group, contact.exposure].convection_depth
        row = rows[contact.site]
        below = min(row.change, contact.depth - depth * _ROUNDED_UP)
        row.change = np.where((depth > 0.0) & acts(work, contact), below, row.change)
    for index in range(len(work.links)):
        tail, head = rows[work.links[index].tail], rows[work.links[index].head]
        upper, lower = min(tail.change, head.change), max(tail.change, head.change)
        work.convection_links[index].shortening = np.where(
            (upper <= 0.0) & (lower > 0.0), min(1.0 - upper / lower, _MOST_SHORTENING), 1.0
        )


def _through_a_film(work: ChlorideWork, index: int, film: Real) -> tuple[Real, Real]:
    """Return the flux into a contact by a Robin condition and with the water, and its slope."""
    contact, own = work.contacts[index], work.chloride_contacts[index]
    value = work.rows[contact.site].value
    solubility = work.chloride.solubility
    free = min(value, solubility)
    outside = min(max(free, own.lowest), own.highest)
    flux = film * (outside - free)
    slope = film * ((outside != free) | (own.highest == own.lowest))
    if work.chloride.has_flow:
        soaking = contact.wetted * work.wetness[contact.site].intake
        flux += max(soaking, 0.0) * own.lowest + min(soaking, 0.0) * free
        slope -= min(soaking, 0.0)
    return flux, slope * (value <= solubility)


def _film(work: ChlorideWork, contact: Contact, exposure: ChlorideExposure) -> Real:
    """Return the conductance of the surface film.

    It is the stated one, or else that of the concrete between the face and the middle of its site.

    Holding that site at the outside value would flush the brine that drying has left in it, most
    of which the suction carries inward. That error would be first order in the size of the cell.
    """
    site = contact.site
    stated = contact.area * exposure.transfer * work.pores[site].water
    if not _is_soaked_in_turns(work, exposure):
        return stated
    depth = 0.5 * work.sites[site].volume / contact.area
    half_site = contact.area * work.rows[site].conductivity / depth
    return np.where(stated > 0.0, stated, upwind_conductance(half_site, work.wetness[site].intake))


def add_surface_fluxes(work: ChlorideWork) -> None:
    """Add the fluxes through the faces, and the loss of crust.

    Call it after the links' fluxes, which tell whether a coating holds chloride back.
    """
    for index in range(len(work.contacts)):
        contact, own = work.contacts[index], work.chloride_contacts[index]
        row = work.rows[contact.site]
        exposure = work.chloride_exposures[work.control.group, contact.exposure]
        is_open = own.is_open * (1.0 - row.held)
        has_film = in_any_lane(exposure.transfer > 0.0) or _is_soaked_in_turns(work, exposure)
        if has_film and in_any_lane(is_open > 0.0):
            flux, slope = _through_a_film(work, index, _film(work, contact, exposure))
            add_exposure_source(work, contact.site, is_open * flux, is_open * slope)
        elif in_any_lane(is_open > 0.0):
            if_sealed = row.value + row.change / row.diagonal
            bounded = min(max(if_sealed, own.lowest), own.highest)
            film = is_open * (bounded != if_sealed) * _PENALTY * row.diagonal
            add_exposure_source(work, contact.site, film * (bounded - row.value), film)
        if in_any_lane(exposure.crust_loss > 0.0) and contact.depth == 0.0 and acts(work, contact):
            solid = row.value - work.chloride.solubility
            loss = (solid > 0.0) * exposure.crust_loss * work.pores[contact.site].water
            loss *= work.sites[contact.site].volume
            add_exposure_source(work, contact.site, -loss * solid, loss)
