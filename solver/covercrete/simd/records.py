"""A record says what a row of a table holds, and where each of its fields lies in memory."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar, cast, get_args, get_type_hints

import numpy as np

# These are the types of a field. `Lanes` has a value for each sample, and the others one for all.
# In a kernel a field is one value; in Python it is an array over the rows.
Lanes: TypeAlias = Annotated[Any, np.float64, "for each sample"]
Number: TypeAlias = Annotated[Any, np.float64]
Integer: TypeAlias = Annotated[Any, np.int32]
Long: TypeAlias = Annotated[Any, np.int64]

CACHE_LINE = 64
_F = TypeVar("_F", bound=Callable[..., Any])


def cache(function: _F) -> _F:
    """Apply `functools.cache`, whose own annotations do not accept a class as an argument."""
    return cast(_F, functools.cache(function))


@dataclass(frozen=True)
class _Declared:
    unit: str
    meaning: str
    count: int


def field(unit: str, meaning: str, count: int = 0) -> Any:
    """Declare a field of a record. With `count`, the field is a list of that many values."""
    return _Declared(unit, meaning, count)


class Record:
    """A record declares the fields of a table's rows, as annotations with a `field` each."""

    # A large mesh outgrows the caches, so a pass over it should fetch only the fields that it uses.
    is_as_long_as_the_mesh: ClassVar[bool] = False


class MeshRecord(Record):
    """A table of these records has a row for each node or edge of a mesh, and can be very long."""

    is_as_long_as_the_mesh = True


@dataclass(frozen=True)
class Field:
    """This describes how one field of a record is stored."""

    kind: np.dtype[Any]
    is_laned: bool
    count: int  # the number of values in a list; 0 for a single value
    size: int  # the size of one value, in bytes
    offset: int
    points_to: type | None  # the `Tables` whose address it holds


@cache
def fields_of(record: type[Record], lanes: int) -> dict[str, Field]:
    """Lay out a record's fields: lanes first, then the wider numbers, so that each is aligned."""
    found = []
    for name, hint in get_type_hints(record, include_extras=True).items():
        if isinstance(declared := getattr(record, name), _Declared):
            _, kind, *laned = get_args(hint) or (None, np.int64)
            points_to = None if get_args(hint) else hint
            found.append((name, np.dtype(kind), bool(laned), declared.count, points_to))
    fields, offset = {}, 0
    for name, kind, is_laned, count, points_to in sorted(
        found, key=lambda entry: (not entry[2], -entry[1].itemsize)
    ):
        size = kind.itemsize * (lanes if is_laned else 1)
        fields[name] = Field(kind, is_laned, count, size, offset, points_to)
        offset += size * max(count, 1)
    return fields


def staggered(size: int) -> int:
    """Round a size up to an odd number of cache lines.

    Blocks of such sizes do not compete for the same cache sets.
    """
    return (-(-size // CACHE_LINE) | 1) * CACHE_LINE


@cache
def row_size(record: type[Record], lanes: int) -> int:
    """Return the size of a row in bytes, with its padding."""
    fields = fields_of(record, lanes).values()
    size = max(field.offset + field.size * max(field.count, 1) for field in fields)
    if max(field.size for field in fields) >= CACHE_LINE:
        return staggered(size)
    return -(-size // 8) * 8


def is_by_field(record: type[Record], lanes: int) -> bool:
    """Tell whether a table is stored as one array for each field, rather than row by row."""
    return lanes == 1 and record.is_as_long_as_the_mesh
