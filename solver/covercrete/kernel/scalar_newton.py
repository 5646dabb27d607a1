"""These are the parts of Newton's method for a process with one unknown."""

from collections.abc import Callable
from typing import Any, NamedTuple

from covercrete.arrays import Real
from covercrete.kernel.balance import tolerance_of
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.linear import solve_linear
from covercrete.simd.builtins import add_in_any_order, larger_size


class NewtonParts(NamedTuple):
    """These are the parts of Newton's method that depend on the number of unknowns."""

    unknown_count: int
    # Starts the equations with their storage terms. It is told whether those are up to date.
    open_rows: Callable[[Any, bool], None]
    solve: Callable[[Any], int]  # turns the residuals into corrections
    # Applies a share of the corrections, and gives the distance from convergence in tolerances. The
    # amounts follow the linearised fluxes, so nothing is lost however early Newton stops.
    correct: Callable[[Any, float], Real]
    restore: Callable[[Any], None]  # sets the amounts after the values were changed from outside


def _full_step(work: Any, site: int, before: Real, change: Real) -> tuple[Real, Real]:
    return before + change, 0.0 * change


def scalar_parts(
    store: Callable[[Any, int, Real], tuple[Real, Real]],
    limit: Callable[[Any, int, Real, Real], tuple[Real, Real]] = _full_step,
) -> NewtonParts:
    """Make the parts for one unknown, from its storage law.

    store: gives the amount at a site for a value, and its slope.
    limit: gives Newton's next value from the last and a correction, and its distance from
        convergence in tolerances.
    """

    def open_rows(work: ProcessWork, is_stored: bool) -> None:
        inverse_span = 1.0 / work.control.span
        work.state.supply = 0.0
        for site in range(len(work.rows)):
            row = work.rows[site]
            rate = work.sites[site].volume * inverse_span
            if not is_stored:
                row.stored, row.slope = store(work, site, row.value)
            row.diagonal = rate * row.slope
            row.boundary_jacobian = 0.0
            row.change = rate * (row.base - row.stored)
        for site in range(len(work.site_means)):
            work.site_means[site].source = work.site_means[site].boundary_jacobian = 0.0

    def correct(work: ProcessWork, share: float) -> Real:
        state = work.state
        inverse_tolerance = 1.0 / (state.newton_share * tolerance_of(work) * state.scale)
        supply, worst = state.supply, 0.0 * inverse_tolerance
        inverse_share = 1.0 / share
        for site in range(len(work.rows)):
            row = work.rows[site]
            row.amount = amount = row.stored + row.slope * row.change
            supply = add_in_any_order(supply, -row.boundary_jacobian * row.change)
            value, step_defect = limit(work, site, row.value, share * row.change)
            stored, slope = store(work, site, value)
            row.value, row.stored, row.slope = value, stored, slope
            worst = larger_size(
                worst, max(abs(amount - stored) * inverse_tolerance, step_defect * inverse_share)
            )
        state.supply = supply
        return worst

    def restore(work: ProcessWork) -> None:
        for site in range(len(work.rows)):
            row = work.rows[site]
            row.amount = row.base = row.stored = store(work, site, row.value)[0]
            row.change = 0.0

    return NewtonParts(1, open_rows, solve_linear, correct, restore)
