"""The steps by which `compare` goes from a formula to the PDE. Several features may share one."""

from typing import NamedTuple


class Effect(NamedTuple):
    """Effects are added by rising position, and taken out in the opposite order."""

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
