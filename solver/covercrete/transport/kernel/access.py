"""Teaches Numba to read and write the tables of a `Work`, which a kernel holds as one pointer.

Indexing a table by all its axes gives a row, whose fields are attributes. Indexing it by a vector
gives each lane a row of its own. Indices are not checked, and negative ones do not wrap around.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr
from numba.core.typing.templates import infer_global as typing_of
from numba.extending import intrinsic, lower_builtin, models, register_model
from numba.extending import lower_getattr_generic as reading
from numba.extending import lower_setattr_generic as writing

from covercrete.transport.kernel.layout import TABLES
from covercrete.transport.kernel.storage import DESCRIPTION, Field, fields_of, is_by_field, row_size
from covercrete.transport.kernel.vectors import Vector, joined, numbers, parted

_LONG = ir.IntType(64)


class WorkType(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(f"work{lanes}")


class View(types.Type):
    """A table with `axes` left to index: a row if none. With `field`, a row's list of values."""

    def __init__(self, record: str, lanes: int, axes: int, by_lane: bool, field: str = "") -> None:
        self.record, self.lanes, self.axes = record, lanes, axes
        self.by_lane, self.field = by_lane, field
        super().__init__(f"{record}{lanes}_{axes}{'_by_lane' * by_lane}_{field}")

    @property
    def fields(self) -> dict[str, Field]:
        return {} if self.axes or self.field else fields_of(self.record, self.lanes)

    def value_type(self, name: str) -> Any:
        field = fields_of(self.record, self.lanes)[name]
        if field.is_laned or self.by_lane:
            return numbers(self.lanes)
        return types.float64 if field.kind.kind == "f" else types.int64

    def indexed(self, indices: tuple[Any, ...]) -> Any:
        if self.field:
            return self.value_type(self.field)
        by_lane = self.by_lane or any(isinstance(index, Vector) for index in indices)
        return View(self.record, self.lanes, self.axes - len(indices), by_lane)


@register_model(WorkType)
class _WorkModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: WorkType) -> None:
        super().__init__(manager, kind, _LONG.as_pointer())


@register_model(View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, kind: View) -> None:
        row = Vector(types.int64, kind.lanes) if kind.by_lane else types.int64
        members = [("memory", types.voidptr), ("room", types.int64), ("row", row)]
        lengths = [(f"length{axis}", types.int64) for axis in range(kind.axes)]
        super().__init__(manager, kind, members + lengths)


