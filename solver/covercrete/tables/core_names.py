"""This module finds which rows of a table belong to the same core."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from covercrete.arrays import Floats
from covercrete.tables.cells import refuse_unsaved_formulas
from covercrete.tables.headers import label, with_words
from covercrete.tables.profile_files import Series
from covercrete.tables.profile_names import DEPTH_NAMES
from covercrete.tables.table import Column, DataFileTable

_NUMBERED = (
    "no|nr|n|num|number|nummer|numero|id|ref|reference|name|label|code|mark|de|du|test|drill"
)
# The headers that may name cores, from the most likely to the least.
_CORES = tuple(
    with_words(words, _NUMBERED)
    for words in (
        "profile?|perfil",
        "core|(?:bohr)?kern|carotte|testigo",
        "specimen|probekorper|eprouvette|probeta",
        "(?:bore|drill)?hole|bohrloch|bohrung|sondage|taladro",
        "location|position|point|(?:mess|entnahme)?stelle|emplacement|ubicacion|punto",
        "sample|probe|echantillon|muestra",
    )
)
_STRUCTURE = with_words(
    "structure|bridge|building|bauwerk|brucke|ouvrage|pont|estructura|puente", _NUMBERED
)
_FEWEST_IN_A_RUN = 3
_K = TypeVar("_K", bound=Hashable)


def structure_column(table: DataFileTable) -> Column | None:
    return next(iter(table.matching(_STRUCTURE)), None)


def has_profiles(table: DataFileTable) -> bool:
    return bool(table.matching(*DEPTH_NAMES))


def completed(series: Series, column: Column, cores: Sequence[str] | None = None) -> Column:
    """Return a column at the series' rows, with its empty cells filled from above.

    Merged cells leave such gaps. Where values are typed again for each core, a value holds only
    within its core.
    """
    cells = list(column.cells)
    filled = [cell for cell in cells if cell != ""]
    is_retyped = cores is not None and any(a == b for a, b in pairwise(filled))
    names = dict(zip(series.rows, cores or (), strict=False))
    for row in range(1, len(cells)):
        if cells[row] == "" and not (is_retyped and names.get(row) != names.get(row - 1)):
            cells[row] = cells[row - 1]
    return replace(column, cells=cells).take(series.rows)


def filled_down(series: Series, column: Column, cores: Sequence[str] | None = None) -> list[str]:
    refuse_unsaved_formulas(column)
    return [label(cell) for cell in completed(series, column, cores).cells]


def stated_names(series: Series, core_column: str | None) -> list[str] | None:
    """Return the core's name for each of the series' rows, or None if no column names cores."""
    table = series.table
    if series.name is not None:
        return [series.name] * len(series.rows)
    if core_column:
        return filled_down(series, table.named(core_column, "core_column"))
    found = None
    for column in (column for pattern in _CORES for column in table.matching(pattern)):
        names = filled_down(series, column)
        depths = series.depths[0].cells if series.depths else None
        # A number for each powder sample, or for each step in depth, is no name of a core.
        parts = rows_by(names).values()
        if depths is None or np.median([len({depths[k] for k in rows}) for rows in parts]) > 1:
            found = column if found is None or len(parts) > 1 else found
            if len(parts) > 1:
                break
    if found is None:
        return None
    table.use(found)
    return filled_down(series, found)


def split_into_cores(series: Series, depths: Floats, rows: list[int]) -> dict[str, list[int]]:
    """Split the rows of what seemed to be one core, if their depths repeat or start again."""
    own, table = depths[rows], series.table
    has_repeats = len(set(own)) < len(own)
    steps = np.diff(own)
    if not has_repeats and (np.all(steps > 0) or np.all(steps < 0)):
        return {"": rows}

    def is_one_core(part: list[int]) -> bool:
        if has_repeats:
            return len(set(own[part])) == len(part) > 1
        is_run = np.all(np.diff(own[part]) > 0) and np.all(np.diff(part) == 1)
        return len(part) >= _FEWEST_IN_A_RUN and bool(is_run)

    taken = {series.values.place, *(column.place for column in series.depths)}
    for column in (column for column in table.columns if column.place not in taken):
        cells = completed(series, column).cells
        names = [label(cells[row]) for row in rows]
        parts = rows_by(names)
        if len(parts) > 1 and all(map(is_one_core, parts.values())):
            table.use(column)
            table.notes.append(
                f'{table.path.name}: the depths start again, so column "{column.title}" was taken'
                ' to tell the cores apart; "core_column" names another.'
            )
            return {name: [rows[k] for k in part] for name, part in parts.items()}
    if not has_repeats:
        return {"": rows}
    runs = np.split(np.array(rows), np.flatnonzero(steps <= 0) + 1)
    if min(map(len, runs)) >= _FEWEST_IN_A_RUN and all(depths[run[0]] < own.mean() for run in runs):
        table.notes.append(
            f"{table.path.name}: the depths start again, and each run of them was read as a core of"
            ' its own; name the cores in a column "core".'
        )
        return {f"#{k}": run.tolist() for k, run in enumerate(runs, 1)}
    table.notes.append(
        f"{table.path.name}: some depths repeat, and were read as repeated measurements of one"
        ' core; if they are of different cores, name those in a column "core", or with'
        ' "core_column".'
    )
    return {"": rows}


def rows_by(keys: Sequence[_K]) -> dict[_K, list[int]]:
    rows: dict[_K, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return rows
