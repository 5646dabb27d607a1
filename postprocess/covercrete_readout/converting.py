"""This module puts texts and units that were written in SI into the report's units.

Whatever it misses stays in SI, and is still right.
"""

import re
from collections.abc import Mapping
from typing import Any

from covercrete_readout.quantities import CHLORIDE_CONTENT, Kind
from covercrete_readout.report_units import ReportUnits, Unit
from covercrete_readout.words import number

_NUMBER = r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
_PRINTED = {"kg/m3": "kg/m³", "kg/m2": "kg/m²", "m2/s": "m²/s", "degC": "°C"}
_QUANTITY = re.compile(rf"{_NUMBER} ({'|'.join(_PRINTED)}|mm/d|mm|m|MPa|kN/m)(?![\w/*])")
_CHLORIDE_KEY = re.compile(
    r"critical_chloride|^exposure\.\d+\.chloride(\.|$)|chloride\.initial|^fit\.|chloride_error"
)
_USERS_TEXT = re.compile(r"(^|\.)(name|file|sheet|select|where\..*|\w*column|function)$")
_MILLIMETRES = re.compile(rf'{_NUMBER} mm(?![\w/"])')


def input_unit(key: str, unit: str, units: ReportUnits) -> Unit:
    """Return the unit that the report shows for an input that the solver wrote in `unit`."""
    name = _PRINTED.get(unit, unit)
    is_chloride = name == CHLORIDE_CONTENT.unit and bool(_CHLORIDE_KEY.search(key))
    return units.unit_of(Kind(name, is_chloride))


def input_value(key: str, text: str, units: ReportUnits) -> str:
    """Return the text of an input with its quantities in the report's units."""

    def convert(found: re.Match[str]) -> str:
        unit = input_unit(key, found[2], units)
        is_same = unit.name == _PRINTED.get(found[2], found[2])
        return f"{found[1] if is_same else number(unit.of(float(found[1])), 4)} {unit.name}"

    return text if _USERS_TEXT.search(key) else _QUANTITY.sub(convert, text)


def inputs_in_stated_units(checked: Mapping[str, Any]) -> list[Mapping[str, str]]:
    """Return the inputs that `check` gave, in SI unless the case asks for US units."""
    if not (units := ReportUnits.of(checked)).is_us:
        return list(checked["inputs"])
    return [{**r, "value": input_value(r["key"], r["value"], units)} for r in checked["inputs"]]


def with_inches(sentence: str, units: ReportUnits) -> str:
    """Add inches after each length in mm in a sentence, if the report is in US units."""
    if not units.is_us:
        return sentence
    return _MILLIMETRES.sub(lambda mm: f"{mm[0]} ({units.length.text(float(mm[1]))})", sentence)


def measurements_in_report_units(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return the summary with the report's units, if any, in place of the measured tables' own."""
    units = ReportUnits.of(summary)
    own: dict[str, Any] = {}
    if units.is_us:
        own |= {"depth": units.length.name, "depth_mm": units.length.size}
    if "report" in summary:
        own |= {"chloride": units.chloride.name, "chloride_kg_m3": units.chloride.size}
    parts = {key: summary[key] for key in ("fit", "measured") if key in summary}
    return {**summary} | {
        key: {**part, "units": {**part.get("units", {}), **own}} for key, part in parts.items()
    }
