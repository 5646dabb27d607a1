"""This module gives the porosity and the climate of the pores, which the processes share."""

from covercrete.arrays import Floats
from covercrete.processes.inputs import Inputs, Material
from covercrete.sections.exposure import Exposed, Exposure, is_saturated
from covercrete.values.fields import NOMINAL_POROSITY
from covercrete.values.histories import Signal


def porosity(batch: Inputs, material: Material) -> Floats:
    stated = material.concrete.porosity
    return batch(NOMINAL_POROSITY if stated is None else stated)


def ambient(case: Exposed, exposure: Exposure, key: str) -> Signal | None:
    """Return an exposure's temperature or humidity, or failing that another exposure's."""
    if key == "humidity" and is_saturated(case, exposure):
        return None
    signals = (getattr(table, key) for table in (exposure, *case.exposure))
    return next((signal for signal in signals if signal is not None), None)
