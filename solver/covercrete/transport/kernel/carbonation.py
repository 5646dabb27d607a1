"""CO₂: the unknown is its concentration in the pore air; gas and bound CO₂ are conserved together.

Portlandite and C-S-H react implicitly within each step, so a sharp front is a very fast reaction.
"""

from covercrete.laws.carbonation import (
    CO2_IN_AIR,
    carbonated,
    gas_temperature_factor,
    reaction_humidity_factor,
)
from covercrete.laws.constants import ROOM_TEMPERATURE
from covercrete.laws.diffusivity import arrhenius
from covercrete.laws.mix import open_pore_factor
from covercrete.transport.kernel.balance import couple, hold, in_series, set_flux
from covercrete.transport.kernel.compiling import inlined, kernel
from covercrete.transport.kernel.layout import (
    CARBONATION,
    CO2,
    CO2_PASSING,
    MOISTURE,
    PAST,
    Record,
    Work,
)
from covercrete.transport.kernel.signals import has

_LEAST_AIR = 1e-3  # keeps the equations regular in saturated concrete


@inlined
def _set_state(pore: Record, material: Record, lane: int, portlandite: float, csh: float) -> None:
    portlandite, csh = min(max(portlandite, 0.0), 1.0), min(max(csh, 0.0), 1.0)
    pore.portlandite[lane] = portlandite
    pore.carbonation_degree[lane] = (
        1.0 - portlandite + material.csh_share[lane] * (portlandite - csh)
    )


@kernel
def predict(work: Work) -> None:
    """Where the reactions start this step, and a forecast for the processes solved before them."""
    control = work.control[0]
    for index in range(len(work.reactants)):
        reactant = work.reactants[index]
        material = work.materials[control.group, work.sites[index].material]
        for lane in range(len(material.capacity)):
            portlandite = csh = portlandite_ahead = csh_ahead = 0.0
            for past in range(PAST):
                base, guess = control.base_weights[past], control.guess_weights[past]
                portlandite += base * reactant.past_portlandite[past, lane]
                csh += base * reactant.past_csh[past, lane]
                portlandite_ahead += guess * reactant.past_portlandite[past, lane]
                csh_ahead += guess * reactant.past_csh[past, lane]
            reactant.base[0, lane], reactant.base[1, lane] = max(portlandite, 0.0), max(csh, 0.0)
            portlandite, csh = min(portlandite_ahead, portlandite), min(csh_ahead, csh)
            _set_state(work.pores[index], material, lane, portlandite, csh)


@kernel
def prepare(work: Work) -> None:
    control, balance = work.control[0], work.balances[CARBONATION]
    for index in range(len(balance)):
        row, pore, reactant = balance[index], work.pores[index], work.reactants[index]
        material = work.materials[control.group, work.sites[index].material]
        for lane in range(len(row.value)):
            diffusivity, reactivity = material.co2_diffusivity[lane], control.span
            diffusivity *= carbonated(material.co2_ratio[lane], pore.carbonation_degree[lane])
            if control.knows_humidity:
                diffusivity *= open_pore_factor(pore.humidity[lane])
                if not material.is_sharp:
                    reactivity *= reaction_humidity_factor(pore.humidity[lane])
            if control.knows_temperature:
                temperature, activation = pore.temperature[lane], material.reaction_activation[lane]
                diffusivity *= gas_temperature_factor(temperature)
                reactivity *= arrhenius(activation, ROOM_TEMPERATURE, temperature)
            row.conductivity[lane] = diffusivity
            for phase in range(2):
                reactant.reactivity[phase, lane] = reactivity * material.reaction_rate[phase, lane]
    for contact in work.contacts:
        row, exposure = balance[contact.site], work.exposures[control.group, contact.exposure]
        for lane in range(len(row.value) * (contact.depth == 0.0 and has(exposure, CO2))):
            if not exposure.wetted[lane] > 0.5:
                hold(row, lane, exposure.now[CO2, lane] * exposure.now[CO2_PASSING, lane])


@kernel
def store(work: Work) -> None:
    group, balance = work.control[0].group, work.balances[CARBONATION]
    has_water = work.processes[group, MOISTURE].is_on
    for index in range(len(balance)):
        row, reactant = balance[index], work.reactants[index]
        material = work.materials[group, work.sites[index].material]
        for lane in range(len(row.value)):
            gas, capacity = row.value[lane], material.capacity[lane]
            air = max(
                material.porosity[lane] - has_water * work.pores[index].water[lane], _LEAST_AIR
            )
            stored, slope = air * gas + capacity, air
            for phase in range(2):
                share = material.csh_share[lane] if phase else 1.0 - material.csh_share[lane]
                reactivity, base = reactant.reactivity[phase, lane], reactant.base[phase, lane]
                surviving = 1.0 / (1.0 + reactivity * max(gas, 0.0))
                # Newton's method may pass through negative values; the law goes on straight there.
                reactant.left[phase, lane] = left = base * (surviving - reactivity * min(gas, 0.0))
                stored -= capacity * share * left
                slope += capacity * share * base * reactivity * surviving * surviving
            row.stored[lane], row.slope[lane] = stored, slope


@kernel
def add_fluxes(work: Work) -> None:
    group, balance = work.control[0].group, work.balances[CARBONATION]
    for index in range(len(work.links)):
        link = work.links[index]
        tail, head = balance[link.tail], balance[link.head]
        outside = work.exposures[group, work.sites[link.tail].wet_zone]
        crack = link.crack_opening * link.is_cracked * CO2_IN_AIR
        for lane in range(len(tail.value)):
            conductance = link.weight * in_series(tail.conductivity[lane], head.conductivity[lane])
            conductance += crack * (1.0 - outside.wetted[lane])
            flux = conductance * (tail.value[lane] - head.value[lane])
            set_flux(work.couplings[index], lane, flux, conductance, conductance)
        couple(tail, head, work.couplings[index])


@kernel
def publish(work: Work) -> None:
    group = work.control[0].group
    has_water = work.processes[group, MOISTURE].is_on
    for index in range(len(work.reactants)):
        pore, left = work.pores[index], work.reactants[index].left
        material = work.materials[group, work.sites[index].material]
        for lane in range(len(pore.water)):
            _set_state(pore, material, lane, left[0, lane], left[1, lane])
            if not has_water:
                changed = carbonated(material.porosity_ratio[lane], pore.carbonation_degree[lane])
                pore.water[lane] = material.porosity[lane] * changed


@kernel
def remember(work: Work, slot: int) -> None:
    for reactant in work.reactants:
        for lane in range(reactant.left.shape[1]):
            reactant.past_portlandite[slot, lane] = min(reactant.left[0, lane], 1.0)
            reactant.past_csh[slot, lane] = min(reactant.left[1, lane], 1.0)
