"""MPI, when the program was started under it. Nothing here loads MPI otherwise."""

import importlib
import importlib.util
import os
from collections.abc import Callable
from functools import cache
from typing import Any

from covercrete.errors import CovercreteError

_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")
_RANK_VARIABLES = ("PMI_RANK", "OMPI_COMM_WORLD_RANK")


def rank_count() -> int:
    return max(int(os.environ.get(name, 1)) for name in _SIZE_VARIABLES)


def is_first_rank() -> bool:
    return all(os.environ.get(name, "0") == "0" for name in _RANK_VARIABLES)


def has_dolfinx() -> bool:
    return any(importlib.util.find_spec(name) for name in ("dolfinx_solver", "dolfinx"))


@cache
def mpi() -> Any:
    """mpi4py's MPI module; call it before importing DOLFINx or PETSc."""
    if importlib.util.find_spec("dolfinx_solver"):
        importlib.import_module("dolfinx_solver")  # loads the libraries that its wheel bundles
    return importlib.import_module("mpi4py.MPI")


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max((cores or 1) // rank_count(), 1)


def on_first_rank(action: Callable[[], None]) -> None:
    """Every rank raises what the first one does, so that none is left waiting."""
    failure = None
    try:
        if is_first_rank():
            action()
    except CovercreteError as error:
        failure = error
    failure = mpi().COMM_WORLD.bcast(failure) if rank_count() > 1 else failure
    if failure is not None:
        raise failure
