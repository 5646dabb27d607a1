"""This module fills chloride's tables from a case."""

import contextlib
import math
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.layout import ProcessState
from covercrete.laws.constants import SOLUBILITY
from covercrete.laws.cracks import crack_chloride_diffusivity
from covercrete.processes.carbonation.keys import Carbonation
from covercrete.processes.chloride.diffusion_time import reference_diffusivity
from covercrete.processes.chloride.keys import Chloride, FreundlichBinding, TabulatedBinding
from covercrete.processes.chloride.laws import ageing_weight
from covercrete.processes.chloride.records import (
    FREUNDLICH,
    TABULATED,
    USERS,
    Advection,
    ChlorideContact,
    ChlorideExposure,
    ChlorideGroup,
    ChlorideLink,
    ChlorideMaterial,
    ChlorideSettings,
    CrackedLink,
    Factor,
    IsothermPoint,
    Salt,
)
from covercrete.processes.inputs import Inputs, Material, highest, keys_of
from covercrete.processes.moisture.keys import Moisture
from covercrete.processes.numerics import Setup
from covercrete.processes.pores import porosity
from covercrete.simd.tables import Table, Table2, single
from covercrete.values.fields import sound_state
from covercrete.values.user_laws import UserLaw


def _pack_diffusion(own: ChlorideMaterial, setup: Setup, material: Material) -> None:
    groups = setup.groups
    keys = keys_of(setup.batch, Chloride, material)
    own.diffusivity = groups.spread(reference_diffusivity(setup.batch, keys))
    own.initial = groups(keys.initial)
    own.activation = groups(keys.activation or 0.0)
    own.reference_temperature = groups(keys.reference_temperature)
    own.humidity_effect = keys.humidity_effect
    own.critical_humidity = groups(keys.critical_humidity)
    own.concentration_effect = keys.concentration_effect
    own.diffusivity_law = setup.law(keys.diffusivity_factor, "free_chloride")
    if ageing := keys.ageing:
        own.ages = True
        own.ageing_exponent = groups(ageing.exponent)
        own.ageing_weight = ageing_weight(ageing.kind == "apparent", groups(ageing.exponent))
        own.reference_age = groups(ageing.reference_age)
        own.ageing_until = groups(ageing.until)
    carbonation = material.section(Carbonation)
    own.carbonated_diffusivity = groups(
        carbonation.chloride_diffusivity_ratio if carbonation else 1.0
    )


def _power_near_zero(batch: Inputs, material: Material, binding: UserLaw) -> float:
    """Return the exponent with which a user's isotherm starts, or 1 if it is no power law.

    One that starts as Freundlich's does needs the same care in Newton's method.
    """
    state = sound_state() | {"porosity": float(np.median(porosity(batch, material)))}
    with contextlib.suppress(Exception):  # the solve reports it
        low, high = (binding.at(batch, state | {"free_chloride": free}) for free in (1e-5, 1e-4))
        if 0.02 < (power := math.log10(high / low)) < 0.95:
            return power
    return 1.0


def _pack_binding(
    own: ChlorideMaterial, setup: Setup, material: Material, points: list[tuple[float, float]]
) -> None:
    groups = setup.groups
    binding = keys_of(setup.batch, Chloride, material).binding
    carbonation = material.section(Carbonation)
    own.carbonated_binding = groups(carbonation.residual_binding if carbonation else 1.0)
    if isinstance(binding, UserLaw):
        own.isotherm = USERS
        own.binding_law = setup.law(binding, "free_chloride")
        own.beta = _power_near_zero(setup.batch, material, binding)
        if "carbonation_degree" in binding.variables:
            own.carbonated_binding = 1.0
    elif isinstance(binding, TabulatedBinding):
        own.isotherm = TABULATED
        own.first_point = len(points)
        points += [(0.0, 0.0), *(p for p in zip(binding.free, binding.bound, strict=True) if p[0])]
        own.last_point = len(points) - 1
    elif binding:
        own.alpha = groups(binding.alpha)
        own.beta = groups(getattr(binding, "beta", 0.0))
        if isinstance(binding, FreundlichBinding):
            own.isotherm = FREUNDLICH


def _exposures(setup: Setup) -> Table2[ChlorideExposure]:
    groups, batch = setup.groups, setup.batch
    packed = groups.by_group(ChlorideExposure, len(batch.exposure))
    for position, exposure in enumerate(batch.exposure):
        own = packed[:, position]
        own.is_content = exposure.chloride is not None
        own.is_constant = exposure.brings_chloride and exposure.wet is None
        outside = exposure.solution if exposure.chloride is None else exposure.chloride
        own.outside = setup.signal(exposure, outside)
        own.passing = setup.coating_signal(exposure, "chloride")
        own.convection_depth = groups(exposure.convection_depth)
        own.transfer = groups(exposure.chloride_transfer or 0.0)
        own.crust_loss = np.log(2) / groups(exposure.crust_half_life or np.inf)
    return packed


