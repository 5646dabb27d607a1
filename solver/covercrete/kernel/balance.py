"""A process assembles its linear system with these functions, from fluxes and sources."""

import math

import numpy as np

from covercrete.arrays import Flags, Real
from covercrete.kernel.control import AVERAGED, EVERYWHERE, SAMPLED
from covercrete.kernel.layout import ALWAYS_ONE, Balance, Contact, Material, ProcessWork, Work
from covercrete.kernel.means_layout import BOUNDARY_JACOBIAN
from covercrete.kernel.requests import REDUCE_MAXIMUM
from covercrete.simd.builtins import call, in_any_lane, unlikely

# Steps of the averaged equations cost little beside the sampled cycles, so they are made tighter.
# In 2D and 3D their long steps take many more iterations, and the aim is looser.
_AVERAGED_IN_A_CHAIN, _AVERAGED_IN_A_FIELD = 0.1, 0.5


def global_max(work: Work, worst: Real) -> float:
    """Return the largest value over all lanes and ranks. NaN becomes infinity."""
    control = work.control
    control.shared = math.inf if in_any_lane(worst != worst) else np.max(worst)
    if control.is_shared:
        call(control.callback, work, REDUCE_MAXIMUM)
    return control.shared


def tolerance_of(work: ProcessWork) -> float:
    """Return the error that is allowed in one step, as a share of the unknown's scale."""
    factor = _AVERAGED_IN_A_CHAIN if work.control.is_chain else _AVERAGED_IN_A_FIELD
    return work.state.tolerance * (factor if work.control.cycles == AVERAGED else 1.0)


def weighted_sum(weights: Real, past: Real) -> Real:
    """Return the weighted sum of the values at the three accepted steps."""
    return weights[0] * past[0] + weights[1] * past[1] + weights[2] * past[2]


def in_series(first: Real, second: Real) -> Real:
    """Return the harmonic mean of a link's two conductivities, so that a blocked end blocks it."""
    if not in_any_lane(first != second):  # usual, and it saves a division
        return first
    return 2.0 * first * second / (first + second + 1e-300)


def material_at(work: Work, site: int) -> Material:
    return work.materials[work.control.group, work.sites[site].material]


def is_fresh(work: Work, site: int) -> bool:
    """Tell whether the concrete that is being placed includes this site."""
    control = work.control
    repairs_begin = len(work.placement_times) - control.repair_count
    return (
        control.repair == EVERYWHERE or work.sites[site].material == repairs_begin + control.repair
    )


def is_given(signal: int) -> bool:
    """Tell whether a signal comes from the case, and is not ALWAYS_ZERO or ALWAYS_ONE."""
    return signal > ALWAYS_ONE


def acts(work: Work, contact: Contact) -> bool:
    """Tell whether a contact's exposure has begun, and has not yet ended."""
    exposure = work.exposures[contact.exposure]
    return (exposure.first_stage <= work.control.stage) & (
        work.control.stage <= exposure.last_stage
    )


def is_on_a_face(work: Work, contact: Contact) -> bool:
    """Tell whether a contact lies on the face itself, under an exposure that is acting."""
    return acts(work, contact) & (contact.depth == 0.0)


def begin_at(row: Balance, value: Real, amount: Real) -> None:
    """Set the initial value and amount of a site."""
    row.value = value
    row.held = 0.0
    row.amount = amount
    row.stored = amount


def couple(work: ProcessWork, index: int, flux: Real, forward: Real, backward: Real) -> None:
    """Add a link's flux to the residuals of its two sites, and its derivatives to the Jacobian.

    The flux runs from tail to head. It grows by `forward` with the tail's value, and falls by
    `backward` with the head's.
    """
    link, edge = work.links[index], work.couplings[index]
    tail, head = work.rows[link.tail], work.rows[link.head]
    tail.change -= flux
    tail.diagonal += forward
    head.change += flux
    head.diagonal += backward
    if unlikely(work.control.cycles == SAMPLED):
        means = work.link_means[index]
        means.flux, means.forward, means.backward = flux, forward, backward
    if link.is_at_face:
        tail.boundary_jacobian += forward * head.held
        head.boundary_jacobian += backward * tail.held
        both_free = (1.0 - tail.held) * (1.0 - head.held)
        forward, backward = forward * both_free, backward * both_free
    edge.forward, edge.backward = forward, backward


def add_source(work: ProcessWork, site: int, flux: Real, slope: Real) -> None:
    """Add a source at a site. It falls by `slope` as the value there rises."""
    row = work.rows[site]
    row.change += flux
    row.diagonal += slope
    row.boundary_jacobian += slope
    work.state.supply += flux


def add_exposure_source(work: ProcessWork, site: int, flux: Real, slope: Real) -> None:
    """Add a source that follows the exposure, and record it for the mean over a sampled cycle."""
    add_source(work, site, flux, slope)
    if unlikely(work.control.cycles == SAMPLED):
        means = work.site_means[site]
        means.source += flux + slope * work.rows[site].value
        means.boundary_jacobian += slope


def take_out_at_once(work: ProcessWork, site: int, amount: Real) -> None:
    """Remove an amount from a site at the start of a step.

    The step must be the first after a jump in the exposure.
    """
    row = work.rows[site]
    newest = work.control.newest
    lost = amount * work.sites[site].volume
    row.base -= amount
    row.past_amount[newest] -= amount
    work.state.past_inflow[newest] -= lost
    if unlikely(work.control.cycles == SAMPLED):
        work.site_means[site].total[BOUNDARY_JACOBIAN] += lost


def hold(row: Balance, is_held: Flags, value: Real) -> None:
    """Make a site a Dirichlet node with this value, in the lanes where `is_held` is set."""
    row.held = np.where(is_held, 1.0, row.held)
    row.value = np.where(is_held, value, row.value)
