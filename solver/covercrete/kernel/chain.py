"""This module solves the tridiagonal systems of a chain (a 1D mesh), one in each lane."""

from covercrete.arrays import Real
from covercrete.kernel.layout import Balance, Link, ProcessWork
from covercrete.kernel.requests import DONE
from covercrete.simd.builtins import unlikely

# What the rows eliminated so far add to the next one's diagonal, and to its residual.
_Carried = tuple[Real, Real]


def _eliminate(
    row: Balance, carried: _Carried, link: Link, to_next: Real, from_next: Real
) -> tuple[_Carried, Real]:
    """Eliminate a row, and return what it carries to the next row and a factor.

    The row's correction is then its `change`, plus that factor times the next row's correction.
    """
    diagonal, residual = row.diagonal + carried[0], row.change + carried[1]
    if unlikely(link.weight == 0.0):  # the two sites of a node between materials add up
        row.change = 0.0
        return (diagonal, residual), 0.0 * from_next + 1.0
    inverse = 1.0 / diagonal
    row.change = change = residual * inverse
    return (-to_next * from_next * inverse, to_next * change), from_next * inverse


def solve_chain(work: ProcessWork, position: int) -> int:
    """Solve by Thomas's algorithm from both ends, so that two divisions are always under way."""
    rows = work.rows
    couplings = work.couplings
    links = work.links
    last = len(links)
    middle = last // 2
    centre = rows[middle]
    from_far = from_near = 0.0 * centre.diagonal, 0.0 * centre.diagonal
    for near in range(last - middle):
        far = last - 1 - near
        edge = couplings[far]
        from_far, edge.forward = _eliminate(
            rows[far + 1], from_far, links[far], edge.backward, edge.forward
        )
        if near < middle:
            edge = couplings[near]
            from_near, edge.backward = _eliminate(
                rows[near], from_near, links[near], edge.forward, edge.backward
            )
    diagonal = centre.diagonal + from_far[0] + from_near[0]
    centre.change = deeper = shallower = (centre.change + from_far[1] + from_near[1]) / diagonal
    for far in range(middle, last):
        deeper = rows[far + 1].change + couplings[far].forward * deeper
        rows[far + 1].change = deeper
        near = 2 * middle - 1 - far
        if near >= 0:
            shallower = rows[near].change + couplings[near].backward * shallower
            rows[near].change = shallower
    return DONE
