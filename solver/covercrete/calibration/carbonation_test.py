"""From carbonation depths under any history of CO₂ and climate, to the diffusivity behind them.

A sharp front goes as √(∫D_g g dt), so each depth has an equivalent time under steady conditions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from covercrete.calibration.measured_face import MeasuredFace
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.case.parameter_sets.exposure_classes import CO2
from covercrete.case.sections.exposure import Exposure
from covercrete.case.sections.profiles import Front
from covercrete.laws.constants import MILLIMETRE, MOST_CO2_IN_AIR, YEAR
from covercrete.processes.carbonation.keys import Carbonation
from covercrete.processes.carbonation.laws import STANDARD_HUMIDITY
from covercrete.processes.carbonation.uptake import co2_dose, uptake
from covercrete.processes.pores import ambient
from covercrete.values.extremes import extremes
from covercrete.values.histories import History

# A sharp front depends only on D_g / a, so this can be any plausible value.
CAPACITY = 80.0


@dataclass(frozen=True)
class CarbonationTest:
    """Of one group of depths. Its steady conditions are the means up to the oldest of them."""

    face: MeasuredFace
    fronts: list[Front]  # each with its equivalent time
    co2: float  # the mean
    uptake_rate: float  # D_g g, for a stated diffusivity of 1
    humidity: float | None  # at which the stated diffusivity holds; None without any
    is_accelerated: bool  # whether the case's own CO₂ is no air to forecast in

    def diffusivity(self, rate: Any) -> Any:
        """From a rate in mm/√yr."""
        return (rate * MILLIMETRE) ** 2 / YEAR * CAPACITY / (2 * self.uptake_rate)

    def rate_in_air(self, rate: float) -> float:
        return float(rate * np.sqrt(CO2 / self.co2))


def _first_humidity(case: Case, exposure: Exposure) -> float | None:
    humidity = ambient(case, exposure, "humidity")
    if isinstance(humidity, History):
        level = humidity.without_cycles(Batch(case), np.array([1.0]), YEAR).item()
    elif humidity is not None:
        level = Batch(case).scalar(humidity)
    return None if humidity is None else float(np.clip(round(level, 6), 0.01, 0.99))


def carbonation_test(case: Case, face: MeasuredFace, fronts: Sequence[Front]) -> CarbonationTest:
    stages = [*face.stages.values()]
    stages = stages or [
        (case.exposure or [Exposure.model_construct(faces=("all",))])[0].but(
            co2=CO2, start=0.0, end=np.inf
        )
    ]
    humidity = _first_humidity(case, stages[0])
    unit = Carbonation.model_construct(
        front="sharp",
        diffusivity=1.0,
        reference_humidity=humidity or STANDARD_HUMIDITY,
        humidity_law=case.carbonation.humidity_law if case.carbonation else None,
    )
    means = Batch(case.replaced(carbonation=unit))

    def total(integral: Any, front: Front) -> float:
        own = stages if front.co2 is None else [stage.but(co2=front.co2) for stage in stages]
        return float(sum(integral(means, stage, np.array([front.age])).item() for stage in own))

    uptakes = [total(uptake, front) for front in fronts]
    if min(uptakes) <= 0:
        message = "no CO₂ could enter before some depth was measured; check co2 and humidity"
        raise case.error("profiles", message)
    last = fronts[int(np.argmax(uptakes))]
    acted = sum(np.clip(last.age, stage.start, stage.end) - stage.start for stage in stages)
    rate = max(uptakes) / acted
    peaks = (extremes(means, stage.co2 or 0.0, last.age)[1][0] for stage in stages)
    return CarbonationTest(
        face,
        [replace(f, equivalent_time=own / rate) for f, own in zip(fronts, uptakes, strict=True)],
        total(co2_dose, last) / acted,
        rate,
        humidity,
        max(peaks) > MOST_CO2_IN_AIR,
    )
