"""This module estimates chloride and carbonation properties from the binder and the w/b ratio.

The forms are published ones. The calibrated constants come from `python -m verification.field`,
and a test holds them to it.
"""

from dataclasses import astuple, dataclass

import numpy as np

from covercrete.arrays import Real
from covercrete.laws.constants import DAY, MILLIMETRE, YEAR, ZERO_CELSIUS

STANDARD_CURING = 7 * DAY
TEST_AGE = 28 * DAY
WARM_SEA = ZERO_CELSIUS + 23  # Florida's
_COLDEST_SEA = ZERO_CELSIUS + 5
# Total chloride in fib 34's Portland concrete is this Freundlich isotherm, as a share of the
# binder, plus the solution in its pores. Both are fitted to its curve from 0.25 to 30 g/L.
BINDING_AT_1_G_L = 0.0044
BINDING_EXPONENT = 0.365
_PORE_WATER_PER_BINDER = 0.13 / 300
FULL_FLY_ASH = 0.2  # fib 34 gives the effect of this share, and none of more


@dataclass(frozen=True)
class Binder:
    """A binder is given as shares by mass; the rest is Portland cement."""

    fly_ash: float = 0.0
    slag: float = 0.0
    silica_fume: float = 0.0
    limestone: float = 0.0
    pozzolan: float = 0.0

    @property
    def portland(self) -> float:
        return 1.0 - sum(astuple(self))

    @property
    def pozzolanic(self) -> float:
        """Return the share, from 0 to 1, of fly ash's full effect that the binder has.

        Without field data, a natural pozzolan counts as half as much fly ash.
        """
        return min((self.fly_ash + self.pozzolan / 2) / FULL_FLY_ASH, 1.0)


@dataclass(frozen=True)
class CarbonationLaw:
    """The carbonation rate is a power of the effective w/c.

    Additions count in that ratio by Papadakis's efficiency factors.
    """

    rate: float  # mm/√yr, sheltered, at an effective w/c of 0.55
    exponent: float
    slag_efficiency: float
    other_efficiency: float
    rain_factor: float  # on the depth
    strength_exponent: float = 0.0
    scatter: float = 0.0  # the sd of ln(depth) when each mix is left out in turn

    def cement_share(self, binder: Binder) -> float:
        """Return the share of Portland cement to which the binder is equivalent."""
        others = 1.0 - binder.portland - binder.slag
        return binder.portland + self.slag_efficiency * binder.slag + self.other_efficiency * others

    def coefficient(self, water_binder: float, binder: Binder, strength: float | None) -> float:
        """Return the sheltered depth over √t, in m/√s, in the climate of the calibration."""
        ratio = water_binder / self.cement_share(binder) / 0.55
        weaker = 1.0 if strength is None else (40e6 / strength) ** self.strength_exponent
        return float(self.rate * MILLIMETRE / np.sqrt(YEAR) * ratio**self.exponent * weaker)


@dataclass(frozen=True)
class ChlorideField:
    """These factors say how structures differ from fib 34's forecast from the laboratory."""

    factor: float  # on the diffusivity of Portland concrete, as a median
    additions_power: float  # the power of the additions' 28-day factor that structures show
    scatter: float  # the sd of ln(diffusivity) between cores
    surface: float  # kg/m³, without fly ash, in the tidal and splash zones of a warm sea
    surface_cov: float
    fly_ash_surface: float  # the factor on that with fly ash, which binds more chloride
    cold_rise: float = 0.0  # of its logarithm for each kelvin, as cold concrete does too
    in_air: float = 1.0  # a further factor on the diffusivity where the sea does not wet

    def sea_surface(self, pozzolanic: float, temperature: float) -> float:
        colder = WARM_SEA - min(max(temperature, _COLDEST_SEA), WARM_SEA)
        return float(
            self.surface * self.fly_ash_surface**pozzolanic * np.exp(self.cold_rise * colder)
        )

    def mean_factor(self, additions: Real) -> Real:
        """Return the mean factor on a migration coefficient that already includes `additions`."""
        return self.factor * additions ** (self.additions_power - 1) * np.exp(self.scatter**2 / 2)


# Calibrated on 23 concretes in Chennai, without and with their 28-day strength.
CARBONATION = CarbonationLaw(
    rate=2.705,
    exponent=2.560,
    slag_efficiency=0.673,
    other_efficiency=0.193,
    rain_factor=0.713,
    strength_exponent=0.0,
    scatter=0.208,
)
CARBONATION_BY_STRENGTH = CarbonationLaw(
    rate=2.754,
    exponent=2.245,
    slag_efficiency=0.670,
    other_efficiency=0.224,
    rain_factor=0.713,
    strength_exponent=0.454,
    scatter=0.193,
)
# Calibrated on seven bridges in Florida; `cold_rise` on one figure from a wall in Trondheim, and
# `in_air` on specimens on the Israeli coast.
CHLORIDE = ChlorideField(
    factor=1.155,
    additions_power=0.375,
    scatter=0.889,
    surface=8.583,
    surface_cov=0.605,
    fly_ash_surface=1.490,
    cold_rise=0.041,
    in_air=0.578,
)


def portland_migration(water_binder: Real) -> Real:
    """Return Life-365's coefficient at 28 days. It is within 15 % of fib 34's table for CEM I."""
    return 10 ** (-12.06 + 2.40 * water_binder)


def silica_fume_factor(share: float) -> float:
    """Return Life-365's factor on the diffusivity for this share of silica fume."""
    return float(np.exp(-16.5 * share))


def additions_factor(binder: Binder) -> float:
    """Return the additions' factor on the migration coefficient at 28 days.

    For slag and fly ash, it passes through fib 34's table.
    """
    from_table = np.exp(-2.5 * binder.slag - 0.3 * binder.pozzolanic)
    return float(from_table * silica_fume_factor(binder.silica_fume))


def migration(water_binder: float, binder: Binder) -> float:
    """Return the migration coefficient at 28 days. Limestone only dilutes the binder."""
    return float(
        portland_migration(water_binder / (1 - binder.limestone)) * additions_factor(binder)
    )


def ageing_exponent(binder: Binder) -> tuple[float, float]:
    """Return the exponent's mean and sd, which are linear through fib 34's three binders."""
    mean = 0.3 + 0.3 * binder.pozzolanic + 0.2 * binder.slag
    sd = 0.12 + 0.03 * binder.pozzolanic + 0.11 * binder.slag
    return min(mean, 0.6), min(sd, 0.2)


def curing_factor(curing: float, exponent: float) -> float:
    """Curing for more than 7 days earns nothing, as the Chennai concretes show no gain."""
    return float((min(curing, STANDARD_CURING) / STANDARD_CURING) ** exponent)


def saturated_content(solution: float) -> float:
    """Return the total chloride, as a share of the binder, under a solution in g/L."""
    return float(BINDING_AT_1_G_L * solution**BINDING_EXPONENT + _PORE_WATER_PER_BINDER * solution)


def porosity(water_binder: float, binder_content: float, binder: Binder) -> float:
    """Return the porosity after Powers: the water, less the space that hydration fills."""
    hydrated = min(0.8, water_binder / 0.42) * (1 - binder.limestone)
    return binder_content * (water_binder - 0.172 * hydrated) / 1000
