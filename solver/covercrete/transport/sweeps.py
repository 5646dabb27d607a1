"""These are the compiled passes over the edges of a symmetric system, for `DiffusionSystem`.

The matrix is its diagonal less a conductance for each edge. A row's entries all lead to later rows.
The first `inner` rows are nodes with a single site. Each later row is one share of a node, so its
sums are left for the caller to add up.
"""

import math
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.simd.entries import compiled
from covercrete.simd.records import Integer, MeshRecord, Record, field
from covercrete.simd.tables import Table, Tables


class Sizes(Record):
    inner: Integer = field("", "the number of rows that are a node's only site")
    rows: Integer = field("", "the number of all rows")


class Row(MeshRecord):
    site: Integer = field("", "the site whose equation it is")
    start: Integer = field("", "its first entry; a last row marks the end")


class Entry(MeshRecord):
    edge: Integer = field("", "the edge whose conductance it takes")
    head: Integer = field("", "the row that it leads to")


class Graph(Tables):
    sizes: Sizes
    rows: Table[Row]
    entries: Table[Entry]


def run(sweep: Any, graph: Graph, *arrays: Floats) -> float:
    """Compile a sweep if need be, and run it on these arrays."""
    return compiled(sweep, (Graph, *[np.ndarray] * len(arrays)), 1, float)(graph, *arrays)


def _safe_pivot(pivot: float, diagonal: Any) -> float:
    """Return the pivot, or the diagonal if edges of negative weight have left it too small."""
    return pivot if pivot > 1e-9 * diagonal else diagonal


def factorise(
    graph: Graph,
    diagonal: Floats,
    conductances: Floats,
    residual: Floats,
    pivots: Floats,
    right: Floats,
) -> None:
    """Factorise by modified incomplete Cholesky, and do the forward substitution.

    Only the diagonal changes, and all the dropped fill goes to it. The factors are then never
    stiffer than the matrix, so a small residual means a small error, even along a crack.
    """
    rows = graph.rows
    entries = graph.entries
    inner = graph.sizes.inner
    count = graph.sizes.rows
    for row in range(count):
        site = rows[row].site
        pivots[row] = diagonal[site]
        right[row] = residual[site]
    for row in range(inner):
        pivots[row] = pivot = _safe_pivot(pivots[row], diagonal[rows[row].site])
        inverse = 1.0 / pivot
        first = rows[row].start
        end = rows[row + 1].start
        total: Any = 0.0
        for entry in range(first, end):
            total += conductances[entries[entry].edge]
        value = right[row] * inverse
        for entry in range(first, end):
            head = entries[entry].head
            weight = conductances[entries[entry].edge]
            pivots[head] -= weight * total * inverse
            right[head] += weight * value
    for row in range(inner, count):
        pivots[row] = _safe_pivot(pivots[row], diagonal[rows[row].site])


def scale_system(
    graph: Graph,
    diagonal: Floats,
    conductances: Floats,
    scales: Floats,
    diagonals: Floats,
    weights: Floats,
    right: Floats,
) -> None:
    """Scale the system to unit pivots. `scales` come in as the pivots, and leave as the factors."""
    rows, entries = graph.rows, graph.entries
    for row in range(graph.sizes.rows - 1, -1, -1):
        scales[row] = scale = 1.0 / math.sqrt(scales[row])
        diagonals[row] = diagonal[rows[row].site] * scale * scale
        right[row] *= scale
        for entry in range(rows[row].start, rows[row + 1].start):
            weights[entry] = conductances[entries[entry].edge] * scale * scales[entries[entry].head]


def _substitute_row(graph: Graph, weights: Floats, values: Floats, row: int, value: float) -> float:
    """Return one row's result in the backward substitution."""
    first, entry = graph.rows[row].start, graph.rows[row + 1].start
    while entry > first:  # the row just found comes last
        entry -= 1
        value += weights[entry] * values[graph.entries[entry].head]
    return value


def recover(graph: Graph, weights: Floats, scales: Floats, values: Floats, result: Floats) -> None:
    """Turn the iteration's unknowns into the sites' corrections, by backward substitution."""
    inner = graph.sizes.inner
    for row in range(graph.sizes.rows - 1, -1, -1):
        if row < inner:
            values[row] = _substitute_row(graph, weights, values, row, values[row])
        result[graph.rows[row].site] = values[row] * scales[row]


def largest_product(graph: Graph, first: Floats, second: Floats) -> float:
    largest = 0.0
    for row in range(graph.sizes.rows):
        largest = max(largest, abs(first[row] * second[row]))
    return largest


def multiply(
    graph: Graph, diagonals: Floats, weights: Floats, given: Floats, spare: Floats, result: Floats
) -> None:
    """Multiply by the matrix between the inverses of its factors, in Eisenstat's two passes.

    `spare` comes with the given values of the shared rows.
    """
    rows = graph.rows
    entries = graph.entries
    inner = graph.sizes.inner
    count = graph.sizes.rows
    for row in range(inner, count):
        result[row] = diagonals[row] * spare[row]
    for row in range(inner, count):
        for entry in range(rows[row].start, rows[row + 1].start):
            result[row] -= weights[entry] * spare[entries[entry].head]
            result[entries[entry].head] -= weights[entry] * spare[row]
    for row in range(inner - 1, -1, -1):
        value = _substitute_row(graph, weights, spare, row, given[row])
        spare[row] = value
        result[row] = given[row] + (diagonals[row] - 2.0) * value
    for row in range(inner):
        value = result[row]
        for entry in range(rows[row].start, rows[row + 1].start):
            result[entries[entry].head] += weights[entry] * value
        result[row] = value + spare[row]
