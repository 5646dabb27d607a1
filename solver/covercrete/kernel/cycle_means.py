"""This module gathers the mean fluxes of a sampled cycle, and assembles the averaged equations.

Each link's mean flux is written as a linear function of the mean values at its ends, which is
exact for the sampled cycle. Where the flux is proportional to the unknown, the coefficients are
weighted by it. The pumping that cycles cause then appears as a drift, which can never lead below
zero. Both ends of a link get the same flux, so the averaged equations conserve mass too.
"""

import math

from covercrete.arrays import Real
from covercrete.kernel.balance import add_source, couple, hold, in_series
from covercrete.kernel.control import AVERAGED, PAST, SAMPLED, SEASONS, Control
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.means_layout import (
    BACKWARD,
    BOUNDARY_JACOBIAN,
    DRIFT,
    FLOW,
    FLUX,
    FORWARD,
    HEAD_WEIGHT,
    HELD,
    HUMIDITY,
    MOBILE,
    RATE,
    SITE_SLOW_FACTOR,
    SLOW_FACTOR,
    SOURCE,
    STEADY,
    TAIL_WEIGHT,
    TEMPERATURE,
    VALUE,
    WEIGHT,
    LinkMeans,
    SiteMeans,
)
from covercrete.kernel.requests import GATHER_MEANS, HOLD_AT_MEANS, PUBLISH_MEAN_WATER_FLUX
from covercrete.simd.builtins import unlikely

# Below this share of the typical value, as ahead of a front, all times are weighted alike.
_LEAST_WEIGHT = 1e-3


def _late_share(control: Control) -> float:
    """Return the weight of the later means in the interpolation.

    Outside the two times, the nearer means hold.
    """
    origin = control.mean_origin
    now = math.sqrt(max(control.step_end - origin, 0.0))
    early = math.sqrt(control.mean_times[0] - origin)
    late = math.sqrt(control.mean_times[1] - origin)
    return min(max((now - early) / (late - early), 0.0), 1.0) if late > early else 1.0


def _mean(means: LinkMeans | SiteMeans, part: int, share: float) -> Real:
    return means.early[part] + share * (means.late[part] - means.early[part])


def set_slow_factor(work: ProcessWork, site: int, slow_factor: Real) -> None:
    """Declare the factor on a site's fluxes that changes slowly, so that it is not interpolated."""
    if unlikely(len(work.site_means)):
        work.site_means[site].slow_factor = slow_factor


def cycled_rate(work: ProcessWork, site: int, rate: Real) -> Real:
    """Return a reaction's rate, or its mean over a cycle while cycles are averaged."""
    if unlikely(work.control.cycles == SAMPLED):
        work.site_means[site].rate = rate
    elif unlikely(work.control.cycles == AVERAGED):
        return work.site_means[site].rate
    return rate


def _integrate(control: Control, means: LinkMeans | SiteMeans, part: int, rate: Real) -> None:
    """Add the last step to an integral over time.

    It uses the steps' own BDF2 rule, as the net flux of a cycle is a small difference of large
    ones.
    """
    history_weight = -control.base_weights[(control.newest + 1) % PAST]
    means.last_gain[part] = gain = control.span * rate + history_weight * means.last_gain[part]
    means.total[part] += gain


def _gather(work: ProcessWork) -> None:
    """Add the accepted step to the integrals at all sites and links."""
    control = work.control
    state = work.state
    rows = work.rows
    least = _LEAST_WEIGHT * state.typical_value
    for site in range(len(rows)):
        row = rows[site]
        pore = work.pores[site]
        at_site = work.site_means[site]
        weight = max(row.value, least)
        _integrate(control, at_site, VALUE, row.value)
        _integrate(control, at_site, MOBILE, min(row.value, state.ceiling))
        _integrate(control, at_site, HELD, row.held)
        _integrate(control, at_site, SOURCE, at_site.source)
        _integrate(control, at_site, BOUNDARY_JACOBIAN, at_site.boundary_jacobian * weight)
        _integrate(control, at_site, RATE, at_site.rate * weight)
        _integrate(control, at_site, WEIGHT, weight)
        _integrate(control, at_site, SITE_SLOW_FACTOR, at_site.slow_factor)
        if not control.solves_water:
            _integrate(control, at_site, HUMIDITY, pore.humidity)
        if not control.solves_temperature:
            _integrate(control, at_site, TEMPERATURE, pore.temperature)
    for index in range(len(work.links)):
        link, means = work.links[index], work.link_means[index]
        tail = rows[link.tail]
        head = rows[link.head]
        forward = means.forward
        backward = means.backward
        flux = means.flux + forward * tail.change - backward * head.change
        slow_factor = in_series(
            work.site_means[link.tail].slow_factor, work.site_means[link.head].slow_factor
        )
        _integrate(control, means, SLOW_FACTOR, slow_factor)
        if state.is_proportional:
            _integrate(control, means, DRIFT, forward - backward)
            tail_weight = max(min(tail.value, state.ceiling), least)
            head_weight = max(min(head.value, state.ceiling), least)
            _integrate(control, means, TAIL_WEIGHT, slow_factor * tail_weight)
            _integrate(control, means, HEAD_WEIGHT, slow_factor * head_weight)
            remainder = flux - (forward * tail.value - backward * head.value)
            forward = forward * tail_weight + max(remainder, 0.0)
            backward = backward * head_weight + max(-remainder, 0.0)
        _integrate(control, means, FORWARD, forward)
        _integrate(control, means, BACKWARD, backward)
        _integrate(control, means, FLUX, flux)


