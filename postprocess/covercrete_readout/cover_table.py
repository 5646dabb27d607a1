"""This module tabulates the covers of a design over a sweep, such as of members and classes."""

from collections.abc import Mapping
from typing import Any

from covercrete_readout.quantities import label
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import number

_MOST_COLUMNS = 12


def cover_schedule(summary: Mapping[str, Any]) -> TextTable | None:
    """Return the computed, the code's and the adopted cover of each case, and any other limits."""
    sweep = summary.get("sweep", {"rows": []})
    if not any("adopted_cover_mm" in row for row in sweep["rows"]):
        return None
    length = ReportUnits.of(summary).length
    rows = []
    for row in sweep["rows"]:
        covers = (row.get(f"{kind}_cover_mm") for kind in ("nominal", "code", "adopted"))
        cells = [*(number(length.of(cover), 4) for cover in covers), row.get("adopted_by", "–")]
        if row.get("status") == "failed":
            cells[0] = "no result"
        limit = f"{row['find']}: {row['bound']} {row['limit']}" if "limit" in row else "–"
        if "characteristic" in row:
            limit += f" as a mean, {row['characteristic']} as a characteristic value"
        if "at_cover_mm" in row:
            limit += f", under a cover of {length.text(row['at_cover_mm'], 4)}"
        rows.append([*(number(row[key]) for key in sweep["keys"]), *cells, limit])
    covers = (f"{name} ({length.name})" for name in ("Computed", "Code", "Adopted"))
    header = [*map(label, sweep["keys"]), *covers, "Governed by", "Other limit"]
    table = TextTable(header, rows)
    kept, code = table.filled_columns, ""
    if any(row.get("code_cover_mm") for row in sweep["rows"]):
        code = " The code is EN 1992-1-1:2004, before any reduction."
    return TextTable(
        [header[k] for k in kept],
        [[row[k] for k in kept] for row in rows],
        f"Cover schedule, in nominal covers.{code}",
    )


def cover_table(summary: Mapping[str, Any]) -> TextTable | None:
    """Return the covers over two inputs, or None if the sweep is of another kind or too wide."""
    sweep = summary.get("sweep")
    if not sweep or "nominal_cover_mm" not in summary.get("design", {}) or len(sweep["keys"]) != 2:
        return None
    units = ReportUnits.of(summary)
    down, across = sweep["keys"]
    cells = {(number(row[down]), number(row[across])): row for row in sweep["rows"]}
    rows, columns = (list(dict.fromkeys(side)) for side in zip(*cells, strict=True))
    if len(columns) > _MOST_COLUMNS:
        return None
    return TextTable(
        [down, *columns],
        [[row, *(_cell(cells[row, column], units) for column in columns)] for row in rows],
        f"Nominal cover in {units.length.name}, for each {across}. In brackets is"
        " the minimum, where the calculation governs. A dash has no result: see the warnings.",
    )


def _cell(row: Mapping[str, Any], units: ReportUnits) -> str:
    if row.get("nominal_cover_mm") is None:
        return "–"
    if (adopted := row.get("adopted_cover_mm", row["nominal_cover_mm"])) != row["nominal_cover_mm"]:
        return number(units.length.of(adopted))
    nominal, minimum = (units.length.of(row[f"{k}_cover_mm"]) for k in ("nominal", "minimum"))
    decimals = 2 if units.is_us else 0
    return f"{number(nominal)} ({minimum:.{decimals}f})"
