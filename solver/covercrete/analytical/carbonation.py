"""This module gives the depth of carbonation, by fib 34's formula or by the exact sharp front."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.laws.constants import DAY, YEAR
from covercrete.processes.carbonation.closed_form_keys import FibCarbonation
from covercrete.processes.carbonation.laws import fib_humidity_factor
from covercrete.processes.carbonation.uptake import accumulated, sharp_front, surface_co2
from covercrete.processes.pores import ambient
from covercrete.sections.exposure import Exposure
from covercrete.values.histories import History

_WEATHER_TIME = 0.0767 * YEAR  # t_0 of fib's weather function


def carbonation_depth(batch: Batch, exposure: Exposure, times: Floats) -> Floats:
    """Return the depth of carbonation under a flat face, as (samples or 1, times)."""
    case = batch.case
    fib = case.needed(case.carbonation, "carbonation").fib
    if fib is None:
        return sharp_front(batch, [exposure], times)
    humidity = case.needed(ambient(case, exposure, "humidity"), "exposure.humidity")

    def rate(when: Floats) -> Floats:
        """Return k_e C_s, where fib's k_e is that of the mean humidity of a year."""
        if isinstance(humidity, History):
            level = humidity.without_cycles(batch, when, YEAR)
        else:
            level = batch.column(humidity)
        return fib_humidity_factor(np.clip(level, 0, 1)) * surface_co2(batch, exposure, when)

    return _fib_depth(batch, fib, accumulated(batch, exposure, times, rate), times)


def _fib_depth(batch: Batch, fib: FibCarbonation, dose: Floats, times: Floats) -> Floats:
    """Return the depth by fib 34's formula, where `dose` is ∫k_e C_s dt."""
    column = batch.column
    execution = (column(fib.curing) / (7 * DAY)) ** column(fib.curing_exponent)
    accelerated = column(fib.inverse_resistance or 0.0)
    natural = column(fib.test_factor) * accelerated + column(fib.test_error)
    wetness = column(fib.driving_rain) * column(fib.time_of_wetness)
    exponent = np.where(wetness > 0, wetness ** column(fib.weather_exponent) / 2, 0)
    weather = (_WEATHER_TIME / np.maximum(times, 1.0)) ** exponent
    return np.sqrt(2 * execution * natural * dose) * weather
