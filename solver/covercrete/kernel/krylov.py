"""This module solves coupled processes in 2D and 3D by BiCGSTAB with incomplete LU factors.

Cycles force thousands of short steps. Each needs only a few iterations, which cost far less than
assembling and factorising a matrix. The factors differ from the matrix only in their diagonal, and
Eisenstat's product applies both with the matrix in two passes.
"""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.control import AVERAGED
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.requests import DONE
from covercrete.simd.builtins import add_in_any_order, call, in_any_lane, larger_size
from covercrete.simd.records import Integer, Lanes, MeshRecord, Number, Record, field
from covercrete.simd.tables import Table

_MOST_ITERATIONS = 400
# The largest residual must fall by these factors. What remains of a flow's residual is a false
# source of all that the flow carries. Other masses keep their balance, and an unknown that is not a
# mass soon forgets its errors.
_REDUCTION_OF_A_FLOW = 1e-6
_REDUCTION_OF_A_MASS = 1e-3
_REDUCTION = 1e-2
_REDUCTION_IN_CYCLES = 1e-3  # the false sources of their short steps cancel
# These index `Node.vectors`. In the usual notation they are p, Ap, r, Ar, r̂₀ and x.
_DIRECTION, _IMAGE, _RESIDUAL, _RESIDUAL_IMAGE, _SHADOW, _SOLUTION = range(6)


class Node(MeshRecord):
    diagonal: Lanes = field("", "the matrix's diagonal; then that over the pivot, less 2")
    pivot: Lanes = field("", "the pivot of the factors; then its inverse")
    substituted: Lanes = field("", "the result of the backward substitution")
    vectors: Lanes = field("", "the vectors of the iteration", 6)
    first_entry: Integer = field("", "its first entry; all lead to later nodes")
    last_entry: Integer = field("", "one past its last entry")


class Entry(MeshRecord):
    """An entry holds the two off-diagonal values of the matrix between two nodes."""

    upper: Lanes = field("", "minus the matrix at (node, other), over the node's pivot")
    lower: Lanes = field("", "minus the matrix at (other, node), over the other's pivot")
    node: Integer = field("", "the earlier of the two nodes")
    other: Integer = field("", "the later of the two nodes")
    link: Integer = field("", "the link whose coupling it takes")
    is_reversed: Integer = field("", "whether the link's tail is the other node")


class NodeOfSite(MeshRecord):
    node: Integer = field("", "the node that the site is a share of")


class Relaxation(Record):
    share: Number = field("", "the share of the dropped fill that is put on the diagonal")


class KrylovWork(ProcessWork):
    relaxation: Relaxation
    nodes: Table[Node]
    entries: Table[Entry]
    node_of_site: Table[NodeOfSite]


def _factorise(work: KrylovWork) -> None:
    """Factorise the matrix, and apply the forward substitution to the first residual.

    That leaves the residual in the units of the unknown.
    """
    nodes, entries = work.nodes, work.entries
    for index in range(len(nodes)):
        nodes[index].diagonal = nodes[index].vectors[_RESIDUAL] = 0.0
    for site in range(len(work.rows)):
        row = work.rows[site]
        node = nodes[work.node_of_site[site].node]
        node.pivot = node.diagonal = node.diagonal + row.diagonal
        node.vectors[_RESIDUAL] += row.change
    for index in range(len(nodes)):
        node = nodes[index]
        # Edges of negative weight can leave a pivot that is not positive.
        inverse = 1.0 / np.where(node.pivot > 1e-9 * node.diagonal, node.pivot, node.diagonal)
        node.pivot = inverse
        node.diagonal = node.diagonal * inverse - 2.0
        node.vectors[_RESIDUAL] = residual = node.vectors[_RESIDUAL] * inverse
        all_upper = 0.0 * inverse
        for position in range(node.first_entry, node.last_entry):
            entry = entries[position]
            edge = work.couplings[entry.link]
            entry.upper = (edge.forward if entry.is_reversed else edge.backward) * inverse
            entry.lower = edge.backward if entry.is_reversed else edge.forward
            all_upper += entry.upper
        for position in range(node.first_entry, node.last_entry):
            entry = entries[position]
            other = nodes[entry.other]
            other.pivot -= entry.lower * (
                entry.upper + work.relaxation.share * (all_upper - entry.upper)
            )
            other.vectors[_RESIDUAL] += entry.lower * residual
    for position in range(len(entries)):
        entries[position].lower *= nodes[entries[position].other].pivot


