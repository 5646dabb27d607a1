"""Chloride: the unknown is the free concentration, and the total content is conserved.

Carbonation lowers the binding while the total stays, which is the release from Friedel's salt.
Where the concrete can dry, the unknown's excess over the solubility stands for solid salt.
"""

from covercrete.laws.binding import FREUNDLICH_SHIFT, freundlich, langmuir
from covercrete.laws.carbonation import carbonated
from covercrete.laws.diffusivity import aged_time, arrhenius, concentration_factor, humidity_factor
from covercrete.transport.kernel.balance import couple, hold, in_series, let_in, set_flux
from covercrete.transport.kernel.compiling import inlined, kernel
from covercrete.transport.kernel.layout import (
    CHLORIDE,
    CHLORIDE_PASSING,
    CONTENT,
    FREUNDLICH,
    LANGMUIR,
    MOISTURE,
    PAST,
    RAIN,
    SOLUTION,
    WET,
    Record,
    Records,
    Work,
)
from covercrete.transport.kernel.signals import has

_ROUNDED_UP = 1 + 1e-9  # so that a grid line on the edge of the convection zone lies within it
_MOST_SHORTENING = 200.0


@inlined
def _tabulated(points: Records, material: Record, free: float) -> tuple[float, float]:
    low, high = material.table_start, material.table_end - 1
    if free >= points[high, 0]:
        return points[high, 1], 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if points[middle, 0] <= free else (low, middle)
    slope = (points[high, 1] - points[low, 1]) / (points[high, 0] - points[low, 0])
    return points[low, 1] + slope * (free - points[low, 0]), slope


@inlined
def _content(
    isotherm: int, points: Records, material: Record, pore: Record, lane: int, value: float
) -> tuple[float, float]:
    """Total chloride and its slope. Below zero, where a poor mesh can go, it runs straight."""
    free = min(max(value, 0.0), material.solubility)
    alpha, beta = material.binding_alpha[lane], material.binding_beta[lane]
    if isotherm == LANGMUIR:
        bound, slope = langmuir(free, alpha, beta)
    elif isotherm == FREUNDLICH:
        bound, slope = freundlich(free, alpha, beta)
    else:
        bound, slope = _tabulated(points, material, free)
    bound += slope * min(value, 0.0)
    slope *= value <= material.solubility
    binding = carbonated(material.residual_binding[lane], pore.carbonation_degree[lane])
    return pore.water[lane] * value + binding * bound, pore.water[lane] + binding * slope


@kernel
def content(
    points: Records, material: Record, pore: Record, lane: int, value: float
) -> tuple[float, float]:
    return _content(material.isotherm, points, material, pore, lane, value)


@kernel
def free_for(
    points: Records, material: Record, pore: Record, lane: int, total: float, guess: float
) -> float:
    """The inverse of `content`, by Newton's method within a bracket."""
    low, high = 0.0, total / pore.water[lane]
    free = min(max(guess, low), high)
    for _ in range(200):
        stored, slope = content(points, material, pore, lane, free)
        if abs(stored - total) <= 1e-12 * total:
            break
        low, high = (free, high) if stored < total else (low, free)
        free -= (stored - total) / slope
        if not low < free <= high:
            free = 0.5 * (low + high)
    return free


@kernel
def store(work: Work) -> None:
    balance, materials = work.balances[CHLORIDE], work.materials[work.control[0].group]
    points = work.isotherms
    for index in range(len(balance)):
        row, pore, material = (
            balance[index],
            work.pores[index],
            materials[work.sites[index].material],
        )
        if material.isotherm == LANGMUIR:  # named as a constant, so that this loop vectorises
            for lane in range(len(row.value)):
                found = _content(LANGMUIR, points, material, pore, lane, row.value[lane])
                row.stored[lane], row.slope[lane] = found
        else:
            for lane in range(len(row.value)):
                found = content(points, material, pore, lane, row.value[lane])
                row.stored[lane], row.slope[lane] = found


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
    _hold_surfaces(work)


@inlined
def _touches(exposure: Record, lane: int) -> bool:
    """Whether there is water, or a stated content, on the face."""
    if has(exposure, WET) or has(exposure, CONTENT) or has(exposure, SOLUTION):
        return not has(exposure, WET) or exposure.wetted[lane] > 0.5
    return exposure.wetted[lane] > 0.5


