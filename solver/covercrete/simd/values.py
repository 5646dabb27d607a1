"""This module defines what an expression of a kernel stands for while it is being compiled.

That is a `Value` in a register, a tuple of such things, a `View` of a table, or a constant of
Python, which is kept as it is for as long as it can be.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from covercrete.simd.records import Record
from covercrete.simd.tables import Tables

_ELEMENTS = ("i1", "i64", "double")  # each can be widened to the next


class KernelError(TypeError):
    """A kernel has something that cannot be compiled."""


@dataclass(frozen=True)
class Kind:
    element: str  # in LLVM's language
    is_laned: bool = False
    tables: type[Tables] | None = None  # what it points to, unless that is an array of doubles

    def text(self, lanes: int) -> str:
        return f"<{lanes} x {self.element}>" if self.is_laned and lanes > 1 else self.element


FLAG, INTEGER, FLOAT, POINTER = map(Kind, (*_ELEMENTS, "ptr"))
FLAGS, INTEGERS, FLOATS = (Kind(element, is_laned=True) for element in _ELEMENTS)


@dataclass(frozen=True)
class Value:
    kind: Kind
    name: str = ""  # of its register. Without one, it only describes a kind


@dataclass(frozen=True)
class View:
    """A view is a table with some axes left to index, or a row, or one of a row's lists."""

    record: type[Record]
    memory: Any
    capacity: Any
    row: Any  # each lane has its own if this is laned
    lengths: tuple[Any, ...]  # of the axes that are left
    field: str = ""


def is_a_number(thing: Any) -> bool:
    return isinstance(thing, int | float | np.number | np.bool_)


def kind_of(thing: Any) -> Kind:
    if isinstance(thing, Value):
        return thing.kind
    if not is_a_number(thing):
        raise KernelError(f"a number is needed, and not {described(thing)}")
    if isinstance(thing, bool | np.bool_):
        return FLAG
    return INTEGER if isinstance(thing, int | np.integer) else FLOAT


def described(thing: Any) -> str:
    if isinstance(thing, View):
        return f"a {'table' if thing.lengths else 'row'} of {thing.record.__name__}"
    if isinstance(thing, Value):
        return "lanes" if thing.kind.is_laned else "a single value"
    return f"a {type(thing).__name__}"


def common_kind(*kinds: Kind) -> Kind:
    """Return the narrowest kind that can hold all of these."""
    if len(set(kinds)) == 1:
        return kinds[0]
    if any(kind.element not in _ELEMENTS for kind in kinds):
        raise KernelError("tables cannot be mixed with numbers or with other tables")
    element = max((kind.element for kind in kinds), key=_ELEMENTS.index)
    return Kind(element, any(kind.is_laned for kind in kinds))


def for_each_part(function: Callable[..., Any], *things: Any) -> Any:
    """Call a function on the matching parts of things that are built alike, and rebuild one."""
    first = things[0]
    if isinstance(first, View):
        layouts = {(own.record, own.field) if isinstance(own, View) else None for own in things}
        if len(layouts) > 1:
            raise KernelError("rows of different tables cannot be mixed")
        parts = ((own.memory, own.capacity, own.row, own.lengths) for own in things)
        memory, capacity, row, lengths = for_each_part(function, *parts)
        return replace(first, memory=memory, capacity=capacity, row=row, lengths=lengths)
    if isinstance(first, tuple):
        if any(not isinstance(own, tuple) or len(own) != len(first) for own in things):
            raise KernelError("tuples of different lengths cannot be mixed")
        return tuple(for_each_part(function, *parts) for parts in zip(*things, strict=True))
    return function(*things)


def registers_in(thing: Any) -> list[Value]:
    parts: list[Any] = []
    for_each_part(parts.append, thing)
    return [part for part in parts if isinstance(part, Value)]


def outline(*things: Any) -> Any:
    """Describe a thing that can stand for any of these, and that holds no constant number."""

    def part(*parts: Any) -> Any:
        if all(own is parts[0] for own in parts) and not isinstance(parts[0], Value):
            return Value(kind_of(parts[0])) if is_a_number(parts[0]) else parts[0]
        return Value(common_kind(*map(kind_of, parts)))

    return for_each_part(part, *things)