def _backward(work: KrylovWork, given: int) -> None:
    """Apply the backward substitution to a vector.

    The loop is over the entries and not over each node's few, so that it has no branches.
    """
    nodes, entries = work.nodes, work.entries
    for index in range(len(nodes)):
        nodes[index].substituted = nodes[index].vectors[given]
    for position in range(len(entries) - 1, -1, -1):
        entry = entries[position]
        nodes[entry.node].substituted += entry.upper * nodes[entry.other].substituted


def _multiply(work: KrylovWork, given: int, result: int, other: int) -> tuple[Real, Real]:
    """Multiply a vector by the preconditioned matrix, in the two passes of Eisenstat's product.

    Return the dot products of the result with the vector `other`, and with itself.
    """
    nodes, entries = work.nodes, work.entries
    _backward(work, given)
    for index in range(len(nodes)):
        node = nodes[index]
        node.vectors[result] = node.vectors[given] + node.diagonal * node.substituted
    for position in range(len(entries)):
        entry = entries[position]
        nodes[entry.other].vectors[result] += entry.lower * nodes[entry.node].vectors[result]
    with_other = with_itself = 0.0 * work.state.scale
    for index in range(len(nodes)):
        node = nodes[index]
        node.vectors[result] = value = node.vectors[result] + node.substituted
        with_other = add_in_any_order(with_other, value * node.vectors[other])
        with_itself = add_in_any_order(with_itself, value * value)
    return with_other, with_itself


def _ratio(numerator: Real, denominator: Real, is_iterating: Real) -> Real:
    """Divide, but return zero in a lane that has converged or whose denominator is zero."""
    return np.where(is_iterating & (denominator != 0.0), numerator / denominator, 0.0)


def _iterate(work: KrylovWork) -> bool:
    """Run BiCGSTAB, and tell whether it converged in every lane."""
    nodes = work.nodes
    rho = largest = 0.0 * work.state.scale
    for index in range(len(nodes)):
        vectors = nodes[index].vectors
        vectors[_DIRECTION] = vectors[_SHADOW] = residual = vectors[_RESIDUAL]
        vectors[_SOLUTION] = 0.0
        rho = add_in_any_order(rho, residual * residual)
        largest = larger_size(largest, residual)
    state = work.state
    reduction = _REDUCTION_OF_A_MASS if state.is_proportional else _REDUCTION_OF_A_FLOW
    if work.control.has_boundary_layer and work.control.cycles != AVERAGED:
        reduction = max(reduction, _REDUCTION_IN_CYCLES)
    allowed = max((reduction if state.is_conserved else _REDUCTION) * largest, 1e-100)
    for _ in range(_MOST_ITERATIONS):
        is_iterating = largest > allowed
        if not in_any_lane(is_iterating):
            return True
        alpha = _ratio(rho, _multiply(work, _DIRECTION, _IMAGE, _SHADOW)[0], is_iterating)
        largest = 0.0 * allowed
        for index in range(len(nodes)):
            vectors = nodes[index].vectors
            vectors[_SOLUTION] += alpha * vectors[_DIRECTION]
            vectors[_RESIDUAL] -= alpha * vectors[_IMAGE]
            largest = larger_size(largest, vectors[_RESIDUAL])
        is_iterating = largest > allowed
        if not in_any_lane(is_iterating):
            return True
        along, length = _multiply(work, _RESIDUAL, _RESIDUAL_IMAGE, _RESIDUAL)
        omega = _ratio(along, length, is_iterating)
        previous_rho = rho
        rho = largest = 0.0 * allowed
        for index in range(len(nodes)):
            vectors = nodes[index].vectors
            vectors[_SOLUTION] += omega * vectors[_RESIDUAL]
            vectors[_RESIDUAL] = residual = vectors[_RESIDUAL] - omega * vectors[_RESIDUAL_IMAGE]
            rho = add_in_any_order(rho, residual * vectors[_SHADOW])
            largest = larger_size(largest, residual)
        beta = _ratio(rho * alpha, previous_rho * omega, is_iterating)
        for index in range(len(nodes)):
            vectors = nodes[index].vectors
            onward = vectors[_DIRECTION] - omega * vectors[_IMAGE]
            vectors[_DIRECTION] = vectors[_RESIDUAL] + beta * onward
    return False


def solve_by_krylov(work: KrylovWork, position: int) -> int:
    """Turn the residuals into corrections. If BiCGSTAB fails, call Python's solver."""
    _factorise(work)
    if not _iterate(work):
        return call(work.control.callback, work, position)
    _backward(work, _SOLUTION)
    for site in range(len(work.rows)):
        work.rows[site].change = work.nodes[work.node_of_site[site].node].substituted
    return DONE
