"""Chloride's tables from a case."""

from __future__ import annotations

import contextlib
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.layout import ALWAYS_ONE, ProcessState
from covercrete.laws.constants import SOLUBILITY
from covercrete.laws.cracks import crack_chloride_diffusivity
from covercrete.processes.chloride.diffusion_time import reference_diffusivity
from covercrete.processes.chloride.keys import FreundlichBinding, TabulatedBinding
from covercrete.processes.chloride.laws import ageing_weight
from covercrete.processes.chloride.properties import bound_content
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
from covercrete.processes.numerics import Setup
from covercrete.simd.tables import Table, Table2, single
from covercrete.values.extremes import highest
from covercrete.values.user_laws import UserLaw

if TYPE_CHECKING:
    from covercrete.case.batch import Batch
    from covercrete.sections.member import Material


def _pack_diffusion(own: ChlorideMaterial, setup: Setup, material: Material) -> None:
    groups, keys = setup.groups, setup.groups.batch.case.needed(material.chloride, "chloride")
    own.diffusivity = groups.spread(reference_diffusivity(groups.batch, keys))
    own.initial, own.activation = groups(keys.initial), groups(keys.activation or 0.0)
    own.reference_temperature = groups(keys.reference_temperature)
    own.humidity_effect, own.critical_humidity = (
        keys.humidity_effect,
        groups(keys.critical_humidity),
    )
    own.concentration_effect = keys.concentration_effect
    own.diffusivity_law = setup.law(keys.diffusivity_factor)
    if ageing := keys.ageing:
        own.ages, own.ageing_exponent = True, groups(ageing.exponent)
        own.ageing_weight = ageing_weight(ageing.kind == "apparent", groups(ageing.exponent))
        own.reference_age, own.ageing_until = groups(ageing.reference_age), groups(ageing.until)
    carbonation = material.carbonation
    own.carbonated_diffusivity = groups(
        carbonation.chloride_diffusivity_ratio if carbonation else 1.0
    )


def _power_near_zero(batch: Batch, binding: UserLaw) -> float:
    """A user's isotherm that starts as Freundlich's does needs the same care in Newton's method."""
    with contextlib.suppress(Exception):  # the solve reports it
        low, high = bound_content(batch, binding, np.array([1e-5, 1e-4])).tolist()
        if 0.02 < (power := math.log10(high / low)) < 0.95:
            return power
    return 1.0


def _pack_binding(
    own: ChlorideMaterial, setup: Setup, material: Material, points: list[tuple[float, float]]
) -> None:
    groups, binding = setup.groups, material.chloride and material.chloride.binding
    own.carbonated_binding = groups(
        material.carbonation.residual_binding if material.carbonation else 1.0
    )
    if isinstance(binding, UserLaw):
        own.isotherm, own.binding_law = USERS, setup.law(binding)
        own.beta = _power_near_zero(groups.batch, binding)
        if "carbonation_degree" in binding.variables:
            own.carbonated_binding = 1.0
    elif isinstance(binding, TabulatedBinding):
        own.isotherm, own.first_point = TABULATED, len(points)
        points += [(0.0, 0.0), *(p for p in zip(binding.free, binding.bound, strict=True) if p[0])]
        own.last_point = len(points) - 1
    elif binding:
        own.alpha, own.beta = groups(binding.alpha), groups(getattr(binding, "beta", 0.0))
        if isinstance(binding, FreundlichBinding):
            own.isotherm = FREUNDLICH


def _exposures(setup: Setup) -> Table2[ChlorideExposure]:
    groups, batch = setup.groups, setup.groups.batch
    packed = groups.by_group(ChlorideExposure, len(batch.case.exposure))
    for position, exposure in enumerate(batch.case.exposure):
        own, coating = packed[:, position], exposure.coating_against("chloride")
        own.is_content = exposure.chloride is not None
        own.is_constant = exposure.brings_chloride and exposure.wet is None
        outside = exposure.solution if exposure.chloride is None else exposure.chloride
        own.outside = setup.signal(exposure, outside)
        own.passing = (
            setup.signal(exposure, coating.passing(batch, exposure.start))
            if coating
            else ALWAYS_ONE
        )
        own.convection_depth = groups(exposure.convection_depth)
        own.transfer = groups(exposure.chloride_transfer or 0.0)
        own.crust_loss = np.log(2) / groups(exposure.crust_half_life or np.inf)
    return packed


