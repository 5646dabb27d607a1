"""This module teaches Numba a number with several lanes, which stays in SIMD registers.

Arithmetic, comparisons and the NumPy functions that the laws use work lane by lane. A comparison
gives flags, which count as 0 or 1, and which an `if` can test only through `in_any_lane`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from covercrete.simd.builtins import in_any_lane

_SCALARS = (types.Number, types.Boolean)
_Emitter = Callable[..., Any]


class Vector(types.Type):
    """This is Numba's type for numbers or flags with one value in each lane."""

    def __init__(self, element: Any, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(f"{element}x{lanes}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        is_flag = getattr(other, "element", other) == types.boolean
        fits = is_flag or isinstance(other, types.BooleanLiteral)
        fits = fits or (self.element == types.float64 and isinstance(other, _SCALARS))
        return Conversion.safe if fits else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


def numbers(lanes: int) -> Vector:
    return Vector(types.float64, lanes)


def flags(lanes: int) -> Vector:
    return Vector(types.boolean, lanes)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.lanes))

    # Flags are passed as bytes. With AVX-512, LLVM aborts on a call that takes a vector of one bit.

    def get_argument_type(self) -> Any:
        is_flags = self.fe_type.element == types.boolean
        return ir.VectorType(ir.IntType(8), self.fe_type.lanes) if is_flags else self.be_type

    def as_argument(self, builder: Any, value: Any) -> Any:
        return builder.zext(value, self.get_argument_type())  # which leaves numbers as they are

    def from_argument(self, builder: Any, value: Any) -> Any:
        return builder.trunc(value, self.be_type)


def vector_from(builder: Any, scalars: list[Any]) -> Any:
    """Emit the code that builds a vector from one scalar for each lane."""
    vector = ir.VectorType(scalars[0].type, len(scalars))(ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, cgutils.int32_t(lane))
    return vector


def lanes_of(builder: Any, vector: Any) -> list[Any]:
    """Emit the code that extracts each lane of a vector."""
    return [builder.extract_element(vector, cgutils.int32_t(k)) for k in range(vector.type.count)]


@lower_cast(types.Number, Vector)
@lower_cast(types.Boolean, Vector)
def _in_every_lane(context: Any, builder: Any, source: Any, target: Vector, value: Any) -> Any:
    one = vector_from(builder, [context.cast(builder, value, source, target.element)])
    return builder.shuffle_vector(one, one, ir.VectorType(cgutils.int32_t, target.lanes)(None))


@lower_cast(Vector, Vector)
def _count_flags(context: Any, builder: Any, source: Any, target: Vector, value: Any) -> Any:
    kind = context.get_value_type(target)
    return builder.select(value, kind([1.0] * target.lanes), kind(None))


def _define(function: Any, shape: str, emit: _Emitter) -> None:
    """Define a function on vectors.

    `shape` is "arguments>result", with a letter for each: n for numbers and f for flags in lanes,
    and i, b or s for a single integer, boolean or float.
    """
    taken, result = shape.split(">")
    scalars = {"i": types.int32, "b": types.boolean, "s": types.float64}

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            lanes = [kind.lanes for kind in arguments if isinstance(kind, Vector)]
            if not lanes or len(arguments) != len(taken):
                return None
            kinds = {"n": numbers(lanes[0]), "f": flags(lanes[0]), **scalars}
            is_integer = isinstance(arguments[-1], types.Integer)
            if function is operator.pow and is_integer != taken.endswith("i"):
                return None
            return kinds[result](*(kinds[letter] for letter in taken))

    infer_global(function, types.Function(Typing))
    lower_builtin(function, *(scalars.get(letter, Vector) for letter in taken))(
        lambda context, builder, signature, values: emit(builder, *values)
    )


def _instruction(name: str, **options: Any) -> _Emitter:
    return lambda builder, *values: getattr(builder, name)(*values, **options)


def _comparison(symbol: str) -> _Emitter:
    """Return the emitter of a comparison.

    As in Python, NaN is unequal to everything, and neither less nor greater.
    """
    name = "fcmp_unordered" if symbol == "!=" else "fcmp_ordered"
    return lambda builder, first, second: getattr(builder, name)(symbol, first, second)


def _min_or_max(symbol: str) -> _Emitter:
    """Return the emitter of a minimum for "<", or of a maximum for ">"."""
    return lambda builder, first, second: builder.select(
        builder.fcmp_ordered(symbol, second, first), second, first
    )


def _intrinsic(name: str, suffix: str = "") -> _Emitter:
    """Return the emitter of a call to one of LLVM's intrinsic functions."""

    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        declared = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(kind, [value.type for value in values]),
            f"llvm.{name}.v{kind.count}f64{suffix}",
        )
        return builder.call(declared, values)

    return emit


def _any(builder: Any, condition: Any) -> Any:
    bits = builder.bitcast(condition, ir.IntType(condition.type.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _max_over_lanes(builder: Any, vector: Any) -> Any:
    scalars = lanes_of(builder, vector)
    while len(scalars) > 1:
        scalars = [*scalars[2:], _min_or_max(">")(builder, *scalars[:2])]
    return scalars[0]


for _name in ("add", "sub", "mul", "truediv"):
    _emit = _instruction("f" + _name.removeprefix("true"), flags=("contract",))
    _define(getattr(operator, _name), "nn>n", _emit)
    _define(getattr(operator, "i" + _name), "nn>n", _emit)
for _name, _symbol in {
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "eq": "==",
    "ne": "!=",
}.items():
    _define(getattr(operator, _name), "nn>f", _comparison(_symbol))
for _function, _symbol in {min: "<", np.minimum: "<", max: ">", np.maximum: ">"}.items():
    _define(_function, "nn>n", _min_or_max(_symbol))
for _name in ("exp", "log", "sqrt", "floor"):
    _define(getattr(np, _name), "n>n", _intrinsic(_name))
_define(abs, "n>n", _intrinsic("fabs"))
_define(operator.pow, "nn>n", _intrinsic("pow"))
_define(operator.pow, "ni>n", _intrinsic("powi", ".i32"))
_define(operator.neg, "n>n", _instruction("fneg"))
_define(operator.and_, "ff>f", _instruction("and_"))
_define(operator.or_, "ff>f", _instruction("or_"))
_define(operator.xor, "ff>f", _instruction("xor"))
_define(operator.invert, "f>f", _instruction("not_"))
_define(np.where, "fnn>n", _instruction("select"))
_define(in_any_lane, "f>b", _any)
_define(np.max, "n>s", _max_over_lanes)
