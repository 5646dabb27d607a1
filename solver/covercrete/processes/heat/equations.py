"""The unknown is the temperature. Heat is conducted, and vapour may carry latent heat."""

from covercrete.arrays import Real
from covercrete.kernel.balance import (
    add_exposure_source,
    begin_at,
    couple,
    hold,
    in_series,
    is_fresh,
    is_given,
    is_on_a_face,
    material_at,
)
from covercrete.kernel.newton import process_code
from covercrete.kernel.scalar_newton import scalar_parts
from covercrete.laws.constants import LATENT_HEAT, WATER_DENSITY, WATER_SPECIFIC_HEAT
from covercrete.processes.heat.records import HeatMaterial, HeatWork
from covercrete.processes.moisture.laws import saturation_pressure
from covercrete.processes.moisture.surface import evaporation_slope, outside_pressure

_LATENT_PER_VOLUME = LATENT_HEAT * WATER_DENSITY
_SCALE = 10.0  # errors are measured against this many kelvin


def _material(work: HeatWork, site: int) -> HeatMaterial:
    return work.heat_materials[work.control.group, work.sites[site].material]


def _start(work: HeatWork) -> None:
    work.state.scale = _SCALE
    for site in range(len(work.rows)):
        if is_fresh(work, site):
            work.pores[site].temperature = initial = _material(work, site).initial
            begin_at(work.rows[site], initial, initial)


def _store(work: HeatWork, site: int, temperature: Real) -> tuple[Real, Real]:
    return temperature, 0.0 * temperature + 1.0


def _prepare(work: HeatWork) -> None:
    for site in range(len(work.rows)):
        own = _material(work, site)
        saturation = work.pores[site].water / material_at(work, site).porosity
        dry = own.dry_conductivity
        work.rows[site].conductivity = dry + (own.wet_conductivity - dry) * saturation


def _hold_surfaces(work: HeatWork) -> None:
    for index in range(len(work.contacts)):
        contact = work.contacts[index]
        outside = work.exposures[contact.exposure].temperature
        if is_on_a_face(work, contact) and is_given(outside):
            is_held = work.heat_exposures[work.control.group, contact.exposure].transfer == 0.0
            hold(work.rows[contact.site], is_held, work.signals[outside].now)


def _apply_capacity(work: HeatWork) -> None:
    """Multiply the storage terms by the heat capacity.

    It is no part of the storage law, as water that arrives brings its own heat.
    """
    per_water = work.control.solves_water * WATER_DENSITY * WATER_SPECIFIC_HEAT
    for site in range(len(work.rows)):
        capacity = _material(work, site).capacity + per_water * work.pores[site].water
        work.rows[site].diagonal *= capacity
        work.rows[site].change *= capacity


def _add_fluxes(work: HeatWork) -> None:
    group = work.control.group
    for index in range(len(work.links)):
        link = work.links[index]
        tail, head = work.rows[link.tail], work.rows[link.head]
        conductance = link.weight * in_series(tail.conductivity, head.conductivity)
        flux = conductance * (tail.value - head.value)
        if _material(work, link.tail).has_latent_heat:
            flux += _LATENT_PER_VOLUME * work.flows[index].vapour
        couple(work, index, flux, conductance, conductance)
    for index in range(len(work.contacts)):
        contact = work.contacts[index]
        if not is_on_a_face(work, contact):
            continue
        temperature = work.rows[contact.site].value
        slope = contact.area * work.heat_exposures[group, contact.exposure].transfer
        outside = work.signals[work.exposures[contact.exposure].temperature].now
        flux = slope * (outside - temperature)
        if _material(work, contact.site).has_latent_heat:
            # Evaporation follows the new temperature; lagging it would be unstable.
            humidity = work.wetness[contact.site].air_humidity
            saturated = saturation_pressure(temperature)
            air = work.moisture_exposures[group, contact.exposure]
            rate = _LATENT_PER_VOLUME * evaporation_slope(contact, air.transfer)
            flux += rate * (outside_pressure(work, contact, saturated) - humidity * saturated)
            slope += rate * humidity * (saturation_pressure(temperature + 1.0) - saturated)
        add_exposure_source(work, contact.site, flux, slope)


def _publish(work: HeatWork) -> None:
    for site in range(len(work.rows)):
        work.pores[site].temperature = work.rows[site].value


CODE = process_code(
    scalar_parts(_store),
    start=_start,
    prepare=_prepare,
    hold_surfaces=_hold_surfaces,
    add_sources=_apply_capacity,
    add_fluxes=_add_fluxes,
    publish=_publish,
)
