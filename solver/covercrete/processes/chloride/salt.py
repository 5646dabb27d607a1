"""This module handles salt that comes out of solution, and the effect of brine on evaporation."""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import material_at, take_out_at_once
from covercrete.processes.chloride.binding import CHLORIDE_IN_SOLID_SALT
from covercrete.processes.chloride.records import ChlorideWork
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
