"""The one reader for profiles, weather, histograms and readings."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from covercrete.errors import InputError
from covercrete.tables.grids import Cell, Grid, read_grids

_ROWS_ABOVE_HEADER = 100
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]\s*")
_STATISTIC = re.compile(
    r"(?:grand )?(total|sum|mean|average|median|std|sd|min|max)[.:]?", re.IGNORECASE
)
# What may follow a column's name without brackets; anything else makes it another name.
_BARE_UNIT = re.compile(
    r"(?:in )?((?:%|°|wt\b|deg|percent\b|kg\b|g/|mol\b|(?:[mck]?m|in|c|k|ppm|yr|years?|a|d|days?|"
    r"h|months?|weeks?)(?![a-z])).*)"
)


@dataclass(frozen=True)
class Column:
    path: Path
    header: str
    unit: str | None
    cells: list[Cell]
    row_numbers: list[int]
    delimiter: str | None

    def error(self, index: int | None, message: str) -> InputError:
        row = "" if index is None else f", row {self.row_numbers[index]}"
        return InputError(f'{self.path}{row}, column "{self.header}": {message}')

    def take(self, indices: Sequence[int]) -> "Column":
        cells, numbers = ([values[k] for k in indices] for values in (self.cells, self.row_numbers))
        return Column(self.path, self.header, self.unit, cells, numbers, self.delimiter)  # type: ignore[arg-type]


Rows = list[tuple[int, list[Cell]]]
Names = Mapping[str, Sequence[str]]


def read_table(
    path: Path, needed: Sequence[Names], optional: Names | None = None, sheet: str | None = None
) -> dict[str, Column]:
    """The columns that the header row names, by role.

    `needed` lists the layouts that will do, each as roles with their possible names. The header
    is the first row that has all the columns of one of them.
    """
    found, seen = [], []
    for grid in read_grids(path, sheet):
        seen += [row for _, row in grid.rows[:_ROWS_ABOVE_HEADER]]
        if (columns := _columns(path, grid, needed, optional or {})) is not None:
            found.append((grid.sheet, columns))
            if grid.sheet is None:
                break
    if len(found) > 1:
        sheets = ", ".join(str(name) for name, _ in found)
        raise InputError(f'{path}: several sheets have such a table ({sheets}); add "sheet"')
    if not found:
        wanted = " and ".join(f'"{names[0]}"' for names in needed[0].values())
        widest = max(
            seen,
            key=lambda row: sum(isinstance(c, str) and c[:1].isalpha() for c in row),
            default=[],
        )
        has = f"; the likeliest header is: {' | '.join(map(str, widest))[:200]}" if widest else ""
        raise InputError(f"{path}: no row names the columns {wanted}; add a header row{has}")
    return found[0][1]


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).replace("_", " ").split())


def _match(header: Cell, names: Sequence[str]) -> tuple[int, str | None] | None:
    """How well a header fits one of the names (lower is better), and its unit."""
    if not isinstance(header, str):
        return None
    text, unit = _plain(header).lstrip("# "), None
    if bracketed := _BRACKETED.fullmatch(text):
        text, unit = bracketed[1], bracketed[2].strip()
    for name in sorted((_plain(name).lower() for name in names), key=len, reverse=True):
        rest = text.lower().removeprefix(name)
        if name == _plain(header).lower():
            return 0, unit
        if not text.lower().startswith(name) or rest[:1].isalnum():
            continue
        if not (rest := rest.strip(" ,:/")):
            return 1, unit
        if unit is None and (bare := _BARE_UNIT.fullmatch(rest)):
            return 1, re.sub(
                r"(?<=g) (?=m3|l$)|(?<=mm) (?=[dh]$)", "/", bare[1].replace("percent", "%")
            )
    return None


def _columns(
    path: Path, grid: Grid, needed: Sequence[Names], optional: Names
) -> dict[str, Column] | None:
    for position, (number, header) in enumerate(grid.rows[:_ROWS_ABOVE_HEADER]):
        for layout in needed:
            places = {
                role: _places(header, names) for role, names in {**optional, **layout}.items()
            }
            rows = grid.rows[position + 1 :]
            if not all(places[role] for role in layout) or _is_title(header, rows, grid.delimiter):
                continue
            for fits in places.values():
                if len(fits) > 1:
                    names = " and ".join(f'"{header[place]}"' for place, _ in fits)
                    raise InputError(
                        f"{path}, row {number}: {names} could both be meant; rename one"
                    )
            chosen = {role: fits[0] for role, fits in places.items() if fits}
            return _read_rows(path, grid, header, rows, chosen)
    return None


def _is_title(row: list[Cell], below: Rows, delimiter: str | None) -> bool:
    """A lone word above a table, such as "Cover", is no header if the next row has no digit."""
    is_lone = sum(cell != "" for cell in row) == 1
    following = [str(cell) for _, cells in below[:1] for cell in cells]
    is_words = bool(following) and not any(cell[:1].isdigit() for cell in following)
    return is_lone and is_words and any(len(cell) > 6 for cell in following)


def _places(header: list[Cell], names: Sequence[str]) -> list[tuple[int, str | None]]:
    fits = [(place, fit) for place, cell in enumerate(header) if (fit := _match(cell, names))]
    return [(place, fit[1]) for place, fit in fits]


def _below_units(
    rows: Rows, chosen: dict[str, tuple[int, str | None]]
) -> tuple[Rows, dict[str, str | None]]:
    """The rows without any row of units under the header, and each column's unit."""
    units = {role: unit for role, (_, unit) in chosen.items()}
    cells = (
        {role: str(rows[0][1][place]).strip("()[]-") for role, (place, _) in chosen.items()}
        if rows
        else {}
    )
    is_units = all(not cell or _BARE_UNIT.fullmatch(cell.lower()) for cell in cells.values())
    if not (is_units and any(cells.values())):
        return rows, units
    if any(unit and cells[role] not in ("", unit) for role, unit in units.items()):
        return rows, units  # it contradicts the header, and will be refused as no number
    return rows[1:], {role: unit or cells[role] or None for role, unit in units.items()}


