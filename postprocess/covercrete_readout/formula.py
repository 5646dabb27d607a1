"""Whether a report shows what a closed form would have said."""

from collections.abc import Mapping
from typing import Any

from covercrete_readout.folder import Columns, Folder


def is_formula_asked_for(summary: Mapping[str, Any]) -> bool:
    return "compare" in summary or bool(summary.get("report", {}).get("erf_comparison"))


def formula_table(folder: Folder, name: str) -> Columns:
    return folder.table(f"formula_{name}") if is_formula_asked_for(folder.summary) else {}
