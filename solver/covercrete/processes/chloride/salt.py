"""This module handles salt that comes out of solution, and the effect of brine on evaporation."""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import material_at, take_out_at_once
from covercrete.processes.chloride.binding import CHLORIDE_IN_SOLID_SALT
from covercrete.processes.chloride.records import ChlorideWork
from covercrete.processes.moisture.laws import water_activity
from covercrete.simd.builtins import in_any_lane


def split_off_the_crust(work: ChlorideWork) -> None:
    """Divide each site's chloride between the concrete and the crust on its face.

    Solid salt stays in the pores until they are full. The rest, and all at a face, is crust.
    """
    group = work.control.group
    solubility = work.chloride.solubility
    for position in range(len(work.exposures)):
        work.chloride_exposures[group, position].crust = 0.0
    for index in range(len(work.salts)):
        row = work.rows[index]
        site = work.sites[index]
        water = work.pores[index].water
        room = CHLORIDE_IN_SOLID_SALT * material_at(work, index).porosity - water * solubility
        crust = max(water * (row.value - solubility) - room * (site.depth > 1e-9), 0.0)
        work.salts[index].total = row.stored - crust
        work.salts[index].crust = crust
        work.chloride_exposures[group, work.salts[index].exposure].crust += site.volume * crust


def wash_off_the_crust(work: ChlorideWork, site: int, is_wet: Real) -> None:
    """Remove a site's crust where the face is wet, as the water dissolves and carries it away."""
    row = work.rows[site]
    salt = work.salts[site]
    solubility = work.chloride.solubility
    crust = is_wet * salt.past_crust
    if in_any_lane(crust > 0.0):
        take_out_at_once(work, site, crust)
        salt.past_crust -= crust
        row.value = np.where(crust > 0.0, solubility, row.value)
        newest = work.control.newest
        row.past_value[newest] = np.where(crust > 0.0, solubility, row.past_value[newest])


def anticipate_osmosis(work: ChlorideWork) -> None:
    """Add the flux that moisture will cause once it sees the present brine.

    Vapour moves towards brine and liquid returns, which spreads the salt like a fast diffusion.
    If that lagged, thin cells would need tiny steps. It vanishes when the two processes agree.
    """
    for index in range(len(work.links)):
        link, edge = work.links[index], work.couplings[index]
        tail, head = work.rows[link.tail], work.rows[link.head]
        near, near_slope = water_activity(tail.value)
        far, far_slope = water_activity(head.value)
        unseen = near - work.sorption[link.tail].activity - far + work.sorption[link.head].activity
        carried = 0.5 * (work.salts[link.tail].free + work.salts[link.head].free)
        share = carried * work.flows[index].osmotic * (1.0 - tail.held) * (1.0 - head.held)
        tail.change += share * unseen
        head.change -= share * unseen
        tail.diagonal -= share * near_slope
        head.diagonal -= share * far_slope
        edge.forward -= share * near_slope
        edge.backward -= share * far_slope


def publish_evaporation_response(work: ChlorideWork) -> None:
    """Tell moisture how much the free chloride at a face rises with more evaporation.

    The salt that is left behind spreads over the face's site and the depth below.
    """
    for index in range(len(work.contacts) if len(work.sorption) else 0):
        contact = work.contacts[index]
        row = work.rows[contact.site]
        sorption = work.sorption[contact.site]
        span = work.control.span
        in_the_site = work.sites[contact.site].volume * row.slope / span
        below = contact.area * contact.area * row.slope * row.conductivity / span
        sorption.salt_response = max(row.value, 0.0) / np.sqrt(in_the_site * in_the_site + below)
        sorption.evaporation = (contact.wetted - 1.0) * work.wetness[contact.site].intake
