"""This module emits the reading and writing of `Tables`, which a kernel holds as one pointer.

Indexing a table by all its axes gives a row, whose fields are attributes. Indexing it by lanes
gives each lane a row of its own. Indices are not checked, and negative ones do not wrap around.
"""

from dataclasses import replace
from typing import Any

from covercrete.simd import builtins
from covercrete.simd.emitter import Emitter
from covercrete.simd.operations import add, multiply, truncated
from covercrete.simd.records import Field, fields_of, is_by_field, row_size
from covercrete.simd.tables import DESCRIPTOR_LENGTH, members_of
from covercrete.simd.values import (
    FLOAT,
    FLOATS,
    INTEGER,
    INTEGERS,
    POINTER,
    KernelError,
    Kind,
    Value,
    View,
    common_kind,
    described,
    is_a_number,
    kind_of,
)


def _moved(code: Emitter, pointer: Value, count: Any, size: int = 1) -> Value:
    """Return a pointer that is further on by so many items of a size in bytes."""
    if is_a_number(count) and count == 0:
        return pointer
    step = code.typed(code.cast(count, INTEGER))
    return code.emit(POINTER, f"getelementptr inbounds [{size} x i8], ptr {pointer.name}, {step}")


def table(code: Emitter, work: Value, name: str) -> View:
    members = members_of(work.kind.tables)
    if name not in members:
        raise KernelError(f"{getattr(work.kind.tables, '__name__', '')} has no table {name}")
    record, axes = members[name]
    first = DESCRIPTOR_LENGTH * list(members).index(name)

    def described_at(place: int, kind: Kind) -> Value:
        pointer = _moved(code, work, first + place, 8)
        invariant = f"!invariant.load {code.module.note('')}"
        return code.emit(kind, f"load {kind.element}, ptr {pointer.name}, {invariant}")

    capacity = described_at(1, INTEGER) if is_by_field(record, code.lanes) else 1
    lengths = tuple(described_at(2 + axis, INTEGER) for axis in range(axes))
    return View(record, described_at(0, POINTER), capacity, 0, lengths)


def _on_rows(code: Emitter, name: str, first: Any, second: Any) -> Value:
    """Add or multiply the numbers of rows, which stay whole even in lanes."""
    kind = common_kind(INTEGER, kind_of(first), kind_of(second))
    parts = code.typed(code.cast(first, kind)), code.cast(second, kind).name
    return code.emit(kind, f"{name} nsw {', '.join(parts)}")


def indexed(code: Emitter, view: View, indices: tuple[Any, ...]) -> View:
    if len(indices) > len(view.lengths):
        raise KernelError(f"{described(view)} has {len(view.lengths)} axes")
    row, lengths = view.row, view.lengths
    for index in indices:
        step = truncated(code, index) if kind_of(index).is_laned else code.cast(index, INTEGER)
        lengths = lengths[1:]
        for length in lengths:
            step = _on_rows(code, "mul", step, length)
        row = step if is_a_number(row) and row == 0 else _on_rows(code, "add", row, step)
    return replace(view, row=row, lengths=lengths)


def field_of(code: Emitter, view: View, name: str) -> Field:
    if view.lengths or name not in fields_of(view.record, code.lanes):
        raise KernelError(f"{described(view)} has no field {name}")
    return fields_of(view.record, code.lanes)[name]


def _places(code: Emitter, view: View, name: str, position: Any) -> tuple[Kind, list[str]]:
    """Return how a field is stored, and where: once, or for each lane if each has its own row."""
    field, is_by_lane = field_of(code, view, name), kind_of(view.row).is_laned
    step, start = row_size(view.record, code.lanes), view.memory
    if is_by_field(view.record, code.lanes):
        step = field.size
        start = _moved(code, start, view.capacity, field.offset) if field.offset else start
        if field.count:
            start = _moved(code, start, multiply(code, position, view.capacity), field.size)
    else:
        start = _moved(code, _moved(code, start, field.offset), position, field.size)
    pointers = [
        _moved(code, _moved(code, start, row, step), lane * field.is_laned, 8)
        for lane, row in enumerate(code.lanes_of(view.row) if is_by_lane else [view.row])
    ]
    if field.points_to:
        stored = replace(POINTER, tables=field.points_to)
    else:
        element = "double" if field.kind.kind == "f" else f"i{8 * field.kind.itemsize}"
        stored = Kind(element, field.is_laned and not is_by_lane)
    # No two fields overlap, nor two places in a list, so a loop keeps its constants in registers.
    note = code.module.note
    alias = note(f'!"{view.record.__name__}.{name}", ' + note('!"fields"'))
    if field.count and is_a_number(position):
        alias = note(f'!"{position}", {alias}')
    marks = f"align {field.kind.itemsize}, !tbaa " + note(f"{alias}, {alias}, i64 0")
    return stored, [f"ptr {pointer.name}, {marks}" for pointer in pointers]


def load(code: Emitter, view: View, name: str, position: Any = 0) -> Value:
    stored, places = _places(code, view, name, position)
    loaded = [code.emit(stored, f"load {stored.text(code.lanes)}, {place}") for place in places]
    if stored.element == "i32":
        loaded = [code.emit(INTEGER, f"sext {code.typed(own)} to i64") for own in loaded]
    return code.cast(code.vector_of(loaded), FLOATS) if kind_of(view.row).is_laned else loaded[0]


def store(code: Emitter, view: View, name: str, position: Any, thing: Any) -> None:
    stored, places = _places(code, view, name, position)
    if kind_of(view.row).is_laned:
        values = code.lanes_of(code.cast(thing, replace(stored, is_laned=True)))
    elif stored.element == "i32":
        values = [code.emit(stored, f"trunc {code.typed(code.cast(thing, INTEGER))} to i32")]
    else:
        values = [code.cast(thing, stored)]
    for value, place in zip(values, places, strict=True):
        code.block.lines.append(f"store {code.typed(value)}, {place}")


def load_from_array(code: Emitter, array: Value, index: Any) -> Value:
    return code.emit(FLOAT, f"load double, ptr {_moved(code, array, index, 8).name}")


def store_in_array(code: Emitter, array: Value, index: Any, thing: Any) -> None:
    value, pointer = code.cast(thing, FLOAT), _moved(code, array, index, 8)
    code.block.lines.append(f"store {code.typed(value)}, ptr {pointer.name}")


def _pointer(code: Emitter, address: Value) -> Value:
    is_a_pointer = address.kind.element == "ptr"
    return address if is_a_pointer else code.emit(POINTER, f"inttoptr {code.typed(address)} to ptr")


def _call(code: Emitter, entry: Value, target: Value, request: Any) -> Value:
    arguments = f"ptr {_pointer(code, target).name}, {code.typed(code.cast(request, INTEGER))}"
    return code.emit(INTEGER, f"call i64 {_pointer(code, entry).name}({arguments})")


def _gather(code: Emitter, address: Value, stride: Value, rows: Value) -> Value:
    start, loaded = _pointer(code, address), []
    for lane, row in enumerate(code.lanes_of(code.cast(truncated(code, rows), INTEGERS))):
        pointer = _moved(code, start, add(code, multiply(code, row, stride), 8 * lane))
        loaded.append(load_from_array(code, pointer, 0))
    return code.vector_of(loaded)


def _length(code: Emitter, view: Any) -> Any:
    if not (isinstance(view, View) and view.lengths):
        raise KernelError(f"{described(view)} has no length")
    return view.lengths[0]


OPERATIONS_ON_TABLES: dict[Any, Any] = {
    len: _length,
    builtins.call: _call,
    builtins.gather: _gather,
}
