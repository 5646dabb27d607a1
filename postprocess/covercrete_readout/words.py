"""Numbers and keys as a reader sees them."""

import math
from collections.abc import Mapping
from typing import Any

_LABELS = {
    "chloride_kg_m3": "Total chloride (kg/m³)",
    "free_chloride_g_l": "Free chloride (g/L)",
    "humidity": "Relative humidity (–)",
    "water_kg_m3": "Water (kg/m³)",
    "temperature_c": "Temperature (°C)",
    "carbonation_degree": "Degree of carbonation (–)",
    "ph": "pH",
    "carbonation_depth_mm": "Carbonation depth (mm)",
    "crust_g_m2": "Chloride in the crust (g/m²)",
    "section_left": "Section left (–)",
    "crack_width_mm": "Crack width (mm)",
    "bond_left": "Bond left (–)",
    "bending_capacity_kn_m": "Load carried in bending (kN/m)",
    "shear_capacity_kn_m": "Load carried in shear (kN/m)",
    "surface_chloride_kg_m3": "Surface content (kg/m³)",
    "diffusivity_m2_s": "Diffusivity (m²/s)",
    "carbonation_rate_mm_per_root_yr": "Carbonation rate (mm/√yr)",
    "error_value_percent": "Error in content or depth (%)",
    "error_initiation_percent": "Error in initiation time (%)",
    "error_beta": "Error in β",
}
_LONGEST_LABEL = 40
_ENDINGS = {"_yr": " (yr)", "_mm": " (mm)", "_pf": " Pf", "_beta": " β"}


def label(key: str) -> str:
    name, at, place = key.partition(" at ")
    if name in _LABELS or "." in name:
        return _LABELS.get(name, name) + at + place
    for ending, unit in _ENDINGS.items():
        name = name.removesuffix(ending) + unit if name.endswith(ending) else name
    return (name[:1].upper() + name[1:]).replace("_", " ") + at + place


def number(value: Any, digits: int = 3) -> str:
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return "–"
    text = f"{value:,.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"
    return text.replace("-", "−")


def short(name: object) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def signed(value: float | None, digits: int = 3) -> str:
    return "+" * (value is not None and value > 0) + number(value, digits)


def beta(value: float | None) -> str:
    return "–" if value is None else f"{value:.2f}".replace("-", "−")


def span(years: float) -> str:
    if 0 < years < 0.99:
        hours = years * 365.25 * 24
        return f"{number(hours)} h" if hours < 100 else f"{number(hours / 24)} d"
    return f"{number(years)} yr"


def when(years: float | None, summary: Mapping[str, Any]) -> str:
    """A time that may lie beyond what was computed."""
    return f"over {span(summary['duration_yr'])}" if years is None else span(years)


def pf_at(found: Mapping[str, Any], position: int) -> str:
    """With no failures, only the bound is known."""
    if found["pf"][position] == 0 and "pf_upper" in found:
        return f"< {number(found['pf_upper'][position], 2)}"
    pf = found["pf"][position]
    return "> 0.999" if pf > 0.999 else number(pf)


def beta_at(found: Mapping[str, Any], position: int) -> str:
    if found["beta"][position] is None and "beta_lower" in found:
        side, key = (">", "beta_lower") if found["pf"][position] == 0 else ("<", "beta_upper")
        return f"{side} {beta(found[key][position])}"
    return beta(found["beta"][position])
