"""This module runs a command again for each alternative of `[sweep]`, and tabulates them."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from covercrete.case.case import Case
from covercrete.case.reading.variants import Variant, label_text, variant_name
from covercrete.errors import CovercreteError
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Columns, Findings
from covercrete.summary.measurements import RemainingLife
from covercrete.summary.studies import Cell, Sweep
from covercrete.summary.whole import Summary

_MOST_CURVES = 8  # a sweep with more alternatives keeps no curves of Pf
_MOST_NAMED_ROWS = 3  # in a warning


def _headline(summary: Summary) -> dict[str, Cell]:
    """Return one row of the table. Figures that change with time are at the last report time."""
    if design := summary.design:
        return {
            "required_cover_mm": summary.required_cover_mm,
            "minimum_cover_mm": design.covers.minimum_cover_mm,
            "nominal_cover_mm": design.covers.nominal_cover_mm,
            "governed_by": design.governed_by,
        }
    row: dict[str, Cell] = {f"{name}_yr": time for name, time in (summary.reached_yr or {}).items()}
    if summary.carbonation_depth_mm is not None:
        row["carbonation_depth_mm"] = summary.carbonation_depth_mm[-1]
    if summary.at_steel:
        row["governed_by"] = summary.at_steel.governed_by or ""
    for name, level in (summary.reliability or {}).items():
        if summary.updating:
            row |= _updated_figures(name, summary.updating.after.limit_states[name])
            continue
        found = level.probability
        row |= {f"{name}_pf": found.pf[-1], f"{name}_beta": found.beta[-1]}
        if found.pf[-1] == 0 and found.limits:
            row[f"{name}_pf_below"] = found.limits.pf_upper[-1]
        row[f"{name}_service_life_yr"] = found.service_life_yr
    if compared := summary.compare:
        errors = {key: value for key, value in vars(compared.error).items() if value is not None}
        row |= {f"error_{key}": np.ravel(value)[-1] for key, value in errors.items()}
        row["formula_is_safe"] = "yes" if compared.is_safe else "no"
    if cost := summary.cost:
        row |= {
            "expected_repairs": cost.expected_repairs,
            "first_cost": cost.first,
            "life_cycle_cost": cost.total,
        }
    if not summary.at_steel:
        for name, values in (summary.probes or {}).items():
            row |= {f"{key} at {name}": value[-1] for key, value in values.items()}
    return row


def _updated_figures(name: str, found: RemainingLife) -> dict[str, Cell]:
    """Return the figures that observations put in place of those before updating."""
    return {
        f"{name}_pf": found.pf[-1],
        f"{name}_beta": found.beta[-1],
        f"{name}_service_life_yr": found.service_life_yr,
        f"{name}_remaining_life_yr": found.remaining_life_yr,
    }


def warnings_by_row(
    rows: Iterable[tuple[dict[str, Any], tuple[Caution, ...]]], known: tuple[Caution, ...]
) -> tuple[Caution, ...]:
    """Return each warning once, with the rows that gave it, unless it is already `known`."""
    names: dict[Caution, list[str]] = {}
    for label, warnings in rows:
        for warning in (warning for warning in warnings if warning not in known):
            names.setdefault(warning, []).append(variant_name(label))
    return tuple(warning.prefixed(f"Sweep ({_abridged(own)})") for warning, own in names.items())


def _abridged(names: list[str]) -> str:
    shown = "; ".join(names[:_MOST_NAMED_ROWS])
    return f"{shown}; …" if len(names) > _MOST_NAMED_ROWS else shown


def _pf_curve(findings: Findings) -> Columns | None:
    """Return the table of Pf of the last limit state, after any updating."""
    if updated := findings.tables.get("updating"):
        return {"time_yr": updated["time_yr"], "pf": list(updated.values())[-1]}
    tables = [table for name, table in findings.tables.items() if name.startswith("reliability_")]
    return tables[-1] if tables else None


def run_sweep(
    cases: list[Variant], study: Callable[[Case], Findings], known: tuple[Caution, ...]
) -> Findings:
    """Study each alternative. `known` are the warnings that the case itself has given."""
    rows, warnings = [], []
    curves: dict[str, list[Any]] = {"alternative": [], "time_yr": [], "pf": []}
    for position, (label, case) in enumerate(cases):
        try:
            with share_of_what_is_left(1 / (len(cases) - position)):
                findings = study(case)
            figures = _headline(findings.summary)
        except CovercreteError as error:
            reason = case.origin.reason_of(error)
            findings = Findings(
                warnings=(Caution(Code.NOT_COMPUTED, "sweep", f"It has no result: {reason}."),)
            )
            figures = {"status": "failed"}
        shown = {
            key: value if isinstance(value, int | float) else label_text(value)
            for key, value in label.items()
        }
        rows.append(shown | figures)
        warnings.append((label, findings.warnings))
        if len(cases) <= _MOST_CURVES and (table := _pf_curve(findings)):
            curves["alternative"] += [variant_name(label)] * len(table["pf"])
            for key in ("time_yr", "pf"):
                curves[key] += list(table[key])
    keys = dict.fromkeys(key for row in rows for key in row)
    tables = {"sweep": {key: [row.get(key) for row in rows] for key in keys}}
    summary = Summary(sweep=Sweep(keys=list(cases[0][0]), rows=rows))
    return Findings(
        summary,
        tables | ({"sweep_curves": curves} if curves["pf"] else {}),
        warnings=warnings_by_row(warnings, known),
    )
