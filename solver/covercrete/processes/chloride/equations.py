"""These are chloride's equations of diffusion and advection. The total content is conserved."""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import begin_at, couple, in_series, is_fresh, material_at
from covercrete.kernel.control import AVERAGED, EVERYWHERE, PAST
from covercrete.kernel.cycle_means import set_slow_factor
from covercrete.kernel.newton import process_code
from covercrete.kernel.scalar_newton import scalar_parts
from covercrete.kernel.user_laws import NO_LAW, apply_law
from covercrete.laws.temperature import arrhenius
from covercrete.processes.carbonation.laws import carbonated
from covercrete.processes.chloride.advection import advection_coefficients, choose_central_shares
from covercrete.processes.chloride.laws import aged_time, concentration_factor, humidity_factor
from covercrete.processes.chloride.records import ChlorideMaterial, ChlorideWork, own_material
from covercrete.processes.chloride.salt import (
    anticipate_osmosis,
    publish_evaporation_response,
    split_off_the_crust,
)
from covercrete.processes.chloride.storage import content, free_for, limit, total_for
from covercrete.processes.chloride.surface import (
    add_surface_fluxes,
    hold_surfaces,
    shorten_convection_links,
)
from covercrete.simd.builtins import in_any_lane, not_inlined, unlikely

# The ageing factor is infinite at age zero, so its integral over these seconds is spread evenly.
_FIRST_MINUTES = 600.0


def _age_materials(work: ChlorideWork) -> bool:
    """Take each ageing factor as the step's own derivative of its exact integral.

    Return False if that is not positive, as can happen at second order.
    """
    control, is_positive = work.control, True
    for placement in range(len(work.placement_times)):
        own = work.chloride_materials[control.group, placement]
        own.ageing = 1.0
        if not own.ages:
            continue
        age = max(control.step_end + work.materials[control.group, placement].first_age, 0.0)
        settled = max(age, _FIRST_MINUTES)
        own.aged = (age / settled) * aged_time(
            settled, own.ageing_exponent, own.reference_age, own.ageing_until, own.ageing_weight
        )
        latest = own.past_aged[control.newest]
        gained = own.aged - latest
        for past in range(PAST):
            gained -= control.base_weights[past] * (own.past_aged[past] - latest)
        is_positive = is_positive and not in_any_lane(~(gained >= 0.0))
        own.ageing = max(gained, 0.0) / control.span
    return is_positive


def _share_free_chloride(work: ChlorideWork) -> None:
    for site in range(len(work.free_chloride)):
        work.free_chloride[site].value = min(work.rows[site].value, work.chloride.solubility)


def _start(work: ChlorideWork) -> None:
    control = work.control
    state = work.state
    free = 0.0 * work.state.scale
    for site in range(len(work.rows)):
        if is_fresh(work, site):
            total = own_material(work, site).initial
            free = free_for(work, site, total, free) if in_any_lane(total > 0.0) else total
            begin_at(work.rows[site], free, total)
    for index in range(len(work.contacts)):
        site, own = work.contacts[index].site, work.chloride_contacts[index]
        if is_fresh(work, site):
            own.initial = own.lowest = own.highest = work.rows[site].value
    if control.repair == EVERYWHERE:
        # Errors count against a share of the highest content that the exposure soon brings.
        peaks = work.chloride_groups[control.group]
        peak = max(total_for(work, 0, peaks.peak_solution)[0], peaks.peak_content)
        state.scale = 0.25 * max(peak, 1e-9)
        state.typical_value = max(peaks.peak_solution, state.scale)
        work.chloride.stage = -1
    _age_materials(work)
    _share_free_chloride(work)
    split_off_the_crust(work)


def _begin_step(work: ChlorideWork) -> bool:
    if work.chloride.has_convection and work.chloride.stage != work.control.stage:
        work.chloride.stage = work.control.stage
        shorten_convection_links(work)
    _share_free_chloride(work)
    return _age_materials(work)


@not_inlined
def _arrhenius_factor(material: ChlorideMaterial, temperature: Real) -> Real:
    return arrhenius(material.activation, material.reference_temperature, temperature)


