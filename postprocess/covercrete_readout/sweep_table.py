"""A sweep as tables, in which "not reached", "certain" and "no result" cannot be confused."""

from collections.abc import Mapping, Sequence
from typing import Any

from scipy.special import ndtri

from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import beta, number

Summary = Mapping[str, Any]
_MOST_ROWS = 100
_MOST_RESULTS = 5
# The results that a comparison opens with, if the sweep has them.
_LEADING = (
    "nominal_cover_mm",
    "required_cover_mm",
    "initiation_remaining_life_yr",
    "initiation_service_life_yr",
    "initiation_beta",
    "collapse_beta",
    "life_cycle_cost",
    "error_initiation_percent",
    "error_value_percent",
    "formula_is_safe",
    "initiation_pf",
    "initiation_yr",
    "carbonation_depth_mm",
)
_CELL_MEANINGS = {
    "not reached": "not within the duration",
    "certain": "in every sample",
    "no result": "explained in the warnings",
}
_AT_THE_MEANS = {
    f"{level}_yr": f"{level.capitalize()} at mean inputs (yr)"
    for level in ("initiation", "cracking", "spalling", "collapse")
}


def result_keys(summary: Summary) -> list[str]:
    """Those that tell something, the leading ones first."""
    sweep = summary["sweep"]
    every = dict.fromkeys(key for row in sweep["rows"] for key in row)
    hidden = {*sweep["keys"], "status", "duration_yr"}
    if "updating" in summary:  # the means are those from before the observations
        hidden |= {*_AT_THE_MEANS, "governed_by", "carbonation_depth_mm"}
    kept = [
        key
        for key in every
        if key not in hidden
        and not key.endswith("_pf_below")
        and any(row.get(key) != "" for row in sweep["rows"])
    ]
    return [key for key in _LEADING if key in kept] + [key for key in kept if key not in _LEADING]


def longest_life(summary: Summary, key: str) -> float:
    """That the duration can show, for the key of a service life or a remaining one."""
    age = summary["updating"]["age_yr"] if "remaining" in key else 0.0
    return float(summary["duration_yr"] - age)


def cell(summary: Summary, row: Summary, key: str) -> str:
    if row.get("status") == "failed":
        return "no result"
    level, _, kind = key.rpartition("_")
    if key not in row or row[key] == "":
        return "–"
    if kind in ("pf", "beta") and (pf := row.get(f"{level}_pf")) in (0, 1):
        if pf == 1:
            return "certain"
        if (bound := row.get(f"{level}_pf_below")) is None:
            return "not reached"
        return f"< {number(bound, 2)}" if kind == "pf" else f"> {beta(-ndtri(bound))}"
    if (value := row[key]) is None:
        if key.endswith("_life_yr"):
            return f"over {number(longest_life(summary, key))}"
        return "not reached" if kind == "yr" else "–"
    if isinstance(value, str):
        return value
    return (
        beta(value) if kind == "beta" else number(ReportUnits.of(summary).column(key)[1].of(value))
    )


def sweep_table(summary: Summary, results: Sequence[str] | None = None) -> TextTable:
    """Without `results`, the leading ones."""
    sweep, units = summary["sweep"], ReportUnits.of(summary)
    shown = result_keys(summary)[:_MOST_RESULTS] if results is None else results
    rows = [
        [*(number(row[key]) for key in sweep["keys"]), *(cell(summary, row, key) for key in shown)]
        for row in sweep["rows"][:_MOST_ROWS]
    ]
    header = [_AT_THE_MEANS.get(key) or units.column(key)[0] for key in (*sweep["keys"], *shown)]
    texts = {text for row in rows for text in row}
    notes = ["At the last report time."] * (results is None and "design" not in summary)
    notes += [
        f'"{text.capitalize()}" is {about}.'
        for text, about in _CELL_MEANINGS.items()
        if text in texts
    ]
    notes += ["All rows are in sweep.csv."] * (len(sweep["rows"]) > _MOST_ROWS)
    return TextTable(header, rows, " ".join(notes))


def further_tables(summary: Summary) -> list[TextTable]:
    rest = result_keys(summary)[_MOST_RESULTS:]
    starts = range(0, len(rest), _MOST_RESULTS)
    return [sweep_table(summary, rest[start : start + _MOST_RESULTS]) for start in starts]


def changes_table(summary: Summary) -> TextTable | None:
    if not (found := summary.get("report", {}).get("alternatives")):
        return None
    rows = [[name, "\n".join(changes) or "nothing"] for name, changes in found.items()]
    return TextTable(["Alternative", "What it changes"], rows, is_text=True)
