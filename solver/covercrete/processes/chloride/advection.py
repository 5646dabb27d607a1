"""This module gives the flux of chloride that liquid water carries along the links.

Taking the flow upwind smears the thin peak of brine that each wetting pushes in, and needs cells of
a few micrometres. So the flux is central where the profile is smooth, and upwind only at extremes
and steep fronts, as a flux limiter decides from the predictor of the step.
"""

import numpy as np

from covercrete.arrays import Real
from covercrete.processes.chloride.records import ChlorideWork

# A rise that is up to this many times the one upstream is taken centrally. 2 would rule out every
# wiggle on an even grid; cells that grow with depth allow more.
_STEEPEST = 3.0


def upwind_conductance(conductance: Real, flow: Real) -> Real:
    """Return what is left of a conductance once the flow is taken upwind.

    This is Patankar's fit to the exact steady profile: central when slow, upwind when fast.
    """
    return conductance * np.maximum(1.0 - 0.1 * abs(flow) / (abs(conductance) + 1e-300), 0.0) ** 5


def choose_central_shares(work: ChlorideWork) -> None:
    """Set the flux limiter of each link, from the predicted profile."""
    salts = work.salts
    solubility = work.chloride.solubility
    for site in range(len(salts)):
        salt = salts[site]
        salt.is_smooth = 1.0
        salt.free = salt.lowest = salt.highest = min(work.rows[site].value, solubility)
    for index in range(len(work.contacts)):
        salt = salts[work.contacts[index].site]
        own = work.chloride_contacts[index]
        outside = np.where(own.is_open > 0.5, own.lowest, salt.free)
        salt.lowest = min(salt.lowest, outside)
        salt.highest = max(salt.highest, outside)
    for index in range(len(work.links)):
        tail, head = salts[work.links[index].tail], salts[work.links[index].head]
        tail.lowest = min(tail.lowest, head.free)
        tail.highest = max(tail.highest, head.free)
        head.lowest = min(head.lowest, tail.free)
        head.highest = max(head.highest, tail.free)
    for index in range(len(work.links)):
        tail, head = salts[work.links[index].tail], salts[work.links[index].head]
        rise = head.free - tail.free
        # How far the profile goes on in the same sense, upstream of the link.
        before_tail = np.where(rise > 0.0, tail.free - tail.lowest, tail.highest - tail.free)
        beyond_head = np.where(rise > 0.0, head.highest - head.free, head.free - head.lowest)
        upstream_rise = np.where(work.flows[index].liquid > 0.0, before_tail, beyond_head)
        work.advection[index].central = min(_STEEPEST * upstream_rise / (abs(rise) + 1e-300), 1.0)


def has_undershot(work: ChlorideWork, site: int, value: Real) -> Real:
    """Flag the lanes in which a site has newly fallen below zero, and take its links upwind.

    That happens where the predictor missed a front.
    """
    salt = work.salts[site]
    is_low = value < -1e-6 * work.state.typical_value
    is_new = is_low & (salt.is_smooth > 0.5)
    salt.is_smooth = np.where(is_low, 0.0, salt.is_smooth)
    return is_new


def advection_coefficients(work: ChlorideWork, index: int, conductance: Real) -> tuple[Real, Real]:
    """Return the two coefficients of a link's flux by advection and diffusion.

    The flux is the first times the tail's concentration, less the second times the head's.
    """
    flow, link = work.flows[index].liquid, work.links[index]
    central = work.advection[index].central
    central *= work.salts[link.tail].is_smooth * work.salts[link.head].is_smooth
    upwind = upwind_conductance(conductance, flow)
    left = upwind + central * (conductance - 0.5 * abs(flow) - upwind)
    return left + max(flow, 0.0), left + max(-flow, 0.0)
