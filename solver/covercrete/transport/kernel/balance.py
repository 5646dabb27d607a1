"""What every process shares: a storage term and edge fluxes, as one linear system."""

from covercrete.transport.kernel.chain import solve_chain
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
    """Add an edge's flux to its two rows. Each loop writes one record, so that it vectorises."""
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
    largest = 0.0
    for index in range(sites):
        row = balance[index]
        for lane in range(len(supply)):
            supply[lane] -= row.held[lane] * row.change[lane]
            row.change[lane] *= 1.0 - row.held[lane]
        if not control.is_chain:
            work.entries[index], work.vectors[0, index] = row.diagonal[0], row.change[0]
            largest = max(largest, abs(row.value[0]))
            storage = work.sites[index].volume * row.slope[0]
            work.vectors[1, index] = storage + control.span * row.drain[0]
    control.solves += 1
    if control.is_chain:
        solve_chain(balance, work.couplings, work.links)
        return DONE
    edges, is_symmetric = len(work.couplings), True
    for index in range(edges):
        forward, backward = work.couplings[index].forward[0], work.couplings[index].backward[0]
        work.entries[sites + index], work.entries[sites + edges + index] = -backward, -forward
        is_symmetric &= forward == backward
    control.is_symmetric, control.largest_value = is_symmetric, largest
    answer: int = call_back(work.callback, process)  # type: ignore[call-arg]
    for index in range(sites):
        balance[index].change[0] = work.vectors[0, index]
    return answer
