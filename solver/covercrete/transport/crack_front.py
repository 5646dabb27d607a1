"""This module finds the depth of carbonation at a smeared crack.

Smearing gives the mean between two cracks. CO₂ runs along a crack within weeks, though, long before
it has used up the concrete between them, and the steel that the crack comes near starts first.
"""

from dataclasses import replace

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.geometry.shapes.lines import Lines
from covercrete.geometry.shapes.shape import TOUCHING, Shape
from covercrete.laws.cracks import PACE_AT_THE_TIP, front_along_a_crack
from covercrete.model import SteelState
from covercrete.processes.carbonation.laws import CO2_IN_AIR
from covercrete.processes.carbonation.properties import co2_capacity
from covercrete.processes.carbonation.uptake import co2_dose, sharp_front
from covercrete.sections.member import Crack


def _front(batch: Batch, shape: Shape, crack: Crack, times: Floats) -> Floats:
    """Return the front's depth at a crack, as (samples or 1, times). A repair closes the crack."""
    case = batch.case
    airs = [e for e in case.exposure if e.co2 is not None and crack.face in shape.named(e.faces)]
    if not airs:
        return np.zeros((1, len(times)))
    flat = sharp_front(batch, airs, times)
    tip = batch.column(crack.depth or 0.0)
    dose = CO2_IN_AIR * np.sum(np.broadcast_arrays(*(co2_dose(batch, e, times) for e in airs)), 0)
    uptake = co2_capacity(batch, case.material(None))[:, None] * flat
    reach = front_along_a_crack(batch.column(crack.width), dose, uptake)
    # The reach goes as the fourth root of the time, and a flat front as the square root.
    beyond = PACE_AT_THE_TIP * flat * np.sqrt(1 - (tip / np.maximum(reach, tip)) ** 4)
    ages = [batch.scalar(r.age) for r in case.repairs if crack.face in shape.named(r.faces)]
    is_open = times <= min(ages, default=np.inf)
    return np.maximum.accumulate(np.minimum(reach, tip) + beyond, axis=1) * is_open


def at_smeared_cracks(
    states: list[SteelState], batch: Batch, shape: Shape, lines: Lines, covers: Floats
) -> list[SteelState]:
    """Return the states with the carbonation at the cracks.

    `covers` has the shape (samples or 1, states, lines).
    """
    front = np.zeros((1, 1, 1))
    for crack in batch.case.cracks:
        is_under = shape.distance(crack.face, lines.origins) < TOUCHING
        own = _front(batch, shape, crack, states[0].times)
        front = np.maximum(front, own[:, None] * is_under[:, None])
    front = front / lines.real_depths(np.ones(1))[:, None]
    found = []
    for state, cover in zip(states, covers.swapaxes(0, 1), strict=True):
        assert state.carbonation_depth is not None and state.portlandite is not None
        depth = np.minimum(np.maximum(state.carbonation_depth, front), lines.lengths[:, None])
        left = np.where(front > cover[..., None], 0.0, state.portlandite)
        found.append(replace(state, carbonation_depth=depth, portlandite=left))
    return found
