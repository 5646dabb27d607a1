"""Moisture: the unknown is the relative humidity, which is continuous between materials.

Fluxes are differences of tabulated Kirchhoff potentials, so a wetting front neither oscillates nor
needs a fine mesh. What is conserved is the pore water less the water that carbonation released.
"""

import math

from covercrete.laws.carbonation import WATER_PER_CO2, carbonated
from covercrete.laws.constants import ROOM_TEMPERATURE, WATER_DENSITY
from covercrete.laws.cracks import FLOODED_CRACK
from covercrete.laws.diffusivity import Real, arrhenius
from covercrete.laws.water import AIR_PERMEABILITY, saturation_pressure
from covercrete.transport.kernel.balance import couple, hold, let_in, set_flux
from covercrete.transport.kernel.compiling import inlined, kernel
from covercrete.transport.kernel.layout import (
    HUMIDITY,
    MOISTURE,
    TEMPERATURE,
    Record,
    Work,
)
from covercrete.transport.kernel.signals import has

INTERVALS = 600
_DRIEST = 1e-6  # so that a concentration in the pore water stays defined


@inlined
def tabulated_humidity(knot: Real) -> Real:
    """From 1 down to 0, closest near saturation."""
    return 1.0 - (knot / INTERVALS) ** 2


@kernel
def prepare(work: Work) -> None:
    control, balance = work.control[0], work.balances[MOISTURE]
    for index in range(len(balance)):
        pore, wetness = work.pores[index], work.wetness[index]
        material = work.materials[control.group, work.sites[index].material]
        for lane in range(len(pore.water)):
            degree, temperature = pore.carbonation_degree[lane], pore.temperature[lane]
            changed = carbonated(material.moisture_ratio[lane], degree)
            warmth = arrhenius(material.flow_activation[lane], ROOM_TEMPERATURE, temperature)
            wetness.mobility[lane] = changed * warmth
            balance[index].conductivity[lane] = changed
            wetness.pressure[lane] = saturation_pressure(temperature)
            wetness.capacity[lane] = carbonated(material.porosity_ratio[lane], degree)
            portlandite = material.capacity[lane] * (1.0 - material.csh_share[lane])
            reacted = material.reaction_water * portlandite * (1.0 - pore.portlandite[lane])
            wetness.released[lane] = reacted * WATER_PER_CO2 / WATER_DENSITY
    for contact in work.contacts:
        row, exposure = balance[contact.site], work.exposures[control.group, contact.exposure]
        for lane in range(len(row.value) * (contact.depth == 0.0)):
            if exposure.wetted[lane] > 0.5:
                hold(row, lane, 1.0)
            elif has(exposure, HUMIDITY) and exposure.moisture_transfer[lane] == 0.0:
                hold(row, lane, exposure.now[HUMIDITY, lane])


@kernel
def store(work: Work) -> None:
    balance = work.balances[MOISTURE]
    curves = work.curves[min(work.control[0].group, len(work.curves) - 1)]
    for index in range(len(balance)):
        row, wetness, material = balance[index], work.wetness[index], work.sites[index].material
        for lane in range(len(row.value)):
            dryness = 1.0 - row.value[lane]
            place = INTERVALS * math.sqrt(min(dryness, 1.0)) if dryness > 0.0 else 0.0
            knot = min(int(place), INTERVALS - 1)
            wet, dry = curves[material, knot], curves[material, knot + 1]
            above = row.value[lane] - tabulated_humidity(knot)
            per_humidity = INTERVALS**2 / (2 * knot + 1)
            slope = (wet.water[lane] - dry.water[lane]) * per_humidity
            water = wetness.capacity[lane] * (wet.water[lane] + slope * above)
            row.stored[lane] = water - wetness.released[lane]
            row.slope[lane] = wetness.capacity[lane] * slope
            wetness.liquid_slope[lane] = slope = (
                wet.liquid[lane] - dry.liquid[lane]
            ) * per_humidity
            wetness.liquid[lane] = wet.liquid[lane] + slope * above
            wetness.suction_slope[lane] = slope = (
                wet.suction[lane] - dry.suction[lane]
            ) * per_humidity
            wetness.suction[lane] = wet.suction[lane] + slope * above
            wetness.vapour_slope[lane] = slope = (
                wet.vapour[lane] - dry.vapour[lane]
            ) * per_humidity
            wetness.vapour[lane] = wet.vapour[lane] + slope * above


@inlined
def evaporation_slope(contact: Record, exposure: Record, lane: int) -> float:
    """Volume of water that leaves per second, per pascal of vapour pressure at the surface."""
    is_open = contact.depth == 0.0 and not exposure.wetted[lane] > 0.5
    return is_open * contact.area * exposure.moisture_transfer[lane] / WATER_DENSITY


