"""This module sets the resolution that chloride needs, and lists what can be read of it."""

from dataclasses import replace

import numpy as np

from covercrete.arrays import Floats
from covercrete.laws.constants import ROOM_TEMPERATURE
from covercrete.laws.temperature import arrhenius
from covercrete.processes.chloride.diffusion_time import aged_duration, reference_diffusivity
from covercrete.processes.chloride.equations import CODE
from covercrete.processes.chloride.keys import Chloride
from covercrete.processes.chloride.packing import pack
from covercrete.processes.chloride.properties import bound_content
from covercrete.processes.chloride.records import ChlorideWork
from covercrete.processes.inputs import Inputs, Material, highest, keys_of
from covercrete.processes.lengths import dry_spell, law_factors, usual_range, usual_values
from covercrete.processes.numerics import Needs, Numerics, Observed
from covercrete.processes.pores import porosity
from covercrete.values.user_laws import UserLaw

# The first cell, in diffusion lengths of one dry spell, and the growth of the next. They were set
# against converged runs under tides and 28-day cycles, with and without suction, to keep the
# content at the steel within about 2 %.
_BOUNDARY_LAYER = (0.05, 0.125)
_BOUNDARY_LAYER_WITHOUT_FLOW = (0.25, 0.18)
_BOUNDARY_LAYER_WEIGHT = 0.02  # the weight of a step's errors in the boundary layer
_SEAWATER = 20.0  # about its chloride in g/L, which stands in where a content is given instead


def _bound_per_free(batch: Inputs, material: Material, duration: float) -> Floats:
    """Estimate the ratio of bound to free chloride at the surface."""
    binding = keys_of(batch, Chloride, material).binding
    free = highest(batch, "solution", duration)
    free = np.where(free > 0, free, _SEAWATER)
    if isinstance(binding, UserLaw):
        most = usual_values(batch, material, binding, np.array([duration])).max()
        return most / np.array([_SEAWATER])
    return bound_content(batch, binding, free, porosity(batch, material)) / free


def _spreads(batch: Inputs, material: Material, times: Floats) -> Floats:
    """Return the squared diffusion lengths at two times, in saturated concrete without binding."""
    keys = keys_of(batch, Chloride, material)
    spread = reference_diffusivity(batch, keys)[:, None] * aged_duration(batch, keys, times)
    spread = spread * law_factors(batch, material, keys.diffusivity_factor, times)
    if keys.activation is not None and batch.knows("temperature"):
        coldest, warmest = usual_range(batch, "temperature", times[-1], ROOM_TEMPERATURE)
        temperatures = np.array([(coldest + warmest) / 2, warmest])
        reference = batch.column(keys.reference_temperature)
        spread = spread * arrhenius(batch.column(keys.activation), reference, temperatures)
    return spread


def _lengths(batch: Inputs, material: Material, times: Floats) -> Floats:
    """Estimate the diffusion lengths at two times."""
    keys = keys_of(batch, Chloride, material)
    spread = _spreads(batch, material, times)
    if batch.knows("humidity") and keys.humidity_effect:
        spread = spread * [0.3, 1.0]
    slowed = 1 + _bound_per_free(batch, material, times[-1]) / porosity(batch, material)
    return np.sqrt(
        spread / np.c_[slowed, slowed ** (0.0 if batch.solves("carbonation_degree") else 1.0)]
    )


def _refine(batch: Inputs, needs: Needs) -> Needs:
    """Choose cells and steps that resolve the boundary layer of a face that dries.

    Drying leaves salt in that layer, and each wetting either washes it out or carries it in. Errors
    there do not fade with depth.
    """
    times = np.full(2, batch.duration)
    spell = dry_spell(batch)
    if np.isinf(spell):
        return needs
    spread = min(np.median(_spreads(batch, each, times)[:, 0]) for each in batch.materials)
    length = float(np.sqrt(spread * spell / times[0]))
    cell, growth = _BOUNDARY_LAYER if batch.solves("water") else _BOUNDARY_LAYER_WITHOUT_FLOW
    return replace(
        needs,
        boundary_layer_depth=length,
        # The errors of its steps add up, so they are allowed the square of the fineness.
        boundary_layer_weight=_BOUNDARY_LAYER_WEIGHT * needs.step_fineness,
        boundary_layer_cell=cell * length * needs.fineness,
        boundary_layer_growth=growth * needs.fineness,
    )


def _observed(work: ChlorideWork, batch: Inputs) -> dict[str, Observed]:
    can_dry = batch.solves("water")
    found = {"chloride": Observed(work.salts.all.total if can_dry else work.rows.all.stored)}
    if batch.knows("water"):
        free = work.free_chloride.all.value if can_dry else work.rows.all.value
        found["free_chloride"] = Observed(free)
    if can_dry:
        found["crust"] = Observed(work.chloride_exposures[0].crust)  # by exposure, of one sample
    return found


NUMERICS = Numerics(ChlorideWork, CODE, pack, _observed, _lengths, _refine, is_diffusion=True)
