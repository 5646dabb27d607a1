"""This module chooses the times at which to read a closed form, so that no peak is missed.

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
_WORST_DAMPING = 4.0  # the s of the wave whose crest is missed most
_MOST_IN_A_PERIOD = 24
_MOST_IN_AN_INTERVAL = 32


def falling_timelines(ingress: Ingress, end: float) -> list[Timeline]:
    """Return the exposure's histories that fall at some time, as only they bring peaks."""
    first = ingress.batch.take(slice(1))
    signal = ingress.signal
    lines = []
    if coating := ingress.exposure.coating_against("chloride"):
        lines.append(coating.transmitted_share(first))
    if isinstance(signal, History):
        lines.append(signal.timeline(first, end))
    falls = isinstance(signal, History) and np.any(ingress.batch(signal.trend) < 0)
    lines = [own for own in lines if falls or np.isfinite(own.period) or _falls(own)]
    # Only "erf" follows a history that repeats.
    return [line for line in lines if ingress.model == "erf" or np.isinf(line.period)]


def _falls(line: Timeline) -> bool:
    return bool(np.any(np.diff(line.values) < 0))


def subinterval_counts(
    ingress: Ingress, depths: list[Floats], times: Floats, lines: list[Timeline]
) -> Integers:
    """Return into how many parts each interval must be cut, as (samples, intervals)."""
    zone = ingress.batch.column(ingress.exposure.convection_depth)
    depth = np.maximum(np.min(np.broadcast_arrays(*depths), axis=0) - zone, 1e-5)
    spans = np.diff(times)
    period = max(line.period for line in lines)
    diffusivity = np.maximum(np.diff(ingress.tau(times)) / spans, 1e-30)
    damping = np.maximum(depth * np.sqrt(np.pi / (period * diffusivity)), _WORST_DAMPING)
    frequency = 2 * diffusivity * (damping / depth) ** 2
    left = np.exp(-np.minimum(damping, 50))
    parts = np.where(2 * left > _MISSED, spans * frequency * np.sqrt(left / (8 * _MISSED)), 1)
    most = np.maximum(_MOST_IN_A_PERIOD * spans / period, _MOST_IN_AN_INTERVAL * np.isinf(period))
    counts = np.ceil(np.minimum(parts, most)).clip(min=1).astype(np.intp)
    return np.broadcast_to(counts, (ingress.batch.size, len(spans)))


def finer_times(times: Floats, counts: Integers, lines: list[Timeline]) -> Floats:
    """Cut each interval into `counts` parts, and add the corners of any short, aperiodic table."""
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
    """Reduce (samples, finer times) to (samples, times), keeping each interval's highest value."""
    starts = np.searchsorted(finer, times[:-1]) + 1
    return np.hstack([values[:, :1], np.maximum.reduceat(values, starts, axis=1)])
