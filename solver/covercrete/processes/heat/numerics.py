"""This module fills heat's tables from a case, and sets the resolution that it needs."""

from dataclasses import replace
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.layout import ProcessState
from covercrete.processes.heat.equations import CODE
from covercrete.processes.heat.keys import Heat
from covercrete.processes.heat.records import HeatExposure, HeatMaterial, HeatWork
from covercrete.processes.inputs import Inputs, Material, keys_of
from covercrete.processes.lengths import wave_factors
from covercrete.processes.numerics import Needs, Numerics, Observed, Setup

# This multiplies the tolerance, as heat soon forgets its errors and acts on others only on average.
_DRIVER_TOLERANCE_FACTOR = 200.0


def _pack(setup: Setup, state: ProcessState) -> dict[str, Any]:
    groups, batch = setup.groups, setup.batch
    materials = groups.by_group(HeatMaterial, len(setup.placements))
    for position, placement in enumerate(setup.placements):
        own = materials[:, position]
        heat = keys_of(batch, Heat, placement.material)
        own.dry_conductivity = groups(heat.conductivity)
        own.wet_conductivity = groups(heat.wet_conductivity or heat.conductivity)
        own.capacity = groups(placement.material.concrete.density) * groups(heat.specific_heat)
        own.initial = groups(heat.initial)
        own.has_latent_heat = heat.latent_heat
    if materials.all.has_latent_heat.any():
        setup.iterate_with("water")
    exposures = groups.by_group(HeatExposure, len(batch.exposure))
    for position, exposure in enumerate(batch.exposure):
        exposures[:, position].transfer = groups(exposure.heat_transfer or 0.0)
    return {"heat_materials": materials, "heat_exposures": exposures}


def _lengths(batch: Inputs, material: Material, times: Floats) -> Floats:
    heat = keys_of(batch, Heat, material)
    capacity = batch.column(material.concrete.density) * batch.column(heat.specific_heat)
    lengths = np.sqrt(batch.column(heat.conductivity) / capacity * times)
    return lengths * wave_factors(batch, times, "temperature")


def _refine(batch: Inputs, needs: Needs) -> Needs:
    """Loosen the resolution of heat that only drives others, as it is smooth when it matters."""
    if not needs.is_a_driver:
        return needs
    return replace(needs, tolerance=_DRIVER_TOLERANCE_FACTOR * needs.tolerance, finest=np.inf)


def _observed(work: HeatWork, batch: Inputs) -> dict[str, Observed]:
    return {"temperature": Observed(work.pores.all.temperature)}


NUMERICS = Numerics(HeatWork, CODE, _pack, _observed, _lengths, _refine, drives_others=True)
