"""This module turns a user's laws into code that the kernel calls, and reports their failures."""

import ctypes
import inspect
import math
import types
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import LawError
from covercrete.kernel.groups import Groups
from covercrete.kernel.layout import MOST_LAW_FIELDS, MOST_LAW_NUMBERS, PORE_STATE, Law, Level
from covercrete.kernel.user_laws import DIFFERENCE_STEP, NUMBERS, RESULT, tabulated_law
from covercrete.runtime.progress import announce
from covercrete.simd.entries import compiled, compiler_lock
from covercrete.simd.records import row_size
from covercrete.simd.sources import fingerprint, is_own_function
from covercrete.simd.tables import Table2
from covercrete.transport.shared_fields import is_shared_field
from covercrete.values.user_laws import AnyLaw, UserLaw

# With a fixed count of lanes, LLVM would unroll the loop instead of using vector instructions.
_LOOP = """
def over_the_lanes(record, lanes):
    {shortcut}
    try:
        for lane in range(lanes):
            {results}
    except Exception:
        for lane in range(lanes):
            record[{result} + lane] = nan
    return 0
"""
# Age, and often temperature and humidity, are the same at one site as at the one before.
_SHORTCUT = """changes = record[{is_known}] == 0.0
    for lane in range(lanes):
        changes |= {differs}
    if not changes:
        return 0
    record[{is_known}] = 1.0
    for lane in range(lanes):
        {keep}"""


@dataclass(frozen=True)
class CalledLaw:
    """A process calls this law, and may hand it one field of its own."""

    law: AnyLaw
    own_field: str | None

    @property
    def fields(self) -> list[str]:
        """Return the fields that it is given beside those of the pores, the caller's own first."""
        own = [self.own_field] if self.own_field else []
        return list(dict.fromkeys([*own, *filter(is_shared_field, self.law.variables)]))

    @property
    def rows(self) -> dict[str, int]:
        """Return the place of each variable in its record."""
        rows = {name: row for row, name in enumerate(self.fields)}
        return rows | {name: row for row, name in enumerate(PORE_STATE, MOST_LAW_FIELDS)}


@dataclass(frozen=True)
class _Code:
    address: int
    is_compiled: bool
    owner: Any


_code_by_source: dict[tuple[str, str], _Code] = {}


def _loop_source(law: UserLaw, called: CalledLaw, lanes: int, needs_slope: bool) -> str:
    """Return the source of a loop that calls a law in every lane.

    Only names of arguments go into it, and Python has checked that those are identifiers.
    """
    rows = called.rows | {name: NUMBERS + k for k, name in enumerate(law.parameters)}
    signature = inspect.signature(law.function.call).parameters

    def result(row: int, change: str) -> str:
        values = {name: f"record[{rows[name] * lanes} + lane]" for name in signature}
        if called.own_field:
            values[called.own_field] = f"record[lane]{change}"
        arguments = [
            f"{name}={values[name]}" if kind.kind == kind.KEYWORD_ONLY else values[name]
            for name, kind in signature.items()
        ]
        return f"record[{row * lanes} + lane] = function({', '.join(arguments)})"

    results = [result(RESULT, "")]
    if needs_slope:
        results.append(result(RESULT + 1, f" + {DIFFERENCE_STEP}"))
    # Under a rising front the caller's own field always differs.
    read = [] if called.own_field in signature else [rows[name] for name in signature]
    shortcut = _shortcut(read, NUMBERS + len(law.parameters), lanes)
    return _LOOP.format(shortcut=shortcut, results="; ".join(results), result=RESULT * lanes)


def _shortcut(read: list[int], spare: int, lanes: int) -> str:
    """Return the source that skips a call whose arguments have not changed.

    The last arguments are kept in the record's rows from `spare`. Without enough rows, the source
    is empty.
    """
    if not read or spare + len(read) >= NUMBERS + MOST_LAW_NUMBERS:
        return ""
    pairs = [
        (f"record[{kept * lanes} + lane]", f"record[{row * lanes} + lane]")
        for kept, row in enumerate(read, spare + 1)
    ]
    return _SHORTCUT.format(
        is_known=spare * lanes,
        differs=" | ".join(f"({kept} != {now})" for kept, now in pairs),
        keep="; ".join(f"{kept} = {now}" for kept, now in pairs),
    )


def _loop(source: str, function: Any) -> Callable[..., int]:
    names = {"function": function, "nan": math.nan}
    exec(source, names)
    return names["over_the_lanes"]


