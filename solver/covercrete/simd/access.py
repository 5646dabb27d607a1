"""This module teaches Numba to read and write `Tables`, which a kernel holds as one pointer.

Indexing a table by all its axes gives a row, whose fields are attributes. Indexing it by a vector
gives each lane a row of its own. Indices are not checked, and negative ones do not wrap around.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
)
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from covercrete.simd.builtins import call, gather, unlikely
from covercrete.simd.records import Field, Record, fields_of, is_by_field, row_size
from covercrete.simd.tables import DESCRIPTOR_LENGTH, Tables, members_of
from covercrete.simd.vectors import Vector, lanes_of, numbers, vector_from

_LONG = ir.IntType(64)


class TablesType(types.Type):
    """This is Numba's type for a subclass of `Tables` with a given number of lanes."""

    def __init__(self, tables: type[Tables], lanes: int) -> None:
        self.tables, self.lanes = tables, lanes
        super().__init__(f"{tables.__name__}{lanes}")

    @property
    def key(self) -> Any:
        return self.tables, self.lanes


class View(types.Type):
    """This is Numba's type for a table that has `axes` left to index.

    With no axes left it is a row, and with `field` it is that row's list of values. If `by_lane` is
    set, each lane has its own row.
    """

    def __init__(
        self, record: type[Record], lanes: int, axes: int, by_lane: bool, field: str = ""
    ) -> None:
        self.record, self.lanes, self.axes = record, lanes, axes
        self.by_lane, self.field = by_lane, field
        suffix = "_by_lane" if by_lane else ""
        super().__init__(f"{record.__name__}{lanes}_{axes}{suffix}_{field}")

    @property
    def key(self) -> Any:
        return self.record, self.name

    @property
    def fields(self) -> dict[str, Field]:
        return {} if self.axes or self.field else fields_of(self.record, self.lanes)

    def value_type(self, name: str) -> Any:
        field = fields_of(self.record, self.lanes)[name]
        if field.points_to:
            return TablesType(field.points_to, self.lanes)
        if field.is_laned or self.by_lane:
            return numbers(self.lanes)
        return types.float64 if field.kind.kind == "f" else types.int64

    def indexed(self, indices: tuple[Any, ...]) -> Any:
        if self.field:
            return self.value_type(self.field)
        by_lane = self.by_lane or any(isinstance(index, Vector) for index in indices)
        return View(self.record, self.lanes, self.axes - len(indices), by_lane)


@register_model(TablesType)
class _TablesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: TablesType) -> None:
        super().__init__(manager, kind, _LONG)


@register_model(View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, kind: View) -> None:
        row = Vector(types.int64, kind.lanes) if kind.by_lane else types.int64
        members = [("memory", types.voidptr), ("capacity", types.int64), ("row", row)]
        lengths = [(f"length{axis}", types.int64) for axis in range(kind.axes)]
        super().__init__(manager, kind, members + lengths)


def _table_type(work: TablesType, name: str) -> View:
    record, axes = members_of(work.tables)[name]
    return View(record, work.lanes, axes, False)


@infer_getattr
class _TablesTyping(AttributeTemplate):
    key = TablesType

    def generic_resolve(self, work: TablesType, name: str) -> Any:  # type: ignore[override]
        return _table_type(work, name) if name in members_of(work.tables) else None


@lower_getattr_generic(TablesType)
def _table(context: Any, builder: Any, work: TablesType, value: Any, name: str) -> Any:
    """Emit the code that loads a table's address, capacity and lengths."""
    kind = _table_type(work, name)
    value = builder.inttoptr(value, _LONG.as_pointer())
    first = DESCRIPTOR_LENGTH * list(members_of(work.tables)).index(name)
    described = []
    for place in range(first, first + 2 + kind.axes):
        described.append(builder.load(builder.gep(value, [_LONG(place)])))
        described[-1].set_metadata("invariant.load", builder.module.add_metadata([]))
    address, capacity, *lengths = described
    memory = builder.inttoptr(address, cgutils.voidptr_t)
    return cgutils.make_anonymous_struct(builder, [memory, capacity, _LONG(0), *lengths])


def _in_field(view: View, name: str) -> View:
    return View(view.record, view.lanes, 0, view.by_lane, name)


@infer_getattr
class _RowTyping(AttributeTemplate):
    key = View

    def generic_resolve(self, view: View, name: str) -> Any:  # type: ignore[override]
        if name not in view.fields:
            return None
        return _in_field(view, name) if view.fields[name].count else view.value_type(name)


def _pointers(builder: Any, view: View, value: Any, field: Field, position: Any) -> list[Any]:
    """Return the pointer to a field, or one pointer for each lane if each has its own row."""
    memory, capacity, row = (builder.extract_value(value, k) for k in range(3))
    offset = builder.add(_LONG(field.offset), builder.mul(position, _LONG(field.size)))
    step = row_size(view.record, view.lanes)
    if is_by_field(view.record, view.lanes):
        offset = builder.mul(offset, capacity)
        step = field.size
    element = ir.DoubleType() if field.kind.kind == "f" else ir.IntType(8 * field.kind.itemsize)
    if field.is_laned and not view.by_lane:
        element = ir.VectorType(element, view.lanes)
    pointers = []
    for lane, own in enumerate(lanes_of(builder, row) if view.by_lane else [row]):
        start = builder.gep(memory, [builder.mul(own, _LONG(step))], inbounds=True)
        place = builder.add(offset, _LONG(lane * field.kind.itemsize if field.is_laned else 0))
        pointers.append(builder.bitcast(builder.gep(start, [place], True), element.as_pointer()))
    return pointers


