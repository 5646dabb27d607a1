"""These are the parts of Newton's method for a process with several unknowns.

Their number is fixed when the process is compiled, so the loops over them are unrolled.
"""

from collections.abc import Callable
from typing import Any

from covercrete.arrays import Real
from covercrete.kernel.balance import tolerance_of
from covercrete.kernel.blocks import BlockWork, row_of, state_of
from covercrete.kernel.scalar_newton import NewtonParts
from covercrete.simd.builtins import call, larger_size


def _full_step(work: Any, site: int, unknown: int, before: Real, change: Real) -> Real:
    return before + change


def _hold_on_link(work: BlockWork, index: int, count: int) -> None:
    """Move a link's Jacobian entries for Dirichlet nodes into the boundary Jacobian.

    What the link would carry into such a node is exchanged with the outside instead.
    """
    link = work.links[index]
    for i in range(count):
        tail_held = row_of(work, link.tail, i).held
        head_held = row_of(work, link.head, i).held
        for j in range(count):
            block = work.link_blocks[index, i, j]
            work.site_blocks[link.tail, i, j].boundary_jacobian += head_held * block.forward
            work.site_blocks[link.head, i, j].boundary_jacobian += tail_held * block.backward
            block.forward *= (1.0 - head_held) * (1.0 - row_of(work, link.tail, j).held)
            block.backward *= (1.0 - tail_held) * (1.0 - row_of(work, link.head, j).held)


def _hold_at_site(work: BlockWork, site: int, count: int) -> None:
    """Impose a site's Dirichlet conditions.

    Such a row gets no correction, and its residual is supplied from outside.
    """
    for i in range(count):
        row = row_of(work, site, i)
        state_of(work, i).supply -= row.held * row.change
        row.change *= 1.0 - row.held
        for j in range(count):
            if j != i:
                block = work.site_blocks[site, i, j]
                block.boundary_jacobian -= row.held * block.diagonal
                block.diagonal *= (1.0 - row.held) * (1.0 - row_of(work, site, j).held)


def block_parts(
    count: int,
    store: Callable[[Any, int], None],
    limit: Callable[[Any, int, int, Real, Real], Real] = _full_step,
) -> NewtonParts:
    """Make the parts for `count` unknowns, from their storage law.

    store: sets `stored` in each row of a site from their values, and the `slope` of its block.
    limit: gives Newton's next value of one unknown, from the last and a correction.
    """

    def open_rows(work: BlockWork, is_stored: bool) -> None:
        inverse_span = 1.0 / work.control.span
        for i in range(count):
            state_of(work, i).supply = 0.0
        for site in range(len(work.sites)):
            rate = work.sites[site].volume * inverse_span
            if not is_stored:
                store(work, site)
            for i in range(count):
                row = row_of(work, site, i)
                row.change = rate * (row.base - row.stored)
                for j in range(count):
                    block = work.site_blocks[site, i, j]
                    block.diagonal = rate * block.slope
                    block.boundary_jacobian = 0.0
        for index in range(len(work.links)):
            for i in range(count):
                for j in range(count):
                    coupling = work.link_blocks[index, i, j]
                    coupling.forward = coupling.backward = 0.0

    def solve(work: BlockWork) -> int:
        for index in range(len(work.links)):
            if work.links[index].is_at_face:
                _hold_on_link(work, index, count)
        for index in range(len(work.contacts)):
            _hold_at_site(work, work.contacts[index].site, count)
        work.control.solves += 1
        return call(work.state.solver, work.state.solver_work, work.state.position)

    def correct(work: BlockWork, share: float) -> Real:
        """Apply a share of the corrections, and return their size in tolerances.

        Fluxes and reactions need not be linear, so the correction itself must become small.
        """
        worst = 0.0 * work.state.scale
        for i in range(count):
            own = work.unknowns[i].work
            state = own.state
            supply = state.supply
            largest = 0.0 * worst
            for site in range(len(work.sites)):
                gain = 0.0 * worst
                for j in range(count):
                    block = work.site_blocks[site, i, j]
                    change = row_of(work, site, j).change
                    gain += block.slope * change
                    supply -= block.boundary_jacobian * change
                own.rows[site].amount = own.rows[site].stored + gain
                largest = larger_size(largest, gain)
            state.supply = supply
            worst = larger_size(
                worst, largest / (state.newton_share * tolerance_of(own) * state.scale)
            )
        for site in range(len(work.sites)):
            for i in range(count):
                row = row_of(work, site, i)
                row.value = limit(work, site, i, row.value, share * row.change)
            store(work, site)
        return worst

    def restore(work: BlockWork) -> None:
        for site in range(len(work.sites)):
            store(work, site)
            for i in range(count):
                row = row_of(work, site, i)
                row.amount = row.base = row.stored
                row.change = 0.0

    return NewtonParts(count, open_rows, solve, correct, restore)
