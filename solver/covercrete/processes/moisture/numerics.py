"""This module fills moisture's tables from a case, and sets the resolution that it needs."""

from dataclasses import replace
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.layout import ProcessState
from covercrete.laws.constants import ROOM_TEMPERATURE, WATER_DENSITY
from covercrete.laws.temperature import energy_as_temperature
from covercrete.processes.carbonation.keys import Carbonation
from covercrete.processes.carbonation.laws import WATER_PER_CO2
from covercrete.processes.carbonation.properties import co2_capacity
from covercrete.processes.inputs import Inputs, Material, keys_of
from covercrete.processes.lengths import law_factors, wave_factors
from covercrete.processes.moisture.curves import HUMIDITIES, moisture_curves, saturated_water
from covercrete.processes.moisture.equations import CODE
from covercrete.processes.moisture.keys import Moisture
from covercrete.processes.moisture.laws import VISCOSITY_ENERGY, saturation_pressure
from covercrete.processes.moisture.records import (
    INTERVALS,
    Curve,
    Flow,
    MoistureExposure,
    MoistureMaterial,
    MoistureWork,
    Sorption,
    Wetness,
)
from covercrete.processes.numerics import Needs, Numerics, Observed, Setup
from covercrete.simd.tables import Table3

# This multiplies the tolerance, as moisture soon forgets its errors and acts on others on average.
_DRIVER_TOLERANCE_FACTOR = 20.0


def _pack_material(own: MoistureMaterial, setup: Setup, material: Material) -> None:
    groups, batch = setup.groups, setup.batch
    keys = keys_of(batch, Moisture, material)
    energy = keys.activation_energy
    if energy is None:
        energy = 0.0 if keys.law == "table" else VISCOSITY_ENERGY
    own.activation = energy_as_temperature(groups(energy))
    own.initial = groups(keys.initial)
    own.vapour_follows_pressure = keys.law != "bazant-najjar"
    own.diffusivity_law = setup.law(keys.diffusivity_factor)
    own.has_salt_effect = bool(keys.salt_effect)
    if keys.hysteresis:
        own.has_hysteresis = True
        own.wetting_ratio = groups(keys.hysteresis.wetting_ratio)
        own.reversible_share = groups(keys.hysteresis.reversible_share)
    own.carbonated_mobility = 1.0
    if carbonation := material.section(Carbonation):
        own.carbonated_mobility = groups(carbonation.moisture_diffusivity_ratio)
        capacity = groups.spread(co2_capacity(batch, material))
        portlandite = capacity * (1 - groups(carbonation.csh_share))
        own.reaction_water = (
            carbonation.reaction_water * portlandite * WATER_PER_CO2 / WATER_DENSITY
        )


def _pack_curves(setup: Setup) -> Table3[Curve]:
    groups = setup.groups
    tables = [moisture_curves(setup.batch, placement.material) for placement in setup.placements]
    varies = any(len(values) > 1 for table in tables for values in vars(table).values())
    packed = Table3(Curve, groups.lanes, groups.count if varies else 1, len(tables), INTERVALS + 1)
    for position, table in enumerate(tables):
        own = packed[:, position]
        own.water = groups.spread(table.water)
        own.liquid = groups.spread(table.liquid)
        own.suction = groups.spread(table.suction)
        own.vapour = groups.spread(table.vapour)
    return packed


def _pack(setup: Setup, state: ProcessState) -> dict[str, Any]:
    groups, batch = setup.groups, setup.batch
    state.highest, state.is_conserved, state.is_a_flow = 1.0, True, True
    materials = groups.by_group(MoistureMaterial, len(setup.placements))
    for position, placement in enumerate(setup.placements):
        _pack_material(materials[:, position], setup, placement.material)
        water = saturated_water(batch, placement.material)
        setup.materials[:, position].porosity = groups.spread(water)
    exposures = groups.by_group(MoistureExposure, len(batch.exposure))
    for position, exposure in enumerate(batch.exposure):
        exposures[:, position].transfer = groups(exposure.moisture_transfer or 0.0)
    has_sorption = bool(materials.all.has_hysteresis.any() or materials.all.has_salt_effect.any())
    return {
        "moisture_materials": materials,
        "moisture_exposures": exposures,
        "curves": _pack_curves(setup),
        "wetness": groups.table(Wetness, setup.site_count),
        "sorption": groups.table(Sorption, setup.site_count if has_sorption else 0),
        "flows": groups.table(Flow, setup.link_count),
    }


def _lengths(batch: Inputs, material: Material, times: Floats) -> Floats:
    curves = moisture_curves(batch, material)
    keys = keys_of(batch, Moisture, material)
    per_pascal = 1 if keys.law == "bazant-najjar" else saturation_pressure(ROOM_TEMPERATURE)
    potential = curves.liquid + curves.vapour * per_pascal
    ordinary = HUMIDITIES > 0.4
    diffusivity = (np.diff(potential) / np.diff(curves.water))[:, ordinary[1:]]
    dry = np.count_nonzero(ordinary)
    mean = (potential + curves.suction)[:, dry] / (curves.water[:, dry] - curves.water[:, 0])
    slowest, fastest = np.broadcast_arrays(diffusivity.min(axis=1), mean)
    spread = np.c_[np.sqrt(slowest * fastest), fastest] * times
    spread = spread * law_factors(batch, material, keys.diffusivity_factor, times)
    return np.sqrt(spread) * wave_factors(batch, times, "humidity")


def _refine(batch: Inputs, needs: Needs) -> Needs:
    if not needs.is_a_driver:
        return needs
    return replace(needs, tolerance=needs.tolerance * _DRIVER_TOLERANCE_FACTOR)


def _observed(work: MoistureWork, batch: Inputs) -> dict[str, Observed]:
    found = {"humidity": Observed(work.wetness.all.air_humidity)}
    if batch.knows("water"):
        found["water"] = Observed(work.pores.all.water, lambda water: WATER_DENSITY * water)
    return found


def _hysteresis_state(work: MoistureWork) -> Floats:
    """Return the state of hysteresis, which remembers the cycles."""
    return work.sorption.all.past_drying_humidity


NUMERICS = Numerics(
    MoistureWork,
    CODE,
    _pack,
    _observed,
    _lengths,
    _refine,
    _hysteresis_state,
    drives_others=True,
)
