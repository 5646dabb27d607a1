"""This module gives the fluxes of liquid water and vapour along the links.

Fluxes are differences of tabulated Kirchhoff potentials, so a wetting front neither oscillates nor
needs a fine mesh.
"""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.balance import couple
from covercrete.kernel.layout import Link
from covercrete.laws.constants import WATER_DENSITY
from covercrete.laws.cracks import FLOODED_CRACK
from covercrete.processes.moisture.laws import AIR_PERMEABILITY
from covercrete.processes.moisture.records import MoistureWork
from covercrete.processes.moisture.surface import add_evaporation
from covercrete.simd.builtins import not_inlined, unlikely

# A difference between the ends of a link, and how it grows with the tail and falls with the head.
_Drop = tuple[Real, Real, Real]


def _driven(work: MoistureWork, link: Link, potential: _Drop, tail: Real, head: Real) -> _Drop:
    """Return a drop of potential and its derivatives, under hysteresis or salt.

    The conductance follows the water content. The flux is driven by the difference of the unknown,
    weighted by `tail` and `head` at the two ends.
    """
    near, far = work.sorption[link.tail], work.sorption[link.head]
    gap = near.drying_humidity - far.drying_humidity
    drop, at_tail, at_head = potential
    is_level = abs(gap) < 1e-9
    mean = np.where(is_level, 0.5 * (at_tail + at_head), drop / gap)
    drive = tail * work.rows[link.tail].value - head * work.rows[link.head].value
    # These slopes are exact on the main curves, and positive between them.
    ratio = np.where(is_level, 0.0, max(drive / gap, 0.0))
    forward = mean + min(ratio * near.drying_slope, 1.0) * (at_tail - mean)
    backward = mean + min(ratio * far.drying_slope, 1.0) * (at_head - mean)
    return mean * drive, forward * tail, backward * head


@not_inlined
def _with_sorption(
    work: MoistureWork, link: Link, liquid: _Drop, vapour: _Drop
) -> tuple[_Drop, _Drop]:
    """Correct the drops of the liquid and vapour potentials for hysteresis and salt."""
    near, far = work.sorption[link.tail], work.sorption[link.head]
    # The tables hold Kelvin's factor 1/h for the humidity of the drying curve.
    kelvin = (near.drying_humidity + far.drying_humidity + 1e-9) / (
        work.rows[link.tail].value + work.rows[link.head].value + 1e-9
    )
    liquid = _driven(work, link, liquid, kelvin, kelvin)
    return liquid, _driven(work, link, vapour, near.activity, far.activity)


def add_fluxes(work: MoistureWork) -> None:
    for index in range(len(work.links)):
        link, flow = work.links[index], work.flows[index]
        tail, head = work.rows[link.tail], work.rows[link.head]
        near = work.wetness[link.tail]
        far = work.wetness[link.head]
        wetted = work.pores[link.tail].wetted
        liquid = near.liquid - far.liquid, near.liquid_slope, far.liquid_slope
        vapour = near.vapour - far.vapour, near.vapour_slope, far.vapour_slope
        suction = near.suction - far.suction, near.suction_slope, far.suction_slope
        if unlikely(len(work.sorption)):
            liquid, vapour = _with_sorption(work, link, liquid, vapour)
            slopes = work.sorption[link.tail].drying_slope, work.sorption[link.head].drying_slope
            suction = suction[0], suction[1] * slopes[0], suction[2] * slopes[1]
        opening = link.crack_opening if link.is_cracked else 0.0

        weight = link.weight * 0.5 * (near.mobility + far.mobility)
        flooded = wetted * opening * FLOODED_CRACK
        flow.liquid = weight * (liquid[0] + wetted * suction[0]) + flooded * (
            tail.value - head.value
        )
        flow.liquid_forward = forward = weight * (liquid[1] + wetted * suction[1]) + flooded
        flow.liquid_backward = backward = weight * (liquid[2] + wetted * suction[2]) + flooded

        thermal = 0.0 * weight
        material = work.moisture_materials[work.control.group, work.sites[link.tail].material]
        if material.vapour_follows_pressure:
            weight = link.weight * 0.5 * (tail.conductivity + head.conductivity)
            thermal = weight * 0.5 * (near.pressure - far.pressure)
            weight *= 0.5 * (near.pressure + far.pressure)
        through_dry_crack = (1.0 - wetted) * (opening * (AIR_PERMEABILITY / WATER_DENSITY))
        from_tail = thermal * near.vapour_slope + through_dry_crack * near.pressure
        from_head = through_dry_crack * far.pressure - thermal * far.vapour_slope
        flow.vapour = weight * vapour[0] + (from_tail * tail.value - from_head * head.value)
        if unlikely(material.has_salt_effect):
            flow.osmotic = 0.5 * weight * (vapour[1] * tail.value + vapour[2] * head.value)
        forward += weight * vapour[1] + from_tail
        backward += weight * vapour[2] + from_head
        couple(work, index, flow.liquid + flow.vapour, forward, backward)
    add_evaporation(work)
