"""One implicit step of one process, from the few functions that make up its physics."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from covercrete.arrays import Real
from covercrete.kernel.balance import agreed, larger, tolerance_of
from covercrete.kernel.layout import (
    ABORT,
    ACCEPT_STEP,
    ADD_MEAN_FLUXES,
    AVERAGED,
    BEGIN_STEP,
    DONE,
    HOLD_AT_MEANS,
    NEWTON_SOLVE,
    REFUSED,
    START,
    ProcessWork,
)
from covercrete.kernel.linear import solve_linear
from covercrete.simd.builtins import call

W = TypeVar("W", bound=ProcessWork)
_MOST_ITERATIONS, _FULL_STEPS = 160, 20
_DAMPING_STEPS = 8.0  # after which a step is halved


def _nothing(work: Any) -> None:
    pass


def _always_sound(work: Any) -> bool:
    return True


def _full_step(work: Any, site: int, before: Real, change: Real) -> tuple[Real, Real]:
    return before + change, 0.0 * change


def process_code(
    *,
    start: Callable[[W], None],
    store: Callable[[W, int, Real], tuple[Real, Real]],
    hold_surfaces: Callable[[W], None],
    add_fluxes: Callable[[W], None],
    begin_step: Callable[[W], bool] = _always_sound,
    prepare: Callable[[W], None] = _nothing,
    add_sources: Callable[[W], None] = _nothing,
    limit: Callable[[W, int, Real, Real], tuple[Real, Real]] = _full_step,
    publish: Callable[[W], None] = _nothing,
    accept_step: Callable[[W], None] = _nothing,
    adopt: Callable[[W], None] = _nothing,
) -> Callable[[W, int], int]:
    """The function that the time loop calls, with these compiled into it.

    start: sets the fresh sites' values and amounts, and the scale of errors.
    store: the amount at a site for a value, and its slope.
    hold_surfaces: sets the values that the exposure imposes.
    add_fluxes: along the links, and through the faces. Cycle means can stand in for these two.
    begin_step: runs before any process is solved. False asks for a first-order step.
    prepare: works out the coefficients that stay fixed during the step.
    add_sources: adds the terms at the sites, other than storage.
    limit: Newton's next value from the last and a correction, and how far that is from settled.
    publish: gives the result to the other processes.
    accept_step: keeps any further state of an accepted step.
    adopt: takes values that were changed from outside as if they had been accepted.
    """

    def open_rows(work: W, is_stored: bool) -> None:
        per_span = 1.0 / work.control.span
        work.state.supply = 0.0
        for site in range(len(work.rows)):
            row, rate = work.rows[site], work.sites[site].volume * per_span
            if not is_stored:
                row.stored, row.slope = store(work, site, row.value)
            row.diagonal, row.boundary_jacobian = rate * row.slope, 0.0
            row.change = rate * (row.base - row.stored)
        for site in range(len(work.site_means)):
            work.site_means[site].source = work.site_means[site].boundary_jacobian = 0.0

    def correct(work: W, share: float) -> Real:
        """Gives how far the step is from settled, in tolerances.

        The amount follows the linearised fluxes, so nothing is lost however early Newton stops.
        """
        state = work.state
        strictness = 1.0 / (state.newton_share * tolerance_of(work) * state.scale)
        supply, worst = state.supply, 0.0 * strictness
        for site in range(len(work.rows)):
            row = work.rows[site]
            row.amount = amount = row.stored + row.slope * row.change
            supply -= row.boundary_jacobian * row.change
            value, unsettled = limit(work, site, row.value, share * row.change)
            stored, slope = store(work, site, value)
            row.value, row.stored, row.slope = value, stored, slope
            worst = larger(worst, max(abs(amount - stored) * strictness, unsettled / share))
        state.supply = supply
        return worst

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
            answer = ABORT if work.control.is_aborted else solve_linear(work)
            if answer != DONE:
                return answer
            # Full steps that have not settled by now are leaping to and fro across a kink.
            share = 1.0 / (1.0 + max(iteration - _FULL_STEPS, 0) / _DAMPING_STEPS)
            defect = agreed(work, correct(work, share))
            if defect <= 1.0:
                return DONE
            if defect == math.inf:
                break
        return REFUSED

    def restart(work: W) -> None:
        """The values have been changed from outside."""
        adopt(work)
        for site in range(len(work.rows)):
            row = work.rows[site]
            row.amount = row.base = row.stored = store(work, site, row.value)[0]
            row.change = 0.0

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
                restart(work)
            if answer == DONE:
                publish(work)
        return ABORT if work.control.is_aborted else answer

    return process
