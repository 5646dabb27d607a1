"""This module gathers the mean fluxes of a sampled cycle, and assembles the averaged equations.

Each link's mean flux is written as a linear function of the mean values at its ends, which is
exact for the sampled cycle. Where the flux is proportional to the unknown, the coefficients are
weighted by it. The pumping that cycles cause then appears as a drift, which can never lead below
zero. Both ends of a link get the same flux, so the averaged equations conserve mass too.
"""

import math

from covercrete.arrays import Real
from covercrete.kernel.balance import add_source, couple, hold, in_series
from covercrete.kernel.layout import (
    AHEAD,
    AVERAGED,
    BACK,
    BOUNDARY_JACOBIAN,
    DRIFT,
    FLUX,
    GATHER_MEANS,
    HEAD_WEIGHT,
    HELD,
    HOLD_AT_MEANS,
    HUMIDITY,
    MOBILE,
    PACE,
    PAST,
    PUBLISH_MEAN_WATER_FLUX,
    RATE,
    SAMPLED,
    SOURCE,
    STEADY,
    TAIL_WEIGHT,
    TEMPERATURE,
    VALUE,
    WEIGHT,
    Control,
    LinkMeans,
    ProcessWork,
    SiteMeans,
)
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


def set_pace(work: ProcessWork, site: int, pace: Real) -> None:
    """Declare the factor on a site's fluxes that changes slowly, so that it is not interpolated."""
    if unlikely(len(work.site_means)):
        work.site_means[site].pace = pace


def cycled_rate(work: ProcessWork, site: int, rate: Real) -> Real:
    """Return a reaction's rate, or its mean over a cycle while cycles are averaged."""
    if unlikely(work.control.cycles == SAMPLED):
        work.site_means[site].rate = rate
    elif unlikely(work.control.cycles == AVERAGED):
        return work.site_means[site].rate
    return rate


def _add(control: Control, means: LinkMeans | SiteMeans, part: int, rate: Real) -> None:
    """Add the last step to an integral over time.

    It uses the steps' own BDF2 rule, as the net flux of a cycle is a small difference of large
    ones.
    """
    lean = -control.base_weights[(control.newest + 1) % PAST]
    means.last_gain[part] = gain = control.span * rate + lean * means.last_gain[part]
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
        _add(control, at_site, VALUE, row.value)
        _add(control, at_site, MOBILE, min(row.value, state.ceiling))
        _add(control, at_site, HELD, row.held)
        _add(control, at_site, SOURCE, at_site.source)
        _add(control, at_site, BOUNDARY_JACOBIAN, at_site.boundary_jacobian * weight)
        _add(control, at_site, RATE, at_site.rate * weight)
        _add(control, at_site, WEIGHT, weight)
        if not control.solves_water:
            _add(control, at_site, HUMIDITY, pore.humidity)
        if not control.solves_temperature:
            _add(control, at_site, TEMPERATURE, pore.temperature)
    for index in range(len(work.links)):
        link, means = work.links[index], work.link_means[index]
        tail = rows[link.tail]
        head = rows[link.head]
        ahead = means.forward
        back = means.backward
        flux = means.flux + ahead * tail.change - back * head.change
        pace = in_series(work.site_means[link.tail].pace, work.site_means[link.head].pace)
        _add(control, means, PACE, pace)
        if state.is_proportional:
            _add(control, means, DRIFT, ahead - back)
            tail_weight = max(min(tail.value, state.ceiling), least)
            head_weight = max(min(head.value, state.ceiling), least)
            _add(control, means, TAIL_WEIGHT, pace * tail_weight)
            _add(control, means, HEAD_WEIGHT, pace * head_weight)
            rest = flux - (ahead * tail.value - back * head.value)
            ahead = ahead * tail_weight + max(rest, 0.0)
            back = back * head_weight + max(-rest, 0.0)
        _add(control, means, AHEAD, ahead)
        _add(control, means, BACK, back)
        _add(control, means, FLUX, flux)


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


def _add_mean_fluxes(work: ProcessWork) -> None:
    """Assemble the averaged fluxes along the links and from outside."""
    rows, share = work.rows, _late_share(work.control)
    for index in range(len(work.links)):
        link, means = work.links[index], work.link_means[index]
        pace = in_series(work.site_means[link.tail].pace, work.site_means[link.head].pace)
        ahead = pace * _mean(means, AHEAD, share)
        back = pace * _mean(means, BACK, share)
        if work.state.is_carried:
            half = 0.5 * work.flow_corrections[index].flow
            lack = min(min(ahead + half, back - half), 0.0)
            ahead, back = ahead + half - lack, back - half - lack
        tail, head = _mobile(work, link.tail, share), _mobile(work, link.head, share)
        flux = ahead * tail[0] - back * head[0] + _mean(means, STEADY, share)
        couple(work, index, flux, ahead * tail[1], back * head[1])
    for site in range(len(rows)):
        at_site = work.site_means[site]
        boundary_jacobian = _mean(at_site, BOUNDARY_JACOBIAN, share)
        add_source(
            work,
            site,
            _mean(at_site, SOURCE, share) - boundary_jacobian * rows[site].value,
            boundary_jacobian,
        )


def _publish_mean_water_flux(work: ProcessWork) -> None:
    """Tell the processes that water carries how far its flow is from the sampled one.

    A mean flow dies away as the member fills or dries, faster than the sampled cycles can follow.
    """
    rows, share = work.rows, _late_share(work.control)
    for index in range(len(work.links)):
        link, means = work.links[index], work.link_means[index]
        flow = _mean(means, AHEAD, share) * rows[link.tail].value
        flow += _mean(means, STEADY, share) - _mean(means, BACK, share) * rows[link.head].value
        work.flow_corrections[index].flow = flow - _mean(means, FLUX, share)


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