def _hold_at_means(work: ProcessWork) -> None:
    """Impose the mean conditions.

    A site that is a Dirichlet node for part of each cycle is held at its mean.
    """
    control = work.control
    share = _late_share(work.control)
    for site in range(len(work.rows)):
        means, pore = work.site_means[site], work.pores[site]
        hold(work.rows[site], _mean(means, HELD, share) > 0.0, _mean(means, VALUE, share))
        means.rate = _mean(means, RATE, share)
        if not control.solves_water:
            pore.humidity = _mean(means, HUMIDITY, share)
        if not control.solves_temperature:
            pore.temperature = _mean(means, TEMPERATURE, share)


def _mobile(work: ProcessWork, site: int, share: float) -> tuple[Real, Real]:
    """Return the part of the mean value that moves, and its derivative."""
    part = _mean(work.site_means[site], MOBILE, share)
    moving = part * work.rows[site].value
    return min(moving, work.state.ceiling), part * (moving <= work.state.ceiling)


def _seasonal_factor(work: ProcessWork) -> Real:
    """Return the factor on the averaged fluxes, which is linear between the seasons' middles."""
    control, factors = work.control, work.state.seasonal_factors
    if control.season_length == 0.0:
        return 0.0 * factors[0] + 1.0
    seasons = (control.step_end - control.mean_origin) / control.season_length + (SEASONS - 0.5)
    before = int(seasons)
    early, late = factors[before % SEASONS], factors[(before + 1) % SEASONS]
    return early + (seasons - before) * (late - early)


def _add_mean_fluxes(work: ProcessWork) -> None:
    """Assemble the averaged fluxes along the links and from outside."""
    rows, share = work.rows, _late_share(work.control)
    seasonal_factor = _seasonal_factor(work)
    for index in range(len(work.links)):
        link, means = work.links[index], work.link_means[index]
        slow_factor = seasonal_factor * in_series(
            work.site_means[link.tail].slow_factor, work.site_means[link.head].slow_factor
        )
        forward = slow_factor * _mean(means, FORWARD, share)
        backward = slow_factor * _mean(means, BACKWARD, share)
        if work.state.is_carried:
            half = 0.5 * (work.mean_flows[index].flow - slow_factor * _mean(means, FLOW, share))
            deficit = min(min(forward + half, backward - half), 0.0)
            forward, backward = forward + half - deficit, backward - half - deficit
        tail, head = _mobile(work, link.tail, share), _mobile(work, link.head, share)
        flux = forward * tail[0] - backward * head[0] + _mean(means, STEADY, share)
        couple(work, index, flux, forward * tail[1], backward * head[1])
    for site in range(len(rows)):
        at_site = work.site_means[site]
        source = at_site.slow_factor * _mean(at_site, SOURCE, share)
        slope = at_site.slow_factor * _mean(at_site, BOUNDARY_JACOBIAN, share)
        add_source(work, site, source - slope * rows[site].value, slope)


def _publish_mean_water_flux(work: ProcessWork) -> None:
    """Give the averaged flow of water, not the sampled one, to the processes that it carries.

    A mean flow dies away as the member fills or dries, faster than the sampled cycles can follow.
    """
    rows, share = work.rows, _late_share(work.control)
    for index in range(len(work.links)):
        link, means = work.links[index], work.link_means[index]
        flow = _mean(means, FORWARD, share) * rows[link.tail].value
        flow += _mean(means, STEADY, share) - _mean(means, BACKWARD, share) * rows[link.head].value
        work.mean_flows[index].flow = flow


def cycle_means(work: ProcessWork, request: int) -> None:
    """Carry out a request of the time loop or of a process for the cycle means."""
    if request == GATHER_MEANS:
        _gather(work)
    elif request == HOLD_AT_MEANS:
        _hold_at_means(work)
    elif request == PUBLISH_MEAN_WATER_FLUX:
        _publish_mean_water_flux(work)
    else:
        _add_mean_fluxes(work)
