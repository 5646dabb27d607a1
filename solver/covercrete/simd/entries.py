"""This module loads compiled functions for Python or compiled code to call, and caches them."""

import contextlib
import ctypes
import hashlib
import importlib
import os
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding

from covercrete.runtime.cache_folder import cache_folder
from covercrete.runtime.progress import announce
from covercrete.simd.records import fields_of, is_by_field
from covercrete.simd.sources import Function, fingerprint
from covercrete.simd.tables import Tables, members_of

# The types of the arguments: a subclass of `Tables`, int, float, or np.ndarray for a pointer.
Kinds = tuple[type, ...]
compiler_lock = threading.RLock()  # LLVM's context is global


@dataclass(frozen=True)
class Entry:
    """An entry is a compiled function. It releases the GIL while it runs."""

    address: int
    _function: Any
    _engine: Any  # owns the code

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*map(_as_argument, arguments))


def _as_argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype != np.float64 or not value.flags.c_contiguous:
            raise TypeError("a kernel takes only contiguous arrays of doubles")
        return value.ctypes.data
    return value.address if isinstance(value, Tables) else value


def compiled(function: Function, kinds: Kinds, lanes: int, result: type = int) -> Entry:
    """Return the compiled function, from the cache if possible. `result` is int or float."""
    with compiler_lock:
        return _entry(function, kinds, lanes, result)


@cache
def _entry(function: Function, kinds: Kinds, lanes: int, result: type) -> Entry:
    parts = [_environment(), fingerprint(function), *_layouts(kinds, lanes), result.__name__]
    name = f"{function.__name__}_{lanes}_{hashlib.sha256(repr(parts).encode()).hexdigest()[:24]}"
    file = cache_folder("kernels") / f"{name}.o"
    if (code := _read(file)) is None:
        with announce("Compiling the solver, which is needed only once"):
            from covercrete.simd.compiler import llvm_text, machine_code

            text = llvm_text(function, kinds, lanes, result, name)
            code = machine_code(text, lanes, target_machine())
        _write(file, code)
    if sys.platform != "linux":  # Numba supplies the routines that LLVM expects of the platform
        importlib.import_module("numba.core.registry").cpu_target.target_context  # noqa: B018
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(name)
    in_c = [ctypes.c_double if kind is float else ctypes.c_int64 for kind in (result, *kinds)]
    return Entry(address, ctypes.CFUNCTYPE(*in_c)(address), engine)


def _layouts(kinds: Sequence[Any], lanes: int) -> list[Any]:
    """Describe the memory layout of the arguments' tables, for the key of the cache."""
    found: list[Any] = []
    for kind in kinds:
        found.append(kind.__name__)
        for name, (record, axes) in members_of(kind).items() if issubclass(kind, Tables) else ():
            fields = fields_of(record, lanes)
            found += [name, record.__name__, axes, is_by_field(record, lanes), repr(fields)]
            found += _layouts([f.points_to for f in fields.values() if f.points_to], lanes)
    return found


@cache
def _processor() -> tuple[str, str]:
    """Return the name and the features of this CPU."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        return binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every platform
        return binding.get_host_cpu_name(), ""


def target_machine() -> Any:
    name, features = _processor()
    target = binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, 2, relocation, "jitdefault", jit=True)


@cache
def _environment() -> list[Any]:
    """Return all that machine code depends on, other than the function and its arguments."""
    sources = [file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))]
    return [
        _processor(),
        sys.platform,
        llvmlite.__version__,
        hashlib.sha256(b"".join(sources)).hexdigest(),
    ]


def _read(file: Path) -> bytes | None:
    """Return the cached code, or None if the file is missing or damaged.

    A damaged file would crash the process, so each starts with a checksum.
    """
    try:
        content = file.read_bytes()
    except OSError:
        return None
    return content[32:] if hashlib.sha256(content[32:]).digest() == content[:32] else None


def _write(file: Path, code: bytes) -> None:
    with contextlib.suppress(OSError):  # without room, it is compiled again next time
        partial = file.with_suffix(f".{os.getpid()}.partial")
        partial.write_bytes(hashlib.sha256(code).digest() + code)
        partial.replace(file)
