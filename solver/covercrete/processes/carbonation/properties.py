"""A case may give these properties, or leave them to the mix. Every model uses the same."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.laws import mix
from covercrete.processes.carbonation.keys import Carbonation
from covercrete.processes.carbonation.laws import STANDARD_HUMIDITY, gas_humidity_factor
from covercrete.processes.inputs import Inputs, Material, keys_of


def co2_capacity(batch: Inputs, material: Material) -> Floats:
    """Return the CO₂ that a material can bind, in kg/m³."""
    stated = keys_of(batch, Carbonation, material).capacity
    if stated is not None:
        return batch(stated)
    binder = batch.needed(material.concrete.binder_content, "carbonation.capacity")
    return mix.co2_capacity(batch(binder))


def co2_diffusivity(batch: Inputs, material: Material, humidity: Floats | float | None) -> Floats:
    """Return the diffusivity of CO₂ at 20 °C and a humidity.

    The humidity is None if the case gives none.
    """
    carbonation = keys_of(batch, Carbonation, material)
    by_papadakis = carbonation.humidity_is_by_papadakis
    if carbonation.diffusivity is None:
        ratio = batch.needed(material.concrete.water_cement, "carbonation.diffusivity")
        dry = mix.dry_co2_diffusivity(np.maximum(batch(ratio), mix.LEANEST_WATER_CEMENT))
        standard = dry * mix.open_pore_factor(STANDARD_HUMIDITY)
    elif humidity is None:
        return batch(carbonation.diffusivity)
    else:
        reference = gas_humidity_factor(by_papadakis, batch(carbonation.reference_humidity))
        standard = batch(carbonation.diffusivity) / reference
    return standard * gas_humidity_factor(by_papadakis, batch.needed(humidity, "exposure.humidity"))
