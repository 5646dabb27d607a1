"""Tridiagonal solves, one in each lane."""

from covercrete.transport.kernel.compiling import inlined, kernel
from covercrete.transport.kernel.layout import Record, Records


@inlined
def _eliminate(
    row: Record, into: Record, gives: Records, takes: Records, is_one_node: bool
) -> None:
    """Leaves the row as: its correction = `change` + `takes` times that of `into`."""
    if is_one_node:  # the two sites of a node between materials add up
        for lane in range(len(takes)):
            into.diagonal[lane] += row.diagonal[lane]
            into.change[lane] += row.change[lane]
            row.change[lane], takes[lane] = 0.0, 1.0
        return
    for lane in range(len(takes)):
        inverse = 1.0 / row.diagonal[lane]
        change, share = row.change[lane] * inverse, takes[lane] * inverse
        row.change[lane], takes[lane] = change, share
        into.diagonal[lane] -= gives[lane] * share
        into.change[lane] += gives[lane] * change


@inlined
def _substitute(row: Record, known: Record, share: Records) -> None:
    for lane in range(len(share)):
        row.change[lane] += share[lane] * known.change[lane]


@kernel
def solve_chain(balance: Records, couplings: Records, links: Records) -> None:
    """Thomas's algorithm from both ends, so that two divisions are always under way."""
    last = len(links)
    middle = last // 2
    for near in range(last - middle):
        far = last - 1 - near
        edge, is_one_node = couplings[far], links[far].weight == 0.0
        _eliminate(balance[far + 1], balance[far], edge.backward, edge.forward, is_one_node)
        if near < middle:
            edge, is_one_node = couplings[near], links[near].weight == 0.0
            _eliminate(balance[near], balance[near + 1], edge.forward, edge.backward, is_one_node)
    centre = balance[middle]
    for lane in range(len(centre.change)):
        centre.change[lane] /= centre.diagonal[lane]
    for far in range(middle, last):
        _substitute(balance[far + 1], balance[far], couplings[far].forward)
        near = 2 * middle - 1 - far
        if near >= 0:
            _substitute(balance[near], balance[near + 1], couplings[near].backward)
