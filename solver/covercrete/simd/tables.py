"""Tables of records lie in memory that Python fills and reads, and that kernels work in."""

import math
from collections.abc import Mapping
from typing import Any, Generic, Self, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np

from covercrete.simd.records import (
    CACHE_LINE,
    Record,
    cache,
    fields_of,
    is_by_field,
    row_size,
    staggered,
)

R = TypeVar("R", bound=Record)
# A kernel finds a table by its address, its capacity in rows, and up to three lengths.
DESCRIPTOR_LENGTH = 5


class _AnyTable(Generic[R]):
    """This is a table with any number of axes. It starts as zeros."""

    axes: int

    def __init__(self, record: type[R], lanes: int, *shape: int) -> None:
        self.record, self.lanes, self.shape = record, lanes, shape
        rows = math.prod(shape)
        self.capacity = staggered(8 * rows) // 8 if is_by_field(record, lanes) else rows
        size = self.capacity * row_size(record, lanes)
        memory = np.zeros(size + 2 * CACHE_LINE, dtype=np.uint8)
        address = memory.ctypes.data
        self.memory = memory[-address % CACHE_LINE :][: size + CACHE_LINE]
        self.address = address + -address % CACHE_LINE
        self._columns: dict[str, np.ndarray] = {}

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def all(self) -> R:
        """Return all the rows. Each field is an array by row, by place in its list, and by lane."""
        return cast(R, _Rows(self, ...))

    def column(self, name: str) -> np.ndarray:
        """Return one field of all the rows, as an array that shares the table's memory."""
        if name not in self._columns:
            field = fields_of(self.record, self.lanes).get(name)
            if field is None:
                raise AttributeError(f"{self.record.__name__} has no field {name}")
            by_field = is_by_field(self.record, self.lanes)
            step = field.size if by_field else row_size(self.record, self.lanes)
            spread = self.capacity if by_field else 1
            axes = [(n, step * math.prod(self.shape[k + 1 :])) for k, n in enumerate(self.shape)]
            if field.count:
                axes.append((field.count, field.size * spread))
            if field.is_laned:
                axes.append((self.lanes, field.kind.itemsize))
            shape, strides = zip(*axes, strict=True) if axes else ((), ())
            offset = 0 if 0 in shape else field.offset * spread
            self._columns[name] = np.ndarray(shape, field.kind, self.memory, offset, strides)
        return self._columns[name]


class _Rows:
    """This view of some rows lets Python read and write their fields as attributes."""

    _table: _AnyTable[Any]
    _index: Any

    def __init__(self, table: _AnyTable[Any], index: Any) -> None:
        vars(self).update(_table=table, _index=index)

    def __getattr__(self, name: str) -> np.ndarray:
        return self._table.column(name)[self._index]

    def __setattr__(self, name: str, values: Any) -> None:
        self._table.column(name)[self._index] = values


class Table(_AnyTable[R]):
    axes = 1

    def __getitem__(self, index: Any) -> R:
        return cast(R, _Rows(self, index))


class Table2(Table[R]):
    axes = 2


class Table3(Table[R]):
    axes = 3


def single(record: type[R], lanes: int) -> R:
    """Return the only row of a table that has no axes."""
    return cast(R, _Rows(_AnyTable(record, lanes), ()))


@cache
def members_of(tables: Any) -> dict[str, tuple[Any, int]]:
    """Return each table's record and number of axes. Those of a base class come first."""
    return {
        name: (get_args(hint)[0], get_origin(hint).axes) if get_args(hint) else (hint, 0)
        for name, hint in get_type_hints(tables).items()
    }


class Tables:
    """A kernel gets these tables as one pointer. A subclass lists them as annotations.

    A kernel written for a base class can work on any of its subclasses.
    """

    def __init__(self, lanes: int, given: Mapping[str, Any]) -> None:
        """Take from `given` the tables that the class lists. One that is not given is empty."""
        self.lanes = lanes
        self.tables = dict[str, _AnyTable[Any]]()
        numbers = []
        for name, (record, axes) in members_of(type(self)).items():
            member = given.get(name)
            if member is None:
                member = _empty(record, lanes, axes) if axes else single(record, lanes)
            table = member._table if isinstance(member, _Rows) else member
            if (table.record, table.lanes, len(table.shape)) != (record, lanes, axes):
                raise TypeError(f"{name} is not a table of {record.__name__} with {axes} axes")
            setattr(self, name, member)
            self.tables[name] = table
            numbers += [table.address, table.capacity, *table.shape, *[0] * (3 - axes)]
        self._description = np.array(numbers, dtype=np.int64)
        self.address = self._description.ctypes.data

    @property
    def members(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.tables}

    @classmethod
    def of(cls, lanes: int, **given: Any) -> Self:
        """Build the tables from keywords, and refuse a name that the class does not list."""
        for name in given.keys() - members_of(cls).keys():
            raise TypeError(f"{cls.__name__} has no table {name}")
        return cls(lanes, given)


@cache
def _empty(record: type[Record], lanes: int, axes: int) -> Table[Any]:
    return (Table, Table2, Table3)[axes - 1](record, lanes, *[0] * axes)
