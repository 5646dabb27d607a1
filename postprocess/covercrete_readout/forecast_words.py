"""This module puts a fit's forecasts into words, in the units of the user's tables."""

from collections.abc import Iterator, Mapping
from typing import Any

from covercrete_readout.words import number, time_text
from covercrete_readout.written_units import TableUnits


def forecast_content(fit: Mapping[str, Any]) -> str:
    """Return the chloride content whose depth is forecast, with its unit."""
    unit = TableUnits.of(fit).chloride
    return f"{number(unit.of(fit['forecast']['content_kg_m3']))} {unit.name}"


def depth_with_limits(fit: Mapping[str, Any], method: str, column: int) -> str:
    unit = TableUnits.of(fit).depth
    own = fit["forecast"]["methods"][method]
    depth, lower, upper = (own[key][column] for key in ("depth_mm", "lower_mm", "upper_mm"))
    text = f"{number(unit.of(depth))} {unit.name}"
    if lower is None:
        return text
    return f"{text} ({number(unit.of(lower))} to {number(unit.of(upper))})"


def forecast_sentences(fit: Mapping[str, Any]) -> Iterator[str]:
    if found := fit.get("forecast"):
        depths = (f"{depth_with_limits(fit, name, -1)} by {name}" for name in found["methods"])
        yield (
            f"At {time_text(found['times_yr'][-1])}, {forecast_content(fit)} reaches"
            f" {'; '.join(depths)}. fitted.toml holds the fit by {found['method']}"
            + ("." if found["method"] == "least squares" else ", and not the values above.")
        )
