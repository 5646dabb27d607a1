"""This module tabulates a sweep, and keeps "not reached", "certain" and "no result" apart."""

from collections.abc import Sequence

import scipy

from covercrete_readout.folder import Summary
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import beta, number, years_left

_MOST_ROWS = 100
_MOST_RESULTS = 5
# The results that a comparison opens with, if the sweep has them. {} is its limit state.
_LEADING = (
    "nominal_cover_mm",
    "required_cover_mm",
    "find",
    "bound",
    "limit",
    "characteristic",
    "formula_initiation_yr",
    "pde_initiation_yr",
    "life_ratio",
    "formula_is_safe",
    "meets_target",
    "decided_by",
    "verdict_beta",
    "life_cycle_cost",
    "{}_remaining_life_yr",
    "{}_service_life_yr",
    "{}_beta",
    "collapse_beta",
    "error_initiation_percent",
    "error_value_percent",
    "{}_pf",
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
    """Return the keys of the results that are worth showing, with the leading ones first."""
    sweep = summary["sweep"]
    every = dict.fromkeys(key for row in sweep["rows"] for key in row)
    hidden = {*sweep["keys"], "status", "duration_yr", "required_value"}
    if "updating" in summary:  # the means are those from before the observations
        hidden |= {*_AT_THE_MEANS, "governed_by", "carbonation_depth_mm"}
    kept = [
        key
        for key in every
        if key not in hidden
        and not key.endswith("_pf_below")
        and any(row.get(key) != "" for row in sweep["rows"])
    ]
    leading = dict.fromkeys(key.format(compared_state(summary)) for key in _LEADING)
    if "design" in summary and "life_cycle_cost" in kept:  # every row meets its target
        leading = dict.fromkeys(("find", "bound", "limit", "life_cycle_cost", *leading))
    return [key for key in leading if key in kept] + [key for key in kept if key not in leading]


def compared_state(summary: Summary) -> str:
    """Return the limit state by which the rows are compared."""
    return str(summary["sweep"].get("limit_state", "initiation"))


def longest_life(summary: Summary, key: str) -> float:
    """Return the longest service life or remaining life that the duration can show, in years."""
    return years_left(summary) if "remaining" in key else float(summary["duration_yr"])


def cell(summary: Summary, row: Summary, key: str) -> str:
    """Return one result of one row of the sweep as text."""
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
        return f"< {number(bound, 2)}" if kind == "pf" else f"> {beta(-scipy.special.ndtri(bound))}"
    if (value := row[key]) is None:
        if key.endswith("_life_yr"):
            return f"over {number(longest_life(summary, key))}"
        return "not reached" if kind == "yr" else "–"
    if isinstance(value, str):
        return value
    _, unit = ReportUnits.of(summary).column(key)
    return beta(value) if kind == "beta" else number(unit.of(value))


def sweep_table(summary: Summary, results: Sequence[str] | None = None) -> TextTable:
    """Return a table of the given results, or of the leading ones if none are given."""
    sweep, units = summary["sweep"], ReportUnits.of(summary)
    shown = result_keys(summary)[:_MOST_RESULTS] if results is None else results
    rows = [
        [*(number(row[key]) for key in sweep["keys"]), *(cell(summary, row, key) for key in shown)]
        for row in sweep["rows"][:_MOST_ROWS]
    ]
    header = [_AT_THE_MEANS.get(key) or units.column(key)[0] for key in (*sweep["keys"], *shown)]
    texts = {text for row in rows for text in row}
    notes = []
    if any(key.endswith(("_beta", "_pf")) and not key.startswith("verdict") for key in shown):
        notes.append("A limit state's own β and Pf are at the last report time.")
    if "verdict_beta" in shown:
        notes.append("The verdict is on the whole design life.")
    notes += [
        f'"{text.capitalize()}" is {about}.'
        for text, about in _CELL_MEANINGS.items()
        if text in texts
    ]
    if len(sweep["rows"]) > _MOST_ROWS:
        notes.append("All rows are in sweep.csv.")
    return TextTable(header, rows, " ".join(notes))


def further_tables(summary: Summary) -> list[TextTable]:
    """Return tables of the results that `sweep_table` has no room for."""
    rest = result_keys(summary)[_MOST_RESULTS:]
    starts = range(0, len(rest), _MOST_RESULTS)
    return [sweep_table(summary, rest[start : start + _MOST_RESULTS]) for start in starts]


def changes_table(summary: Summary) -> TextTable | None:
    """Return a table of what each alternative changes, or None if there are no alternatives."""
    if not (found := summary.get("report", {}).get("alternatives")):
        return None
    rows = [[name, "\n".join(changes) or "nothing"] for name, changes in found.items()]
    return TextTable(["Alternative", "What it changes"], rows, is_text=True)
