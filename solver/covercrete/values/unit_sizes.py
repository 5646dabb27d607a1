"""This module lists the units that are known, and works out the size of a product of them."""

import math
import re
from collections import deque
from dataclasses import dataclass
from functools import cache

from covercrete.laws.constants import DAY, YEAR

# A line is: name = definition = other names. Without free prefixes, a typing slip is seldom a unit.
DEFINITIONS = f"""
m = [length] = metre = meter = metres = meters
s = [time] = sec = second = seconds
kg = [mass]
K = [temperature] = kelvin
mol = [substance]
A = [current]
km = 1000 m
dm = 0.1 m
cm = 0.01 m = centimetres = centimeters
mm = 0.001 m = millimetres = millimeters
um = 1e-6 m
inch = 0.0254 m = in = inches
ft = 12 inch = foot = feet
yd = 3 ft
cy = yd^3
L = 0.001 m^3 = l = litre = liter
mL = 0.001 L = ml
gal = 231 inch^3
minute = 60 s = min = minutes
h = 3600 s = hr = hour = hours
d = 24 h = day = days = Tag = Tage = Tagen = jours = dias
week = 7 d = weeks = wk = Wochen = semaines = semanas
yr = {YEAR / DAY} d = a = y = year = years = yrs = Jahr = Jahre = Jahren = an = ans = anos
month = yr / 12 = months = Monate = mois = meses
decade = 10 yr
century = 100 yr
g = 0.001 kg
mg = 0.001 g
Mg = 1000 kg = tonne
lb = 0.45359237 kg = lbs
pcy = lb / cy
pcf = lb / ft^3
rankine = K / 1.8
mmol = 0.001 mol
N = kg * m / s^2
kN = 1000 N
MN = 1e6 N
Pa = N / m^2
kPa = 1e3 Pa
MPa = 1e6 Pa
GPa = 1e9 Pa
psi = 6894.757293 Pa
ksi = 1000 psi
lbf = psi * inch^2
J = N * m
kJ = 1000 J
kcal = 4184 J
W = J / s
mA = 1e-3 A
uA = 1e-6 A
V = W / A = volt = volts
coulomb = A * s = coulombs = Coulomb = Coulombs
ohm = W / A^2 = Ohm
kohm = 1000 ohm = kOhm
percent = 0.01
ppm = 1e-6 = ppmv
"""
_DIMENSIONS = ("[length]", "[time]", "[mass]", "[temperature]", "[substance]", "[current]")
_TOKEN = re.compile(r"\[?[A-Za-z]+\]?|-?[\d.]+(?:e-?\d+)?|\S")


@dataclass(frozen=True)
class _Unit:
    size: float  # in SI
    powers: tuple[float, ...] = (0.0,) * len(_DIMENSIONS)

    def times(self, other: "_Unit", power: float = 1.0) -> "_Unit":
        """Return its product with a power of another unit."""
        pairs = zip(self.powers, other.powers, strict=True)
        factor = other.size ** abs(power)
        size = self.size * factor if power > 0 else self.size / factor
        return _Unit(size, tuple(own + power * theirs for own, theirs in pairs))


@cache
def _definitions() -> dict[str, str]:
    lines = (line.split(" = ") for line in DEFINITIONS.strip().splitlines())
    return {name: meaning for first, meaning, *others in lines for name in (first, *others)}


@cache
def _named(word: str) -> _Unit:
    """Return the unit of a number, a dimension or a name, which may be a plural."""
    if word in _DIMENSIONS:
        return _Unit(1.0, tuple(float(word == own) for own in _DIMENSIONS))
    if not word.isalpha():
        return _Unit(float(word))
    is_a_plural = word not in _definitions() and len(word) > 2  # "ms" is not metres
    return _parsed(_definitions()[word.removesuffix("s") if is_a_plural else word])


def _product(tokens: deque[str]) -> _Unit:
    """Multiply out the factors, up to a closing bracket or the end."""
    found = _Unit(1.0)
    while tokens and (token := tokens.popleft()) != ")":
        power = -1.0 if token == "/" else 1.0
        token = tokens.popleft() if token in ("*", "/") else token
        factor = _product(tokens) if token == "(" else _named(token)
        if tokens and tokens[0] == "^":
            tokens.popleft()
            power *= float(tokens.popleft())
        found = found.times(factor, power)
    return found


def _parsed(expression: str) -> _Unit:
    return _product(deque(_TOKEN.findall(expression)))


def unit_names() -> list[str]:
    """Return the first name of each unit."""
    return [line.partition(" ")[0] for line in DEFINITIONS.strip().splitlines()]


def is_known(unit: str) -> bool:
    """Tell whether each word of a product is the name of a unit."""
    try:
        _parsed(unit)
    except (KeyError, ArithmeticError):
        return False
    return True


def size_in(unit: str, target: str) -> float | None:
    """Return how many `target` make one `unit`, or None if it is unknown or of another kind.

    Both must be well-formed products of powers, such as "kg/(m^2*s)".
    """
    try:
        ratio = _parsed(unit).times(_parsed(target), -1.0)
    except (KeyError, ArithmeticError):
        return None
    return None if any(ratio.powers) or not 0 < ratio.size < math.inf else ratio.size
