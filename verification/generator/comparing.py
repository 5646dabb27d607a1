"""This module runs a generated case, and tells whether two results agree."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from docs.summary_schema import check_summary

import covercrete
from covercrete.summary.caution import Caution
from covercrete.values.keys import changed, walk
from verification.generator.draft import Document, stated

# Two solves may each be off by the accuracy, and by more at the foot of a front.
_TOLERANCE_IN_ACCURACIES = 3.0
# Below these, a difference is measured against them: a quarter of a typical surface value, as
# docs/accuracy.md promises nothing of traces, and a third of a typical cover.
_SCALES = {"chloride_kg_m3": 1.5, "free_chloride_g_l": 10.0, "carbonation_depth_mm": 8.0}


class Runner:
    """A runner runs the variants of one case, keeps their warnings and counts the comparisons."""

    def __init__(self, document: Document, refinement: float = 1.0, pair: Any = None) -> None:
        self.pair = pair
        self.document = document
        self.warnings: list[Caution] = []
        self.comparisons = 0
        accuracy = stated(document, "analysis.accuracy")
        self.tolerance = _TOLERANCE_IN_ACCURACIES * accuracy
        self._accuracy = {"analysis.accuracy": accuracy / refinement}

    def get(self, key: str) -> Any:
        return stated(self.document, key)

    @property
    def main_process(self) -> str:
        return "chloride" if self.get("chloride") else "carbonation"

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change the case for all later runs."""
        self.document = changed(self.document, changes)

    def variant(self, *changes: Mapping[str, Any]) -> Document:
        document = self.document
        for change in (self._accuracy, *changes):
            document = changed(document, change)
        return document

    def run(
        self, *changes: Mapping[str, Any], command: str = "run", **options: Any
    ) -> covercrete.Result:
        if command != "fit":
            options["threads"] = 1
        result = getattr(covercrete, command)(self.variant(*changes), **options)
        check_summary(result.summary)
        self.warnings += records(result.summary)
        return result

    def fails(self, disagrees: Any) -> bool:
        """Count a comparison and return whether it failed. A case with none is "not applicable"."""
        self.comparisons += 1
        return bool(disagrees)

    def excess(self, variable: str, first: Any, second: Any) -> np.ndarray:
        """Return how far `first` is above `second`, in tolerances."""
        scale = np.maximum(np.maximum(first, second), _SCALES[variable])
        return (np.asarray(first) - second) / (self.tolerance * scale)

    def differences(
        self, what: str, first: covercrete.Result, second: covercrete.Result
    ) -> Iterator[str]:
        """Yield a message for each variable whose worst value at the steel differs in the two."""
        one, other = worst_at_steel(first), worst_at_steel(second)
        for variable in one:
            if self.fails(np.abs(self.excess(variable, one[variable], other[variable])).max() > 1):
                yield f"{what}: {variable} is {shown(one[variable])} and {shown(other[variable])}"


def records(summary: Mapping[str, Any]) -> list[Caution]:
    return [Caution(**record) for record in summary["warning_records"]]


def names_key(warnings: Iterable[Caution], key: str) -> bool:
    """Return whether a warning concerns the key, or a table that holds it."""
    return any(f"{key}.".startswith(f"{warning.key}.") for warning in warnings if warning.key)


def computed_numbers(result: covercrete.Result) -> np.ndarray:
    """Return every number of a result, except those that only repeat its inputs."""
    echoes = ("inputs", "solver", "derived", "report")
    computed = {key: value for key, value in result.summary.items() if key not in echoes}
    listed = [value for _, value in walk(computed) if isinstance(value, float)]
    has_fields = result.summary.get("solver", {}).get("nodes") and "times_yr" in computed
    fields = result.fields().data_vars.values() if has_fields else ()
    profiles = (
        result.table("profiles").data_vars.values() if "profiles" in result.table_names else ()
    )
    arrays = (np.ravel(values) for values in (*fields, *profiles) if values.dtype.kind == "f")
    return np.nan_to_num(np.concatenate([listed, *arrays]))


def are_the_same(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape == second.shape and np.allclose(first, second, 1e-10, 1e-14)


def worst_at_steel(result: covercrete.Result) -> dict[str, np.ndarray]:
    places = list(result.summary["steel"].values())
    return {
        variable: np.max([place[variable] for place in places], axis=0)
        for variable in _SCALES
        if variable in places[0]
    }


def peak_at_steel(result: covercrete.Result) -> dict[str, float]:
    """Return the highest values at the steel over the whole duration."""
    table = result.table("steel")
    return {variable: float(table[variable].max()) for variable in _SCALES if variable in table}


def shown(values: Any) -> str:
    return np.array2string(np.asarray(values, dtype=float), precision=4, separator=", ")
