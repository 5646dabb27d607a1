"""Running the kernel, and answering what it asks of Python."""

import ctypes
from dataclasses import dataclass

import numpy as np

from covercrete.case.units import TIME, show
from covercrete.errors import SolveError
from covercrete.geometry.domain import Domain
from covercrete.progress import report_progress
from covercrete.transport.kernel import layout
from covercrete.transport.kernel.layout import CHLORIDE, PROCESS_NAMES, Outcome, Work
from covercrete.transport.kernel.march import compiled_march
from covercrete.transport.linear_systems import LinearSystem, linear_system

_ROUGHEST_SOLVE = 0.02
_SOLVE_SHARE = 0.03  # of the error allowed in a step
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)


@dataclass
class _Assistant:
    work: Work
    domain: Domain
    system: LinearSystem | None
    interruption: BaseException | None = None

    def __call__(self, request: int) -> int:
        if self.interruption is not None:
            return layout.ABORT
        try:
            return self._answer(request)
        except BaseException as error:  # noqa: BLE001 (it cannot cross C; it is raised afterwards)
            self.interruption = error
            return layout.ABORT

    def _answer(self, request: int) -> int:
        control = self.work.control
        if request == layout.SHOW_PROGRESS:
            report_progress("Solving", float(np.sqrt(control["time"][0] / self.work.stops[-1])))
        elif request == layout.AGREE_ON_MAXIMUM:
            control["shared"] = self.domain.largest(control["shared"][0])
        else:
            return self._solve(request)
        return layout.DONE

    def _solve(self, process: int) -> int:
        assert self.system is not None
        control, (residual, columns) = self.work.control[0], self.work.vectors
        is_symmetric = not self.domain.total(1 - int(control["is_symmetric"]))
        allowed = self.work.processes["tolerance"][0, process] * control["largest_value"]
        change = self.system.solve(
            self.work.entries, residual, is_symmetric, _SOLVE_SHARE * self.domain.largest(allowed)
        )
        if change is None:
            return layout.REFUSED
        if process != CHLORIDE or control["span"] == 0:
            residual[:] = change
            return layout.DONE
        # What an iterative solve leaves of the total residual is spread over the correction.
        size, owed = np.abs(change), control["span"] * residual.sum()
        sums = np.array([owed - np.einsum("i,i", columns, change), np.einsum("i,i", columns, size)])
        left, weight = self.domain.total(sums)
        size *= left / weight if weight > 0 else 0.0
        np.add(change, size, out=residual)
        return layout.DONE


def run_kernel(work: Work, domain: Domain, tolerance: float) -> Work:
    """The work with its outputs filled in, and summed over the ranks."""
    is_diffusion = work.processes["is_on"][0].sum() == work.processes["is_on"][0, CHLORIDE]
    system = None
    if not domain.operators.is_chain:
        system = linear_system(
            domain, min(10 * tolerance, _ROUGHEST_SOLVE) if is_diffusion else None
        )
    assistant = _Assistant(work, domain, system)
    callback = _CALLBACK(assistant)
    try:
        address = ctypes.cast(callback, ctypes.c_void_p).value
        outcome = compiled_march(work.outputs.shape[-1])(work._replace(callback=address or 0))
    finally:
        if system is not None:
            system.close()
    if assistant.interruption is not None or outcome == Outcome.ABORTED:
        raise assistant.interruption or KeyboardInterrupt()
    if outcome != Outcome.FINISHED:
        raise SolveError(_explanation(work, outcome, domain.shape.case.origin.name))
    for name in ("gain", "inflow"):
        work.processes[name] = domain.total(work.processes[name].copy())
    return work._replace(outputs=domain.total(work.outputs))


def _explanation(work: Work, outcome: Outcome, file: str) -> str:
    control = work.control[0]
    process, when = PROCESS_NAMES[control["culprit"]], show(control["time"], TIME)
    if outcome == Outcome.TOO_MANY_STEPS:
        return (
            f"{file}: {process} had taken {control['most_steps']:,} steps by t = {when}; "
            "average the exposure over longer periods, or shorten the duration"
        )
    return (
        f"{file}: {process} could not be solved at t = {when}, even with very small steps; "
        f"check the size and units of the values in [{process}] and of the exposure at that time"
    )