def _early_peak(batch: Inputs, key: str, stops: Floats) -> Floats:
    """Return a condition's peak until the first stop, but at least 5 % of its peak overall."""
    return np.maximum(highest(batch, key, stops[0]), 0.05 * highest(batch, key, stops[-1]))


def _groups(setup: Setup, materials: ChlorideMaterial) -> Table[ChlorideGroup]:
    groups = setup.groups
    packed = setup.groups.table(ChlorideGroup, setup.groups.count)
    packed.all.peak_solution = groups.spread(_early_peak(setup.batch, "solution", setup.stops))
    content = groups.spread(_early_peak(setup.batch, "chloride", setup.stops))
    packed.all.peak_content = np.maximum(content, materials.initial.max(axis=1))
    packed.all.power = _powers(materials).min(axis=1)
    return packed


def _powers(materials: ChlorideMaterial) -> Floats:
    """Return the exponent of each material's isotherm near zero."""
    return np.where(
        np.isin(materials.isotherm, (FREUNDLICH, USERS))[..., None], materials.beta, 1.0
    )


def _cracked_links(setup: Setup) -> Table[CrackedLink]:
    batch = setup.batch
    packed = setup.groups.table(CrackedLink, setup.link_count if setup.cracks else 0)
    for crack, links, weights in setup.cracks:
        width = batch.scalar(crack.width)
        diffusivity = batch.scalar(crack.diffusivity or crack_chloride_diffusivity(width))
        packed.all.conductance[links] += width * weights * diffusivity
    return packed


def _settings(
    setup: Setup, materials: ChlorideMaterial, exposures: ChlorideExposure
) -> ChlorideSettings:
    batch = setup.batch
    settings = single(ChlorideSettings, setup.groups.lanes)
    settings.has_flow = batch.solves("water")
    # Without drying, a high content only means that the case leaves its binding implicit.
    settings.solubility = SOLUBILITY if settings.has_flow else np.inf
    settings.has_convection = exposures.convection_depth.any()
    settings.has_freundlich = np.any(_powers(materials) < 1.0)
    temperature_count = sum(exposure.temperature is not None for exposure in batch.exposure)
    settings.has_one_temperature = not batch.solves("temperature") and temperature_count == 1
    return settings


def pack(setup: Setup, state: ProcessState) -> dict[str, Any]:
    groups = setup.groups
    points = list[tuple[float, float]]()
    materials = groups.by_group(ChlorideMaterial, len(setup.placements))
    exposures = _exposures(setup)
    for position, placement in enumerate(setup.placements):
        _pack_diffusion(materials[:, position], setup, placement.material)
        _pack_binding(materials[:, position], setup, placement.material, points)
        if ageing := keys_of(setup.batch, Chloride, placement.material).ageing:
            setup.materials[:, position].first_age = groups(ageing.age_at_exposure) - placement.time
    isotherms = groups.table(IsothermPoint, len(points))
    settings = _settings(setup, materials.all, exposures.all)
    isotherms.all.free, isotherms.all.bound = np.reshape(points, (-1, 2)).T
    state.is_conserved = state.stays_positive = state.is_proportional = True
    state.own_share = 1.0
    if state.boundary_layer_weight:  # there a steep isotherm would need many more iterations
        state.newton_share = 3.0
    state.is_carried = True
    state.ceiling = settings.solubility
    state.focus_offset = exposures.all.convection_depth.mean(axis=(0, 2)).max()
    moistures = (placement.material.section(Moisture) for placement in setup.placements)
    if any(moisture and moisture.salt_effect for moisture in moistures):
        setup.iterate_with("water")
    sites, links = setup.site_count, setup.link_count
    salts = groups.table(Salt, sites if settings.has_flow else 0)
    if settings.has_flow:
        can_dry = [exposure.humidity is not None for exposure in setup.batch.exposure]
        distances = setup.exposure_distances + 1e3 * ~np.array(can_dry)[:, None]
        salts.all.exposure = distances.argmin(axis=0)
    return {
        "chloride": settings,
        "chloride_groups": _groups(setup, materials.all),
        "chloride_materials": materials,
        "chloride_exposures": exposures,
        "chloride_contacts": groups.table(ChlorideContact, setup.contact_count),
        "isotherms": isotherms,
        "convection_links": groups.table(ChlorideLink, links if settings.has_convection else 0),
        "cracked_links": _cracked_links(setup),
        "salts": salts,
        "advection": groups.table(Advection, links if settings.has_flow else 0),
        "chloride_factors": groups.table(
            Factor, sites if materials.all.diffusivity_law.any() else 0
        ),
    }
