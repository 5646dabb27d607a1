"""This module fills the tables of the two species from a case."""

import numpy as np

from covercrete.processes.inputs import highest, keys_of
from covercrete.processes.numerics import Numerics, Observed

from .equations import CODE, SpeciesExposure, SpeciesMaterial, SpeciesWork
from .keys import TwoSpecies


def _pack(setup, parent_state, product_state):
    groups, batch = setup.groups, setup.batch
    peak = groups.spread(highest(batch, "parent", setup.stops[-1]))
    materials = groups.by_group(SpeciesMaterial, len(setup.placements))
    for position, placement in enumerate(setup.placements):
        own, keys = materials[:, position], keys_of(batch, TwoSpecies, placement.material)
        share, ratio = groups(keys.cross_share), groups(keys.product_yield)
        for place, factor in enumerate((1, share / ratio, share * ratio, 1)):
            own.diffusion[:, place] = factor * groups(keys.diffusivity)
        for place, factor in enumerate((1, -1 / ratio, -ratio, 1)):
            own.loss[:, place] = factor / groups(keys.reaction_time)
        for place, factor in enumerate((1, ratio)):
            own.scale[:, place] = 0.1 * factor * peak
    exposures = groups.table(SpeciesExposure, len(batch.exposure))
    exposures.all.outside = [
        [setup.signal(exposure, exposure.parent), setup.signal(exposure, exposure.product)]
        for exposure in batch.exposure
    ]
    return {"species_materials": materials, "species_exposures": exposures}


def _observed(work, batch):
    parent, product = (own.rows.all.stored for own in work.by_unknown)
    return {"parent": Observed(parent), "product": Observed(product)}


def _lengths(batch, material, times):
    keys = keys_of(batch, TwoSpecies, material)
    diffusivity, share = batch.column(keys.diffusivity), batch.column(keys.cross_share)
    lives = np.minimum(times[0], batch.column(keys.reaction_time) / 2)
    spreads = np.broadcast_arrays((1 - share) * lives, (1 + share) * times[1])
    return np.sqrt(diffusivity * np.hstack(spreads))


NUMERICS = Numerics(SpeciesWork, CODE, _pack, _observed, _lengths)