@kernel
def _outside(work: Work, contact: Record, lane: int) -> float:
    """The free chloride that an exposure sets."""
    group = work.control[0].group
    exposure = work.exposures[group, contact.exposure]
    is_rinsed = exposure.now[RAIN, lane] > 0.5 and not exposure.now[WET, lane] > 0.5
    passing = 0.0 if is_rinsed else exposure.now[CHLORIDE_PASSING, lane]
    if not has(exposure, CONTENT):
        return passing * exposure.now[SOLUTION, lane]
    material, pore = (
        work.materials[group, work.sites[contact.site].material],
        work.pores[contact.site],
    )
    total, guess = passing * exposure.now[CONTENT, lane], pore.free_chloride[lane]
    return free_for(work.isotherms, material, pore, lane, total, guess)


@kernel
def _hold_surfaces(work: Work) -> None:
    balance, exposures = work.balances[CHLORIDE], work.exposures[work.control[0].group]
    for contact in work.contacts:
        row, exposure = balance[contact.site], exposures[contact.exposure]
        for lane in range(len(row.value)):
            is_held = exposure.chloride_transfer[lane] == 0.0 and _touches(exposure, lane)
            if is_held and contact.depth <= exposure.convection_depth[lane] * _ROUNDED_UP:
                hold(row, lane, _outside(work, contact, lane))


@kernel
def shorten_convection_edges(work: Work) -> None:
    """An edge that leaves the convection zone counts only from where it leaves it."""
    balance, exposures = work.balances[CHLORIDE], work.exposures[work.control[0].group]
    lanes = len(balance[0].value)
    for row in balance:
        for lane in range(lanes):
            row.change[lane] = 1e30  # for now, the depth below the zone
    for contact in work.contacts:
        row, depth = balance[contact.site], exposures[contact.exposure].convection_depth
        for lane in range(lanes):
            if depth[lane] > 0.0:
                row.change[lane] = min(row.change[lane], contact.depth - depth[lane] * _ROUNDED_UP)
    for index in range(len(work.links)):
        tail, head = balance[work.links[index].tail], balance[work.links[index].head]
        for lane in range(lanes):
            upper = min(tail.change[lane], head.change[lane])
            lower = max(tail.change[lane], head.change[lane])
            crosses = upper <= 0.0 < lower
            work.couplings[index].shortening[lane] = (
                min(1.0 - upper / lower, _MOST_SHORTENING) if crosses else 1.0
            )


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
    _add_transfer(work)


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


@kernel
def _add_transfer(work: Work) -> None:
    solubility = work.materials[0, 0].solubility
    group, balance = work.control[0].group, work.balances[CHLORIDE]
    process, has_flow = work.processes[group, CHLORIDE], work.processes[group, MOISTURE].is_on
    for contact in work.contacts:
        row, exposure = balance[contact.site], work.exposures[group, contact.exposure]
        if exposure.chloride_transfer[0] == 0.0 or contact.depth > 0.0:
            continue
        for lane in range(len(row.value)):
            if not _touches(exposure, lane):
                continue
            film = (
                contact.area
                * exposure.chloride_transfer[lane]
                * work.pores[contact.site].water[lane]
            )
            soaking = 0.0
            if has_flow and exposure.wetted[lane] > 0.5:
                soaking = work.wetness[contact.site].intake[lane]
            entering, leaving = film + max(soaking, 0.0), film + max(-soaking, 0.0)
            flux = entering * _outside(work, contact, lane) - leaving * min(
                row.value[lane], solubility
            )
            let_in(row, process, lane, flux, leaving * (row.value[lane] <= solubility))


@inlined
def corrected(value: float, change: float, power: float) -> float:
    """Newton's step taken in value**power, in which Freundlich's isotherm is a straight line."""
    shifted = value + FREUNDLICH_SHIFT
    if value < 0.0 or abs(change) < 0.1 * shifted:
        return value + change
    raised = shifted * max(1.0 + power * change / shifted, 0.0) ** (1.0 / power)
    return min(max(raised - FREUNDLICH_SHIFT, 0.0), value + 1e6 * abs(change))


@kernel
def publish(work: Work) -> None:
    solubility = work.materials[0, 0].solubility
    balance = work.balances[CHLORIDE]
    for index in range(len(balance)):
        row, pore = balance[index], work.pores[index]
        for lane in range(len(row.value)):
            pore.chloride[lane] = row.stored[lane]
            pore.free_chloride[lane] = min(row.value[lane], solubility)