@intrinsic(prefer_literal=True)
def work_at(typing_context: Any, address: Any, lanes: Any) -> Any:
    """The work that `storage.describe` put at an address."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], _LONG.as_pointer())

    return WorkType(lanes.literal_value)(types.int64, lanes), generate


def _table_type(work: WorkType, name: str) -> View:
    record, axes = TABLES[name]
    return View(record, work.lanes, axes, False)


@infer_getattr
class _WorkTyping(AttributeTemplate):
    key = WorkType

    def generic_resolve(self, work: WorkType, name: str) -> Any:  # type: ignore[override]
        return _table_type(work, name) if name in TABLES else None


@reading(WorkType)
def _table(context: Any, builder: Any, work: WorkType, value: Any, name: str) -> Any:
    kind, first, described = _table_type(work, name), DESCRIPTION * list(TABLES).index(name), []
    for place in range(first, first + 2 + kind.axes):
        described.append(builder.load(builder.gep(value, [_LONG(place)])))
        described[-1].set_metadata("invariant.load", builder.module.add_metadata([]))
    address, room, *lengths = described
    memory = builder.inttoptr(address, cgutils.voidptr_t)
    return cgutils.make_anonymous_struct(builder, [memory, room, _LONG(0), *lengths])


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
    """One pointer, or one for each lane if each has its own row."""
    memory, room, row = (builder.extract_value(value, k) for k in range(3))
    offset = builder.add(_LONG(field.offset), builder.mul(position, _LONG(field.size)))
    step = row_size(view.record, view.lanes)
    if is_by_field(view.record, view.lanes):
        offset, step = builder.mul(offset, room), field.size
    element = ir.DoubleType() if field.kind.kind == "f" else ir.IntType(8 * field.kind.itemsize)
    if field.is_laned and not view.by_lane:
        element = ir.VectorType(element, view.lanes)
    pointers = []
    for lane, own in enumerate(parted(builder, row) if view.by_lane else [row]):
        start = builder.gep(memory, [builder.mul(own, _LONG(step))], inbounds=True)
        place = builder.add(offset, _LONG(lane * field.kind.itemsize * field.is_laned))
        pointers.append(builder.bitcast(builder.gep(start, [place], True), element.as_pointer()))
    return pointers


def _load(builder: Any, view: View, value: Any, name: str, position: Any) -> Any:
    field = fields_of(view.record, view.lanes)[name]
    pointers = _pointers(builder, view, value, field, position)
    loaded = [builder.load(pointer, align=field.kind.itemsize) for pointer in pointers]
    if view.by_lane:
        return joined(builder, loaded)
    return builder.sext(loaded[0], _LONG) if field.kind.kind == "i" else loaded[0]


def _store(builder: Any, view: View, value: Any, name: str, position: Any, stored: Any) -> None:
    field = fields_of(view.record, view.lanes)[name]
    if field.kind.kind == "i":
        stored = builder.trunc(stored, ir.IntType(8 * field.kind.itemsize))
    pointers = _pointers(builder, view, value, field, position)
    for own, pointer in zip(
        parted(builder, stored) if view.by_lane else [stored], pointers, strict=True
    ):
        builder.store(own, pointer, align=field.kind.itemsize)


@reading(View)
def _read_field(context: Any, builder: Any, view: View, value: Any, name: str) -> Any:
    return value if view.fields[name].count else _load(builder, view, value, name, _LONG(0))


@writing(View)
def _write_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    view, given = signature.args
    stored = context.cast(builder, values[1], given, view.value_type(name))
    _store(builder, view, values[0], name, _LONG(0), stored)


def _each(index: Any) -> tuple[Any, ...]:
    return tuple(index.types) if isinstance(index, types.Tuple | types.UniTuple) else (index,)


@typing_of(operator.getitem)
class _GetTyping(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        view, index = arguments
        return view.indexed(_each(index))(view, index) if isinstance(view, View) else None


@typing_of(operator.setitem)
class _SetTyping(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        view = arguments[0]
        is_list = isinstance(view, View) and view.field
        return types.none(view, types.int64, view.value_type(view.field)) if is_list else None


@typing_of(len)
class _LengthTyping(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], View) else None


@lower_builtin(len, View)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 3)


@lower_builtin(operator.getitem, View, types.Any)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (view, index_type), (value, index) = signature.args, values
    if view.field:
        position = context.cast(builder, index, index_type, types.int64)
        return _load(builder, view, value, view.field, position)
    is_tuple = isinstance(index_type, types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, index) if is_tuple else [index]
    memory, room, row, *lengths = (builder.extract_value(value, k) for k in range(3 + view.axes))

    def widened(whole: Any) -> Any:
        is_narrow = signature.return_type.by_lane and not isinstance(whole.type, ir.VectorType)
        return joined(builder, [whole] * view.lanes) if is_narrow else whole

    for kind, step in zip(_each(index_type), indices, strict=True):
        if isinstance(kind, Vector):
            step = builder.fptosi(step, ir.VectorType(_LONG, view.lanes))
        else:
            step = context.cast(builder, step, kind, types.int64)
        lengths = lengths[1:]
        for length in lengths:
            step = builder.mul(widened(step), widened(length))
        row = builder.add(widened(row), widened(step))
    return cgutils.make_anonymous_struct(builder, [memory, room, row, *lengths])


@lower_builtin(operator.setitem, View, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> None:
    view = signature.args[0]
    _store(builder, view, values[0], view.field, *values[1:])
