"""This module decides whether a report shows the answer of a closed form beside its own."""

from collections.abc import Mapping
from typing import Any

from covercrete_readout.folder import Columns, Folder


def is_formula_asked_for(summary: Mapping[str, Any]) -> bool:
    return "compare" in summary or bool(summary.get("report", {}).get("erf_comparison"))


def formula_label(summary: Mapping[str, Any]) -> str:
    return summary.get("compare", {}).get("closed_form", "1D erf") + " formula"


def formula_table(folder: Folder, name: str) -> Columns:
    """Return a table of the closed form's answers, which is empty unless they are asked for."""
    return folder.table(f"formula_{name}") if is_formula_asked_for(folder.summary) else {}
