"""The pore space, which the processes share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from covercrete.arrays import Floats
from covercrete.laws.constants import WATER_DENSITY
from covercrete.values.histories import Signal

if TYPE_CHECKING:
    from covercrete.case.batch import Batch
    from covercrete.case.case import Case
    from covercrete.sections.exposure import Exposure
    from covercrete.sections.member import Material
    from covercrete.values.forms import Value

# It cancels from the equations wherever a case may leave the porosity out.
NOMINAL_POROSITY = 0.1


def porosity(batch: Batch, material: Material) -> Floats:
    stated = material.concrete.porosity
    return batch(NOMINAL_POROSITY if stated is None else stated)


def saturated_water(batch: Batch, material: Material) -> Floats:
    table = material.moisture and material.moisture.table
    return batch(table.water[-1] / WATER_DENSITY) if table else porosity(batch, material)


def knows_water(case: Case) -> bool:
    return case.concrete.porosity is not None or bool(case.moisture and case.moisture.table)


def age_at_exposure(material: Material) -> Value:
    ageing = material.chloride and material.chloride.ageing
    return ageing.age_at_exposure if ageing else 0.0


def is_saturated(case: Case, exposure: Exposure) -> bool:
    """Where chloride comes in with no word of air, a humidity elsewhere must not slow it."""
    if not exposure.brings_chloride or exposure.humidity is not None:
        return False
    return not any(other.co2 is not None and other.meets(exposure) for other in case.exposure)


def ambient(case: Case, exposure: Exposure, key: str) -> Signal | None:
    """An exposure's temperature or humidity, or failing that another's."""
    if key == "humidity" and is_saturated(case, exposure):
        return None
    signals = (getattr(table, key) for table in (exposure, *case.exposure))
    return next((signal for signal in signals if signal is not None), None)
