"""The unknown is the CO₂ in the pore air; gas and bound CO₂ are conserved together.

Portlandite and C-S-H react implicitly within each step, so a sharp front is a very fast reaction.
"""

from covercrete.arrays import Real
from covercrete.kernel.balance import (
    begin_at,
    couple,
    hold,
    in_series,
    is_fresh,
    is_given,
    is_on_a_face,
    material_at,
    weighted_sum,
)
from covercrete.kernel.cycle_means import cycled_rate, set_slow_factor
from covercrete.kernel.newton import process_code
from covercrete.kernel.scalar_newton import scalar_parts
from covercrete.kernel.user_laws import law_factor
from covercrete.laws.constants import ROOM_TEMPERATURE
from covercrete.laws.temperature import arrhenius
from covercrete.processes.carbonation.laws import (
    CO2_IN_AIR,
    carbonated,
    gas_humidity_factor,
    gas_temperature_factor,
    neutralised,
    reaction_humidity_factor,
)
from covercrete.processes.carbonation.records import (
    CSH,
    PORTLANDITE,
    CarbonationMaterial,
    CarbonationWork,
)


def _material(work: CarbonationWork, site: int) -> CarbonationMaterial:
    return work.carbonation_materials[work.control.group, work.sites[site].material]


def _set_state(work: CarbonationWork, site: int, portlandite: Real, csh: Real) -> None:
    """Publish the degree of carbonation and the porosity, from the shares that are left."""
    portlandite, csh = min(max(portlandite, 0.0), 1.0), min(max(csh, 0.0), 1.0)
    work.reactants[site].portlandite = portlandite
    own = _material(work, site)
    degree = 1.0 - portlandite + own.csh_share * (portlandite - csh)
    work.carbonation_degree[site].value = degree
    work.pores[site].porosity_ratio = carbonated(own.porosity_ratio, degree)


def _start(work: CarbonationWork) -> None:
    state, group = work.state, work.control.group
    state.typical_value = work.carbonation_settings[group].highest_co2
    state.scale = work.carbonation_materials[group, 0].capacity
    for placement in range(len(work.placement_times)):
        state.scale = min(state.scale, work.carbonation_materials[group, placement].capacity)
    for site in range(len(work.rows)):
        if is_fresh(work, site):
            reactant = work.reactants[site]
            reactant.left[PORTLANDITE] = reactant.left[CSH] = reactant.portlandite = 1.0
            reactant.neutralised = 0.0
            begin_at(work.rows[site], 0.0, 0.0)


def _begin_step(work: CarbonationWork) -> bool:
    """Set the reactants' base amounts, and predict the state for the processes solved earlier."""
    base, guess = work.control.base_weights, work.control.guess_weights
    for site in range(len(work.reactants)):
        reactant = work.reactants[site]
        portlandite = weighted_sum(base, reactant.past_portlandite)
        csh = weighted_sum(base, reactant.past_csh)
        reactant.base[PORTLANDITE] = max(portlandite, 0.0)
        reactant.base[CSH] = max(csh, 0.0)
        portlandite = min(weighted_sum(guess, reactant.past_portlandite), portlandite)
        _set_state(work, site, portlandite, min(weighted_sum(guess, reactant.past_csh), csh))
    return True


def _prepare(work: CarbonationWork) -> None:
    """Set each site's diffusivity and reaction rates for this step."""
    control = work.control
    for site in range(len(work.rows)):
        pore = work.pores[site]
        reactant = work.reactants[site]
        own = _material(work, site)
        changed = carbonated(own.diffusivity_ratio, work.carbonation_degree[site].value)
        diffusivity = own.diffusivity * changed
        rate = law_factor(work, own.rate_law, site)
        if control.knows_humidity:
            diffusivity *= gas_humidity_factor(own.by_papadakis != 0, pore.humidity)
            if not own.is_sharp:
                rate *= reaction_humidity_factor(pore.humidity)
        if control.knows_temperature:
            diffusivity *= gas_temperature_factor(pore.temperature)
            if not own.is_sharp:
                rate *= arrhenius(own.activation, ROOM_TEMPERATURE, pore.temperature)
        work.rows[site].conductivity = diffusivity
        reactant.factor = law_factor(work, own.diffusivity_law, site)
        set_slow_factor(work, site, changed)
        rate = cycled_rate(work, site, rate) * control.span
        reactant.reactivity[PORTLANDITE] = rate * own.rate[PORTLANDITE]
        reactant.reactivity[CSH] = rate * own.rate[CSH]


