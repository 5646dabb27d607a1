"""The unknown is the humidity that the pores' suction gives, which is continuous between materials.

What is conserved is the pore water less the water that carbonation released.
"""

import math

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import begin_at, is_fresh
from covercrete.kernel.newton import process_code
from covercrete.kernel.scalar_newton import scalar_parts
from covercrete.kernel.user_laws import law_factor
from covercrete.laws.constants import ROOM_TEMPERATURE
from covercrete.laws.temperature import arrhenius
from covercrete.processes.carbonation.laws import carbonated
from covercrete.processes.moisture.fluxes import add_fluxes
from covercrete.processes.moisture.laws import saturation_pressure, scanned_humidity, water_activity
from covercrete.processes.moisture.records import (
    INTERVALS,
    MoistureMaterial,
    MoistureWork,
    Sorption,
    tabulated_humidity,
)
from covercrete.processes.moisture.surface import hold_surfaces
from covercrete.simd.builtins import in_any_lane, not_inlined, unlikely

_DRIEST = 1e-6  # so that a concentration in the pore water stays defined
# After these rounds of a step, the water's activity is under-relaxed by this share.
_UNDAMPED_ROUNDS = 2
_DAMPED_SHARE = 0.4
_LARGEST_CHANGE = 0.1  # the limit on Newton's correction of the humidity


def _material(work: MoistureWork, site: int) -> MoistureMaterial:
    return work.moisture_materials[work.control.group, work.sites[site].material]


def _between(wet: Real, dry: Real, per_humidity: Real, above: Real) -> tuple[Real, Real]:
    """Interpolate linearly between two points of a curve, and return the value and the slope."""
    slope = (wet - dry) * per_humidity
    return wet + slope * above, slope


@not_inlined
def _on_the_drying_curve(work: MoistureWork, site: int, humidity: Real) -> tuple[Real, Real]:
    """Return the humidity at which the drying curve holds the site's water, and its slope."""
    own = _material(work, site)
    sorption = work.sorption[site]
    slope = 0.0 * humidity + 1.0
    if own.has_hysteresis:
        start = sorption.past_humidity, sorption.past_drying_humidity
        humidity, slope = scanned_humidity(humidity, start, own.wetting_ratio, own.reversible_share)
    sorption.drying_humidity, sorption.drying_slope = humidity, slope
    return humidity, slope


def _store(work: MoistureWork, site: int, humidity: Real) -> tuple[Real, Real]:
    """Return the conserved water at a humidity and its slope, and look up the potentials too."""
    wetness, factor = work.wetness[site], work.wetness[site].capacity
    if unlikely(len(work.sorption)):
        humidity, drying_slope = _on_the_drying_curve(work, site, humidity)
        factor *= drying_slope
    group = min(work.control.group, len(work.curves) - 1)
    material = work.sites[site].material
    dryness = np.where(humidity < 1.0, 1.0 - humidity, 0.0)
    knot = np.minimum(np.floor(INTERVALS * np.sqrt(dryness)), INTERVALS - 1)
    wet = work.curves[group, material, knot]
    dry = work.curves[group, material, knot + 1.0]
    per_humidity = INTERVALS**2 / (2.0 * knot + 1.0)
    above = humidity - tabulated_humidity(knot)
    wetness.liquid, wetness.liquid_slope = _between(wet.liquid, dry.liquid, per_humidity, above)
    wetness.suction, wetness.suction_slope = _between(wet.suction, dry.suction, per_humidity, above)
    wetness.vapour, wetness.vapour_slope = _between(wet.vapour, dry.vapour, per_humidity, above)
    water, slope = _between(wet.water, dry.water, per_humidity, above)
    return wetness.capacity * water - wetness.released, factor * slope


def _start(work: MoistureWork) -> None:
    state, group = work.state, work.control.group
    state.scale = work.materials[group, 0].porosity
    for placement in range(len(work.placement_times)):
        state.scale = min(state.scale, work.materials[group, placement].porosity)
    for site in range(len(work.rows)):
        if not is_fresh(work, site):
            continue
        pore = work.pores[site]
        wetness = work.wetness[site]
        initial = _material(work, site).initial
        wetness.capacity = 1.0
        wetness.released = 0.0
        wetness.air_humidity = initial
        if len(work.sorption):
            sorption = work.sorption[site]
            sorption.past_humidity = sorption.past_drying_humidity = initial
            sorption.activity = 1.0
            sorption.evaporation = 0.0
            sorption.salt_response = 0.0
        pore.humidity = initial
        pore.water = _store(work, site, initial)[0]
        begin_at(work.rows[site], initial, pore.water)
    for index in range(len(work.flows)):
        work.flows[index].vapour = work.flows[index].osmotic = 0.0


