"""A column's cells as numbers, layers or dates. What could be read two ways is refused."""

import datetime
import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats
from covercrete.tables.grids import Cell
from covercrete.tables.table import Column

_NUMBER = r"[-+]?(?:\d[\d.,' ]*?|[.,]\d+)(?:[eE][-+]?\d+)?"
_CELL = re.compile(
    rf"([<≤]=?)? ?({_NUMBER})(?: ?(?:-|–|—|to|\.\.) ?({_NUMBER}))? ?([%°a-zA-Zµ].*)?", re.ASCII
)
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:[{0}' ]\d{{3}})+(?:[{1}]\d*)?"
_MISSING = {"", "-", "–", "na", "n/a", "n.a.", "nan", "#n/a", "null", "none"}


@dataclass(frozen=True)
class Numbers:
    """`start` and `end` differ for a layer such as "0-5", and are NaN where a value is missing."""

    start: Floats
    end: Floats
    unit: str | None
    below_limit: int  # cells such as "<0.01", which count as half the limit


def read_numbers(column: Column, *, layers: bool = False, gaps: bool = False) -> Numbers:
    parts = [_split(column, index, cell, layers, gaps) for index, cell in enumerate(column.cells)]
    mark = _decimal_mark(column, parts)
    values = np.array(
        [[_value(column, k, x, mark) for x in part[1:3]] for k, part in enumerate(parts)]
    )
    units = {str(part[3]) for part in parts if part[3]}
    if len(units) > 1 or (
        units and column.unit and not column.unit.lower().startswith(min(units).lower())
    ):
        index = max(k for k, part in enumerate(parts) if part[3])
        raise column.error(
            index, f'"{column.cells[index]}" has another unit; use one, in the header'
        )
    if units and not column.unit and any(not p[3] and p[1] == p[1] for p in parts):
        raise column.error(None, "only some cells have a unit; put it in the header instead")
    is_limit = np.array([bool(part[0]) for part in parts])
    values[is_limit] /= 2
    return Numbers(
        values[:, 0], values[:, 1], column.unit or min(units, default=None), int(is_limit.sum())
    )


Part = tuple[str | None, str | float, str | float, str | None]


def _split(column: Column, index: int, cell: Cell, layers: bool, gaps: bool) -> Part:
    if isinstance(cell, float):
        return None, cell, cell, None
    if isinstance(cell, datetime.datetime):
        message = "the spreadsheet made a date of this; format the column as text and type it again"
        raise column.error(index, message)
    if cell.lower() in _MISSING:
        if gaps:
            return None, math.nan, math.nan, None
        raise column.error(index, "the value is missing; fill it in, or delete the row")
    match = _CELL.fullmatch(unicodedata.normalize("NFKC", cell).replace("−", "-").lstrip("'"))
    if not match or (match[3] and (match[1] or not layers)):
        raise column.error(index, f'"{cell}" is not a number; correct it, or delete the row')
    return match[1], match[2].strip(), (match[3] or match[2]).strip(), match[4]


def _decimal_mark(column: Column, parts: list[Part]) -> str:
    texts = [(k, x) for k, part in enumerate(parts) for x in part[1:3] if isinstance(x, str)]
    sure: dict[str, int] = {}
    doubtful = None
    for index, text in texts:
        marks = re.findall("[.,]", text)
        if len(set(marks)) == 1 and re.fullmatch(_GROUPED.format(marks[0], "x"), text):
            doubtful = doubtful or (index, text, marks[0])
        elif marks:
            sure.setdefault(marks[-1], index)
    if len(sure) > 1:
        raise column.error(max(sure.values()), "decimal points and commas are mixed; use one kind")
    if doubtful is None:
        return min(sure, default=".")
    index, text, mark = doubtful
    # Alone, a point is taken as decimal unless semicolons suggest a European spreadsheet.
    if mark in sure or (not sure and mark == "." and column.delimiter != ";"):
        return mark
    if any(len(set(re.findall("[.,]", other))) == 2 for _, other in texts):
        return min(sure)
    message = (
        f'"{text}" could be a decimal or thousands; drop the separator, or add a decimal place'
    )
    raise column.error(index, message)


def _value(column: Column, index: int, text: str | float, mark: str) -> float:
    if isinstance(text, float):
        return text
    other = "," if mark == "." else "."
    if re.fullmatch(_GROUPED.format(other, mark), text):
        text = re.sub(f"[{other}' ]", "", text)
    try:
        value = float(text.replace(mark, "."))
    except ValueError:
        value = math.inf
    if not math.isfinite(value):
        raise column.error(index, f'"{column.cells[index]}" is not a number; correct it')
    return value


_DAYS = {
    "": ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"),
    "day-first": ("%d %m %Y", "%d %m %y"),
    "month-first": ("%m %d %Y", "%m %d %y"),
}
_CLOCK = re.compile(
    r"[ T]*(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AaPp][Mm])? ?(?:Z|UTC|[-+]\d\d:?\d\d)?$"
)


def read_dates(column: Column, order: str | None = None) -> Floats:
    """Seconds since 1970, by the clock as written. `order` is "day-first" or "month-first"."""
    readings, furthest = [], 0
    for name in ("day-first", "month-first") if order is None else (order,):
        seconds = []
        for cell in column.cells:
            if (moment := _moment(cell, name, order is None)) is None:
                break
            seconds.append((moment - datetime.datetime(1970, 1, 1)).total_seconds())
        furthest = max(furthest, len(seconds))
        if len(seconds) == len(column.cells):
            readings.append(np.array(seconds))
    if not readings:
        index = min(furthest, len(column.cells) - 1)
        raise column.error(index, f'"{column.cells[index]}" is not a date; write it as 2024-01-31')
    rising = [seconds for seconds in readings if np.all(np.diff(seconds) > 0)]
    if not rising:
        index = 1 + int(np.argmax(np.diff(readings[0]) <= 0))
        raise column.error(index, "the dates must rise; sort the rows, and remove repeats")
    if len(rising) == 2 and np.any(rising[0] != rising[1]):
        index = int(np.argmax(rising[0] != rising[1]))
        message = (
            f'"{column.cells[index]}" could be day or month first; add date_order = "day-first" or'
            ' "month-first"'
        )
        raise column.error(index, message)
    return rising[0]


def _moment(cell: Cell, order: str, is_guess: bool) -> datetime.datetime | None:
    if isinstance(cell, datetime.datetime):
        return cell
    text, clock = (f"{cell:.0f}" if isinstance(cell, float) else cell), datetime.timedelta()
    if match := _CLOCK.search(text):
        hour, half = int(match[1]), (match[4] or "").lower()
        hour = hour % 12 + 12 * (half == "pm") if half else hour
        clock = datetime.timedelta(hours=hour, minutes=int(match[2]), seconds=int(match[3] or 0))
        text = text[: match.start()]
    if is_guess and re.fullmatch(r"\d\d?\.\d\d?\.\d+", text):
        order = "day-first"  # nobody puts the month first with dots
    if re.fullmatch(r"[1-6]\d{4}(\.\d+)?", str(cell)):  # a spreadsheet's day number
        return datetime.datetime(1899, 12, 30) + datetime.timedelta(
            minutes=round(1440 * float(cell))
        )
    words = " ".join(re.split(r"[-/., ]+", text)).strip()
    for form in (*_DAYS[""], *_DAYS[order]):
        try:
            return datetime.datetime.strptime(words, form) + clock
        except ValueError:
            continue
    return None