def _soon_peak(batch: Batch, key: str, stops: Floats) -> Floats:
    return np.maximum(highest(batch, key, stops[0]), 0.05 * highest(batch, key, stops[-1]))


def _groups(setup: Setup, materials: ChlorideMaterial) -> Table[ChlorideGroup]:
    groups, packed = setup.groups, setup.groups.table(ChlorideGroup, setup.groups.count)
    packed.all.peak_solution = groups.spread(_soon_peak(groups.batch, "solution", setup.stops))
    content = groups.spread(_soon_peak(groups.batch, "chloride", setup.stops))
    packed.all.peak_content = np.maximum(content, materials.initial.max(axis=1))
    packed.all.power = _powers(materials).min(axis=1)
    return packed


def _powers(materials: ChlorideMaterial) -> Floats:
    return np.where(
        np.isin(materials.isotherm, (FREUNDLICH, USERS))[..., None], materials.beta, 1.0
    )


def _cracked_links(setup: Setup) -> Table[CrackedLink]:
    batch, operators = setup.groups.batch, setup.domain.operators
    packed = setup.groups.table(CrackedLink, len(operators.tails) * bool(operators.cracks))
    for crack, along in zip(batch.case.cracks, operators.cracks, strict=True):
        width = batch.scalar(crack.width)
        diffusivity = batch.scalar(crack.diffusivity or crack_chloride_diffusivity(width))
        packed.all.conductance[along.edges] += width * along.weights * diffusivity
    return packed


def _settings(
    setup: Setup, materials: ChlorideMaterial, exposures: ChlorideExposure
) -> ChlorideSettings:
    case, settings = setup.groups.batch.case, single(ChlorideSettings, setup.groups.lanes)
    # Without drying, a high content only means that the case leaves its binding implicit.
    settings.has_flow, settings.solubility = (
        bool(case.moisture),
        SOLUBILITY if case.moisture else np.inf,
    )
    has_outside_law = any("chloride" not in key.split(".")[-2:] for key in case.user_laws)
    settings.is_published = bool(case.moisture or has_outside_law)
    settings.has_convection = exposures.convection_depth.any()
    settings.has_freundlich = np.any(_powers(materials) < 1.0)
    thermometers = sum(exposure.temperature is not None for exposure in case.exposure)
    settings.has_one_temperature = case.heat is None and thermometers == 1
    return settings


def pack(setup: Setup, state: ProcessState) -> dict[str, Any]:
    groups, operators, points = setup.groups, setup.domain.operators, list[tuple[float, float]]()
    materials, exposures = (
        groups.by_group(ChlorideMaterial, len(setup.placements)),
        _exposures(setup),
    )
    for position, placement in enumerate(setup.placements):
        _pack_diffusion(materials[:, position], setup, placement.material)
        _pack_binding(materials[:, position], setup, placement.material, points)
    isotherms, settings = (
        groups.table(IsothermPoint, len(points)),
        _settings(setup, materials.all, exposures.all),
    )
    isotherms.all.free, isotherms.all.bound = np.reshape(points, (-1, 2)).T
    state.is_conserved = state.stays_positive = state.is_proportional = state.own_share = True
    if state.skin_weight:  # there its steep isotherm would ask for many more iterations
        state.newton_share = 3.0
    state.is_carried, state.ceiling = True, settings.solubility
    state.focus_offset = exposures.all.convection_depth.mean(axis=(0, 2)).max()
    if any(
        placement.material.moisture and placement.material.moisture.salt_effect
        for placement in setup.placements
    ):
        state.partner = setup.position("moisture")
    sites, links = len(operators.volumes), len(operators.tails)
    salts = groups.table(Salt, sites if settings.has_flow else 0)
    if settings.has_flow:
        can_dry = [exposure.humidity is not None for exposure in groups.batch.case.exposure]
        distances = setup.domain.exposure_distances + 1e3 * ~np.array(can_dry)[:, None]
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
