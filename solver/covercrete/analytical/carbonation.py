"""The depth of carbonation: fib 34's formula, or the exact sharp front."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.closed_forms import FibCarbonation
from covercrete.case.diffusion_time import ambient, integral
from covercrete.case.exposure import Exposure
from covercrete.case.histories import History, Signal, signal_at
from covercrete.case.properties import co2_capacity, co2_diffusivity
from covercrete.laws.carbonation import gas_temperature_factor
from covercrete.laws.constants import DAY, YEAR

_WEATHER_TIME = 0.0767 * YEAR


def _mean(batch: Batch, signal: Signal, times: Floats) -> Floats:
    """From first exposure to each time."""
    if not isinstance(signal, History):
        return batch.column(signal)

    def gained(ends: Floats) -> Floats:
        return np.maximum(signal_at(batch, signal, (ends[1:] + ends[:-1]) / 2), 0) * np.diff(ends)

    return integral(batch, [signal], times, gained) / np.maximum(times, 1e-300)


def mean_humidity(batch: Batch, exposure: Exposure) -> Floats | None:
    humidity, end = (
        ambient(batch.case, exposure, "humidity"),
        np.array([batch.case.timing.duration]),
    )
    return None if humidity is None else np.minimum(_mean(batch, humidity, end)[:, 0], 1)


def gas_diffusivity(batch: Batch, exposure: Exposure) -> Floats:
    """In the mean climate, as a column."""
    value = co2_diffusivity(batch, batch.case.material(None), mean_humidity(batch, exposure))[
        :, None
    ]
    if (temperature := ambient(batch.case, exposure, "temperature")) is not None:
        end = np.array([batch.case.timing.duration])
        value = value * gas_temperature_factor(_mean(batch, temperature, end))
    return value


def carbonation_depth(batch: Batch, exposure: Exposure, times: Floats) -> Floats:
    """Under a flat face, as (samples or 1, times)."""
    case, dose = batch.case, _mean(batch, exposure.co2 or 0.0, times) * times
    fib = case.needed(case.carbonation, "carbonation").fib
    if fib is not None:
        humidity = case.needed(mean_humidity(batch, exposure), "exposure.humidity")
        return _fib_depth(batch, fib, humidity[:, None], dose, times)
    capacity = co2_capacity(batch, case.material(None))[:, None]
    return np.sqrt(2 * gas_diffusivity(batch, exposure) * dose / capacity)


def _fib_depth(
    batch: Batch, fib: FibCarbonation, humidity: Floats, dose: Floats, times: Floats
) -> Floats:
    column = batch.column
    environment = ((1 - humidity**5) / (1 - 0.65**5)) ** 2.5
    execution = (column(fib.curing) / (7 * DAY)) ** column(fib.curing_exponent)
    natural = column(fib.test_factor) * column(fib.inverse_resistance or 0.0) + column(
        fib.test_error
    )
    wetness = column(fib.driving_rain) * column(fib.time_of_wetness)
    exponent = np.where(wetness > 0, wetness ** column(fib.weather_exponent) / 2, 0)
    weather = (_WEATHER_TIME / np.maximum(times, 1.0)) ** exponent
    return np.sqrt(2 * environment * execution * natural * dose) * weather