def _jitted(function: Any, depth: int = 0) -> Any:
    """Return a function wrapped for Numba, together with the plain functions that it calls."""
    import numba

    if not is_own_function(function) or depth > 20:
        return function
    used = function.__code__.co_names
    names = {k: _jitted(v, depth + 1) if k in used else v for k, v in function.__globals__.items()}
    cells = tuple(
        types.CellType(_jitted(c.cell_contents, depth + 1)) for c in function.__closure__ or ()
    )
    copy = types.FunctionType(
        function.__code__, names, function.__name__, function.__defaults__, cells
    )
    return numba.njit(copy, error_model="numpy", forceinline=True)


def _make_code(law: UserLaw, source: str) -> _Code:
    """Compile a law's loop with Numba, or else wrap it as a callback to Python."""
    import numba

    signature = numba.int64(numba.types.CPointer(numba.float64), numba.int64)
    try:
        with announce(f"Compiling {law.function.label}"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loop = _loop(source, _jitted(law.function.call))
            code = numba.cfunc(signature, error_model="numpy")(loop)
        return _Code(code.address or 0, True, code)
    except Exception:  # noqa: BLE001 (Numba refuses in many ways; Python can still run it)
        kind = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.POINTER(ctypes.c_double), ctypes.c_int64)
        callback = kind(np.errstate(all="ignore")(_loop(source, law.function.call)))
        return _Code(ctypes.cast(callback, ctypes.c_void_p).value or 0, False, callback)


def _code(law: UserLaw, called: CalledLaw, lanes: int, needs_slope: bool) -> _Code:
    function = law.function
    source = _loop_source(law, called, lanes, needs_slope)
    # Numba fixes the globals that it compiles, so their present values are part of the key.
    key = (
        fingerprint(function.call) if inspect.isfunction(function.call) else function.digest,
        source,
    )
    with compiler_lock:
        if key not in _code_by_source:
            _code_by_source[key] = _make_code(law, source)
        return _code_by_source[key]


class PackedLaws:
    def __init__(self, groups: Groups[Batch], laws: list[CalledLaw], shared: list[str]) -> None:
        """Pack the laws after the row that stands for no law.

        `shared` names the shared fields in order.
        """
        self.laws, self.slow = laws, list[str]()
        self.table = groups.table(Law, 1 + len(laws))
        case = groups.batch.case
        numbers: list[Any] = []
        for position, called in enumerate(laws, 1):
            law = called.law
            row = self.table[position]
            first = len(numbers)
            if len(called.fields) > MOST_LAW_FIELDS:
                message = f"a law can read at most {MOST_LAW_FIELDS} fields of the processes"
                raise case.error(_key(case, law), message)
            row.field_count = len(called.fields)
            for place, name in enumerate(called.fields):
                row.fields[place] = -1 if name == called.own_field else shared.index(name)
            if isinstance(law, UserLaw):
                numbers += law.parameters.values()
                code = _code(
                    law, called, groups.lanes, needs_slope=_key(case, law).endswith(".binding")
                )
                row.entry = code.address
                if not code.is_compiled:
                    self.slow.append(_key(case, law))
            else:
                numbers += [called.rows[law.of], len(law.values)]
                numbers += [
                    x for pair in zip(law.points_in_si, law.values, strict=True) for x in pair
                ]
                row.entry = compiled(tabulated_law, (np.ndarray, int), 1).address
            row.first_number = first
            row.number_count = len(numbers) - first
            row.address = self.table.address + position * row_size(Law, groups.lanes)
            row.lanes = groups.lanes
            row.reads_more = set(law.variables) != {called.own_field}
        self.numbers: Table2[Level] = groups.by_group(Level, len(numbers))
        for position, number in enumerate(numbers):
            self.numbers[:, position].value = groups(number)

    def raise_any_failure(self, case: Case) -> None:
        for position, called in enumerate(self.laws, 1):
            law, row = called.law, self.table[position]
            if row.has_failed and isinstance(law, UserLaw):
                values = {name: row.state[place] for name, place in called.rows.items()}
                values |= dict(zip(law.parameters, row.numbers, strict=False))
                lanes = np.array(list(values.values())).T.tolist()
                raise _failure(case, law, [dict(zip(values, lane, strict=True)) for lane in lanes])


def _key(case: Case, law: AnyLaw) -> str:
    return next(key for key, each in case.user_laws.items() if each is law)


def _failure(case: Case, law: UserLaw, lanes: list[dict[str, float]]) -> LawError:
    """Return the error of a failed law, by calling it in Python, which can give its exception."""
    key = _key(case, law)
    faults = ((values, law.fault(values, key.endswith(".binding"))) for values in lanes)
    values, fault = next((pair for pair in faults if pair[1]), (lanes[0], "gave no valid number"))
    return law.error(case.origin.name, key, values, fault)
