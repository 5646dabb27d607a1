"""Heat: conduction, and the latent heat that vapour carries."""

from covercrete.laws.constants import LATENT_HEAT, WATER_DENSITY, WATER_SPECIFIC_HEAT
from covercrete.laws.water import saturation_pressure
from covercrete.transport.kernel.balance import couple, hold, in_series, let_in, set_flux
from covercrete.transport.kernel.compiling import kernel
from covercrete.transport.kernel.layout import HEAT, MOISTURE, TEMPERATURE, Work
from covercrete.transport.kernel.moisture import evaporation_slope, outside_pressure
from covercrete.transport.kernel.signals import has

_LATENT_PER_VOLUME = LATENT_HEAT * WATER_DENSITY


@kernel
def prepare(work: Work) -> None:
    group, balance = work.control[0].group, work.balances[HEAT]
    for index in range(len(balance)):
        row, pore = balance[index], work.pores[index]
        material = work.materials[group, work.sites[index].material]
        for lane in range(len(row.value)):
            dry, saturation = (
                material.dry_conductivity[lane],
                pore.water[lane] / material.porosity[lane],
            )
            row.conductivity[lane] = dry + (material.wet_conductivity[lane] - dry) * saturation
    for contact in work.contacts:
        row, exposure = balance[contact.site], work.exposures[group, contact.exposure]
        if contact.depth == 0.0 and has(exposure, TEMPERATURE) and exposure.heat_transfer[0] == 0.0:
            for lane in range(len(row.value)):
                hold(row, lane, exposure.now[TEMPERATURE, lane])


@kernel
def store(work: Work) -> None:
    for row in work.balances[HEAT]:
        for lane in range(len(row.value)):
            row.stored[lane], row.slope[lane] = row.value[lane], 1.0


@kernel
def add_fluxes(work: Work) -> None:
    group, balance = work.control[0].group, work.balances[HEAT]
    materials, has_water = work.materials[group], work.processes[group, MOISTURE].is_on
    for index in range(len(balance)):
        row, material = balance[index], materials[work.sites[index].material]
        for lane in range(len(row.value)):
            water = has_water * WATER_DENSITY * WATER_SPECIFIC_HEAT * work.pores[index].water[lane]
            row.diagonal[lane] *= material.heat_capacity[lane] + water
            row.change[lane] *= material.heat_capacity[lane] + water
    for index in range(len(work.links)):
        link = work.links[index]
        tail, head = balance[link.tail], balance[link.head]
        is_latent = materials[work.sites[link.tail].material].latent_heat
        for lane in range(len(tail.value)):
            conductance = link.weight * in_series(tail.conductivity[lane], head.conductivity[lane])
            flux = conductance * (tail.value[lane] - head.value[lane])
            if is_latent:
                flux += _LATENT_PER_VOLUME * work.flows[index].vapour[lane]
            set_flux(work.couplings[index], lane, flux, conductance, conductance)
        couple(tail, head, work.couplings[index])
    for contact in work.contacts:
        row, exposure = balance[contact.site], work.exposures[group, contact.exposure]
        for lane in range(len(row.value) * (contact.depth == 0.0)):
            slope = contact.area * exposure.heat_transfer[lane]
            flux = slope * (exposure.now[TEMPERATURE, lane] - row.value[lane])
            if materials[work.sites[contact.site].material].latent_heat:
                # Evaporation follows the new temperature; lagging it would be unstable.
                humidity = work.balances[MOISTURE][contact.site].value[lane]
                rate = _LATENT_PER_VOLUME * evaporation_slope(contact, exposure, lane)
                saturated = saturation_pressure(row.value[lane])
                flux += rate * (outside_pressure(exposure, saturated, lane) - humidity * saturated)
                slope += rate * humidity * (saturation_pressure(row.value[lane] + 1.0) - saturated)
            let_in(row, work.processes[group, HEAT], lane, flux, slope)


@kernel
def publish(work: Work) -> None:
    balance = work.balances[HEAT]
    for index in range(len(balance)):
        for lane in range(len(balance[index].value)):
            work.pores[index].temperature[lane] = balance[index].value[lane]