def _prepare(work: ChlorideWork) -> None:
    """Set each site's conductivity for this step, with all the factors on the diffusivity."""
    control, settings = work.control, work.chloride
    for placement in range(len(work.placement_times)):
        own = work.chloride_materials[control.group, placement]
        own.rate = own.diffusivity * own.ageing
        if settings.has_one_temperature:
            own.rate *= _arrhenius_factor(own, work.pores[0].temperature)
    is_uneven = control.knows_temperature != 0 and not settings.has_one_temperature
    for site in range(len(work.rows)):
        row = work.rows[site]
        pore = work.pores[site]
        own = own_material(work, site)
        changed = carbonated(own.carbonated_diffusivity, work.carbonation_degree[site].value)
        conductivity = own.rate * pore.water * changed
        set_slow_factor(work, site, own.ageing * changed)
        if unlikely(is_uneven):
            conductivity *= _arrhenius_factor(own, pore.temperature)
        if control.knows_humidity and own.humidity_effect:
            conductivity *= humidity_factor(pore.humidity, own.critical_humidity)
        if unlikely(own.concentration_effect):
            free = pore.water * min(row.value, settings.solubility)
            conductivity *= concentration_factor(free / material_at(work, site).density)
        row.conductivity = conductivity
    if settings.has_flow:
        choose_central_shares(work)
    for site in range(len(work.chloride_factors)):
        law = own_material(work, site).diffusivity_law
        factor = work.chloride_factors[site]
        free = min(max(work.rows[site].value, 0.0), settings.solubility)
        factor.value = 1.0 if law == NO_LAW else apply_law(work, law, site, free).result[0]


@not_inlined
def _crack_factor(work: ChlorideWork, site: int) -> Real:
    """Return the factor of temperature and humidity on the diffusivity in a crack."""
    control = work.control
    pore = work.pores[site]
    own = own_material(work, site)
    factor = _arrhenius_factor(own, pore.temperature) if control.knows_temperature else 1.0
    if control.knows_humidity and own.humidity_effect:
        factor *= humidity_factor(pore.humidity, own.critical_humidity)
    return factor


def _add_fluxes(work: ChlorideWork) -> None:
    settings = work.chloride
    has_flow = settings.has_flow
    solubility = settings.solubility
    for index in range(len(work.links)):
        link = work.links[index]
        tail, head = work.rows[link.tail], work.rows[link.head]
        conductance = link.weight * in_series(tail.conductivity, head.conductivity)
        if len(work.chloride_factors):
            # In series, a factor that is zero in clean concrete would keep chloride out for ever.
            ends = work.chloride_factors[link.tail], work.chloride_factors[link.head]
            conductance *= 0.5 * (ends[0].value + ends[1].value)
        if unlikely(link.is_cracked):
            conductance += work.cracked_links[index].conductance * _crack_factor(work, link.tail)
        if settings.has_convection:
            conductance *= work.convection_links[index].shortening
        forward = backward = conductance
        flux = conductance * (tail.value - head.value)
        if has_flow:
            forward, backward = advection_coefficients(work, index, conductance)
            flux = forward * min(tail.value, solubility) - backward * min(head.value, solubility)
            forward = np.where(tail.value <= solubility, forward, 0.0)
            backward = np.where(head.value <= solubility, backward, 0.0)
        couple(work, index, flux, forward, backward)
    if unlikely(len(work.sorption)):
        anticipate_osmosis(work)
    add_surface_fluxes(work)


def _publish(work: ChlorideWork) -> None:
    _share_free_chloride(work)
    if work.chloride.has_flow:
        split_off_the_crust(work)
        if work.control.cycles != AVERAGED:
            publish_evaporation_response(work)


def _accept_step(work: ChlorideWork) -> None:
    control = work.control
    for placement in range(len(work.placement_times)):
        own = work.chloride_materials[control.group, placement]
        own.past_aged[control.newest] = own.aged
    for index in range(len(work.contacts) if work.chloride.has_flow else 0):
        salt = work.salts[work.contacts[index].site]
        salt.past_crust = salt.crust
    for position in range(len(work.exposures)):
        exposure = work.chloride_exposures[control.group, position]
        exposure.passed = work.signals[exposure.passing].now if control.time > 0.0 else 1.0


CODE = process_code(
    scalar_parts(content, limit),
    start=_start,
    begin_step=_begin_step,
    prepare=_prepare,
    hold_surfaces=hold_surfaces,
    add_fluxes=_add_fluxes,
    publish=_publish,
    accept_step=_accept_step,
)
