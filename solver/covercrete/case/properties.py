"""Properties that a case may give or leave to the mix, for every model alike."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.chloride import Binding, FreundlichBinding, TabulatedBinding
from covercrete.case.member import Material
from covercrete.laws import mix
from covercrete.laws.binding import freundlich, langmuir

# It cancels from the equations wherever a case may leave the porosity out.
NOMINAL_POROSITY = 0.1


def porosity(batch: Batch, material: Material) -> Floats:
    stated = material.concrete.porosity
    return batch(NOMINAL_POROSITY if stated is None else stated)


def bound_content(batch: Batch, binding: Binding | None, free: Floats) -> Floats:
    if binding is None:
        return 0 * free
    if isinstance(binding, TabulatedBinding):
        return np.interp(free, [0, *binding.free], [0, *binding.bound])
    law = freundlich if isinstance(binding, FreundlichBinding) else langmuir
    return law(free, batch(binding.alpha), batch(getattr(binding, "beta", 0.0)))[0]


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
