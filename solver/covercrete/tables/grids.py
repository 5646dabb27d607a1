"""This module reads a CSV file or a workbook as grids of cells, without interpreting them."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from covercrete.errors import InputError
from covercrete.tables.text import decode, read_bytes

LARGEST_TABLE_BYTES = 100_000_000
MOST_ROWS = 1_000_000
_MOST_COLUMNS = 500
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
# In a number format, what is quoted or escaped is only shown, and scales nothing.
_SHOWN_TEXT = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')

Cell = str | float | datetime.datetime


@dataclass(frozen=True)
class Grid:
    rows: list[tuple[int, list[Cell]]]  # those that are not empty, with their numbers
    sheet: str | None = None
    delimiter: str | None = None
    merged: frozenset[tuple[int, int]] = frozenset()  # (row, place) joined to the cell on the left
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    is_hidden: bool = False


def read_grids(path: Path, sheet: str | None) -> Iterator[Grid]:
    """Yield a grid for each sheet, or for each delimiter that the text might use."""
    data = read_bytes(path, LARGEST_TABLE_BYTES)
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{path}: this is an old or a locked workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(path, data, sheet)
        return
    if sheet is not None:
        raise InputError(f'{path}: this is not a workbook, so it has no sheets; remove "sheet"')
    text = decode(data, path).content
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{path}: it has over {MOST_ROWS:,} rows; average or shorten it")
    for delimiter in [mark for mark in "\t;|," if mark in text] or [";"]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [_cell(value) for value in row]) for row in reader]
        except csv.Error as error:
            message = f"{path}, row {reader.line_num}: {error}; look for an unclosed quote"
            raise InputError(message) from None
        yield Grid(_filled(rows), delimiter=delimiter)


def _sheets(path: Path, data: bytes, wanted: str | None) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > 5 * LARGEST_TABLE_BYTES:
                raise ValueError("it unpacks to far more than any table needs")
            parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            has_formulas = any(re.search(rb"<(?:\w+:)?f[ >]", part) for part in parts)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data)) if has_formulas else book
            sheets = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
            grids = [_sheet_grid(sheet, formulas[sheet.title]) for sheet in sheets]
    except Exception as error:  # a damaged workbook can raise anything
        message = f"{path}: the workbook cannot be read ({error}); save it again as .xlsx or CSV"
        raise InputError(message) from error
    if not grids:
        names = ", ".join(book.sheetnames)
        raise InputError(f'{path}: there is no sheet "{wanted}"; it has: {names}')
    return grids


def _sheet_grid(sheet: Any, formulas: Any) -> Grid:
    """Return a sheet's grid. A formula with no saved value stays as text, to be refused."""
    rows: dict[int, dict[int, Cell]] = {}
    # `iter_rows` would make every empty cell up to the furthest one that was ever formatted.
    for (number, column), cell in list(sheet._cells.items()):
        value = _sheet_cell(cell)
        if value == "" and cell.data_type == "n" and formulas.cell(number, column).data_type == "f":
            value = "=" + str(formulas.cell(number, column).value).removeprefix("=")
        if value != "" and column <= _MOST_COLUMNS:
            rows.setdefault(number, {})[column - 1] = value
    merged = set()
    for area in sheet.merged_cells.ranges:
        first = area.min_col - 1
        value = rows.get(area.min_row, {}).get(first, "")
        for number in rows.keys() & range(area.min_row, area.max_row + 1):
            rows[number][first] = value
            merged |= {(number, place) for place in range(first + 1, area.max_col)}
    return Grid(
        [(k, [row.get(p, "") for p in range(max(row) + 1)]) for k, row in sorted(rows.items())],
        sheet=sheet.title,
        merged=frozenset(merged),
        hidden_rows=frozenset(k for k, row in sheet.row_dimensions.items() if row.hidden),
        hidden_columns=frozenset(
            place
            for run in sheet.column_dimensions.values()
            if run.hidden and run.min
            for place in range(run.min - 1, min(run.max, _MOST_COLUMNS))
        ),
        is_hidden=sheet.sheet_state != "visible",
    )


def _sheet_cell(cell: Any) -> Cell:
    value = _cell(cell.value)
    if not isinstance(value, float) or "%" not in (form := cell.number_format.partition(";")[0]):
        return value
    scale = 100 if "%" in _SHOWN_TEXT.sub("", form) else 1
    unit = re.sub(r'["\\]', "", form[form.index("%") :]).strip()
    return f"{value * scale:.12g} {unit if re.fullmatch(r'%[A-Za-z ./]*', unit) else '%'}"


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.datetime):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else " ".join(str(value).replace("\u200b", "").split())


def _filled(rows: list[tuple[int, list[Cell]]]) -> list[tuple[int, list[Cell]]]:
    return [(number, row) for number, row in rows if any(cell != "" for cell in row)]