def _hold_surfaces(work: CarbonationWork) -> None:
    for index in range(len(work.contacts)):
        contact = work.contacts[index]
        air = work.carbonation_exposures[contact.exposure]
        if is_on_a_face(work, contact) and is_given(air.co2):
            outside = work.signals[air.co2].now * work.signals[air.passing].now
            hold(work.rows[contact.site], ~(contact.wetted > 0.5), outside)


def _react(work: CarbonationWork, site: int, phase: int, gas: Real) -> tuple[Real, Real]:
    """Return the share of a phase that is left, and how fast it falls with the gas."""
    reactant = work.reactants[site]
    reactivity, base = reactant.reactivity[phase], reactant.base[phase]
    surviving = 1.0 / (1.0 + reactivity * max(gas, 0.0))
    # Newton's method may pass through negative values; the law is extended linearly there.
    reactant.left[phase] = left = base * (surviving - reactivity * min(gas, 0.0))
    return left, base * reactivity * surviving * surviving


def _store(work: CarbonationWork, site: int, gas: Real) -> tuple[Real, Real]:
    """Return the CO₂ that a site holds as gas and in carbonates, and its derivative."""
    # Rising water drives the air out rather than compress it. The gas is a tiny part of the store.
    own, air = _material(work, site), material_at(work, site).porosity
    portlandite, portlandite_fall = _react(work, site, PORTLANDITE, gas)
    csh, csh_fall = _react(work, site, CSH, gas)
    left = portlandite + own.csh_share * (csh - portlandite)
    fall = portlandite_fall + own.csh_share * (csh_fall - portlandite_fall)
    return air * gas + own.capacity * (1.0 - left), air + own.capacity * fall


def _add_fluxes(work: CarbonationWork) -> None:
    has_law = work.carbonation_settings[0].has_diffusivity_law
    for index in range(len(work.links)):
        link = work.links[index]
        tail, head = work.rows[link.tail], work.rows[link.head]
        conductance = link.weight * in_series(tail.conductivity, head.conductivity)
        if has_law:
            factors = work.reactants[link.tail].factor + work.reactants[link.head].factor
            conductance *= 0.5 * factors
        if link.is_cracked:
            conductance += link.crack_opening * CO2_IN_AIR * (1.0 - work.pores[link.tail].wetted)
        couple(work, index, conductance * (tail.value - head.value), conductance, conductance)


def _publish(work: CarbonationWork) -> None:
    for site in range(len(work.reactants)):
        pore, reactant = work.pores[site], work.reactants[site]
        _set_state(work, site, reactant.left[PORTLANDITE], reactant.left[CSH])
        reactant.neutralised = neutralised(reactant.portlandite)
        if not work.control.solves_water:
            pore.water = material_at(work, site).porosity * pore.porosity_ratio


def _accept_step(work: CarbonationWork) -> None:
    slot = work.control.newest
    for site in range(len(work.reactants)):
        reactant = work.reactants[site]
        reactant.past_portlandite[slot] = min(reactant.left[PORTLANDITE], 1.0)
        reactant.past_csh[slot] = min(reactant.left[CSH], 1.0)


CODE = process_code(
    scalar_parts(_store),
    start=_start,
    begin_step=_begin_step,
    prepare=_prepare,
    hold_surfaces=_hold_surfaces,
    add_fluxes=_add_fluxes,
    publish=_publish,
    accept_step=_accept_step,
)
