"""This module assembles the kernel's equations in 2D and 3D as a matrix for PETSc or SciPy."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import scipy

from covercrete.arrays import Floats, Integers
from covercrete.geometry.assembly.domain import Domain

_MOST_ITERATIONS = 2000
_LARGEST_DIRECT = 200_000  # PETSc solves a 2D mesh with fewer nodes directly


@dataclass(frozen=True)
class Equations:
    """These are the Jacobian and the residuals of one Newton iteration.

    With n unknowns, each residual is a vector of n numbers, and each entry an n × n block.
    """

    diagonal: Floats  # by site
    residual: Floats
    forward: Floats  # by edge: how its flux grows with the tail, and falls with the head
    backward: Floats

    @property
    def unknown_count(self) -> int:
        return self.residual.shape[1] if self.residual.ndim > 1 else 1

    @property
    def entries(self) -> Floats:
        """Return the matrix's entries in the order of `_pattern`."""
        entries = np.concatenate([self.diagonal, self.backward, self.forward])
        entries[len(self.diagonal) :] *= -1
        return entries.ravel()

    @property
    def is_symmetric(self) -> bool:
        return self.unknown_count == 1 and np.array_equal(self.forward, self.backward)


class LinearSystem(Protocol):
    def solve(self, equations: Equations, allowed: float) -> Floats | None:
        """Return the corrections by site and unknown in one row, or None if none were found.

        No row of a rough solve may be further than `allowed` from its own equation, as a norm can
        hide the small cells.
        """

    def close(self) -> None: ...


def _rows_of(nodes: Integers, count: int) -> Integers:
    """Return the rows of the matrix that hold the unknowns of some nodes."""
    return (
        nodes
        if count == 1
        else (count * nodes[:, None] + np.arange(count, dtype=nodes.dtype)).ravel()
    )


def _pattern(domain: Domain, count: int) -> tuple[Integers, Integers]:
    """Return the row and column of each entry. Those of one node's sites coincide, and add up."""
    operators = domain.operators
    nodes = operators.row_of_site.astype(np.int32)
    tails, heads = nodes[operators.tails], nodes[operators.heads]
    rows, columns = np.r_[nodes, tails, heads], np.r_[nodes, heads, tails]
    return _rows_of(rows, count).repeat(count), _rows_of(columns.repeat(count), count)


