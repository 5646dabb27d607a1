"""This module computes ∫D_g g dt, by which alone time enters a sharp front under a flat face.

D_g is the diffusivity of CO₂, and g is its concentration at the surface.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from covercrete.arrays import Floats
from covercrete.processes.carbonation.keys import Carbonation
from covercrete.processes.carbonation.laws import (
    STANDARD_HUMIDITY,
    gas_humidity_factor,
    gas_temperature_factor,
)
from covercrete.processes.carbonation.properties import co2_capacity, co2_diffusivity
from covercrete.processes.inputs import Inputs, keys_of
from covercrete.processes.integrals import integral
from covercrete.processes.pores import ambient
from covercrete.sections.exposure import Exposure
from covercrete.values.histories import History, Signal, signal_at

Rate = Callable[[Floats], Floats]  # a function of the times since its exposure began


def _level(batch: Inputs, exposure: Exposure, signal: Signal, since: Floats) -> Floats:
    """Return a condition's values at some times since its exposure began."""
    is_dated = isinstance(signal, History) and signal.follows_the_calendar
    times = since + exposure.start if is_dated else since
    return np.maximum(signal_at(batch, signal, times), 0)


def accumulated(batch: Inputs, exposure: Exposure, times: Floats, rate: Rate) -> Floats:
    """Integrate a rate that follows an exposure's air, over the time for which that acts."""
    since = np.clip(times, exposure.start, exposure.end) - exposure.start
    climate = (ambient(batch, exposure, key) for key in ("humidity", "temperature"))
    histories = [signal for signal in (exposure.co2, *climate) if isinstance(signal, History)]
    coating = exposure.coating_against("co2")
    if not (histories or coating) or not since.any():
        return rate(since) * since
    corners = (
        coating.transmitted_share(batch, exposure.start).points_until(since.max())
        if coating
        else ()
    )
    return integral(
        batch, histories, since, lambda t: rate((t[1:] + t[:-1]) / 2) * np.diff(t), corners
    )


def surface_co2(batch: Inputs, exposure: Exposure, since: Floats) -> Floats:
    """Return the concentration of CO₂ at the surface, under any coating."""
    gas = _level(batch, exposure, exposure.co2 or 0.0, since)
    coating = exposure.coating_against("co2")
    return gas * coating.transmitted_share(batch, exposure.start).at(since) if coating else gas


def gas_diffusivity(batch: Inputs, exposure: Exposure, since: Floats) -> Floats:
    """Return the main concrete's diffusivity of CO₂, in the exposure's climate."""
    humidity, temperature = (ambient(batch, exposure, key) for key in ("humidity", "temperature"))
    standard = None if humidity is None else STANDARD_HUMIDITY
    value = co2_diffusivity(batch, batch.materials[0], standard)[:, None]
    if humidity is not None:
        by_papadakis = keys_of(batch, Carbonation).humidity_is_by_papadakis
        level = np.minimum(_level(batch, exposure, humidity, since), 1.0)
        value = value * gas_humidity_factor(by_papadakis, level)
    if temperature is not None:
        value = value * gas_temperature_factor(_level(batch, exposure, temperature, since))
    return value


def mean_gas_diffusivity(batch: Inputs, exposure: Exposure, times: Floats) -> Floats:
    """Return the mean diffusivity of CO₂ up to each time."""
    times = np.maximum(times, 1.0)
    return accumulated(batch, exposure, times, partial(gas_diffusivity, batch, exposure)) / times


def co2_dose(batch: Inputs, exposure: Exposure, times: Floats) -> Floats:
    """Return ∫g dt, the integral of the CO₂ at the surface, up to each time."""
    return accumulated(batch, exposure, times, partial(surface_co2, batch, exposure))


def uptake(batch: Inputs, exposure: Exposure, times: Floats) -> Floats:
    """Return ∫D_g g dt, as (samples or 1, times)."""

    def flux(since: Floats) -> Floats:
        return gas_diffusivity(batch, exposure, since) * surface_co2(batch, exposure, since)

    return accumulated(batch, exposure, times, flux)


def sharp_front(batch: Inputs, exposures: list[Exposure], times: Floats) -> Floats:
    """Return the depth of a sharp front, under exposures that follow each other on one face."""
    total = sum(uptake(batch, exposure, times) for exposure in exposures)
    return np.sqrt(2 * total / co2_capacity(batch, batch.materials[0])[:, None])
