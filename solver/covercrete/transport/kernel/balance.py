"""What every process shares: a storage term and edge fluxes, as one linear system."""

from covercrete.transport.kernel.compiling import call_back, inlined, kernel
from covercrete.transport.kernel.layout import DONE, Record, Records, Work


@inlined
def larger(worst: float, candidate: float) -> float:
    """Unlike max, it never drops a NaN."""
    return candidate if (candidate > worst) | (candidate != candidate) else worst


@inlined
def in_series(first: float, second: float) -> float:
    """The mean conductivity of an edge: one blocked end blocks it."""
    return 2.0 * first * second / (first + second + 1e-300)


@kernel
def open_rows(balance: Records, sites: Records, span: float) -> None:
    for index in range(len(balance)):
        row, rate = balance[index], sites[index].volume * (1.0 / span)
        for lane in range(len(row.value)):
            row.diagonal[lane] = rate * row.slope[lane]
            row.change[lane] = rate * (row.base[lane] - row.stored[lane])
            row.drain[lane] = 0.0


@inlined
def set_flux(edge: Record, lane: int, flux: float, forward: float, backward: float) -> None:
    edge.flux[lane], edge.forward[lane], edge.backward[lane] = flux, forward, backward


@inlined
def couple(tail: Record, head: Record, edge: Record) -> None:
    """Add an edge's flux to its two rows. Each loop writes one record, or it would not vectorise."""
    for lane in range(len(edge.flux)):
        tail.change[lane] -= edge.flux[lane]
        tail.diagonal[lane] += edge.forward[lane]
        tail.drain[lane] += edge.forward[lane] * head.held[lane]
    for lane in range(len(edge.flux)):
        head.change[lane] += edge.flux[lane]
        head.diagonal[lane] += edge.backward[lane]
        head.drain[lane] += edge.backward[lane] * tail.held[lane]
    for lane in range(len(edge.flux)):
        both_free = (1.0 - tail.held[lane]) * (1.0 - head.held[lane])
        edge.forward[lane] *= both_free
        edge.backward[lane] *= both_free


@inlined
def let_in(row: Record, process: Record, lane: int, flux: float, slope: float) -> None:
    """Add a flux from outside, which falls by `slope` as the value rises."""
    row.change[lane] += flux
    row.diagonal[lane] += slope
    row.drain[lane] += slope
    process.supply[lane] += flux


@inlined
def hold(row: Record, lane: int, value: float) -> None:
    row.held[lane] = 1.0
    row.value[lane] = value


@kernel
def solve_linear(work: Work, process: int) -> int:
    """Turn the residuals into corrections, and count what the held sites take from outside."""
    control, balance = work.control[0], work.balances[process]
    supply, sites = work.processes[control.group, process].supply, len(balance)
    for index in range(sites):
        row = balance[index]
        for lane in range(len(supply)):
            supply[lane] -= row.held[lane] * row.change[lane]
            row.change[lane] *= 1.0 - row.held[lane]
        if not control.is_chain:
            work.entries[index], work.vectors[0, index] = row.diagonal[0], row.change[0]
            storage = work.sites[index].volume * row.slope[0]
            work.vectors[1, index] = storage + control.span * row.drain[0]
    control.solves += 1
    if control.is_chain:
        _solve_chain(balance, work.couplings, work.links)
        return DONE
    edges, is_symmetric = len(work.couplings), True
    for index in range(edges):
        forward, backward = work.couplings[index].forward[0], work.couplings[index].backward[0]
        work.entries[sites + index], work.entries[sites + edges + index] = -backward, -forward
        is_symmetric &= forward == backward
    control.is_symmetric = is_symmetric
    answer: int = call_back(work.callback, process)  # type: ignore[call-arg]
    for index in range(sites):
        balance[index].change[0] = work.vectors[0, index]
    return answer


@kernel
def _solve_chain(balance: Records, couplings: Records, links: Records) -> None:
    """Thomas's algorithm. The two sites of a node between materials merge into one row."""
    lanes = len(balance[0].value)
    for index in range(len(links)):
        row, below, edge = balance[index], balance[index + 1], couplings[index]
        if links[index].weight == 0.0:
            for lane in range(lanes):
                below.diagonal[lane] += row.diagonal[lane]
                below.change[lane] += row.change[lane]
                row.change[lane], edge.backward[lane] = 0.0, 1.0
            continue
        for lane in range(lanes):
            inverse = 1.0 / row.diagonal[lane]
            change, share = row.change[lane] * inverse, edge.backward[lane] * inverse
            row.change[lane], edge.backward[lane] = change, share
            below.diagonal[lane] -= edge.forward[lane] * share
            below.change[lane] += edge.forward[lane] * change
    last = balance[len(links)]
    for lane in range(lanes):
        last.change[lane] /= last.diagonal[lane]
    for index in range(len(links) - 1, -1, -1):
        row, below, edge = balance[index], balance[index + 1], couplings[index]
        for lane in range(lanes):
            row.change[lane] += edge.backward[lane] * below.change[lane]
