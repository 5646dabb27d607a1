"""This module evaluates the exposures' histories, and imposes them where no process solves."""

import math

import numpy as np

from covercrete.kernel.balance import acts
from covercrete.kernel.layout import ALWAYS_ONE, NO_JUMP, Signal
from covercrete.kernel.march_layout import MarchWork

_SAME_TIME = 1e-13  # relative


def _knot_before(work: MarchWork, signal: Signal, time: float) -> tuple[int, float]:
    """Return the last knot at or before a time, and the time at which that period began."""
    began = signal.start
    knots = work.knots
    first = signal.first_knot
    if signal.period < math.inf and time > began:
        began += signal.period * math.floor((time - began) / signal.period)
    knot = signal.last_found
    if knots[first + knot].time > time - began:
        knot = knot - 2 if knot > 2 and knots[first + knot - 2].time <= time - began else 0
    while knot + 1 < signal.knot_count and knots[first + knot + 1].time <= time - began:
        knot += 1
    signal.last_found = knot
    return knot, began


def next_corner(work: MarchWork, time: float, only_jumps: bool) -> tuple[float, int]:
    """Return the next knot's time that a step must land on, and how a history jumps there."""
    soonest, jump = math.inf, NO_JUMP
    for index in range(len(work.signals)):
        signal = work.signals[index]
        if not signal.has_corners or not signal.start <= time * (1 + _SAME_TIME) < signal.end:
            continue
        knot, began = _knot_before(work, signal, time * (1 + _SAME_TIME))
        if knot + 1 < signal.knot_count:
            following = work.knots[signal.first_knot + knot + 1]
            when = math.inf if only_jumps and following.jump == NO_JUMP else began + following.time
            if when < soonest * (1 - _SAME_TIME):
                soonest, jump = when, following.jump
            elif when < soonest * (1 + _SAME_TIME):
                jump = max(jump, following.jump)
    return soonest, jump


def read_signals(work: MarchWork, time: float) -> None:
    """Set every signal to its value just before `time`."""
    group = work.control.group
    for index in range(ALWAYS_ONE + 1, len(work.signals)):
        signal = work.signals[index]
        own_time = min(max(time, signal.start), signal.end)
        knot, began = _knot_before(work, signal, own_time * (1 - _SAME_TIME))
        following = min(knot + 1, signal.knot_count - 1)
        begins = work.knots[signal.first_knot + knot].time
        span = work.knots[signal.first_knot + following].time - begins
        share = min((own_time - began - begins) / span, 1.0) if span > 0 else 0.0
        first = signal.first_level + group * signal.group_stride
        early = work.levels[first + knot].value
        late = work.levels[first + following].value
        drift = work.trends[group, index].value * (own_time - signal.start)
        signal.now = min(max(early + share * (late - early) + drift, 0.0), signal.highest)


def _find_wet_faces(work: MarchWork) -> None:
    """Mark the contacts that are under water or rain, and the sites whose nearest face is."""
    signals, stage = work.signals, work.control.stage
    for index in range(len(work.contacts)):
        contact = work.contacts[index]
        exposure = work.exposures[contact.exposure]
        is_acting = acts(work, contact)
        is_soaked = (signals[exposure.wet].now > contact.wet_level) & is_acting
        contact.rinsed = (signals[exposure.rain].now > 0.5) & ~is_soaked & is_acting
        contact.wetted = np.where(is_soaked, 1.0, contact.rinsed)
    for site in range(len(work.sites)):
        zones = work.zones[stage, site]
        exposure = work.exposures[zones.wet]
        is_wet = (signals[exposure.wet].now > zones.wet_level) | (signals[exposure.rain].now > 0.5)
        work.pores[site].wetted = is_wet & (exposure.first_stage <= stage <= exposure.last_stage)


def impose_surroundings(work: MarchWork) -> None:
    """Set the wetness of the faces, and the humidity and temperature that no process solves for.

    Each site takes the values of its nearest exposure.
    """
    control, signals = work.control, work.signals
    if control.has_wetting:
        _find_wet_faces(work)
    if control.knows_humidity and not control.solves_water:
        for site in range(len(work.sites)):
            pore = work.pores[site]
            outside = work.exposures[work.zones[control.stage, site].humid]
            pore.humidity = max(signals[outside.humidity].now, pore.wetted)
    if control.knows_temperature and not control.solves_temperature:
        for site in range(len(work.sites)):
            outside = work.exposures[work.zones[control.stage, site].thermal]
            work.pores[site].temperature = signals[outside.temperature].now
