"""This module runs a command again for each alternative of `[sweep]`, and tabulates them."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import scipy

from covercrete.case.case import Case
from covercrete.case.reading.variants import Variant, label_text, variant_name
from covercrete.errors import CovercreteError
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Columns, Findings
from covercrete.summary.measurements import RemainingLife
from covercrete.summary.studies import Cell, Sweep
from covercrete.summary.whole import Summary
from covercrete.values.units import split_number

_MOST_CURVES = 8  # a sweep with more alternatives keeps no curves of Pf
_MOST_NAMED_ROWS = 3  # in a warning
_YES_OR_NO: dict[bool | None, str] = {True: "yes", False: "no"}
_LIVES = ("formula_initiation_yr", "pde_initiation_yr", "life_ratio")


def _headline(summary: Summary) -> dict[str, Cell]:
    """Return one row of the table.

    The verdict is on the design life. Other figures that change are at the last report time.
    """
    if (design := summary.design) and design.covers:
        return {
            "required_cover_mm": summary.required_cover_mm,
            "minimum_cover_mm": design.covers.minimum_cover_mm,
            "nominal_cover_mm": design.covers.nominal_cover_mm,
            "governed_by": design.governed_by,
            "code_cover_mm": design.covers.code_cover_mm,
            "adopted_cover_mm": design.covers.adopted_cover_mm,
            "adopted_by": design.covers.adopted_by,
        }
    row: dict[str, Cell] = {}
    if design and (required := design.required):
        row |= {"find": design.find, "required_value": summary.required_value}
        row |= {"bound": required.bound, "limit": required.value}
        row |= {"at_cover_mm": required.at_cover_mm} if required.at_cover_mm else {}
        row |= {"characteristic": required.characteristic} if required.characteristic else {}
    if (verdict := summary.verdict) and not summary.compare:
        row |= {
            "meets_target": _YES_OR_NO.get(verdict.meets_target, "not shown"),
            "decided_by": verdict.limit_state,
            "verdict_beta": verdict.beta,
            "verdict_pf": verdict.pf,
            "verdict_age_yr": verdict.age_yr,
        }
        if verdict.pf == 0 and verdict.beta_limits is not None:
            row["verdict_pf_below"] = scipy.special.ndtr(-verdict.beta_limits[0])
    row |= {f"{name}_yr": time for name, time in (summary.reached_yr or {}).items()}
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
        row |= {
            "formula_is_safe": _YES_OR_NO.get(compared.is_safe, "not compared"),
            "formula_initiation_yr": compared.formula.initiation_yr,
            "pde_initiation_yr": compared.pde.initiation_yr,
            "life_ratio": compared.life_ratio,
        }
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


def _pf_curve(findings: Findings, level: str | None) -> Columns | None:
    """Return the table of Pf of a limit state, after any updating."""
    if f"{level} after" in (updated := findings.tables.get("updating", {})):
        return {"time_yr": updated["time_yr"], "pf": updated[f"{level} after"]}
    return findings.tables.get(f"reliability_{level}")


def _numeric_inputs(cases: list[Variant]) -> dict[str, list[Any]] | None:
    """Return each swept input as numbers, under its key and unit, or None if one is no number."""
    columns = {}
    for key in cases[0][0]:
        written = (label[key] for label, _ in cases)
        parts = [split_number(own.get("mean") if isinstance(own, dict) else own) for own in written]
        if not (numbers := [own for own in parts if own]) or len(numbers) < len(parts):
            return None
        values, unit = [number for number, _ in numbers], numbers[0][1]
        if any(own != unit for _, own in numbers):
            values, unit = [case.at_the_means(key.removesuffix(".mean")) for _, case in cases], "SI"
        columns[f"{key} ({unit})" if unit else key] = values
    return columns


def run_sweep(
    cases: list[Variant], study: Callable[[Case], Findings], written: Findings
) -> Findings:
    """Study each alternative. `written` are the findings on the case itself."""
    rows, warnings = [], []
    verdict = written.summary.verdict
    level = verdict.limit_state if verdict else None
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
        if len(cases) <= _MOST_CURVES and (table := _pf_curve(findings, level)):
            curves["alternative"] += [variant_name(label)] * len(table["pf"])
            for key in ("time_yr", "pf"):
                curves[key] += list(table[key])
    keys = dict.fromkeys(key for row in rows for key in row)
    tables = {"sweep": {key: [row.get(key) for row in rows] for key in keys}}
    if any("life_ratio" in row for row in rows) and (inputs := _numeric_inputs(cases)):
        tables["erf_map"] = inputs | {key: [row.get(key) for row in rows] for key in _LIVES}
    summary = Summary(sweep=Sweep(keys=list(cases[0][0]), rows=rows, limit_state=level))
    return Findings(
        summary,
        tables | ({"sweep_curves": curves} if curves["pf"] else {}),
        warnings=warnings_by_row(warnings, written.warnings),
    )
