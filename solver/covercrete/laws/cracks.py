"""This module holds the laws of transport along a crack."""

import numpy as np

from covercrete.arrays import Real
from covercrete.laws.law import OWN, Law

# Liquid conductance of a crack under a wet face, in m²/s per unit of humidity. The cubic law gives
# far more; this fills a crack within hours and keeps the equations well scaled.
FLOODED_CRACK = 1e-6


CHLORIDE_IN_A_CRACK = Law(
    "Chloride in cracks",
    "a crack adds its width times D_cr to the flux along it; unless stated, D_cr rises from"
    " 2e-10 m²/s at 30 µm to 1.4e-9 m²/s at 80 µm",
    "After Djerbi and others",
    note="†",
)
AIR_IN_A_CRACK = Law(
    "Air and water in cracks",
    "a crack carries CO₂ and vapour as air does while its face is dry, and fills while it is wet",
    OWN,
)


def crack_chloride_diffusivity(width: Real) -> Real:
    """Return the diffusivity in a crack, after Djerbi and others.

    It rises from a width of 30 µm to that of free water at 80 µm.
    """
    return np.interp(width, [0.0, 30e-6, 80e-6], [0.0, 2e-10, 1.4e-9])


# The speed of the front ahead of a tip, over that under a flat face. Solves in 2D give 0.62 for a
# crack that is wide open, and less for a narrow one.
PACE_AT_THE_TIP = 0.63
FRONT_ALONG_A_CRACK = Law(
    "Carbonation at a smeared crack",
    "CO₂ reaches L = √(12 w D_air g t / (a x_c)) along a crack of width w, whose walls carbonate"
    f" as a flat face does; from its tip it goes on {PACE_AT_THE_TIP} times as fast as from such a"
    " face",
    OWN,
)


def front_along_a_crack(width: Real, air_dose: Real, wall_uptake: Real) -> Real:
    """Return how far CO₂ reaches along a crack.

    `air_dose` is ∫D_air g dt, and `wall_uptake` the CO₂ that a flat face has taken per area. Each
    wall takes √g times what it takes at the mouth, so g falls as (1 − x/L)⁴ along the crack.
    """
    return np.sqrt(12 * width * air_dose / np.maximum(wall_uptake, 1e-300))
