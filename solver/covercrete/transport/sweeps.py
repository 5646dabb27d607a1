"""Compiled passes over the edges of a symmetric system, for `DiffusionSystem`.

The matrix is its diagonal less a conductance for each edge. Row k has the edges from `starts[k]` to
`starts[k + 1]`, which all lead to later rows. The first `inner` rows are nodes with a single site.
Each later row is one share of a node, so its sums are left for the caller to add up.
"""

from typing import NamedTuple

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.transport.kernel.compiling import entry_point, inlined

_ONE = np.uint32(1)  # unsigned indices need no test for wrapping around


class Graph(NamedTuple):
    site_of_row: Integers
    edge_of_entry: Integers
    starts: Integers
    heads: Integers
    inner: int


@inlined
def _sound(pivot: float, diagonal: float) -> float:
    """Edges of negative weight can leave no pivot."""
    return pivot if pivot > 1e-9 * diagonal else diagonal


@entry_point
def factorise(
    graph: Graph,
    diagonal: Floats,
    conductances: Floats,
    residual: Floats,
    pivots: Floats,
    right: Floats,
) -> None:
    """Modified incomplete Cholesky, which changes only the diagonal; and the forward solve.

    All the dropped fill goes to the diagonal. The factors are then never stiffer than the matrix,
    so a small residual means a small error, even along a crack.
    """
    starts, heads, edges = graph.starts, graph.heads, graph.edge_of_entry
    for row in range(len(pivots)):
        site = graph.site_of_row[row]
        pivots[row], right[row] = diagonal[site], residual[site]
    for row in range(graph.inner):
        pivots[row] = pivot = _sound(pivots[row], diagonal[graph.site_of_row[row]])
        inverse, total, first, end = 1.0 / pivot, 0.0, starts[row], starts[row + 1]
        for entry in range(first, end):
            total += conductances[edges[entry]]
        value = right[row] * inverse
        for entry in range(first, end):
            head, weight = heads[entry], conductances[edges[entry]]
            pivots[head] -= weight * total * inverse
            right[head] += weight * value
    for row in range(graph.inner, len(pivots)):
        pivots[row] = _sound(pivots[row], diagonal[graph.site_of_row[row]])


@entry_point
def scale_system(
    graph: Graph,
    diagonal: Floats,
    conductances: Floats,
    scales: Floats,
    scaled: tuple[Floats, Floats, Floats],
) -> None:
    """`scales` come as the pivots, and become the factors that bring those to one."""
    diagonals, weights, right = scaled
    for back in range(len(scales)):
        row = np.uint32(len(scales) - 1 - back)
        scales[row] = scale = 1.0 / np.sqrt(scales[row])
        diagonals[row] = diagonal[graph.site_of_row[row]] * scale * scale
        right[row] *= scale
        for entry in range(graph.starts[row], graph.starts[row + _ONE]):
            weight = conductances[graph.edge_of_entry[entry]]
            weights[entry] = weight * scale * scales[graph.heads[entry]]


@inlined
def _upward(graph: Graph, weights: Floats, values: Floats, row: np.uint32, value: float) -> float:
    first, end = graph.starts[row], graph.starts[row + _ONE]
    for back in range(first, end):
        entry = np.uint32(first + end - _ONE - back)  # the row just found comes last
        value += weights[entry] * values[graph.heads[entry]]
    return value


@entry_point
def recover(graph: Graph, weights: Floats, scales: Floats, values: Floats, result: Floats) -> None:
    """The backward solve, which leads from the iteration's unknowns to the sites' corrections."""
    for back in range(len(values)):
        row = np.uint32(len(values) - 1 - back)
        if row < graph.inner:
            values[row] = _upward(graph, weights, values, row, values[row])
        result[graph.site_of_row[row]] = values[row] * scales[row]


@entry_point
def largest_product(first: Floats, second: Floats) -> float:
    largest = 0.0
    for row in range(len(first)):
        largest = max(largest, abs(first[row] * second[row]))
    return largest


@entry_point
def multiply(
    graph: Graph, diagonals: Floats, weights: Floats, given: Floats, spare: Floats, result: Floats
) -> None:
    """Eisenstat's product: the matrix between the inverses of its two factors, in two passes.

    `spare` comes with the given values of the shared rows.
    """
    starts, heads = graph.starts, graph.heads
    for row in range(graph.inner, len(result)):
        result[row] = diagonals[row] * spare[row]
    for row in range(graph.inner, len(result)):
        for entry in range(starts[row], starts[row + 1]):
            result[row] -= weights[entry] * spare[heads[entry]]
            result[heads[entry]] -= weights[entry] * spare[row]
    for back in range(graph.inner):
        own = np.uint32(graph.inner - 1 - back)
        value = _upward(graph, weights, spare, own, given[own])
        spare[own], result[own] = value, given[own] + (diagonals[own] - 2.0) * value
    for row in range(graph.inner):
        value = result[row]
        for entry in range(starts[row], starts[row + 1]):
            result[heads[entry]] += weights[entry] * value
        result[row] = value + spare[row]
