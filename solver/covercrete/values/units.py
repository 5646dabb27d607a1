"""This module turns text such as "38.3 mm²/yr" into SI numbers. No other one parses units."""

import contextlib
import math
import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from covercrete.laws.constants import CHLORIDE_MOLAR_MASS, DAY, PURE_CO2_DENSITY, YEAR, ZERO_CELSIUS
from covercrete.values.unit_sizes import DEFINITIONS, is_known, size_in
from covercrete.values.unit_words import (
    CHLORIDE_IN_SALT,
    Share,
    chloride_in_brine,
    is_of_a_liquid,
    salt_unit,
    share_of_mass,
    without_salt,
)

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL | re.ASCII)
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+")
_TIMES_TEN = re.compile(r"(?<=\d)\s*[x×*·]\s*10\^([-+]?\d+)")
_FACTOR = r"\(*(?:[A-Za-z]+|1(?=/))(?:\^-?(?:0\.5|[1-9]))?(?:\)(?:\^-?[1-9])?)*"
_UNIT = re.compile(rf"{_FACTOR}(?:[*/]{_FACTOR})*")
_BY_VOLUME = re.compile(r"vol\.?[- ]?%|% ?(?:by )?vol(?:ume|\.)?", re.IGNORECASE)
_CELSIUS = re.compile(r"(?:°|[Dd]eg|[Dd]egrees?) ?C(?:elsius)?\b|^(?:C|[Cc]elsius)(?=$|/)")
_FAHRENHEIT = re.compile(r"(?:°|[Dd]eg|[Dd]egrees?) ?F(?:ahrenheit)?\b|^(?:F|[Ff]ahrenheit)(?=$|/)")


@dataclass(frozen=True)
class Kind:
    """A kind says what a number measures, and in which units."""

    name: str
    si: str  # "" for a pure number
    shown: str  # the unit of messages and reports
    also: tuple[tuple[str, float], ...] = field(default=())  # other units, with their size in SI
    absolute_temperature: bool = False
    content: bool = False  # may be a share of the binder or of the concrete

    def difference(self) -> "Kind":
        return Kind("temperature difference", "K", "K") if self.absolute_temperature else self

    def per_time(self) -> "Kind":
        base = self.difference()
        return Kind(
            f"change of {self.name} with time",
            f"({base.si})/s" if base.si else "1/s",
            f"{base.shown or '%'}/yr",
            tuple((f"({unit})/s" if unit else "1/s", size) for unit, size in base.also),
            content=self.content,
        )


NUMBER = Kind("pure number", "", "")
SWITCH = Kind("switch of 1 or 0", "", "")
LENGTH = Kind("length", "m", "mm")
TIME = Kind("time", "s", "yr")
SPEED = Kind("speed", "m/s", "m/s")
RISE = Kind("rise of a level", "m/s", "mm/yr")
RAINFALL = Kind("rainfall rate", "m/s", "mm/d")
DIFFUSIVITY = Kind("diffusivity", "m2/s", "m2/s")
DENSITY = Kind("mass per volume", "kg/m3", "kg/m3")
CONTENT = Kind("chloride content", "kg/m3", "kg/m3", content=True)
DILUTION = Kind("volume per mass of powder", "m3/kg", "mL/g")
SOLUTION = Kind("chloride concentration", "kg/m3", "g/L", (("mol/m3", CHLORIDE_MOLAR_MASS),))
CO2 = Kind("CO₂ concentration", "kg/m3", "kg/m3", (("", PURE_CO2_DENSITY),))
TEMPERATURE = Kind("temperature", "K", "degC", absolute_temperature=True)
STRESS = Kind("stress", "Pa", "MPa")


@dataclass(frozen=True)
class Reading:
    """A reading is a number in SI. With a `basis`, it is a share of the binder or concrete mass."""

    number: float
    basis: str | None = None


def read_quantity(raw: object, kind: Kind) -> Reading:
    """Read a number with its unit. If it is not of this kind, a ValueError gives the fix."""
    if isinstance(raw, bool) or not isinstance(raw, int | float | str):
        raise ValueError(f"expected a {kind.name}, such as {_example('1', kind)}")
    if isinstance(raw, int) and abs(raw) > 1e300:
        raise ValueError("the number is too large")
    text = _normalised(raw) if isinstance(raw, str) else repr(float(raw))
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise ValueError(f'"{raw}" does not start with a number; write {_example("1", kind)}')
    number, unit = match.groups()
    if re.match(r"[,.'\d⁄]", unit) and not re.match(r"1/\D", unit):
        raise ValueError(
            f'"{raw}" is ambiguous; write one number, with a decimal point and no separators'
        )
    if not unit and kind.si:
        raise ValueError(f"{raw} has no unit; write it in quotes, like {_example(number, kind)}")
    reading = convert(float(number), unit, kind)
    if not math.isfinite(reading.number):
        raise ValueError(f'"{raw}" is too large')
    return reading