def _read_rows(
    path: Path,
    grid: Grid,
    header: list[Cell],
    rows: Rows,
    chosen: dict[str, tuple[int, str | None]],
) -> dict[str, Column]:
    width = max(place for place, cell in enumerate(header) if cell != "") + 1
    rows = [(n, row + [""] * (width - len(row))) for n, row in rows if str(row[0])[:2] != "# "]
    rows, units = _below_units(rows, chosen)
    while rows and _is_footnote(rows[-1][1]):
        rows.pop()
    rows = [(n, row) for n, row in rows if any(row[place] != "" for place, _ in chosen.values())]
    if not rows:
        raise InputError(f"{path}: there are no values under the header; add them")
    if grid.delimiter == "," and width == 1:
        rows = [(n, [",".join(map(str, row)).rstrip(",")]) for n, row in rows]  # decimal commas
    for number, row in rows:
        if _STATISTIC.fullmatch(label := str(next(cell for cell in row if cell != ""))):
            raise InputError(f'{path}, row {number}: "{label}" is no measurement; delete the row')
        if grid.delimiter and any(cell != "" for cell in row[max(width, len(header)) :]):
            raise InputError(
                f"{path}, row {number}: it has more cells than the header; if those are decimal "
                "commas, save the file with semicolons between the columns"
            )
    numbers = [number for number, _ in rows]
    return {
        role: Column(
            path,
            str(header[place]),
            units[role],
            [row[place] for _, row in rows],
            numbers,
            grid.delimiter,
        )
        for role, (place, _) in chosen.items()
    }


def _is_footnote(row: list[Cell]) -> bool:
    """Words under the table, with no number among them."""
    filled = [cell for cell in row if cell != ""]
    is_words = all(isinstance(cell, str) and re.match(r"[^\W\d]|\*", cell) for cell in filled)
    words = str(filled[0]).split()
    return is_words and len(words) > 1 + any(word[0].isdigit() for word in words)
