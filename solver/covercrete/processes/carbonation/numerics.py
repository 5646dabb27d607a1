"""This module fills carbonation's tables from a case, and sets the resolution that it needs."""

from dataclasses import replace
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.layout import ProcessState
from covercrete.laws.pore_ph import pore_ph
from covercrete.laws.temperature import energy_as_temperature
from covercrete.processes.carbonation.equations import CODE
from covercrete.processes.carbonation.keys import Carbonation
from covercrete.processes.carbonation.laws import STANDARD_HUMIDITY
from covercrete.processes.carbonation.properties import co2_capacity, co2_diffusivity
from covercrete.processes.carbonation.records import (
    CSH,
    PORTLANDITE,
    CarbonationExposure,
    CarbonationMaterial,
    CarbonationSettings,
    CarbonationWork,
    Reactant,
)
from covercrete.processes.inputs import Inputs, Material, highest, keys_of
from covercrete.processes.lengths import law_factors, usual_range
from covercrete.processes.numerics import Needs, Numerics, Observed, Setup

_SHARP_ZONE = 1e-5  # a sharp front is a reaction so fast that its zone is this wide
# The cells within the front's depth at the standard accuracy, set against the exact sharp front.
_FRONT_CELLS = 60


def _pack_material(own: CarbonationMaterial, setup: Setup, material: Material) -> None:
    groups, batch = setup.groups, setup.batch
    keys = keys_of(batch, Carbonation, material)
    diffusivity = co2_diffusivity(
        batch, material, STANDARD_HUMIDITY if batch.knows("humidity") else None
    )
    capacity = co2_capacity(batch, material)
    own.diffusivity = groups.spread(diffusivity)
    own.capacity = groups.spread(capacity)
    own.csh_share = groups(keys.csh_share)
    own.is_sharp = keys.front == "sharp"
    own.by_papadakis = keys.humidity_is_by_papadakis
    if keys.front == "sharp":
        own.rate = groups.spread(diffusivity / capacity)[:, None] / _SHARP_ZONE**2
    else:
        own.rate[:, PORTLANDITE] = groups(keys.portlandite_rate)
        own.rate[:, CSH] = groups(keys.csh_rate)
        own.activation = energy_as_temperature(groups(keys.activation_energy))
    own.porosity_ratio = groups(keys.porosity_ratio)
    own.diffusivity_ratio = groups(keys.diffusivity_ratio)
    own.diffusivity_law = setup.law(keys.diffusivity_factor)
    own.rate_law = setup.law(keys.rate_factor)


def _pack(setup: Setup, state: ProcessState) -> dict[str, Any]:
    groups, batch = setup.groups, setup.batch
    state.is_smooth = False
    state.is_conserved = True
    state.is_proportional = True
    state.newton_share = 1e-3
    materials = groups.by_group(CarbonationMaterial, len(setup.placements))
    for position, placement in enumerate(setup.placements):
        _pack_material(materials[:, position], setup, placement.material)
    exposures = groups.table(CarbonationExposure, len(batch.exposure))
    for position, exposure in enumerate(batch.exposure):
        own = exposures[position]
        own.co2 = setup.signal(exposure, exposure.co2)
        own.passing = setup.coating_signal(exposure, "co2")
    settings = groups.table(CarbonationSettings, groups.count)
    settings.all.highest_co2 = groups.spread(
        np.maximum(highest(batch, "co2", setup.stops[-1]), 1e-9)
    )
    settings.all.has_diffusivity_law = materials.all.diffusivity_law.any()
    return {
        "carbonation_settings": settings,
        "carbonation_materials": materials,
        "carbonation_exposures": exposures,
        "reactants": groups.table(Reactant, setup.site_count),
    }


def _lengths(batch: Inputs, material: Material, times: Floats) -> Floats:
    """Estimate the depth of the front at two times."""
    keys = keys_of(batch, Carbonation, material)
    humidity = None
    if batch.knows("humidity"):
        humidity = min(float(np.mean(usual_range(batch, "humidity", times[-1], 0.65))), 0.9)
    uptake = co2_diffusivity(batch, material, humidity) * highest(batch, "co2", times[-1])
    speed = batch(keys.diffusivity_ratio) * uptake / co2_capacity(batch, material)
    factors = law_factors(batch, material, keys.diffusivity_factor, times)
    return np.sqrt(2 * speed[:, None] * times * factors)


def _refine(batch: Inputs, needs: Needs) -> Needs:
    """Choose cells and steps that can follow a sharp front."""
    depth = max(np.sqrt(needs.early * needs.late), min(needs.shallowest / 2, 0.02), 2e-3)
    root = needs.tolerance ** (1 / 3)
    return replace(
        needs,
        front_size=needs.fineness * depth / _FRONT_CELLS,
        front_depth=1.2 * needs.late,
        # A front fills one site after another; those kinks cancel, and need only be followed.
        tolerance=0.7 * root,
        # Its error shows too late to steer by, so its steps are also kept short of its age.
        first_share=needs.first_share * root,
        longest_share=1.5 * root,
    )


def _observed(work: CarbonationWork, batch: Inputs) -> dict[str, Observed]:
    reactants = work.reactants.all
    return {
        "carbonation_degree": Observed(work.carbonation_degree.all.value),
        "ph": Observed(reactants.portlandite, pore_ph),
        "portlandite": Observed(reactants.portlandite),
        "neutralised": Observed(reactants.neutralised),
    }


NUMERICS = Numerics(CarbonationWork, CODE, _pack, _observed, _lengths, _refine)
