"""Findings are what one step of a study adds to the result folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from covercrete.arrays import Floats, Integers
from covercrete.summary.caution import Caution
from covercrete.summary.records import merged
from covercrete.summary.whole import Summary

Columns: TypeAlias = Mapping[str, Floats | Sequence[float | str | None]]


@dataclass(frozen=True)
class Fields:
    """Fields are the nodal values over the whole section at the report times, for pictures."""

    points: Floats  # (nodes, 1 to 3), in metres
    cell_type: str  # as meshio names it: "line", "triangle", "quad", "tetra" or "hexahedron"
    cells: Integers
    times: Floats
    values: Mapping[str, Floats]  # by variable, (times, nodes)


@dataclass(frozen=True)
class Findings:
    """Findings are joined by `|`.

    Column names carry their units, and NaN and infinity are written as null or as an empty cell.
    """

    summary: Summary = field(default_factory=Summary)
    tables: Mapping[str, Columns] = field(default_factory=dict)  # each becomes NAME.csv
    files: Mapping[str, bytes] = field(default_factory=dict)  # written as they are
    warnings: tuple[Caution, ...] = ()
    assumptions: tuple[str, ...] = ()
    fields: Fields | None = None

    def __or__(self, other: "Findings") -> "Findings":
        return Findings(
            merged(self.summary, other.summary),
            {**self.tables, **other.tables},
            {**self.files, **other.files},
            tuple(dict.fromkeys(self.warnings + other.warnings)),
            tuple(dict.fromkeys(self.assumptions + other.assumptions)),
            other.fields or self.fields,
        )
