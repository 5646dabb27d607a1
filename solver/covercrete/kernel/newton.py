"""This module builds a process's implicit step from the few functions that hold its physics."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from covercrete.kernel.balance import global_max
from covercrete.kernel.control import AVERAGED
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.requests import (
    ABORT,
    ACCEPT_STEP,
    ADD_MEAN_FLUXES,
    BEGIN_STEP,
    DONE,
    HOLD_AT_MEANS,
    NEWTON_SOLVE,
    REFUSED,
    START,
)
from covercrete.kernel.scalar_newton import NewtonParts
from covercrete.simd.builtins import call

W = TypeVar("W", bound=ProcessWork)
_MOST_ITERATIONS = 160
_FULL_STEPS = 20  # the iterations before the corrections are damped
_DAMPING_STEPS = 8.0  # the further iterations after which a correction is halved


def _nothing(work: Any) -> None:
    pass


def _always_admissible(work: Any) -> bool:
    return True


def process_code(
    parts: NewtonParts,
    *,
    start: Callable[[W], None],
    hold_surfaces: Callable[[W], None],
    add_fluxes: Callable[[W], None],
    begin_step: Callable[[W], bool] = _always_admissible,
    prepare: Callable[[W], None] = _nothing,
    add_sources: Callable[[W], None] = _nothing,
    publish: Callable[[W], None] = _nothing,
    accept_step: Callable[[W], None] = _nothing,
    adopt: Callable[[W], None] = _nothing,
) -> Callable[[W, int], int]:
    """Return the function that the time loop calls, with these compiled into it.

    parts: come from `scalar_parts` for one unknown, or from `block_parts` for several.
    start: sets the fresh sites' values and amounts, and the scale of errors.
    hold_surfaces: sets the Dirichlet values that the exposure imposes.
    add_fluxes: adds the fluxes on links and faces. Cycle means can replace it and `hold_surfaces`.
    begin_step: runs before any process is solved. Returning False forces a first-order step.
    prepare: works out the coefficients that stay fixed during the step.
    add_sources: adds the terms at the sites, other than storage.
    publish: gives the result to the other processes.
    accept_step: keeps any further state of an accepted step.
    adopt: takes values that were changed from outside as if they had been accepted.
    """
    unknown_count, open_rows, solve, correct, restore = parts

    def newton_solve(work: W) -> int:
        is_averaged = work.control.cycles == AVERAGED
        if is_averaged:
            call(work.state.averager, work, HOLD_AT_MEANS)
        else:
            hold_surfaces(work)
        prepare(work)
        for iteration in range(_MOST_ITERATIONS):
            open_rows(work, iteration > 0)
            add_sources(work)
            if is_averaged:
                call(work.state.averager, work, ADD_MEAN_FLUXES)
            else:
                add_fluxes(work)
            answer = ABORT if work.control.is_aborted else solve(work)
            if answer != DONE:
                return answer
            # Full steps that have not converged by now are oscillating across a kink.
            share = 1.0 / (1.0 + max(iteration - _FULL_STEPS, 0) / _DAMPING_STEPS)
            defect = global_max(work, correct(work, share))
            if defect <= 1.0:
                work.state.iterations = iteration + 1
                return DONE
            if defect == math.inf:
                break
        return REFUSED

    def process(work: W, request: int) -> int:
        answer = DONE
        if request == START:
            start(work)
        elif request == BEGIN_STEP:
            answer = DONE if begin_step(work) else REFUSED
        elif request == ACCEPT_STEP:
            accept_step(work)
        else:
            if request == NEWTON_SOLVE:
                answer = newton_solve(work)
            else:
                adopt(work)
                restore(work)
            if answer == DONE:
                publish(work)
        return ABORT if work.control.is_aborted else answer

    process.unknown_count = unknown_count  # type: ignore[attr-defined]
    return process
