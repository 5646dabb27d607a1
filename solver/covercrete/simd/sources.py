"""This module finds all the code and constants that a compiled function is made from."""

import ast
import hashlib
import linecache
import os
import types
from collections.abc import Callable, Iterator
from enum import EnumMeta
from functools import cache
from typing import Any

import numpy as np

from covercrete.simd import builtins
from covercrete.simd.values import KernelError

Function = Callable[..., Any]
Definition = ast.FunctionDef | ast.Lambda
_LIBRARIES = ("numpy", "scipy", "numba", "math")


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


def is_own_function(value: Any) -> bool:
    """Tell whether a value is a Python function that the compiler does not know already."""
    if not isinstance(value, types.FunctionType) or value.__module__ == builtins.__name__:
        return False
    return (value.__module__ or "").partition(".")[0] not in _LIBRARIES


def names_used(function: Any) -> dict[str, Any]:
    """Return the globals, closed-over values and attributes of modules that a function uses."""
    names = [name for code in _codes(function.__code__) for name in code.co_names]
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    used |= dict(zip(function.__code__.co_freevars, cells, strict=True))
    for prefix, module in list(used.items()):
        if isinstance(module, types.ModuleType) and module.__name__ not in _LIBRARIES:
            used |= {
                f"{prefix}.{name}": vars(module)[name] for name in names if name in vars(module)
            }
    return used


def reachable(function: Function) -> list[Function]:
    """Return a function and the plain functions that it calls, however indirectly."""
    found = [function]
    for caller in found:
        for value in names_used(caller).values():
            if is_own_function(value) and value not in found:
                found.append(value)
    return found


@cache
def _definitions(source: str) -> tuple[dict[int, Definition], set[types.CodeType]]:
    """Return a file's functions by their first lines, and all the code that the file gives."""
    tree = ast.parse(source)
    found = {
        min(own.lineno for own in (node, *getattr(node, "decorator_list", ()))): node
        for node in ast.walk(tree)
        if isinstance(node, Definition)
    }
    return found, set(_codes(compile(tree, "", "exec", dont_inherit=True)))


def syntax_of(function: Function) -> Definition:
    """Return a function's syntax tree. Its file must not have changed since it was imported."""
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    definitions, codes = _definitions(source)
    is_stale = os.path.isfile(code.co_filename) and code not in codes
    if is_stale or code.co_firstlineno not in definitions:
        raise KernelError(
            f"{code.co_filename}: the source of {code.co_name} is missing or has changed; keep it"
            " in a file, and start Python again"
        )
    return definitions[code.co_firstlineno]


def _describe(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()
    if isinstance(value, EnumMeta):
        return repr(list(value))
    if isinstance(value, tuple | list):
        return repr([_describe(item) for item in value])
    if isinstance(value, dict):
        return repr({key: _describe(item) for key, item in value.items()})
    if isinstance(value, int | float | str | np.generic | None):
        return repr(value)
    return getattr(value, "__name__", type(value).__name__)


def fingerprint(function: Function) -> str:
    """Return a digest of the code and constants that a function can reach, and of nothing else."""
    parts = []
    for each in reachable(function):
        for code in _codes(each.__code__):
            constants = [c for c in code.co_consts if not isinstance(c, types.CodeType)]
            parts.append(repr((code.co_code, code.co_names, _describe(constants))))
        parts += [_describe(names_used(each)), _describe(each.__defaults__)]
        parts.append(repr(hasattr(each, "is_not_inlined")))
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()