def _mark_no_alias(builder: Any, view: View, name: str, access: Any) -> None:
    """Tell LLVM that no two fields overlap, so that it keeps a loop's constants in registers."""
    module = builder.module
    kind = module.add_metadata([f"{view.record.__name__}.{name}", module.add_metadata(["fields"])])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, _LONG(0)]))


def _load(builder: Any, view: View, value: Any, name: str, position: Any) -> Any:
    field = fields_of(view.record, view.lanes)[name]
    pointers = _pointers(builder, view, value, field, position)
    loaded = [builder.load(pointer, align=field.kind.itemsize) for pointer in pointers]
    for access in loaded:
        _mark_no_alias(builder, view, name, access)
    if view.by_lane:
        return vector_from(builder, loaded)
    return builder.sext(loaded[0], _LONG) if field.kind.kind == "i" else loaded[0]


def _store(builder: Any, view: View, value: Any, name: str, position: Any, stored: Any) -> None:
    field = fields_of(view.record, view.lanes)[name]
    if field.kind.kind == "i":
        stored = builder.trunc(stored, ir.IntType(8 * field.kind.itemsize))
    pointers = _pointers(builder, view, value, field, position)
    for own, pointer in zip(
        lanes_of(builder, stored) if view.by_lane else [stored], pointers, strict=True
    ):
        _mark_no_alias(builder, view, name, builder.store(own, pointer, align=field.kind.itemsize))


@lower_getattr_generic(View)
def _read_field(context: Any, builder: Any, view: View, value: Any, name: str) -> Any:
    return value if view.fields[name].count else _load(builder, view, value, name, _LONG(0))


@lower_setattr_generic(View)
def _write_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    view, given = signature.args
    stored = context.cast(builder, values[1], given, view.value_type(name))
    _store(builder, view, values[0], name, _LONG(0), stored)


def _index_types(index: Any) -> tuple[Any, ...]:
    """Return the type of each index in a subscript."""
    return tuple(index.types) if isinstance(index, types.Tuple | types.UniTuple) else (index,)


@infer_global(operator.getitem)
class _GetTyping(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        view, index = arguments
        return view.indexed(_index_types(index))(view, index) if isinstance(view, View) else None


@infer_global(operator.setitem)
class _SetTyping(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        view = arguments[0]
        is_list = isinstance(view, View) and view.field
        return types.none(view, types.int64, view.value_type(view.field)) if is_list else None


@infer_global(len)
class _LengthTyping(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], View) else None


@lower_builtin(len, View)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 3)


@lower_builtin(operator.getitem, View, types.Any)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view, index_type = signature.args
    value, index = values
    if view.field:
        position = context.cast(builder, index, index_type, types.int64)
        return _load(builder, view, value, view.field, position)
    is_tuple = isinstance(index_type, types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, index) if is_tuple else [index]
    memory, capacity, row, *lengths = (
        builder.extract_value(value, k) for k in range(3 + view.axes)
    )

    def widened(whole: Any) -> Any:
        is_narrow = signature.return_type.by_lane and not isinstance(whole.type, ir.VectorType)
        return vector_from(builder, [whole] * view.lanes) if is_narrow else whole

    for kind, step in zip(_index_types(index_type), indices, strict=True):
        if isinstance(kind, Vector):
            step = builder.fptosi(step, ir.VectorType(_LONG, view.lanes))
        else:
            step = context.cast(builder, step, kind, types.int64)
        lengths = lengths[1:]
        for length in lengths:
            step = builder.mul(widened(step), widened(length))
        row = builder.add(widened(row), widened(step))
    return cgutils.make_anonymous_struct(builder, [memory, capacity, row, *lengths])


@lower_builtin(operator.setitem, View, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> None:
    view = signature.args[0]
    _store(builder, view, values[0], view.field, *values[1:])


@type_callable(call)
def _call_typing(context: Any) -> Any:
    return lambda entry, target, request: types.int64


@lower_builtin(call, types.Integer, types.Any, types.Integer)
def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(_LONG, [_LONG, _LONG])
    return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])


@type_callable(gather)
def _gather_typing(context: Any) -> Any:
    return lambda address, stride, rows: rows


@lower_builtin(gather, types.Integer, types.Integer, Vector)
def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, stride, rows = values
    loaded = []
    for lane, row in enumerate(lanes_of(builder, rows)):
        offset = builder.add(builder.mul(builder.fptosi(row, _LONG), stride), _LONG(8 * lane))
        pointer = builder.inttoptr(builder.add(address, offset), ir.DoubleType().as_pointer())
        loaded.append(builder.load(pointer))
    return vector_from(builder, loaded)


@type_callable(unlikely)
def _unlikely_typing(context: Any) -> Any:
    return lambda condition: types.boolean


@lower_builtin(unlikely, types.Any)
def _unlikely(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bit = ir.IntType(1)
    expect = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1"
    )
    return builder.call(expect, [context.is_true(builder, signature.args[0], values[0]), bit(0)])
