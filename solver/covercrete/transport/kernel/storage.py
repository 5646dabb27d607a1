"""How the tables lie in memory."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.transport.kernel.layout import FIELDS, OBSERVED, TABLES, Records, Work

DESCRIPTION = 5  # numbers for each table: its address, its room in rows, and up to three lengths
_AS_LONG_AS_THE_MESH = (
    "site",
    "pore",
    "link",
    "coupling",
    "flow",
    "balance",
    "wetness",
    "reactant",
)
_CACHE_LINE = 64


@dataclass(frozen=True)
class Field:
    kind: np.dtype[Any]
    is_laned: bool
    count: int  # of values in a list; 0 for a single value
    size: int  # of one value, in bytes
    offset: int


@cache
def fields_of(record: str, lanes: int) -> dict[str, Field]:
    fields, offset = {}, 0
    whole = np.int64 if record == "control" else np.int32
    for names, kind, is_laned in zip(
        FIELDS[record], map(np.dtype, (float, float, whole)), (True, False, False), strict=True
    ):
        size = kind.itemsize * (lanes if is_laned else 1)
        for name, _, count in (word.partition("*") for word in names.split()):
            fields[name] = Field(kind, is_laned, int(count or 0), size, offset)
            offset += size * int(count or 1)
    if record == "pore":  # the same values again, by number
        fields["observed"] = Field(np.dtype(float), True, len(OBSERVED), 8 * lanes, 0)
    return fields


def _staggered(size: int) -> int:
    """An odd number of cache lines, so that such pieces do not compete for the same cache sets."""
    return (-(-size // _CACHE_LINE) | 1) * _CACHE_LINE


@cache
def row_size(record: str, lanes: int) -> int:
    fields = fields_of(record, lanes).values()
    size = max(field.offset + field.size * max(field.count, 1) for field in fields)
    if max(field.size for field in fields) >= _CACHE_LINE:
        return _staggered(size)
    return -(-size // 8) * 8


def is_by_field(record: str, lanes: int) -> bool:
    """A large mesh outgrows the caches, so a pass over it should fetch only the fields it uses."""
    return lanes == 1 and record in _AS_LONG_AS_THE_MESH


def _zeroed(size: int) -> np.ndarray:
    memory = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    return memory[-memory.ctypes.data % _CACHE_LINE :][:size]


class Columns:
    """A table with each field in one piece. Like a structured array, it is indexed by name."""

    def __init__(self, record: str, shape: tuple[int, ...]) -> None:
        self.fields, self.shape, self.size = fields_of(record, 1), shape, int(np.prod(shape))
        self.room = _staggered(8 * self.size) // 8
        self.memory = _zeroed(self.room * row_size(record, 1))

    def __getitem__(self, name: str) -> np.ndarray:
        field = self.fields[name]
        values = self.memory[field.offset * self.room :][: self.size * field.size].view(field.kind)
        return values.reshape(*self.shape, *[1] * field.is_laned)

    def __setitem__(self, name: str, values: Any) -> None:
        self[name][:] = values


@cache
def _row_type(record: str, lanes: int) -> np.dtype[Any]:
    fields = fields_of(record, lanes)
    formats = [
        (f.kind, (f.count,) * bool(f.count) + (lanes,) * f.is_laned) for f in fields.values()
    ]
    offsets, size = [field.offset for field in fields.values()], row_size(record, lanes)
    return np.dtype({"names": [*fields], "formats": formats, "offsets": offsets, "itemsize": size})


def records(record: str, lanes: int, *shape: int) -> Records:
    """A table of zeros."""
    if is_by_field(record, lanes):
        return Columns(record, shape)
    kind = _row_type(record, lanes)
    return _zeroed(kind.itemsize * int(np.prod(shape))).view(kind).reshape(shape)


def of_process(work: Work, process: int, name: str) -> Floats:
    """One field of a single sample's balance, by site; writing to it reaches the kernel."""
    return work.balances[name][process, :, 0]


def describe(work: Work, lanes: int) -> Integers:
    """Where each table is. The kernel trusts this, so a table of the wrong kind is refused here."""
    described = np.zeros((len(TABLES), DESCRIPTION), dtype=np.int64)
    for line, (name, (record, axes)) in zip(described, TABLES.items(), strict=True):
        table = getattr(work, name)
        if is_by_field(record, lanes):
            is_sound = table.fields == fields_of(record, lanes)
            line[:2] = table.memory.ctypes.data, table.room
        else:
            is_sound = table.dtype == _row_type(record, lanes) and table.flags.c_contiguous
            line[0] = table.ctypes.data
        if not is_sound or len(table.shape) != axes:
            raise TypeError(f"work.{name} is not a table of {record} records with {axes} axes")
        line[2 : 2 + axes] = table.shape
    return described
