"""This module holds the units in which a report shows results. Their files are always in SI."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from covercrete_readout.quantities import CHLORIDE_CONTENT, LENGTH, Kind, Quantity, quantity
from covercrete_readout.words import number

_INCH, _POUND_FORCE = 25.4, 4.4482216152605  # mm, N
_SQUARE_INCH_A_YEAR = (_INCH / 1000) ** 2 / (365.25 * 86400)
_POUND_A_CUBIC_YARD = 0.45359237 / 0.9144**3


@dataclass(frozen=True)
class Unit:
    name: str
    size: float = 1.0  # in the unit of the results
    zero: float = 0.0  # where its scale starts, in the unit of the results

    def of(self, value: Any) -> Any:
        """Convert a number or an array from the unit of the results to this unit."""
        return None if value is None else (value - self.zero) / self.size

    def text(self, value: float | None, digits: int = 3) -> str:
        return f"{number(self.of(value), digits)} {self.name}"


US_CUSTOMARY = {
    "mm": Unit("in", _INCH),
    "m": Unit("ft", 12 * _INCH / 1000),
    "mm/√yr": Unit("in/√yr", _INCH),
    "mm/d": Unit("in/d", _INCH),
    "m²/s": Unit("in²/yr", _SQUARE_INCH_A_YEAR),
    "kg/m³": Unit("lb/yd³", _POUND_A_CUBIC_YARD),
    "kg/m²": Unit("lb/ft²", 0.45359237 / 0.3048**2),
    "g/m²": Unit("oz/yd²", 28.349523125 / 0.9144**2),
    "°C": Unit("°F", 1 / 1.8, -32 / 1.8),
    "MPa": Unit("psi", _POUND_FORCE / _INCH**2),
    "kN/m": Unit("kip/ft", _POUND_FORCE / 0.3048),
}


@dataclass(frozen=True)
class ReportUnits:
    is_us: bool = False
    chloride: Unit = Unit(CHLORIDE_CONTENT.unit)

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> "ReportUnits":
        if not (report := summary.get("report")):
            return cls()
        name = report["chloride_unit"].replace("3", "³").replace("%", "% of ")
        return cls(report["units"] == "US", Unit(name, report["chloride_unit_kg_m3"]))

    @property
    def length(self) -> Unit:
        return self.unit_of(LENGTH)

    def unit_of(self, kind: Kind) -> Unit:
        if kind.is_chloride:
            return self.chloride
        return US_CUSTOMARY.get(kind.unit, Unit(kind.unit)) if self.is_us else Unit(kind.unit)

    def cover(self, millimetres: float, rounds_up: bool = False) -> str:
        """Return a cover as text, to a tenth of a millimetre or a hundredth of an inch."""
        decimals = 2 if self.is_us else 1
        shown = self.length.of(millimetres)
        if rounds_up:
            shown = math.ceil(shown * 10**decimals - 1e-6) / 10**decimals
        return f"{shown:.{decimals}f} {self.length.name}"

    def label(self, quantity: Quantity) -> str:
        return quantity.label(self.unit_of(quantity.kind).name)

    def column(self, key: str) -> tuple[str, Unit]:
        """Return the label and the unit that the report uses for a key of the results."""
        shown = quantity(key)
        return self.label(shown), self.unit_of(shown.kind)


def worst_point(summary: Mapping[str, Any]) -> str:
    """Return the coordinates of the steel that corrodes first, as text with their unit."""
    length = ReportUnits.of(summary).length
    places = (
        f"{round(length.of(x), 1) + 0:g}".replace("-", "−") for x in summary["worst_point_mm"]
    )
    return f"({', '.join(places)}) {length.name}"