def convert(number: Any, unit: str, kind: Kind) -> Reading:
    """Convert a number, or an array of them, from `unit` to SI."""
    unit = _normalised(unit)
    if kind.content and not is_of_a_liquid(unit):
        unit, chloride_share = without_salt(unit)
        number = number * (chloride_share or 1.0)
        unit = re.sub(r"(?<=3) (?:of |de )?(?:concrete|[Bb][eé]ton|hormig[oó]n)$", "", unit)
    if kind.content and (share := share_of_mass(unit)):
        if (size := _conversion_factor(f"(kg/m3){share.per_time}", kind.si)) is None:
            raise ValueError(_wrong_unit(unit, kind))
        return Reading(number * size / share.parts, share.basis)
    if kind == SOLUTION and (salt := salt_unit(unit)):
        return Reading(_chloride_of_salt(number, salt))
    if kind.absolute_temperature and _CELSIUS.fullmatch(unit):
        return Reading(number + ZERO_CELSIUS)
    if kind.absolute_temperature and _FAHRENHEIT.fullmatch(unit):
        return Reading((number - 32) / 1.8 + ZERO_CELSIUS)
    for target, scale in ((kind.si, 1.0), *kind.also):
        if (size := _conversion_factor(unit, target)) is not None:
            return Reading(number * size * scale)
    if (recased := _recased(unit)) != unit:
        with contextlib.suppress(ValueError):
            return convert(number, recased, kind)
    raise ValueError(_wrong_unit(unit, kind))


def basis_of(text: str) -> str | None:
    """Return "binder" or "concrete" if a quantity or a unit is a share of that, or else None."""
    share = share_in(text)
    return share.basis if share else None


def share_in(text: str) -> Share | None:
    """Return the share of a mass that a quantity or a unit is written in, if it is one."""
    quantity = _QUANTITY.fullmatch(_normalised(text))
    return share_of_mass(without_salt(quantity[2] if quantity else _normalised(text))[0])


def is_unit_of(unit: str, kind: Kind) -> bool:
    try:
        convert(1.0, unit, kind)
    except ValueError:
        return False
    return True


def _chloride_of_salt(number: Any, unit: str) -> Any:
    if unit == "%":
        return chloride_in_brine(number / 100)
    if unit == "% w/v":
        number, unit = 10 * number, "g/L"
    return convert(number, unit, SOLUTION).number * (1 if "mol" in unit else CHLORIDE_IN_SALT)


def show(number: float, kind: Kind, digits: int = 5) -> str:
    """Format an SI number as text that `read_quantity` reads back."""
    if kind == LENGTH and abs(number) >= 10:
        return f"{number:.{digits}g} m"
    if kind == TIME and 0 < number < 0.25 * YEAR:
        return f"{number / DAY:.{digits}g} d"
    return f"{in_shown_unit(number, kind):.{digits}g} {kind.shown}".strip()


def in_shown_unit(number: Any, kind: Kind) -> Any:
    if kind.absolute_temperature:
        return number - ZERO_CELSIUS
    return number / convert(1.0, kind.shown, kind).number


def _recased(unit: str) -> str:
    """Give a unit such as "KG/M3" the letter case in which its parts are defined."""
    known = {word.lower(): word for word in re.findall("[A-Za-z]+", DEFINITIONS)[::-1]}
    known |= {"a": "a", "mg": "mg", "degc": "degC", "c": "C", "degf": "degF", "f": "F"}
    return re.sub("[A-Za-z]+", lambda word: known.get(word[0].lower(), word[0]), unit)


def _normalised(text: str) -> str:
    text = _SUPERSCRIPT.sub(lambda power: "^" + power[0], text).replace("º", "°")
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("μ", "u")
    text = re.sub(r"(?:Ω|[Oo]hm)[-. ]?(?=c?m\b)", "ohm*", text).replace("Ω", "ohm")
    return _TIMES_TEN.sub(r"e\1", " ".join(text.split()))


def _example(number: str, kind: Kind) -> str:
    return f'"{number.removesuffix(".0")} {kind.shown}"' if kind.shown else "0.5"


def _wrong_unit(unit: str, kind: Kind) -> str:
    if not kind.si:
        return f'"{unit}" is not wanted here; write a plain number or a percentage'
    choices = kind.shown
    if kind.content:
        choices += ", %binder or %concrete"
    if kind == SOLUTION:
        choices += " of chloride, or % NaCl"
    known = "" if (parts := _expression(unit)) and is_known(parts) else " that Covercrete knows"
    return f'"{unit}" is not a unit of {kind.name}{known}; use, for example, {choices}'


@cache
def _conversion_factor(unit: str, target: str) -> float | None:
    """Return how many `target` make one `unit`, or None if it cannot be converted."""
    is_a_charge = (unit, target) == ("C", "A*s")  # anywhere else, "C" is Celsius
    source, goal = _expression(target if is_a_charge else unit), _expression(target)
    return None if source is None or goal is None else size_in(source, goal)


def _expression(unit: str) -> str | None:
    """Rewrite a unit as a product of powers, or return None if it is malformed."""
    text = _FAHRENHEIT.sub("rankine", _CELSIUS.sub("K", unit)).replace("ñ", "n").replace("í", "i")
    text = re.sub(r'^"$', "inch", re.sub(r"(?<=[a-z])\.(?![A-Za-z])", "", text))  # as in "in."
    text = _BY_VOLUME.sub("%", text).replace("%", "percent").replace("**", "^")
    text = re.sub(r"\bper\b", "/", text)
    text = re.sub(r"\s*([*/^])\s*", r"\1", text).replace("( ", "(").replace(" )", ")")
    text = re.sub(r"[·⋅ ]|(?<=[A-Za-z\d])\.(?=[A-Za-z])", "*", text)
    text = re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", text)
    text = "1" + text if text.startswith("/") else text
    if not text:
        return "1"
    return text if len(text) < 60 and _UNIT.fullmatch(text) and _balanced(text) else None


def _balanced(text: str) -> bool:
    depth = 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if depth < 0:
            return False
    return depth == 0


def split_number(written: object) -> tuple[float, str] | None:
    """Return the number and the unit of a value as a case writes it, or None without a number."""
    found = _QUANTITY.fullmatch(str(written).strip())
    return (float(found[1]), found[2].strip()) if found else None
