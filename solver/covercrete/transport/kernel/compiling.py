"""How kernel functions are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.extending import intrinsic, register_jitable

from covercrete.laws import binding, carbonation, diffusivity, mix, water
from covercrete.transport.kernel.layout import LANES, RECORD_NAMES, record_type

_F = TypeVar("_F", bound=Callable[..., Any])

# Without the "numpy" error model divisions do not vectorise. Kernels allocate nothing, so they do
# without Numba's reference counting, which would cost more than the arithmetic.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}


def kernel(function: _F) -> _F:
    return register_jitable(**OPTIONS)(function)


def inlined(function: _F) -> _F:
    """For the body of a loop over lanes, which must be inlined to vectorise."""
    return register_jitable(forceinline=True, **OPTIONS)(function)


for _law in (
    binding.langmuir,
    binding.freundlich,
    carbonation.carbonated,
    carbonation.gas_temperature_factor,
    carbonation.reaction_humidity_factor,
    diffusivity.aged_time,
    diffusivity.arrhenius,
    diffusivity.concentration_factor,
    diffusivity.humidity_factor,
    mix.open_pore_factor,
    water.saturation_pressure,
):
    inlined(_law)


# Numba names compiled functions after the numbers that it gives their record types. Numbering both
# widths here keeps apart code that two processes compiled and a third loads.
_NUMBERED_TYPES = [
    numba.from_dtype(record_type(name, lanes)) for lanes in (1, LANES) for name in RECORD_NAMES
]


@intrinsic
def call_back(typing_context: Any, address: Any, request: Any) -> Any:
    """Call a C function `int64(int64)` by its address, which unlike a pointer can be cached."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integer = ir.IntType(64)
        pointer = builder.inttoptr(arguments[0], ir.FunctionType(integer, [integer]).as_pointer())
        return builder.call(pointer, [arguments[1]])

    return numba.int64(numba.int64, numba.int64), generate


def source_digest() -> str:
    """Numba's cache watches one file only; this stands for all that the kernel is made from."""
    folders = Path(__file__).parent, Path(binding.__file__).parent
    files = sorted(file for folder in folders for file in folder.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
