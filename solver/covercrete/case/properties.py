"""Properties that a case may give or leave to the mix, for every model alike."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.chloride import Chloride
from covercrete.case.member import Material
from covercrete.laws import mix
from covercrete.laws.diffusivity import aged_time, ageing_weight

# It cancels from the equations wherever a case may leave the porosity out.
NOMINAL_POROSITY = 0.1


def porosity(batch: Batch, material: Material) -> Floats:
    stated = material.concrete.porosity
    return batch(NOMINAL_POROSITY if stated is None else stated)


def reference_diffusivity(batch: Batch, chloride: Chloride) -> Floats:
    return batch(chloride.diffusivity) * batch(chloride.transfer_factor)


def aged_duration(batch: Batch, chloride: Chloride, times: Floats) -> Floats:
    """The integral of the ageing factor from first exposure, as (samples or 1, times)."""
    ageing = chloride.ageing
    if ageing is None:
        return np.atleast_2d(times)
    exponent, start = batch.column(ageing.exponent), batch.column(ageing.age_at_exposure)
    weight = ageing_weight(ageing.kind == "apparent", exponent)
    law = exponent, batch.column(ageing.reference_age), batch.column(ageing.until), weight
    return aged_time(start + times, *law) - aged_time(start, *law)


def co2_capacity(batch: Batch, material: Material) -> Floats:
    stated = batch.case.needed(material.carbonation, "carbonation").capacity
    if stated is not None:
        return batch(stated)
    binder = batch.case.needed(material.concrete.binder_content, "carbonation.capacity")
    return mix.co2_capacity(batch(binder))


def co2_diffusivity(batch: Batch, material: Material, humidity: Floats | float | None) -> Floats:
    """At 20 °C and a humidity; None where the case gives none."""
    carbonation = batch.case.needed(material.carbonation, "carbonation")
    if carbonation.diffusivity is None:
        ratio = batch.case.needed(material.concrete.water_cement, "carbonation.diffusivity")
        dry = mix.dry_co2_diffusivity(np.maximum(batch(ratio), mix.LEANEST_WATER_CEMENT))
    elif humidity is None:
        return batch(carbonation.diffusivity)
    else:
        reference = mix.open_pore_factor(batch(carbonation.reference_humidity))
        dry = batch(carbonation.diffusivity) / reference
    return dry * mix.open_pore_factor(batch.case.needed(humidity, "exposure.humidity"))
