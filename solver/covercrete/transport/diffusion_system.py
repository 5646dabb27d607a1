"""This module solves the symmetric equations of chloride alone, roughly, by PETSc's CG.

From a good predictor a step needs about three iterations, too few to pay for assembling a matrix.
So PETSc gets an operator on the kernel's edges, with most of the preconditioner built in.
"""

from contextlib import closing
from typing import Any

import numpy as np

from covercrete.arrays import Flags, Floats, Integers
from covercrete.geometry.assembly.domain import Domain
from covercrete.geometry.assembly.operators import Operators
from covercrete.simd.tables import Table
from covercrete.transport import sweeps
from covercrete.transport.linear_systems import Equations, NodeSums

_MOST_ITERATIONS = 200


def _packed(
    sites: Integers, starts: Integers, edges: Integers, heads: Integers, inner: int
) -> sweeps.Graph:
    rows = Table(sweeps.Row, 1, len(starts))
    entries = Table(sweeps.Entry, 1, len(edges))
    rows[:-1].site = sites
    rows.all.start = starts
    entries.all.edge = edges
    entries.all.head = heads
    graph = sweeps.Graph.of(1, rows=rows, entries=entries)
    graph.sizes.inner = inner
    graph.sizes.rows = len(sites)
    return graph


def _graph(operators: Operators, is_shared: Flags) -> sweeps.Graph:
    """Return the matrix's graph, with the rows of shared nodes last."""
    inner, shared = np.flatnonzero(~is_shared), np.flatnonzero(is_shared)
    # Elimination works best towards the shared nodes.
    direction = -1 if len(shared) and 2 * shared.mean() < len(is_shared) else 1
    site_of_row = np.r_[inner[::direction], shared[::direction]].astype(np.int32)
    row_of_site = np.empty_like(site_of_row)
    row_of_site[site_of_row] = np.arange(len(site_of_row))
    ends = row_of_site[operators.tails], row_of_site[operators.heads]
    tails, heads = np.minimum(*ends), np.maximum(*ends)
    order = np.arange(len(tails), dtype=np.int32)[::direction][
        np.argsort(tails[::direction], kind="stable")
    ]
    starts = np.r_[0, np.cumsum(np.bincount(tails, minlength=len(site_of_row)))]
    return _packed(site_of_row, starts, order, heads[order], len(inner))


def _border(graph: sweeps.Graph) -> sweeps.Graph:
    """Return the graph of the shared rows, and of the entries between them."""
    inner = graph.sizes.inner
    count = graph.sizes.rows - graph.sizes.inner
    starts = graph.rows[inner:].start
    edges = np.arange(starts[0], len(graph.entries))
    heads = graph.entries[starts[0] :].head - inner
    return _packed(np.arange(count), starts - starts[0], edges, heads, count)


