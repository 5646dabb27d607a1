"""These are moisture's conditions at the exposed faces."""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import add_exposure_source, hold, is_given, is_on_a_face
from covercrete.kernel.layout import Contact, Work
from covercrete.laws.constants import WATER_DENSITY
from covercrete.processes.moisture.laws import saturation_pressure, water_activity
from covercrete.processes.moisture.records import MoistureWork
from covercrete.simd.builtins import in_any_lane

# Over brine a humidity cannot simply be held, so it gets a hundred times the outdoor transfer.
_NEARLY_HELD = 2e-5  # in s/m


def evaporation_slope(contact: Contact, transfer: Real) -> Real:
    """Return the volume of water that leaves per second and per pascal of vapour at the surface."""
    return (1.0 - contact.wetted) * contact.area * transfer / WATER_DENSITY


def outside_pressure(work: Work, contact: Contact, saturated: Real) -> Real:
    """Return the vapour pressure of the air.

    Air without a temperature of its own has the `saturated` pressure of the surface.
    """
    exposure = work.exposures[contact.exposure]
    if is_given(exposure.temperature):
        saturated = saturation_pressure(work.signals[exposure.temperature].now)
    return work.signals[exposure.humidity].now * saturated


def _has_salt_effect(work: MoistureWork, site: int) -> bool:
    return (
        work.moisture_materials[work.control.group, work.sites[site].material].has_salt_effect != 0
    )


def hold_surfaces(work: MoistureWork) -> None:
    for index in range(len(work.contacts)):
        contact = work.contacts[index]
        if not is_on_a_face(work, contact):
            continue
        row = work.rows[contact.site]
        air = work.exposures[contact.exposure].humidity
        if is_given(air) and not _has_salt_effect(work, contact.site):
            is_held = work.moisture_exposures[work.control.group, contact.exposure].transfer == 0.0
            hold(row, is_held & ~(row.held > 0.5), work.signals[air].now)
        hold(row, contact.wetted > 0.5, 1.0)


def _evaporation_of_brine(
    work: MoistureWork, contact: Contact, transfer: Real
) -> tuple[Real, Real]:
    """Return the evaporation from a face that holds brine, and its slope.

    Evaporation concentrates the brine, which slows the evaporation. That feedback is too strong to
    lag, so it acts here as a further resistance. Water that brine draws from the air beyond
    saturation runs off.
    """
    site = contact.site
    transfer = np.where(transfer > 0.0, transfer, _NEARLY_HELD)
    sorption = work.sorption[site]
    saturated = work.wetness[site].pressure
    humidity = work.rows[site].value
    activity = sorption.activity
    rate = evaporation_slope(contact, transfer) * saturated
    outside = min(outside_pressure(work, contact, saturated) / saturated, activity)
    resistance = -water_activity(work.free_chloride[site].value)[1] * sorption.salt_response
    rate /= 1.0 + rate * resistance
    leaving = rate * (activity * humidity - outside + resistance * sorption.evaporation)
    return leaving, rate * activity


def add_evaporation(work: MoistureWork) -> None:
    for index in range(len(work.contacts)):
        contact = work.contacts[index]
        if not (
            is_on_a_face(work, contact) and is_given(work.exposures[contact.exposure].humidity)
        ):
            continue
        transfer = work.moisture_exposures[work.control.group, contact.exposure].transfer
        if _has_salt_effect(work, contact.site):
            leaving, slope = _evaporation_of_brine(work, contact, transfer)
            add_exposure_source(work, contact.site, -leaving, slope)
        elif in_any_lane(transfer > 0.0):
            rate = evaporation_slope(contact, transfer)
            saturated = work.wetness[contact.site].pressure
            inside = work.rows[contact.site].value * saturated
            flux = rate * (outside_pressure(work, contact, saturated) - inside)
            add_exposure_source(work, contact.site, flux, rate * saturated)
