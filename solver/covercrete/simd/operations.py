"""This module emits the arithmetic of a kernel, and the functions that it may call.

All work lane by lane. A comparison gives flags, which count as 0 or 1.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from covercrete.simd import builtins
from covercrete.simd.emitter import Emitter
from covercrete.simd.values import (
    FLAG,
    FLOAT,
    INTEGER,
    KernelError,
    Kind,
    Value,
    common_kind,
    is_a_number,
    kind_of,
)

_Operation = Callable[..., Any]
_BIAS = 1023  # of a double's exponent, which stands above its 52 bits of fraction


def _alike(code: Emitter, least: Kind, *things: Any) -> list[Value]:
    """Widen numbers to one kind. Arithmetic on lanes is always on doubles."""
    kind = common_kind(least, *map(kind_of, things))
    if kind.is_laned and kind.element == "i64":
        kind = common_kind(kind, FLOAT)
    return [code.cast(thing, kind) for thing in things]


def _arithmetic(on_doubles: str, on_integers: str, code: Emitter, first: Any, second: Any) -> Value:
    first, second = _alike(code, INTEGER if on_integers else FLOAT, first, second)
    name = on_doubles if first.kind.element == "double" else on_integers
    if not name:
        raise KernelError("this operation is only for whole numbers")
    return code.emit(first.kind, f"{name} {code.typed(first)}, {second.name}")


add = partial(_arithmetic, "fadd contract", "add nsw")
subtract = partial(_arithmetic, "fsub contract", "sub nsw")
multiply = partial(_arithmetic, "fmul contract", "mul nsw")


def _bitwise(name: str, code: Emitter, first: Any, second: Any) -> Value:
    first, second = _alike(code, FLAG, first, second)
    if first.kind.element == "double":
        raise KernelError("&, | and ^ are for flags and whole numbers")
    return code.emit(first.kind, f"{name} {code.typed(first)}, {second.name}")


def _inverted(code: Emitter, flags: Value) -> Value:
    if flags.kind.element != "i1":
        raise KernelError("~ is only for flags")
    return _bitwise("xor", code, flags, True)


def _compare(on_doubles: str, on_integers: str, code: Emitter, first: Any, second: Any) -> Value:
    first, second = _alike(code, INTEGER, first, second)
    name = f"fcmp {on_doubles}" if first.kind.element == "double" else f"icmp {on_integers}"
    flags = replace(first.kind, element="i1")
    return code.emit(flags, f"{name} {code.typed(first)}, {second.name}")


less = partial(_compare, "olt", "slt")
greater = partial(_compare, "ogt", "sgt")
_differs = partial(_compare, "une", "ne")  # as in Python, NaN is unequal to everything


def truth(code: Emitter, thing: Any) -> Any:
    """Return the flag that an `if` tests."""
    if kind_of(thing).is_laned:
        raise KernelError("lanes can differ; choose with np.where, or test them with in_any_lane")
    if is_a_number(thing):
        return bool(thing)
    return thing if thing.kind == FLAG else _differs(code, thing, 0)


def _where(code: Emitter, condition: Any, chosen: Any, other: Any) -> Value:
    kind = replace(FLAG, is_laned=kind_of(condition).is_laned)
    chosen, other = _alike(code, kind, chosen, other)
    parts = map(code.typed, (code.cast(condition, kind), chosen, other))
    return code.emit(chosen.kind, f"select {', '.join(parts)}")


def _extreme(beats: _Operation, code: Emitter, *things: Any) -> Any:
    return reduce(lambda best, own: _where(code, beats(code, own, best), own, best), things)


def _on_doubles(name: str, code: Emitter, *things: Any) -> Value:
    values = _alike(code, FLOAT, *things)
    return code.intrinsic(f"{name}.{_suffix(code, values[0].kind)}", values[0].kind, *values)


def _suffix(code: Emitter, kind: Kind) -> str:
    return f"v{code.lanes}f64" if kind.is_laned and code.lanes > 1 else "f64"


def _power(code: Emitter, base: Any, exponent: Any) -> Value:
    if kind_of(exponent) != INTEGER:
        return _on_doubles("pow", code, base, exponent)
    (base,) = _alike(code, FLOAT, base)
    whole = code.emit(Kind("i32"), f"trunc {code.typed(code.cast(exponent, INTEGER))} to i32")
    return code.intrinsic(f"powi.{_suffix(code, base.kind)}.i32", base.kind, base, whole)


def _remainder(code: Emitter, number: Any, divisor: Any) -> Value:
    left = _arithmetic("", "srem", code, number, divisor)  # it has the sign of the number
    is_opposed = less(code, multiply(code, left, divisor), 0)
    return _where(code, is_opposed, add(code, left, divisor), left)


def _quotient(code: Emitter, number: Any, divisor: Any) -> Value:
    whole = subtract(code, number, _remainder(code, number, divisor))
    return _arithmetic("", "sdiv", code, whole, divisor)


def truncated(code: Emitter, thing: Any) -> Value:
    kind = replace(kind_of(thing), element="i64")
    if kind_of(thing).element != "double":
        return code.cast(thing, kind)
    value = code.cast(thing, kind_of(thing))
    return code.emit(kind, f"fptosi {code.typed(value)} to {kind.text(code.lanes)}")


def _negative(code: Emitter, value: Value) -> Value:
    if value.kind.element != "double":
        return subtract(code, 0, value)
    return code.emit(value.kind, f"fneg {code.typed(value)}")


def _absolute(code: Emitter, value: Value) -> Value:
    if value.kind == INTEGER:
        return _extreme(greater, code, value, _negative(code, value))
    return _on_doubles("fabs", code, value)


def _in_any_lane(code: Emitter, flags: Value) -> Any:
    if not flags.kind.is_laned or code.lanes == 1:
        return truth(code, replace(flags, kind=replace(flags.kind, is_laned=False)))
    bits = code.emit(Kind(f"i{code.lanes}"), f"bitcast {code.typed(flags)} to i{code.lanes}")
    return code.emit(FLAG, f"icmp ne {code.typed(bits)}, 0")


def _max_over_lanes(code: Emitter, value: Value) -> Value:
    scalars = code.lanes_of(value) if value.kind.is_laned else [value]
    while len(scalars) > 1:
        scalars = [*scalars[2:], _extreme(greater, code, *scalars[:2])]
    return scalars[0]


def _read_as(code: Emitter, element: str, value: Value) -> Value:
    kind = replace(value.kind, element=element)
    return code.emit(kind, f"bitcast {code.typed(value)} to {kind.text(code.lanes)}")


def _larger_size(code: Emitter, largest: Any, candidate: Any) -> Value:
    """Compare the bits as integers, which are in the same order as sizes, with NaN above all."""
    values = _alike(code, FLOAT, largest, _on_doubles("fabs", code, candidate))
    bits = [_read_as(code, "i64", own) for own in values]
    name = f"umax.{_suffix(code, values[0].kind).replace('f', 'i')}"
    return _read_as(code, "double", code.intrinsic(name, bits[0].kind, *bits))


def _on_bits(name: str, code: Emitter, value: Value, whole: int) -> Value:
    bits = _read_as(code, "i64", value)
    changed = code.emit(bits.kind, f"{name} {code.typed(bits)}, {code.cast(whole, bits.kind).name}")
    return _read_as(code, "double", changed)


def _binary_exponent(code: Emitter, positive: Value) -> Value:
    """Move the exponent's bits to the end of 2^52, where they count as a whole number."""
    biased = _on_bits("or", code, _on_bits("lshr", code, positive, 52), (_BIAS + 52) << 52)
    return subtract(code, biased, 2.0**52 + _BIAS)


