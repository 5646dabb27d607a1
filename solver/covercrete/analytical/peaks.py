"""The times at which a closed form must be read, so that no peak at the steel falls between two.

Concrete damps a wave of the surface content by exp(−s), with s = x √(ω / 2D) at the depth x.
Readings a time h apart miss (ω h)²/8 of its crest. That is most for the wave with s = 4, unless the
history repeats so soon that it has no such wave.
"""

import numpy as np

from covercrete.analytical.chloride import Ingress
from covercrete.arrays import Floats, Integers
from covercrete.values.histories import History
from covercrete.values.timeline import Timeline

_MISSED = 1e-3  # of the wave's amplitude at the surface
_WORST_DAMPING = 4.0
_MOST_IN_A_PERIOD, _MOST_IN_AN_INTERVAL = 24, 32


def falling_lines(ingress: Ingress, end: float) -> list[Timeline]:
    """Those of the exposure's histories that fall at some time; only they bring peaks."""
    first, signal, lines = ingress.batch.take(slice(1)), ingress.signal, []
    if coating := ingress.exposure.coating_against("chloride"):
        lines.append(coating.passing(first))
    if isinstance(signal, History):
        lines.append(signal.timeline(first, end))
    falls = isinstance(signal, History) and np.any(ingress.batch(signal.trend) < 0)
    lines = [own for own in lines if falls or np.isfinite(own.period) or _falls(own)]
    # Only "erf" follows a history that repeats.
    return [line for line in lines if ingress.model == "erf" or np.isinf(line.period)]


def _falls(line: Timeline) -> bool:
    return bool(np.any(np.diff(line.values) < 0))


def readings_between(
    ingress: Ingress, depths: list[Floats], times: Floats, lines: list[Timeline]
) -> Integers:
    """Into how many parts each interval must be cut, as (samples, intervals)."""
    zone = ingress.batch.column(ingress.exposure.convection_depth)
    depth = np.maximum(np.min(np.broadcast_arrays(*depths), axis=0) - zone, 1e-5)
    spans, period = np.diff(times), max(line.period for line in lines)
    diffusivity = np.maximum(np.diff(ingress.spread(times)) / spans, 1e-30)
    damping = np.maximum(depth * np.sqrt(np.pi / (period * diffusivity)), _WORST_DAMPING)
    frequency = 2 * diffusivity * (damping / depth) ** 2
    left = np.exp(-np.minimum(damping, 50))
    parts = np.where(2 * left > _MISSED, spans * frequency * np.sqrt(left / (8 * _MISSED)), 1)
    most = np.maximum(_MOST_IN_A_PERIOD * spans / period, _MOST_IN_AN_INTERVAL * np.isinf(period))
    counts = np.ceil(np.minimum(parts, most)).clip(min=1).astype(np.intp)
    return np.broadcast_to(counts, (ingress.batch.size, len(spans)))


def finer_times(times: Floats, counts: Integers, lines: list[Timeline]) -> Floats:
    """With each interval cut into so many parts, and with the few corners of any plain table."""
    parts = [
        np.linspace(times[k], times[k + 1], counts[k], False) for k in np.flatnonzero(counts > 1)
    ]
    corners = [
        line.times[line.times < times[-1]]
        for line in lines
        if np.isinf(line.period) and len(line.times) < len(times)
    ]
    return np.unique(np.concatenate([times, *parts, *corners]))


def highest_since_last(values: Floats, finer: Floats, times: Floats) -> Floats:
    """From (samples, finer times) to (samples, times)."""
    starts = np.searchsorted(finer, times[:-1]) + 1
    return np.hstack([values[:, :1], np.maximum.reduceat(values, starts, axis=1)])
