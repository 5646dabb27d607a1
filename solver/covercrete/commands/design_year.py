"""This module finds the cheapest year for a repair or a coating that still meets the target."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from covercrete.case.case import Case
from covercrete.case.reading.loading import load_case
from covercrete.errors import SolveError
from covercrete.laws.constants import YEAR
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.studies import RequiredValue
from covercrete.summary.whole import Summary

_FIRST_YEARS = 7  # that are tried over the whole life, before the search closes in


def is_age_of_a_measure(key: str) -> bool:
    return bool(re.fullmatch(r"(repairs(\.\d+)?|exposure(\.\d+)?\.coating)\.age", key))


def in_year(case: Case, key: str, year: int) -> Case:
    """Return the case with the measure made, and paid for, at an age."""
    age = f"{year} yr"
    return load_case(case, {key: age} | ({"cost.first_at": age} if case.cost else {}))


def possible_years(case: Case) -> range:
    years = range(
        max(math.ceil(case.today / YEAR - 1e-9), 1), math.ceil(case.timing.duration / YEAR - 1e-9)
    )
    if not years:
        raise case.error("design.find", "no whole year is left for it; lengthen analysis.duration")
    return years


def best_year(case: Case, key: str, study: Callable[[Case], Summary]) -> tuple[int, Findings]:
    """Return the cheapest year that meets the target, or without `[cost]` the latest."""
    years, tried = possible_years(case), dict[int, Summary]()

    def rank(year: int) -> tuple[bool, float]:
        if year not in tried:
            tried[year] = study(in_year(case, key, year))
        verdict, cost = present(tried[year].verdict), tried[year].cost
        if not verdict.meets_target:
            return True, -verdict.reserve
        return False, cost.total if cost else -year

    first = np.linspace(years[0], years[-1], _FIRST_YEARS).round().astype(int).tolist()
    best, step = min(first, key=rank), math.ceil(len(years) / (_FIRST_YEARS - 1))
    while step > 1:
        step = math.ceil(step / 2)
        best = min((year for year in (best, best + step, best - step) if year in years), key=rank)
    verdict = present(tried[best].verdict)
    if not verdict.meets_target:
        raise SolveError(
            f"{case.origin.name}: design.find: at no age does {key} meet the target for"
            f" {verdict.limit_state}. It comes nearest at {best} yr, and falls"
            f" {-verdict.reserve:.2f} short in β or margin; choose a stronger measure"
        )
    order = sorted(tried)
    verdicts = [present(tried[year].verdict) for year in order]
    table: dict[str, Sequence[float]] = {
        "value": order,
        "beta": [own.beta for own in verdicts],
        "reserve": [own.reserve for own in verdicts],
    }
    if case.cost:
        table["life_cycle_cost"] = [present(tried[year].cost).total for year in order]
    return best, Findings(tables={"design_trials": table})


def required_year(case: Case, year: int) -> RequiredValue:
    answer = RequiredValue(
        bound="cheapest" if case.cost else "latest", value=f"{year} yr", unit="yr"
    )
    return replace(answer, bound="not needed") if year == possible_years(case)[-1] else answer
