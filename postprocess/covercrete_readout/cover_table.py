"""This module tabulates the covers of a design over two swept inputs, such as cement and class."""

from collections.abc import Mapping
from typing import Any

from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import number

_MOST_COLUMNS = 12


def cover_table(summary: Mapping[str, Any]) -> TextTable | None:
    """Return the table, or None if the sweep is of another kind or too wide."""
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
        f"Nominal cover in {units.length.name}, with the minimum in brackets, for each"
        f" {across}. A dash has no result: see the warnings.",
    )


def _cell(row: Mapping[str, Any], units: ReportUnits) -> str:
    if row.get("nominal_cover_mm") is None:
        return "–"
    nominal, minimum = (units.length.of(row[f"{k}_cover_mm"]) for k in ("nominal", "minimum"))
    decimals = 2 if units.is_us else 0
    return f"{number(nominal)} ({minimum:.{decimals}f})"