def _power_of_two(code: Emitter, whole: Value) -> Value:
    return _on_bits("shl", code, add(code, whole, 2.0**52 + _BIAS), 52)


def _unlikely(code: Emitter, condition: Any) -> Value:
    return code.intrinsic("expect.i1", FLAG, truth(code, condition), code.cast(False, FLAG))


def _range(code: Emitter, *limits: Any) -> tuple[Any, ...]:
    """Return the start, the stop and the step."""
    return (0, limits[0], 1) if len(limits) == 1 else (*limits, 1)[:3]


# Each is given the emitter and then the arguments, of which at least one is not a constant.
OPERATIONS: dict[Any, _Operation] = {
    operator.add: add,
    operator.sub: subtract,
    operator.mul: multiply,
    operator.truediv: partial(_arithmetic, "fdiv contract", ""),
    operator.floordiv: _quotient,
    operator.mod: _remainder,
    operator.pow: _power,
    operator.and_: partial(_bitwise, "and"),
    operator.or_: partial(_bitwise, "or"),
    operator.xor: partial(_bitwise, "xor"),
    operator.lt: less,
    operator.le: partial(_compare, "ole", "sle"),
    operator.gt: greater,
    operator.ge: partial(_compare, "oge", "sge"),
    operator.eq: partial(_compare, "oeq", "eq"),
    operator.ne: _differs,
    operator.neg: _negative,
    operator.not_: lambda code, own: _inverted(code, truth(code, own)),
    np.logical_not: _inverted,
    min: partial(_extreme, less),
    max: partial(_extreme, greater),
    np.minimum: partial(_extreme, less),
    np.maximum: partial(_extreme, greater),
    abs: _absolute,
    int: truncated,
    range: _range,
    np.where: _where,
    np.max: _max_over_lanes,
    np.floor: partial(_on_doubles, "floor"),
    math.floor: lambda code, own: truncated(code, _on_doubles("floor", code, own)),
    math.ceil: lambda code, own: truncated(code, _on_doubles("ceil", code, own)),
    **{
        getattr(library, name): partial(_on_doubles, name)
        for name in ("exp", "log", "sqrt")
        for library in (np, math)
    },
    builtins.in_any_lane: _in_any_lane,
    builtins.unlikely: _unlikely,
    builtins.binary_exponent: _binary_exponent,
    builtins.power_of_two: _power_of_two,
    builtins.larger_size: _larger_size,
    builtins.add_in_any_order: partial(_arithmetic, "fadd contract reassoc", ""),
}
