"""The units in which a report shows the results, whose files are always in SI."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from covercrete_readout.words import label, number

_INCH, _POUND_FORCE = 25.4, 4.4482216152605  # mm, N
_SQUARE_INCH_A_YEAR = (_INCH / 1000) ** 2 / (365.25 * 86400)
_POUND_A_CUBIC_YARD = 0.45359237 / 0.9144**3
_CONTENT = "kg/m³"
_IN_BRACKETS = re.compile(r"\(([^()]+)\)(?!.*\()", re.DOTALL)


@dataclass(frozen=True)
class Unit:
    name: str
    size: float = 1.0  # in the unit of the results
    zero: float = 0.0  # likewise

    def of(self, value: Any) -> Any:
        return None if value is None else (value - self.zero) / self.size

    def text(self, value: float | None, digits: int = 3) -> str:
        return f"{number(self.of(value), digits)} {self.name}"


US_CUSTOMARY = {
    "mm": Unit("in", _INCH),
    "m": Unit("ft", 12 * _INCH / 1000),
    "mm/√yr": Unit("in/√yr", _INCH),
    "mm/d": Unit("in/d", _INCH),
    "m²/s": Unit("in²/yr", _SQUARE_INCH_A_YEAR),
    _CONTENT: Unit("lb/yd³", _POUND_A_CUBIC_YARD),
    "kg/m²": Unit("lb/ft²", 0.45359237 / 0.3048**2),
    "g/m²": Unit("oz/yd²", 28.349523125 / 0.9144**2),
    "°C": Unit("°F", 1 / 1.8, -32 / 1.8),
    "MPa": Unit("psi", _POUND_FORCE / _INCH**2),
    "kN/m": Unit("kip/ft", _POUND_FORCE / 0.3048),
}


@dataclass(frozen=True)
class ReportUnits:
    is_us: bool = False
    chloride: Unit = Unit(_CONTENT)

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> "ReportUnits":
        if not (report := summary.get("report")):
            return cls()
        name = report["chloride_unit"].replace("3", "³").replace("%", "% of ")
        return cls(report["units"] == "US", Unit(name, report["chloride_unit_kg_m3"]))

    @property
    def length(self) -> Unit:
        return self.in_place_of("mm")

    def in_place_of(self, unit: str) -> Unit:
        """For anything but a chloride content."""
        return US_CUSTOMARY[unit] if self.is_us and unit in US_CUSTOMARY else Unit(unit)

    def cover(self, millimetres: float) -> str:
        """To a tenth of a millimetre, or a hundredth of an inch."""
        return f"{self.length.of(millimetres):.{1 + self.is_us}f} {self.length.name}"

    def relabelled(self, text: str) -> tuple[str, Unit]:
        """A label such as "Depth (mm)" as the report has it, and the unit of its values."""
        if not (found := _IN_BRACKETS.search(text)):
            return text, Unit("")
        is_chloride = found[1] == _CONTENT and not text.startswith("Water")
        unit = self.chloride if is_chloride else self.in_place_of(found[1])
        return f"{text[: found.start()]}({unit.name}){text[found.end() :]}", unit

    def column(self, key: str) -> tuple[str, Unit]:
        """The same for a key of the results."""
        name, at, place = key.partition(" at ")
        text, unit = self.relabelled(label(name))
        return text + at + place, unit


def worst_point(summary: Mapping[str, Any]) -> str:
    length = ReportUnits.of(summary).length
    places = (
        f"{round(length.of(x), 1) + 0:g}".replace("-", "−") for x in summary["worst_point_mm"]
    )
    return f"({', '.join(places)}) {length.name}"
