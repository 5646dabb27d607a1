"""A CSV file or a workbook as grids of cells, before anything is known of its columns."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from covercrete.errors import InputError
from covercrete.tables.text import decode, read_bytes

LARGEST_TABLE_BYTES = 100_000_000
MOST_ROWS = 1_000_000
_MOST_COLUMNS = 500
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"

Cell = str | float | datetime.datetime


@dataclass(frozen=True)
class Grid:
    rows: list[tuple[int, list[Cell]]]  # those that are not empty, with their numbers
    sheet: str | None = None
    delimiter: str | None = None


def read_grids(path: Path, sheet: str | None) -> Iterator[Grid]:
    """One for each sheet, or for each delimiter that the text might use."""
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
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names, grids = book.sheetnames, []
            for sheet in (s for s in book.worksheets if wanted in (None, s.title)):
                sheet.reset_dimensions()  # some programs write wrong ones
                cells = enumerate(sheet.iter_rows(max_row=None), 1)
                rows = [(k, [*map(_sheet_cell, row[:_MOST_COLUMNS])]) for k, row in cells]
                grids.append(Grid(_filled(rows), sheet=sheet.title))
    except Exception as error:  # a damaged workbook can raise anything
        message = f"{path}: the workbook cannot be read ({error}); save it again as .xlsx or CSV"
        raise InputError(message) from error
    if not grids:
        raise InputError(f'{path}: there is no sheet "{wanted}"; it has: {", ".join(names)}')
    return grids


def _sheet_cell(cell: object) -> Cell:
    value = getattr(cell, "value", None)
    if isinstance(value, int | float) and "%" in (getattr(cell, "number_format", None) or ""):
        is_literal = any(mark in cell.number_format for mark in ("\\%", '%"'))  # type: ignore[attr-defined]
        return f"{value * (1 if is_literal else 100):.12g} %"
    return _cell(value)


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.datetime):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else " ".join(str(value).replace("\u200b", "").split())


def _filled(rows: list[tuple[int, list[Cell]]]) -> list[tuple[int, list[Cell]]]:
    return [(number, row) for number, row in rows if any(cell != "" for cell in row)]