@inlined
def outside_pressure(exposure: Record, saturated: float, lane: int) -> float:
    """Air without a temperature of its own has the `saturated` pressure of the surface."""
    if has(exposure, TEMPERATURE):
        saturated = saturation_pressure(exposure.now[TEMPERATURE, lane])
    return exposure.now[HUMIDITY, lane] * saturated


@kernel
def add_fluxes(work: Work) -> None:
    group, balance = work.control[0].group, work.balances[MOISTURE]
    for index in range(len(work.links)):
        link, edge, flow = work.links[index], work.couplings[index], work.flows[index]
        tail, head = balance[link.tail], balance[link.head]
        near, far, site = work.wetness[link.tail], work.wetness[link.head], work.sites[link.tail]
        outside, material = (
            work.exposures[group, site.wet_zone],
            work.materials[group, site.material],
        )
        opening = link.crack_opening * link.is_cracked
        for lane in range(len(tail.value)):
            wetted, drop = outside.wetted[lane], tail.value[lane] - head.value[lane]
            weight = link.weight * 0.5 * (near.mobility[lane] + far.mobility[lane])
            flooded = wetted * opening * FLOODED_CRACK
            sucked = wetted * (near.suction[lane] - far.suction[lane])
            liquid = weight * (near.liquid[lane] - far.liquid[lane] + sucked) + flooded * drop
            ahead = weight * (near.liquid_slope[lane] + wetted * near.suction_slope[lane]) + flooded
            back = weight * (far.liquid_slope[lane] + wetted * far.suction_slope[lane]) + flooded
            flow.liquid[lane] = liquid
            flow.liquid_forward[lane], flow.liquid_backward[lane] = ahead, back

            pressure = 0.5 * (near.pressure[lane] + far.pressure[lane])
            warmer = 0.5 * (near.pressure[lane] - far.pressure[lane])
            if material.vapour_follows_pressure:
                weight = link.weight * 0.5 * (tail.conductivity[lane] + head.conductivity[lane])
                thermal = weight * warmer
                weight *= pressure
            else:
                thermal = 0.0
            aired = (1.0 - wetted) * opening * AIR_PERMEABILITY / WATER_DENSITY
            from_tail = thermal * near.vapour_slope[lane] + aired * near.pressure[lane]
            from_head = aired * far.pressure[lane] - thermal * far.vapour_slope[lane]
            vapour = weight * (near.vapour[lane] - far.vapour[lane])
            vapour += from_tail * tail.value[lane] - from_head * head.value[lane]
            flow.vapour[lane] = vapour
            ahead += weight * near.vapour_slope[lane] + from_tail
            back += weight * far.vapour_slope[lane] + from_head
            set_flux(edge, lane, liquid + vapour, ahead, back)
        couple(tail, head, edge)
    for contact in work.contacts:
        row, exposure = balance[contact.site], work.exposures[group, contact.exposure]
        wetness = work.wetness[contact.site]
        for lane in range(len(row.value) * (exposure.moisture_transfer[0] > 0.0)):
            rate, saturated = evaporation_slope(contact, exposure, lane), wetness.pressure[lane]
            flux = rate * (
                outside_pressure(exposure, saturated, lane) - row.value[lane] * saturated
            )
            let_in(row, work.processes[group, MOISTURE], lane, flux, rate * saturated)


@kernel
def publish(work: Work) -> None:
    """Pass on the very fluxes that moved the water, so that a uniform solution stays uniform."""
    balance, span = work.balances[MOISTURE], work.control[0].span
    for index in range(len(balance)):
        row, pore, wetness = balance[index], work.pores[index], work.wetness[index]
        for lane in range(len(row.value)):
            pore.humidity[lane] = min(max(row.value[lane], 0.0), 1.0)
            pore.water[lane] = max(row.amount[lane] + wetness.released[lane], _DRIEST)
            wetness.intake[lane] = (
                work.sites[index].volume * (row.amount[lane] - row.base[lane]) / span
            )
    for index in range(len(work.links)):
        link, flow = work.links[index], work.flows[index]
        for lane in range(len(flow.liquid)):
            flow.liquid[lane] += flow.liquid_forward[lane] * balance[link.tail].change[lane]
            flow.liquid[lane] -= flow.liquid_backward[lane] * balance[link.head].change[lane]
            work.wetness[link.tail].intake[lane] += flow.liquid[lane] + flow.vapour[lane]
            work.wetness[link.head].intake[lane] -= flow.liquid[lane] + flow.vapour[lane]
