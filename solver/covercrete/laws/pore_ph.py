"""The pH of the pore water follows the portlandite that is left."""

from covercrete.arrays import Real
from covercrete.laws.law import OWN, Law

SOUND_PH = 12.6
CARBONATED_PH = 8.3
DEPASSIVATION_PH = 9.0

PORE_PH = Law(
    "Initiation by the pH",
    f"g = pH − pH_cr, with pH = {CARBONATED_PH} + {SOUND_PH - CARBONATED_PH:.1f} η for the"
    " portlandite left",
    OWN,
    note="The two ends†",
)


def pore_ph(portlandite_left: Real) -> Real:
    return CARBONATED_PH + (SOUND_PH - CARBONATED_PH) * portlandite_left