class _Operator:
    """PETSc calls this as its matrix and its preconditioner, by the names `mult` and `apply`.

    Its vectors have a value for each site. Those of a shared node are equal, and are divided by the
    root of their number, so that the node counts once in a dot product.
    """

    def __init__(self, domain: Domain) -> None:
        count = len(domain.operators.volumes)
        with closing(NodeSums(domain, slice(None))) as over_all:
            shares = over_all(np.ones(count))
        self.graph = _graph(domain.operators, shares > 1)
        self.border = _border(self.graph)
        self.shared = slice(self.graph.sizes.inner, None)
        shared_sites = self.graph.rows[:-1].site[self.shared]
        self.add_up = NodeSums(domain, shared_sites)
        self.roots = np.sqrt(shares[shared_sites])
        self.portions = np.zeros(len(self.roots))  # each shared site's part of its node's pivot
        self.scales, self.diagonals, self.spare = np.zeros((3, count))
        self.weights = np.zeros(len(self.graph.entries))

    def take(self, equations: Equations, right: Floats) -> None:
        """Factorise and scale the equations, and put their preconditioned residual in `right`."""
        matrix = (equations.diagonal, equations.forward)
        scales = self.scales
        shared = self.shared
        sweeps.run(sweeps.factorise, self.graph, *matrix, equations.residual, scales, right)
        pivots = scales[shared].copy()
        scales[shared] = self.add_up(pivots)
        self.portions = pivots / scales[shared]
        right[shared] = self.add_up(right[shared]) / self.roots
        sweeps.run(
            sweeps.scale_system, self.graph, *matrix, scales, self.diagonals, self.weights, right
        )

    def mult(self, _: Any, given: Any, result: Any) -> None:
        values, image = given.array_r, result.array_w
        self.spare[self.shared] = values[self.shared] * self.roots
        sweeps.run(
            sweeps.multiply, self.graph, self.diagonals, self.weights, values, self.spare, image
        )
        image[self.shared] = self.add_up(image[self.shared]) / self.roots

    def apply(self, _: Any, given: Any, result: Any) -> None:
        """Apply the Neumann–Neumann preconditioner, with which a split costs no more iterations.

        Each rank or material solves for the shared nodes with its own part of their equations, and
        the answers are averaged.
        """
        given.copy(result)
        own = result.array[self.shared]
        border = self.border
        matrix = (self.portions, self.weights)
        pivots, right, diagonals, found = np.empty((4, len(own)))
        weights = np.empty(len(border.entries))
        sweeps.run(
            sweeps.factorise, border, *matrix, own * self.roots * self.portions, pivots, right
        )
        sweeps.run(sweeps.scale_system, border, *matrix, pivots, diagonals, weights, right)
        sweeps.run(sweeps.recover, border, weights, pivots, right, found)
        own[:] = self.add_up(self.portions * found) / self.roots

    def worst_row(self, residual: Floats) -> float:
        """Return the largest residual, in the units of the correction."""
        residual[self.shared] *= self.roots
        return sweeps.run(sweeps.largest_product, self.graph, residual, self.scales)

    def correction(self, solution: Floats) -> Floats:
        """Return the correction at each site, from the solution of the preconditioned system."""
        solution[self.shared] *= self.roots
        sweeps.run(sweeps.recover, self.graph, self.weights, self.scales, solution, self.spare)
        return self.spare


class DiffusionSystem:
    """This `LinearSystem` solves symmetric equations without assembling their matrix."""

    def __init__(self, domain: Domain, tolerance: float) -> None:
        """Set up PETSc's solver, which is to reduce the residual by the factor `tolerance`."""
        from petsc4py import PETSc

        self.domain = domain
        self.tolerance = tolerance
        self.operator = _Operator(domain)
        self.allowed = self.first_norm = 0.0
        size = (len(domain.operators.volumes), PETSc.DECIDE)
        self.matrix = PETSc.Mat().createPython((size, size), self.operator, domain.communicator)
        self.solution, self.right = self.matrix.createVecs()
        self.residual = self.right.duplicate()
        self.solver = PETSc.KSP().create(domain.communicator)
        self.solver.setOperators(self.matrix)
        self.solver.setType("cg")
        self.solver.getPC().setType("python" if self.operator.add_up.is_needed else "none")
        if self.operator.add_up.is_needed:
            self.solver.getPC().setPythonContext(self.operator)
        self.solver.setNormType(PETSc.KSP.NormType.NATURAL)
        self.solver.setTolerances(max_it=_MOST_ITERATIONS)
        self.solver.setConvergenceTest(self._test_convergence)

    def _test_convergence(self, solver: Any, iteration: int, norm: float) -> int:
        """Test for convergence, first of the residual's norm and then of its worst row."""
        reasons = solver.ConvergedReason
        if iteration == 0:
            self.first_norm = norm
        if not np.isfinite(norm):
            return reasons.DIVERGED_NANORINF
        if norm > self.tolerance * self.first_norm:
            return reasons.ITERATING
        worst = self.domain.largest(
            self.operator.worst_row(solver.buildResidual(self.residual).array)
        )
        return reasons.CONVERGED_RTOL if worst <= self.allowed + 1e-12 else reasons.ITERATING

    def solve(self, equations: Equations, allowed: float) -> Floats | None:
        self.allowed = allowed
        with self.right as right:
            self.operator.take(equations, right)
        try:
            self.solver.solve(self.right, self.solution)
        except RuntimeError as error:  # PETSc wraps what a callback raises, even an interruption
            raise error.__cause__ or error from None
        if self.solver.getConvergedReason() <= 0:
            return None
        with self.solution as solution:
            return self.operator.correction(solution)

    def close(self) -> None:
        self.operator.add_up.close()
        for made in (self.solver, self.matrix, self.solution, self.right, self.residual):
            made.destroy()
