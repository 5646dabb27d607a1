"""This module runs the kernel, and answers its calls back to Python."""

import ctypes
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from covercrete.errors import SolveError
from covercrete.kernel import march_layout, requests
from covercrete.kernel.cycle_means import cycle_means
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.march import time_loop
from covercrete.kernel.march_layout import MarchWork
from covercrete.runtime.interruption import interrupts_held
from covercrete.runtime.progress import report_progress
from covercrete.simd.entries import compiled
from covercrete.transport.packing import Packed
from covercrete.transport.solvers import Solvers
from covercrete.values.units import TIME, show

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
# These tables are left out when the state of a solve is saved and restored.
_NOT_STATE = (
    "outputs",
    "ranges",
    "link_means",
    "site_means",
    "mean_flows",
    "couplings",
    "zones",
    "terms",
)
Saved = list[np.ndarray]


class Kernel:
    """This ties the compiled code that a solve needs to its tables. Use it in a `with` block."""

    def __init__(self, packed: Packed, work: MarchWork, has_quick_steps: bool) -> None:
        self.packed = packed
        self.work = work
        self.domain = packed.domain
        lanes = work.lanes
        self._interruption: BaseException | None = None
        self._raise_if_interrupted: Callable[[], None] = lambda: None
        self.share_done: Callable[[float], float] = lambda t: np.sqrt(t / work.stops[-1].value)
        self._callback = _CALLBACK(self._answer_safely)
        # `ctypes.cast` would tie it in a ring, which keeps all the tables until it is collected.
        address = ctypes.c_void_p.from_address(ctypes.addressof(self._callback)).value or 0
        work.control.callback = address
        self._time_loop = compiled(time_loop, (MarchWork, int), lanes)
        for process, own in zip(packed.processes, packed.works, strict=True):
            own.state.entry = compiled(process.numerics().code, (type(own), int), lanes).address
            if len(own.site_means):
                own.state.averager = compiled(cycle_means, (ProcessWork, int), lanes).address
        self._solvers = Solvers(packed, address, has_quick_steps)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Closing is collective, and after an error on one rank the others are elsewhere.
        has_failed = self._interruption or self.work.control.is_aborted
        self._solvers.close(is_collective=not (self.domain.is_shared and has_failed))
        del self._callback  # it refers to this object, which would keep the tables in memory

    def solve_all(self, end: float) -> None:
        self.work.control.until = end
        self._run_time_loop(march_layout.SOLVE_ALL)

    def begin(self, group: int) -> None:
        self.work.control.group = group
        self._run_time_loop(march_layout.BEGIN_GROUP)

    def march(self, until: float) -> None:
        self.work.control.until = until
        self._run_time_loop(march_layout.MARCH)

    def resume(self) -> None:
        """Go on from values that have been changed from outside."""
        self._run_time_loop(march_layout.RESUME)

    def end(self) -> None:
        self._run_time_loop(march_layout.END_GROUP)

    def save(self) -> Saved:
        """Return a copy of the state, without the outputs and the means of cycles."""
        return [table.memory.copy() for table in self._state_tables]

    def restore(self, saved: Saved) -> None:
        """Go back to a saved state, but keep the counts of the work done."""
        control = self.work.control
        counts = int(control.steps), int(control.rejections), int(control.solves)
        for table, memory in zip(self._state_tables, saved, strict=True):
            table.memory[:] = memory
        control.steps, control.rejections, control.solves = counts

    @cached_property
    def _state_tables(self) -> list[Any]:
        named = (pair for work in (self.work, *self.packed.works) for pair in work.tables.items())
        return list({id(table): table for name, table in named if name not in _NOT_STATE}.values())

    def _run_time_loop(self, request: int) -> None:
        """Run the time loop with a request, and raise any error that stopped it."""
        with interrupts_held() as self._raise_if_interrupted:
            outcome = self._time_loop(self.work, request)
        if self._interruption is not None:
            raise self._interruption
        self.packed.laws.raise_any_failure(self.packed.groups.batch.case)
        if outcome != march_layout.FINISHED:
            raise SolveError(self._explanation(outcome))

    def _answer_safely(self, _: int, request: int) -> int:
        if self._interruption is not None:
            return requests.ABORT
        try:
            self._raise_if_interrupted()
            return self._answer(request)
        except BaseException as error:  # noqa: BLE001 (it cannot cross C; it is raised afterwards)
            self._interruption = error
            return requests.ABORT

    def _answer(self, request: int) -> int:
        control = self.work.control
        if request == requests.SHOW_PROGRESS:
            report_progress("Solving", float(self.share_done(float(control.time))))
        elif request == requests.REDUCE_MAXIMUM:
            control.shared = self.domain.largest(float(control.shared))
        elif request == requests.REDUCE_SUM:
            control.shared = self.domain.total(float(control.shared))
        else:
            return self._solvers.solve(request)
        return requests.DONE

    def _explanation(self, outcome: int) -> str:
        control = self.work.control
        file = self.domain.shape.case.origin.name
        process = self.packed.processes[control.limiting_process].name
        when = show(control.time, TIME)
        if outcome == march_layout.TOO_MANY_STEPS:
            return (
                f"{file}: {process} had taken {control.most_steps:,} steps by t = {when}; "
                "average the exposure over longer periods, or shorten the duration"
            )
        return (
            f"{file}: {process} could not be solved at t = {when}, even with very small steps; "
            f"check the size and units of the values in [{process}] and of the exposure then"
        )