def _begin_step(work: MoistureWork) -> bool:
    """Predict the humidity at the faces, which heat needs for evaporation as it is solved first."""
    for index in range(len(work.contacts) if work.state.partner >= 0 else 0):
        site = work.contacts[index].site
        activity = work.sorption[site].activity if len(work.sorption) else 1.0
        work.wetness[site].air_humidity = activity * work.rows[site].value
    for site in range(len(work.sorption)):
        work.sorption[site].rounds = 0
    return True


def _relax_activity(sorption: Sorption, free_chloride: Real) -> None:
    """Move the water's activity towards that of the brine.

    Brine draws water, which dilutes it, so solving the two in turn can diverge without damping.
    """
    share = 1.0 if sorption.rounds < _UNDAMPED_ROUNDS else _DAMPED_SHARE
    sorption.activity += share * (water_activity(free_chloride)[0] - sorption.activity)
    sorption.rounds += 1


def _prepare(work: MoistureWork) -> None:
    last = work.pores[0].temperature
    pressure = 0.0 * last
    arrhenius_factor = 0.0 * last
    last_material = -1
    for site in range(len(work.rows)):
        pore = work.pores[site]
        wetness = work.wetness[site]
        own = _material(work, site)
        # Exponentials are costly, and without a process for heat most sites have the same ones.
        if work.sites[site].material != last_material or in_any_lane(pore.temperature != last):
            last = pore.temperature
            last_material = work.sites[site].material
            pressure = saturation_pressure(last)
            arrhenius_factor = arrhenius(own.activation, ROOM_TEMPERATURE, last)
        changed = carbonated(own.carbonated_mobility, work.carbonation_degree[site].value)
        changed = changed * law_factor(work, own.diffusivity_law, site)
        work.rows[site].conductivity = changed
        wetness.mobility = changed * arrhenius_factor
        wetness.pressure = pressure
        wetness.capacity = pore.porosity_ratio
        if len(work.reactants):
            wetness.released = own.reaction_water * (1.0 - work.reactants[site].portlandite)
        if own.has_salt_effect:
            _relax_activity(work.sorption[site], work.free_chloride[site].value)


def _limit(work: MoistureWork, site: int, before: Real, change: Real) -> tuple[Real, Real]:
    """Return Newton's next humidity, and its distance from convergence in tolerances."""
    after = before + min(max(change, -_LARGEST_CHANGE), _LARGEST_CHANGE)
    return after, abs(change) * (1.0 / (0.15 * math.sqrt(work.state.tolerance)))


def _publish(work: MoistureWork) -> None:
    """Pass on the very fluxes that moved the water, so that a uniform solution stays uniform."""
    rows = work.rows
    inverse_span = 1.0 / work.control.span
    for site in range(len(rows)):
        row = rows[site]
        pore = work.pores[site]
        wetness = work.wetness[site]
        pore.humidity = wetness.air_humidity = min(max(row.value, 0.0), 1.0)
        if unlikely(len(work.sorption)):
            # The other laws take the humidity as a measure of the water in the pores.
            pore.humidity = min(max(work.sorption[site].drying_humidity, 0.0), 1.0)
            wetness.air_humidity *= work.sorption[site].activity
        pore.water = max(row.amount + wetness.released, _DRIEST)
        wetness.intake = work.sites[site].volume * inverse_span * (row.amount - row.base)
    for index in range(len(work.links)):
        link, flow = work.links[index], work.flows[index]
        flow.liquid += flow.liquid_forward * rows[link.tail].change
        flow.liquid -= flow.liquid_backward * rows[link.head].change
        work.wetness[link.tail].intake += flow.liquid + flow.vapour
        work.wetness[link.head].intake -= flow.liquid + flow.vapour


def _accept_step(work: MoistureWork) -> None:
    for site in range(len(work.sorption)):
        sorption = work.sorption[site]
        sorption.past_humidity = work.rows[site].value
        sorption.past_drying_humidity = sorption.drying_humidity


def _adopt(work: MoistureWork) -> None:
    for site in range(len(work.sorption)):
        work.sorption[site].past_humidity = work.rows[site].value


CODE = process_code(
    scalar_parts(_store, _limit),
    start=_start,
    begin_step=_begin_step,
    prepare=_prepare,
    hold_surfaces=hold_surfaces,
    add_fluxes=add_fluxes,
    publish=_publish,
    accept_step=_accept_step,
    adopt=_adopt,
)
