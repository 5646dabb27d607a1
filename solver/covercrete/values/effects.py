"""This module lists the steps by which `compare` goes from a formula to the PDE."""

from typing import NamedTuple


class Effect(NamedTuple):
    """An effect is one step of `compare`, which several features may share.

    Effects are added by rising position, and taken out in the opposite order.
    """

    position: int
    name: str


BINDING = Effect(1, "binding")
GEOMETRY = Effect(2, "geometry")
BAR = Effect(3, "bar")
MOISTURE = Effect(4, "moisture")
SALT = Effect(5, "salt effect")
HYSTERESIS = Effect(6, "hysteresis")
HEAT = Effect(7, "heat")
CARBONATION = Effect(8, "carbonation")
OWN_LAWS = Effect(9, "your own laws")
DETAILS = Effect(10, "member details")
LAST_POSITION = 11
