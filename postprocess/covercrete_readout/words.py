"""This module formats numbers, times and names for a reader."""

import math
from collections.abc import Mapping
from typing import Any

_LONGEST_LABEL = 40


def number(value: Any, digits: int = 3) -> str:
    """Return a number to so many significant digits, or a dash if it is missing. Text is kept."""
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return "–"
    text = f"{value:,.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"
    return text.replace("-", "−")


def shortened(name: object) -> str:
    """Return a name on one line, cut to fit a legend or an axis."""
    text = " ".join(str(name).split())
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def signed(value: float | None, digits: int = 3) -> str:
    sign = "+" if value is not None and value > 0 else ""
    return sign + number(value, digits)


def beta(value: float | None) -> str:
    return "–" if value is None else f"{value:.2f}".replace("-", "−")


def cause_text(cause: str) -> str:
    return "chloride and carbonation together" if cause == "combined" else cause


def verdict_figures(verdict: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return the figures of `verdict` as lists of one, which `pf_at` and `beta_at` read."""
    found = {"pf": [verdict["pf"]], "beta": [verdict["beta"]]}
    if limits := verdict.get("beta_limits"):
        upper = 1.0 if limits[0] is None else math.erfc(limits[0] / math.sqrt(2)) / 2
        found |= {"beta_lower": limits[:1], "beta_upper": limits[1:], "pf_upper": [upper]}
    return found


def time_text(years: float) -> str:
    """Return a time as text in hours, days or years, whichever suits it."""
    if 0 < years < 0.99:
        hours = years * 365.25 * 24
        return f"{number(hours)} h" if hours < 100 else f"{number(hours / 24)} d"
    return f"{number(years)} yr"


def time_or_over(years: float | None, summary: Mapping[str, Any]) -> str:
    """Return a time as text. None lies beyond what was computed, and gives "over" the duration."""
    return f"over {time_text(summary['duration_yr'])}" if years is None else time_text(years)


def followed_time(years: float | None, summary: Mapping[str, Any]) -> str:
    """Return a time of `compare` as text, which follows its models past the duration."""
    followed = summary["compare"].get("followed_to_yr", summary["duration_yr"])
    return time_or_over(years, {"duration_yr": followed})


def years_left(summary: Mapping[str, Any]) -> float:
    """Return the time from today to the end of the duration, in a result that was updated."""
    return float(summary["duration_yr"] - summary["updating"]["age_yr"])


def remaining_text(years: float | None, summary: Mapping[str, Any]) -> str:
    """Return a time from today as text, in a result that observations have updated."""
    return f"over {time_text(years_left(summary))}" if years is None else time_text(years)


def pf_at(found: Mapping[str, Any], position: int) -> str:
    """Return Pf at one report time as text, or its upper bound if no sample failed."""
    if found["pf"][position] == 0 and "pf_upper" in found:
        return f"< {number(found['pf_upper'][position], 2)}"
    pf = found["pf"][position]
    return "> 0.999" if pf > 0.999 else number(pf)


def beta_at(found: Mapping[str, Any], position: int) -> str:
    """Return β at one report time as text, or its bound if no sample or every sample failed."""
    if found["beta"][position] is None and "beta_lower" in found:
        side, key = (">", "beta_lower") if found["pf"][position] == 0 else ("<", "beta_upper")
        return f"{side} {beta(found[key][position])}"
    return beta(found["beta"][position])


def numerical_error(estimate: Mapping[str, Any]) -> str:
    """Return the words for `solver.error_estimate` of a summary."""
    text = f"{max(estimate['state'], 0.001):.1%} in the values"
    if (error := estimate.get("initiation")) is not None:
        text += f" and {max(error, 0.001):.1%} in the time of initiation"
    return text
