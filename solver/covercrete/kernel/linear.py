"""This module hands the equations of a process with one unknown to its linear solver."""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.requests import DONE, REDUCE_SUM
from covercrete.simd.builtins import add_in_any_order, call


def _sum_over_ranks(work: ProcessWork, own: Real) -> Real:
    """Return the sum of a value over the ranks.

    Only a single sample is ever split between ranks.
    """
    control = work.control
    if not control.is_shared:
        return own
    control.shared = np.max(own)
    call(control.callback, work, REDUCE_SUM)
    return 0.0 * own + control.shared


def _solve_conserving(work: ProcessWork) -> int:
    """Solve iteratively, and spread the remaining total residual over the correction.

    Mass then balances however roughly the system was solved.
    """
    state = work.state
    rows = work.rows
    span = work.control.span
    imbalance = moved = 0.0 * state.scale
    for site in range(len(rows)):
        imbalance = add_in_any_order(imbalance, span * rows[site].change)
    answer = call(state.solver, state.solver_work, state.position)
    if answer != DONE:
        return answer
    for site in range(len(rows)):
        row = rows[site]
        uptake = work.sites[site].volume * row.slope + span * row.boundary_jacobian
        imbalance = add_in_any_order(imbalance, -uptake * row.change)
        moved = add_in_any_order(moved, uptake * abs(row.change))
    imbalance, moved = _sum_over_ranks(work, imbalance), _sum_over_ranks(work, moved)
    share = np.where(moved > 0.0, imbalance / moved, 0.0)
    for site in range(len(rows)):
        rows[site].change += share * abs(rows[site].change)
    return DONE


def solve_linear(work: ProcessWork) -> int:
    """Turn the residuals into corrections, and count what Dirichlet nodes take from outside."""
    control, state = work.control, work.state
    for index in range(len(work.contacts)):
        row = work.rows[work.contacts[index].site]
        state.supply -= row.held * row.change
        row.change *= 1.0 - row.held
    control.solves += 1
    if state.is_conserved and not control.is_chain:
        return _solve_conserving(work)
    return call(state.solver, state.solver_work, state.position)
