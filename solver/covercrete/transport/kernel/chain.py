"""Tridiagonal solves, one in each lane."""

from covercrete.laws.diffusivity import Real
from covercrete.transport.kernel.compiling import inlined
from covercrete.transport.kernel.layout import Record, Records


@inlined
def _eliminate(row: Record, into: Record, link: Record, gives: Real, takes: Real) -> Real:
    """Leaves the row as: its correction = `change` + the result times that of `into`."""
    if link.weight == 0.0:  # the two sites of a node between materials add up
        into.diagonal += row.diagonal
        into.change += row.change
        row.change = 0.0
        return 1.0
    inverse = 1.0 / row.diagonal
    row.change = change = row.change * inverse
    into.diagonal -= gives * takes * inverse
    into.change += gives * change
    return takes * inverse


@inlined
def solve_chain(balance: Records, couplings: Records, links: Records) -> None:
    """Thomas's algorithm from both ends, so that two divisions are always under way."""
    last = len(links)
    middle = last // 2
    for near in range(last - middle):
        far = last - 1 - near
        edge = couplings[far]
        edge.forward = _eliminate(
            balance[far + 1], balance[far], links[far], edge.backward, edge.forward
        )
        if near < middle:
            edge = couplings[near]
            edge.backward = _eliminate(
                balance[near], balance[near + 1], links[near], edge.forward, edge.backward
            )
    centre = balance[middle]
    centre.change = deeper = shallower = centre.change / centre.diagonal
    for far in range(middle, last):
        deeper = balance[far + 1].change + couplings[far].forward * deeper
        balance[far + 1].change = deeper
        near = 2 * middle - 1 - far
        if near >= 0:
            shallower = balance[near].change + couplings[near].backward * shallower
            balance[near].change = shallower
