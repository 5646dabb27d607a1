"""Every package in `processes` is a process, which this module finds and registers."""

import pkgutil
from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from importlib import import_module

from covercrete import processes
from covercrete.processes.process import Process
from covercrete.values.fields import declare_fields
from covercrete.values.section import Section

PROCESSES: list[Process] = []  # in the order of solving


def register(process: Process) -> Callable[[], None]:
    """Add a process, in the place of any of its name. The returned function undoes that."""
    before = list(PROCESSES)
    _set_processes([*(other for other in before if other.name != process.name), process])
    return lambda: _set_processes(before)


def _set_processes(members: list[Process]) -> None:
    """Make these the registered processes, and declare their fields."""
    in_order = _in_order_of_solving(members)
    declare_fields([field for process in members for field in process.provides])
    PROCESSES[:] = in_order


def _comes_before(first: Process, second: Process) -> bool:
    is_read = any(map(first.has_field, second.reads))
    return is_read or any(map(second.has_field, first.reads_forecast))


def _in_order_of_solving(members: list[Process]) -> list[Process]:
    """Sort the processes by what they read. Where that leaves a choice, their names decide."""
    by_name = {process.name: process for process in sorted(members, key=lambda own: own.name)}
    earlier = {
        name: [
            other.name
            for other in by_name.values()
            if other is not process and _comes_before(other, process)
        ]
        for name, process in by_name.items()
    }
    try:
        return [by_name[name] for name in TopologicalSorter(earlier).static_order()]
    except CycleError as error:
        cycle = " → ".join(error.args[1])
        message = f"each of {cycle} must be solved before the next; let one read a forecast"
        raise ValueError(message) from None


def processes_in(case: object) -> list[Process]:
    return [process for process in PROCESSES if process.is_in(case)]


def process_tables() -> dict[str, type[Section]]:
    """Return the processes' tables in a case, by name. The one that is solved last comes first."""
    return {process.name: process.keys for process in reversed(PROCESSES) if process.keys}


for _package in pkgutil.iter_modules(processes.__path__):
    if _package.ispkg:
        register(import_module(f"{processes.__name__}.{_package.name}").PROCESS)
