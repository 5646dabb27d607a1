"""Exposure histories in time."""

import math

from covercrete.transport.kernel.compiling import inlined, kernel
from covercrete.transport.kernel.layout import (
    HEAT,
    HUMIDITY,
    MOISTURE,
    RAIN,
    SIGNAL_COUNT,
    TEMPERATURE,
    WET,
    Record,
    Records,
    Work,
)

_SAME_TIME = 1e-13  # relative


@inlined
def has(exposure: Record, signal: int) -> bool:
    return exposure.track[signal] >= 0


@inlined
def _knot_before(track: Record, knots: Records, time: float) -> tuple[int, float]:
    """The last knot at or before a time, and when the present repeat began."""
    start = track.period * math.floor(time / track.period) if track.period < math.inf else 0.0
    low, high = 0, track.knot_count
    while high - low > 1:
        middle = (low + high) // 2
        if knots[track.first_knot + middle].time <= time - start:
            low = middle
        else:
            high = middle
    return low, start


@kernel
def next_corner(work: Work, time: float) -> tuple[float, bool]:
    """The next time that a step must land on, and whether a history jumps there."""
    soonest, is_jump = math.inf, False
    for index in range(len(work.tracks)):
        track = work.tracks[index]
        if not track.has_corners:
            continue
        knot, start = _knot_before(track, work.knots, time * (1 + _SAME_TIME))
        if knot + 1 < track.knot_count:
            following = work.knots[track.first_knot + knot + 1]
            when = start + following.time
            if when < soonest * (1 - _SAME_TIME):
                soonest, is_jump = when, following.is_jump != 0
            elif when < soonest * (1 + _SAME_TIME):
                is_jump = is_jump or following.is_jump != 0
    return soonest, is_jump


@kernel
def read_exposures(work: Work, time: float) -> None:
    """Set every exposure to its values just before `time`."""
    group = work.control.group
    for index in range(len(work.exposures[group])):
        exposure = work.exposures[group, index]
        for signal in range(SIGNAL_COUNT):
            if not has(exposure, signal):
                continue
            track = work.tracks[exposure.track[signal]]
            knot, start = _knot_before(track, work.knots, time * (1 - _SAME_TIME))
            following = min(knot + 1, track.knot_count - 1)
            begins = work.knots[track.first_knot + knot].time
            span = work.knots[track.first_knot + following].time - begins
            share = min((time - start - begins) / span, 1.0) if span > 0 else 0.0
            first = track.first_level + group * track.group_stride
            early, late = work.levels[first + knot].value, work.levels[first + following].value
            value = early + share * (late - early) + exposure.trend[signal] * time
            exposure.now[signal] = min(max(value, track.lowest), track.highest)
        exposure.wetted = max(exposure.now[WET], exposure.now[RAIN])


@kernel
def take_ambient(work: Work) -> None:
    """Without their own process, each site has the values of the nearest exposure."""
    control = work.control
    exposures, processes = work.exposures[control.group], work.processes[control.group]
    if control.knows_humidity and not processes[MOISTURE].is_on:
        for index in range(len(work.sites)):
            outside = exposures[work.sites[index].humid_zone]
            work.pores[index].humidity = max(outside.now[HUMIDITY], outside.wetted)
    if control.knows_temperature and not processes[HEAT].is_on:
        for index in range(len(work.sites)):
            outside = exposures[work.sites[index].thermal_zone]
            work.pores[index].temperature = outside.now[TEMPERATURE]
