"""This module gives the loss of steel and the cracking of the cover, after Val (2004), in SI."""

from typing import NamedTuple

import numpy as np

from covercrete.arrays import Real
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.laws.law import OWN, VAL, Law

MICROAMP_PER_CM2 = 0.01
_FARADAY = 0.0116 * MILLIMETRE / YEAR / MICROAMP_PER_CM2  # loss of radius per charge
_PIT_MODE, _PIT_SHAPE = 5.08, 1.02
_PIT_SURFACE = np.pi * 8 * 125 * MILLIMETRE**2
_POROUS_ZONE = 12.5e-6
_RUST_DENSITY, _STEEL_DENSITY = 3.6, 7.85  # mg/mm³
_POISSON = 0.18
_WIDTH_PER_AREA = 0.0575 / MILLIMETRE
SEVERE_CRACKING = 10.0  # times the time to the first crack


VU_STEWART = Law(
    "Corrosion rate",
    "i = 37.8 (1 − w/c)^(−1.64) / cover, in µA/cm² and mm",
    "Vu and Stewart",
    cause="chloride",
    applied_to=lambda case: case.causes_by_vu_stewart,
)


def vu_stewart_current(water_cement: Real, cover: Real) -> Real:
    return 37.8 * MICROAMP_PER_CM2 * (1 - water_cement) ** -1.64 * MILLIMETRE / cover


class ClassRate(NamedTuple):
    """This is a loss of radius in µm a year, under one kind of exposure."""

    mean: float
    sd: float
    exposure: str


_UNSHELTERED = ClassRate(5, 7.5, "carbonated and unsheltered")
RATES_BY_CLASS = {
    "XC1": ClassRate(0.1, 0.15, "carbonated and dry"),
    "XC2": _UNSHELTERED,
    "XC3": ClassRate(2, 3, "carbonated and sheltered"),
    "XC4": _UNSHELTERED,
    "XD1": ClassRate(30, 40, "salt in the air"),
    "XD2": ClassRate(4, 6, "salted and wet"),
    "XD3": ClassRate(30, 40, "salted, wet and dry by turns"),
    "XS1": ClassRate(30, 40, "sea air"),
    "XS2": ClassRate(4, 7, "submerged"),
    "XS3": ClassRate(50, 100, "tidal"),
}
RATE_BY_CLASS = Law(
    "Corrosion rate by cause and class",
    "lognormal, with a mean (sd) in µm a year of: "
    + ", ".join(f"{name} {rate.mean:g} ({rate.sd:g})" for name, rate in RATES_BY_CLASS.items()),
    "fib Model Code 2020, tables 30.1-6a and b",
    note="‡. Its kinds of exposure are matched to the classes by us§. So are XC1's rate, and the sd"
    " of XC2 and XC4, which keep the cov of XC3§",
)

PENETRATION = Law("Loss of radius", "p = 0.0116 i t, in mm, µA/cm² and years", VAL)


def penetration_rate(current: Real) -> Real:
    """Return the mean loss of radius in a second."""
    return _FARADAY * current


def bar_area(diameter: Real) -> Real:
    return np.pi * diameter**2 / 4


def uniform_loss(diameter: Real, penetration: Real) -> Real:
    return bar_area(diameter) - bar_area(np.maximum(diameter - 2 * penetration, 0))


def penetration_for_loss(diameter: Real, loss: Real) -> Real:
    return diameter / 2 * (1 - np.sqrt(np.maximum(1 - loss / bar_area(diameter), 0)))


PITS = Law(
    "Pits",
    f"a pit is R times as deep as p, with R Gumbel (mode {_PIT_MODE}, scale 1/{_PIT_SHAPE} for 125"
    " mm of an 8 mm bar)",
    VAL,
    cause="chloride",
    note="The lost area is Val and Melchers's‡",
)


def pit_factor(reduced_gumbel: Real, diameter: Real, length: Real) -> Real:
    """Return the depth of the deepest pit in a length of bar, over the mean penetration."""
    larger = np.log(np.pi * diameter * length / _PIT_SURFACE)
    return np.maximum(_PIT_MODE + (larger + reduced_gumbel) / _PIT_SHAPE, 1.0)


def pit_loss(diameter: Real, depth: Real) -> Real:
    """Return the area of bar within `depth` of a point of its surface, after Val and Melchers."""
    share = np.clip(depth / diameter, 0, 1)
    # Their two branches are this one area of a lens.
    lens = share**2 * np.arccos(share) + (np.arcsin(share) - share * np.sqrt(1 - share**2)) / 2
    return diameter**2 * lens


def pit_depth_for_loss(diameter: Real, loss: Real) -> Real:
    shares = np.linspace(0, 1, 2001)
    return diameter * np.interp(loss / diameter**2, pit_loss(1.0, shares), shares)


LIU_WEYERS = Law(
    "First crack",
    "t_cr = W_cr² / (2 k_p), with W_cr the rust that cracks a thick cylinder",
    "Liu and Weyers",
    note="‡, with k_p = 0.091 π d i/α†. Severe cracks take ten times as long",
)


def liu_weyers_time(
    diameter: Real,
    cover: Real,
    current: Real,
    strength_over_modulus: Real,
    rust_ratio: Real,
    rust_rate: Real,
) -> Real:
    """Return the time to the first crack.

    `strength_over_modulus` is the tensile strength over the modulus reduced for creep.
    """
    inner = diameter / 2 + _POROUS_ZONE
    outer = inner + cover
    swelling = (
        cover * strength_over_modulus * ((inner**2 + outer**2) / (outer**2 - inner**2) + _POISSON)
    )
    ring = np.pi * diameter * (swelling + _POROUS_ZONE) / MILLIMETRE**2
    rust = _RUST_DENSITY * ring / (1 - rust_ratio * _RUST_DENSITY / _STEEL_DENSITY)
    production = rust_rate * np.pi * diameter / MILLIMETRE * current / MICROAMP_PER_CM2 / rust_ratio
    return YEAR * rust**2 / (2 * production)


ALONSO = Law("First crack", "at p = 7.53 + 9.32 cover/d, in µm", "Alonso and others")


def alonso_penetration(diameter: Real, cover: Real) -> Real:
    """Return the loss of radius at the first crack."""
    return (7.53 + 9.32 * cover / diameter) * 1e-6


VIDAL = Law(
    "Crack width",
    "0.0575 mm for each mm² of steel lost since the first crack",
    "Vidal and others",
    note="Spalling at 1 mm†",
)


def vidal_width(loss_since_cracking: Real) -> Real:
    return _WIDTH_PER_AREA * np.maximum(loss_since_cracking, 0)


def vidal_loss(width: Real) -> Real:
    return width / _WIDTH_PER_AREA


BOND = Law("Bond", "straight lines through 1.1 at cracking and 0.125 at 10 % loss of mass", OWN)


def bond_left(mass_loss: Real, loss_at_cracking: Real) -> Real:
    """Return the share of the bond strength that is left.

    It rises by a tenth until the cover cracks, and falls to an eighth at a loss of 10 % of the
    mass.
    """
    cracked = np.clip(loss_at_cracking, 1e-9, 0.09)
    falling = 1.1 - 0.975 * np.minimum((mass_loss - cracked) / (0.1 - cracked), 1)
    return np.where(mass_loss < cracked, 1 + 0.1 * mass_loss / cracked, falling)
