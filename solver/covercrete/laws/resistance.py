"""This module gives a rectangular section's resistances by EN 1992-1-1, without partial factors."""

import numpy as np

from covercrete.arrays import Real
from covercrete.laws.law import Law

_MPA = 1e6


RESISTANCE = Law(
    "Resistance of the beam",
    "the rectangular stress block, and the truss with cot θ from 1 to 2.5, unfactored",
    "EN 1992-1-1",
    note="†",
)


def bending_resistance(steel_force: Real, strength: Real, width: Real, depth: Real) -> Real:
    """Return the moment by the rectangular stress block, limited so that the steel still yields."""
    block = np.minimum(steel_force / (strength * width), 0.8 * 0.6 * depth)
    return block * strength * width * (depth - block / 2)


def truss_resistance(
    stirrup_force_per_length: Real, strength: Real, width: Real, depth: Real
) -> Real:
    """Return the truss's shear resistance at the best strut angle, with cot θ from 1 to 2.5."""
    struts = 0.6 * (1 - strength / (250 * _MPA)) * strength * width
    cotangent = np.sqrt(np.clip(struts / np.maximum(stirrup_force_per_length, 1e-9) - 1, 1, 6.25))
    return (
        0.9
        * depth
        * np.minimum(stirrup_force_per_length * cotangent, struts / (cotangent + 1 / cotangent))
    )


def concrete_shear_resistance(steel_area: Real, strength: Real, width: Real, depth: Real) -> Real:
    size = np.minimum(1 + np.sqrt(0.2 / depth), 2)
    percent = 100 * np.minimum(steel_area / (width * depth), 0.02)
    stress = 0.18 * size * np.cbrt(percent * strength / _MPA)
    return np.maximum(stress, 0.035 * size**1.5 * np.sqrt(strength / _MPA)) * _MPA * width * depth