class ScipySystem:
    """This `LinearSystem` uses SciPy: a direct solver in 2D, and a Krylov method in 3D."""

    def __init__(self, domain: Domain, tolerance: float | None, count: int = 1) -> None:
        """Prepare the matrix's pattern.

        `tolerance` is relative to the correction; None asks for a solve close to rounding.
        """
        self.nodes = domain.operators.row_of_site
        self.count = count
        self.rows = _rows_of(self.nodes, count)
        self.pattern = _pattern(domain, count)
        self.is_direct = domain.mesh.cell_type.dimension == 2
        self.tolerance = 1e-4 * tolerance if tolerance else 1e-11

    def solve(self, equations: Equations, allowed: float) -> Floats | None:
        matrix = scipy.sparse.csc_array((equations.entries, self.pattern))
        right = np.bincount(self.rows, equations.residual.ravel())
        if not np.isfinite(matrix.data.sum() + right.sum()):
            return None
        if self.is_direct:
            try:  # without its symmetric mode, SuperLU is far slower on triangles
                factors = scipy.sparse.linalg.splu(
                    matrix, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True}
                )
            except RuntimeError:  # singular
                return None
            return factors.solve(right)[self.rows]
        if self.count > 1:  # a fast reaction ties the unknowns of a node more than any edge does
            blocks = np.zeros((len(right) // self.count, self.count, self.count))
            np.add.at(blocks, self.nodes, equations.diagonal)
            places = np.arange(len(blocks) + 1)
            try:
                inverse = scipy.sparse.bsr_array((np.linalg.inv(blocks), places[:-1], places))
            except np.linalg.LinAlgError:
                return None
            matrix = inverse.tocsr() @ matrix
            right = inverse @ right
        # Scaled to a unit diagonal and right side, as SciPy's tests for breakdown are absolute.
        scale = scipy.sparse.diags_array(np.abs(matrix.diagonal()) ** -0.5)
        size = np.linalg.norm(scale @ right) or 1.0
        method = scipy.sparse.linalg.cg if equations.is_symmetric else scipy.sparse.linalg.bicgstab
        scaled = (scale @ matrix @ scale).tocsr(), scale @ right / size
        solution, failed = method(*scaled, rtol=self.tolerance, maxiter=5 * _MOST_ITERATIONS)
        solution = size * (scale @ solution)
        worst_residual = np.abs((right - matrix @ solution) / matrix.diagonal()).max()
        return None if failed or worst_residual > allowed + 1e-12 else solution[self.rows]

    def close(self) -> None:
        """Do nothing, as Python frees all that this holds."""


class NodeSums:
    """This moves values between a PETSc vector over the nodes, and all the sites of some nodes."""

    def __init__(self, domain: Domain, sites: Integers | slice, count: int = 1) -> None:
        from petsc4py import PETSc

        nodes = domain.operators.owned_rows
        first, end = count * nodes.start, count * nodes.stop
        size = (end - first, PETSc.DECIDE)
        self.at_nodes = PETSc.Vec().createMPI(size, comm=domain.communicator)
        rows = _rows_of(domain.operators.row_of_site[sites], count).astype(PETSc.IntType)
        self.own = rows[(rows >= first) & (rows < end)] - first
        self.is_needed = domain.total(len(rows)) > 0
        self.at_sites = PETSc.Vec().createSeq(len(rows), comm=PETSc.COMM_SELF)
        picked = PETSc.IS().createGeneral(rows, comm=PETSc.COMM_SELF)
        self.scatter = PETSc.Scatter().create(self.at_nodes, picked, self.at_sites, None)
        picked.destroy()

    def collect(self, values: Floats) -> Any:
        """Return the PETSc vector in which the sites' values are summed at their nodes."""
        self.at_sites.array[:] = values
        self.at_nodes.array[self.own] = 0.0
        self.scatter.scatter(self.at_sites, self.at_nodes, addv=True, mode=True)
        return self.at_nodes

    def hand_out(self, at_nodes: Any) -> Floats:
        """Return each site's value from a PETSc vector over the nodes."""
        self.scatter.scatter(at_nodes, self.at_sites)
        return self.at_sites.array

    def __call__(self, values: Floats) -> Floats:
        """Return, at each site, the sum over the sites of its node on all ranks."""
        return self.hand_out(self.collect(values)).copy() if self.is_needed else values

    def close(self) -> None:
        for made in (self.scatter, self.at_sites, self.at_nodes):
            made.destroy()


class PetscSystem:
    """This `LinearSystem` assembles a PETSc matrix, and solves it close to rounding."""

    def __init__(self, domain: Domain, count: int = 1) -> None:
        from petsc4py import PETSc

        self.petsc: Any = PETSc
        self.domain = domain
        self.nodes = NodeSums(domain, slice(None), count)
        size = (count * len(domain.operators.owned_rows), PETSc.DECIDE)
        self.matrix = PETSc.Mat().create(domain.communicator)
        self.matrix.setSizes((size, size), count)
        self.matrix.setType("aij" if count == 1 else "baij")
        self.matrix.setPreallocationCOO(*_pattern(domain, count))
        self.solution = self.matrix.createVecRight()
        is_flat = domain.mesh.cell_type.dimension == 2
        is_small = is_flat and len(domain.mesh.points) < _LARGEST_DIRECT
        self.is_direct = is_small and not domain.is_shared
        self.solvers: dict[bool, Any] = {}

    def _solver(self, is_symmetric: bool) -> Any:
        solver = self.petsc.KSP().create(self.domain.communicator)
        solver.setOperators(self.matrix)
        solver.setType("preonly" if self.is_direct else "cg" if is_symmetric else "bcgs")
        solver.setTolerances(rtol=1e-10, atol=1e-200, max_it=_MOST_ITERATIONS)
        preconditioner = solver.getPC()
        if self.domain.is_shared:
            preconditioner.setType("bjacobi")
            preconditioner.setUp()
            preconditioner = preconditioner.getBJacobiSubKSP()[0].getPC()
        preconditioner.setType("lu" if self.is_direct else "icc" if is_symmetric else "ilu")
        # The entries are in SI, far below the size that PETSc would take for a zero pivot.
        preconditioner.setFactorPivot(zeropivot=1e-200)
        return solver

    def solve(self, equations: Equations, allowed: float) -> Floats | None:
        self.matrix.setValuesCOO(equations.entries)
        is_symmetric = not self.domain.total(int(not equations.is_symmetric))
        if is_symmetric not in self.solvers:
            self.solvers[is_symmetric] = self._solver(is_symmetric)
        solver = self.solvers[is_symmetric]
        solver.solve(self.nodes.collect(equations.residual.ravel()), self.solution)
        return None if solver.getConvergedReason() < 0 else self.nodes.hand_out(self.solution)

    def close(self) -> None:
        self.nodes.close()
        for made in (*self.solvers.values(), self.solution, self.matrix):
            made.destroy()
