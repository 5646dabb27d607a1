"""This module reads a sampled window's means from the kernel's tables, and writes them back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from covercrete.arrays import Flags, Floats
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.means_layout import (
    BACKWARD,
    BOUNDARY_JACOBIAN,
    DRIFT,
    FLUX,
    FORWARD,
    HEAD_WEIGHT,
    MOBILE,
    RATE,
    SITE_SLOW_FACTOR,
    SLOW_FACTOR,
    SOURCE,
    TAIL_WEIGHT,
    VALUE,
    WEIGHT,
)

# Outside these multiples of the mean conductance, a flux is taken to have some other cause.
_LEAST_SHARE = 0.5
_LEAST_SHARE_AT_A_FRONT = 0.02
_MOST_DISPERSION = 30.0
_ALWAYS = 0.999  # a mean above this share of the ceiling has been at the ceiling all the time
_TRACE = 1e-6  # below this share of the typical value, a difference says nothing of the conductance


@dataclass(frozen=True)
class Means:
    """These are the coefficients of the averaged equations, by process."""

    time: float  # the middle of the window
    links: list[Floats]
    sites: list[Floats]

    @classmethod
    def gathered(cls, works: list[ProcessWork], start: float, end: float) -> Self:
        links, sites = [], []
        flow = sum(work.link_means.all.total[:, FLUX] for work in works if work.state.is_a_flow)
        for work in works:
            at_sites = work.site_means.all.total / (end - start)
            totals = work.link_means.all.total
            at_sites[:, [BOUNDARY_JACOBIAN, RATE]] /= np.maximum(at_sites[:, [WEIGHT]], 1e-300)
            at_sites[:, [SOURCE, BOUNDARY_JACOBIAN]] /= at_sites[:, [SITE_SLOW_FACTOR]]
            mobile = at_sites[:, MOBILE].copy()
            is_capped = mobile < at_sites[:, VALUE] - 1e-9 * np.abs(mobile)
            coefficients = _link_coefficients(work, totals / (end - start), mobile, is_capped)
            links.append(np.stack([*coefficients, flow / totals[:, SLOW_FACTOR]], axis=1))
            # A store above the ceiling that never empties, such as a crust, does not move at all.
            is_capped_at_times = is_capped & (mobile < _ALWAYS * work.state.ceiling)
            at_sites[:, MOBILE] = np.divide(
                mobile, at_sites[:, VALUE], np.ones_like(mobile), where=is_capped_at_times
            )
            sites.append(at_sites)
        return cls((start + end) / 2, links, sites)


def _link_coefficients(
    work: ProcessWork, means: Floats, values: Floats, is_capped: Flags
) -> tuple[Floats, Floats, Floats]:
    """Return each link's FORWARD, BACKWARD and STEADY, from its sampled means.

    Any coefficients that give the sampled flux at the sampled values would be exact at that time.
    They last longest if they follow the cause of the flux. So a flux that runs down the gradient
    becomes diffusion beside the mean flow, and only one that is pumped against it stays a drift.
    """
    tails, heads = values[work.links.all.tail], values[work.links.all.head]
    flux = means[:, FLUX]
    if not work.state.is_proportional:
        forward = means[:, FORWARD] / means[:, SLOW_FACTOR]
        backward = means[:, BACKWARD] / means[:, SLOW_FACTOR]
        return forward, backward, flux - (forward * tails - backward * heads)
    # Central fluxes can leave a negative coefficient.
    deficit = np.minimum(means[:, [FORWARD, BACKWARD]].min(axis=1), 0.0)
    forward = (means[:, FORWARD] - deficit) / means[:, TAIL_WEIGHT]
    backward = (means[:, BACKWARD] - deficit) / means[:, HEAD_WEIGHT]
    drift = means[:, DRIFT] / means[:, SLOW_FACTOR]
    usual = np.minimum(forward, backward)
    diffused = flux / means[:, SLOW_FACTOR] - drift * np.where(drift > 0, tails, heads)
    gap = tails - heads
    trace = _TRACE * work.state.typical_value
    conductance = (diffused * gap + usual * trace**2) / (gap**2 + trace**2)
    least = _LEAST_SHARE if work.state.is_smooth else _LEAST_SHARE_AT_A_FRONT
    is_diffusion = (least * usual <= conductance) & (conductance <= _MOST_DISPERSION * usual)
    is_diffusion &= ~(is_capped[work.links.all.tail] | is_capped[work.links.all.head])
    forward = np.where(is_diffusion, conductance + np.maximum(drift, 0), forward)
    backward = np.where(is_diffusion, conductance + np.maximum(-drift, 0), backward)
    return forward, backward, 0 * forward


def start_gathering(works: list[ProcessWork]) -> None:
    for work in works:
        for means in (work.link_means.all, work.site_means.all):
            means.total = means.last_gain = 0.0


def interpolate_between(works: list[ProcessWork], early: Means, late: Means) -> None:
    """Give the kernel the two sets of means that it is to interpolate between."""
    works[0].control.mean_times = early.time, late.time
    for position, work in enumerate(works):
        links, sites = work.link_means.all, work.site_means.all
        links.early, links.late = early.links[position], late.links[position]
        sites.early, sites.late = early.sites[position], late.sites[position]
