"""The flux of chloride: diffusion with its factors, and what liquid water carries."""

from covercrete.laws.carbonation import carbonated
from covercrete.laws.diffusivity import aged_time, arrhenius, concentration_factor, humidity_factor
from covercrete.transport.kernel.balance import couple, in_series, set_flux
from covercrete.transport.kernel.chloride_surface import add_transfer, hold_surfaces
from covercrete.transport.kernel.compiling import inlined, kernel
from covercrete.transport.kernel.layout import (
    CHLORIDE,
    MOISTURE,
    PAST,
    Record,
    Work,
)


@kernel
def age_materials(work: Work, time: float) -> bool:
    """Take each ageing factor as the step's own derivative of its exact integral.

    False if that is not positive, as can happen at second order.
    """
    control, is_positive = work.control[0], True
    for material in work.materials[control.group]:
        for lane in range(len(material.aged)):
            factor = 1.0
            if material.ages:
                material.aged[lane] = gained = aged_time(
                    max(time + material.age_offset[lane], 0.0),
                    material.ageing_exponent[lane],
                    material.reference_age[lane],
                    material.ageing_until[lane],
                    material.ageing_weight[lane],
                )
                latest = material.past_aged[control.newest, lane]
                gained -= latest
                for past in range(PAST):
                    gained -= control.base_weights[past] * (material.past_aged[past, lane] - latest)
                is_positive = is_positive and gained >= 0.0
                factor = max(gained, 0.0) / control.span
            material.chloride_rate[lane] = factor * material.chloride_diffusivity[lane]
    return is_positive


@inlined
def _warmth(material: Record, pore: Record, lane: int) -> float:
    activation, reference = material.chloride_activation[lane], material.reference_temperature[lane]
    return arrhenius(activation, reference, pore.temperature[lane])


@kernel
def prepare(work: Work) -> None:
    control, balance = work.control[0], work.balances[CHLORIDE]
    materials = work.materials[control.group]
    if control.uniform_temperature:
        for material in materials:
            for lane in range(len(material.aged)):
                material.chloride_rate[lane] *= _warmth(material, work.pores[0], lane)
    for index in range(len(balance)):
        row, pore, material = (
            balance[index],
            work.pores[index],
            materials[work.sites[index].material],
        )
        lanes = len(row.value)
        for lane in range(lanes):
            changed = carbonated(material.chloride_ratio[lane], pore.carbonation_degree[lane])
            row.conductivity[lane] = material.chloride_rate[lane] * pore.water[lane] * changed
        if control.knows_temperature and not control.uniform_temperature:
            for lane in range(lanes):
                row.conductivity[lane] *= _warmth(material, pore, lane)
        if control.knows_humidity and material.humidity_effect:
            for lane in range(lanes):
                critical = material.critical_humidity[lane]
                row.conductivity[lane] *= humidity_factor(pore.humidity[lane], critical)
        if material.concentration_effect:
            for lane in range(lanes):
                free = (
                    pore.water[lane]
                    * min(row.value[lane], material.solubility)
                    / material.density[lane]
                )
                row.conductivity[lane] *= concentration_factor(free)
    hold_surfaces(work)


@inlined
def _conductance(link: Record, edge: Record, tail: Record, head: Record, lane: int) -> float:
    mean = in_series(tail.conductivity[lane], head.conductivity[lane])
    return link.weight * edge.shortening[lane] * mean


@kernel
def add_fluxes(work: Work) -> None:
    solubility = work.materials[0, 0].solubility
    control, balance = work.control[0], work.balances[CHLORIDE]
    has_flow = work.processes[control.group, MOISTURE].is_on
    for index in range(len(work.links)):
        link, edge = work.links[index], work.couplings[index]
        tail, head = balance[link.tail], balance[link.head]
        if not has_flow and not link.is_cracked:
            for lane in range(len(tail.value)):
                conductance = _conductance(link, edge, tail, head, lane)
                _carry(tail, head, edge, lane, solubility, conductance, conductance)
            couple(tail, head, edge)
            continue
        material = work.materials[control.group, work.sites[link.tail].material]
        for lane in range(len(tail.value)):
            conductance = _conductance(link, edge, tail, head, lane)
            if link.is_cracked:
                in_crack = _crack_factor(control, material, work.pores[link.tail], lane)
                conductance += link.crack_chloride * edge.shortening[lane] * in_crack
            flow = work.flows[index].liquid[lane] if has_flow else 0.0
            # Patankar's fit to the exact steady profile: central when slow, upwind when fast.
            conductance *= max(1.0 - 0.1 * abs(flow) / (abs(conductance) + 1e-300), 0.0) ** 5
            ahead, back = conductance + max(flow, 0.0), conductance + max(-flow, 0.0)
            _carry(tail, head, edge, lane, solubility, ahead, back)
        couple(tail, head, edge)
    add_transfer(work)


@inlined
def _carry(
    tail: Record,
    head: Record,
    edge: Record,
    lane: int,
    solubility: float,
    ahead: float,
    back: float,
) -> None:
    upstream, downstream = tail.value[lane], head.value[lane]
    flux = ahead * min(upstream, solubility) - back * min(downstream, solubility)
    ahead, back = ahead * (upstream <= solubility), back * (downstream <= solubility)
    set_flux(edge, lane, flux, ahead, back)


@kernel
def _crack_factor(control: Record, material: Record, pore: Record, lane: int) -> float:
    factor = _warmth(material, pore, lane) if control.knows_temperature else 1.0
    if control.knows_humidity and material.humidity_effect:
        factor *= humidity_factor(pore.humidity[lane], material.critical_humidity[lane])
    return factor
