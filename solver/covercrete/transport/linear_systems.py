"""The kernel's equations on a 2D or 3D mesh, solved by PETSc or by SciPy."""

from typing import Any, Protocol

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.geometry.domain import Domain

_MOST_ITERATIONS = 2000
_MOST_TIGHTENINGS = 8
_OVERRELAXATION = 1.4  # more leaves a roughness that the next forecast magnifies
_LONG_FOR_A_ROUGH_SOLVE = 200
_LARGEST_DIRECT = 200_000  # nodes of a 2D mesh


class LinearSystem(Protocol):
    def solve(
        self, entries: Floats, residual: Floats, is_symmetric: bool, allowed: float
    ) -> Floats | None:
        """The correction at each site, or None if it was not found.

        `entries` are the diagonal, then the edges' two. No row of a rough solve may be further than
        `allowed` from its own equation, as a norm can hide the small cells.
        """

    def close(self) -> None: ...


def linear_system(domain: Domain, tolerance: float | None) -> LinearSystem:
    """`tolerance` is relative to the correction; None asks for a solve close to rounding."""
    return (PetscSystem if domain.engine == "dolfinx" else ScipySystem)(domain, tolerance)


def _pattern(domain: Domain) -> tuple[Integers, Integers]:
    """Entries of the sites of one node fall on one row, where they add up."""
    operators = domain.operators
    rows = operators.row_of_site.astype(np.int32)
    tails, heads = rows[operators.tails], rows[operators.heads]
    return np.r_[rows, tails, heads], np.r_[rows, heads, tails]


class ScipySystem:
    def __init__(self, domain: Domain, tolerance: float | None) -> None:
        self.rows, self.pattern = domain.operators.row_of_site, _pattern(domain)
        self.is_direct = domain.mesh.cell_type.dimension == 2
        self.tolerance = 1e-4 * tolerance if tolerance else 1e-11

    def solve(
        self, entries: Floats, residual: Floats, is_symmetric: bool, allowed: float
    ) -> Floats | None:
        from scipy import sparse
        from scipy.sparse import linalg

        matrix, right = sparse.csc_array((entries, self.pattern)), np.bincount(self.rows, residual)
        if not np.isfinite(entries.sum() + right.sum()):
            return None
        if self.is_direct:
            return linalg.spsolve(matrix, right, "MMD_AT_PLUS_A")[self.rows]
        # Scaled to a unit diagonal and right side, as SciPy's tests for breakdown are absolute.
        scale = sparse.diags_array(np.abs(matrix.diagonal()) ** -0.5)
        size = np.linalg.norm(scale @ right) or 1.0
        method = linalg.cg if is_symmetric else linalg.bicgstab
        scaled = (scale @ matrix @ scale).tocsr(), scale @ right / size
        solution, failed = method(*scaled, rtol=self.tolerance, maxiter=5 * _MOST_ITERATIONS)
        solution = size * (scale @ solution)
        miss = np.abs((right - matrix @ solution) / matrix.diagonal()).max()
        return None if failed or miss > allowed + 1e-12 else solution[self.rows]

    def close(self) -> None:
        """It holds nothing that Python does not free."""


class PetscSystem:
    def __init__(self, domain: Domain, tolerance: float | None) -> None:
        from petsc4py import PETSc

        self.petsc: Any = PETSc
        self.ranks, self.tolerance = domain.communicator, tolerance
        size = (len(domain.operators.owned_rows), PETSc.DECIDE)
        self.matrix = PETSc.Mat().create(self.ranks)
        self.matrix.setSizes((size, size))
        self.matrix.setType("aij")
        self.matrix.setPreallocationCOO(*_pattern(domain))
        self.solution, self.right = self.matrix.createVecs()
        self.miss, self.diagonal = self.matrix.createVecs()
        self.last = self.solution.duplicate()
        rows = domain.operators.row_of_site.astype(PETSc.IntType)
        self.at_sites = PETSc.Vec().createSeq(len(rows), comm=PETSc.COMM_SELF)
        picked = PETSc.IS().createGeneral(rows, comm=PETSc.COMM_SELF)
        self.scatter = PETSc.Scatter().create(self.right, picked, self.at_sites, None)
        is_small = (
            domain.mesh.cell_type.dimension == 2 and len(domain.mesh.points) < _LARGEST_DIRECT
        )
        self.may_factorise = is_small and self.ranks.size == 1
        self.solvers: dict[bool, Any] = {}

    def _solver(self, is_symmetric: bool) -> Any:
        solver, is_direct = (
            self.petsc.KSP().create(self.ranks),
            self.may_factorise and not self.tolerance,
        )
        solver.setOperators(self.matrix)
        solver.setType("preonly" if is_direct else "cg" if is_symmetric else "bcgs")
        solver.setTolerances(atol=1e-200, max_it=_MOST_ITERATIONS)
        preconditioner = solver.getPC()
        if is_symmetric and self.tolerance:
            # A rough solve takes so few iterations that a factorisation would not pay.
            options = self.petsc.Options("covercrete_")
            options["pc_type"], options["pc_sor_omega"] = "sor", _OVERRELAXATION
            options["ksp_norm_type"] = "natural"
            solver.setOptionsPrefix("covercrete_")
            solver.setFromOptions()
            return solver
        if self.ranks.size > 1:
            preconditioner.setType("bjacobi")
            preconditioner.setUp()
            preconditioner = preconditioner.getBJacobiSubKSP()[0].getPC()
        preconditioner.setType("lu" if is_direct else "icc" if is_symmetric else "ilu")
        # The entries are in SI, far below the size that PETSc would take for a zero pivot.
        preconditioner.setFactorPivot(zeropivot=1e-200)
        return solver

    def solve(
        self, entries: Floats, residual: Floats, is_symmetric: bool, allowed: float
    ) -> Floats | None:
        self.matrix.setValuesCOO(entries)
        self.at_sites.array[:] = residual
        self.right.zeroEntries()
        self.scatter.scatter(self.at_sites, self.right, addv=True, mode=True)
        if is_symmetric not in self.solvers:
            self.solvers[is_symmetric] = self._solver(is_symmetric)
        solver = self.solvers[is_symmetric]
        iterations, tolerance, is_rough = 0, self.tolerance or 1e-10, self.tolerance is not None
        has_start = is_rough and is_symmetric
        if has_start:
            tolerance = min(tolerance / self._deduct_last_correction(), 0.5)
        for attempt in range(_MOST_TIGHTENINGS):
            solver.setInitialGuessNonzero(attempt > 0)
            solver.setTolerances(rtol=tolerance / 10**attempt)
            solver.solve(self.right, self.solution)
            iterations += solver.getIterationNumber()
            if is_rough and iterations > _LONG_FOR_A_ROUGH_SOLVE:
                # Strong contrasts, as at an open crack, are worth a factorisation from here on.
                self.tolerance = None
                self.solvers.pop(is_symmetric).destroy()
                return self.solve(entries, residual, is_symmetric, allowed)
            if solver.getConvergedReason() < 0:
                break
            if not is_rough or self._worst_row() <= allowed + 1e-12:
                self.last.aypx(float(has_start), self.solution)
                self.scatter.scatter(self.last, self.at_sites)
                return self.at_sites.array
        return None

    def _deduct_last_correction(self) -> float:
        """Successive corrections look alike, so the best multiple of the last is taken first.

        Gives the share of the right side that is left to solve for.
        """
        self.matrix.mult(self.last, self.miss)
        energy, before = self.last.dot(self.miss), self.right.norm()
        if not 0 < energy * before < np.inf:
            self.last.zeroEntries()
            return 1.0
        multiple = self.last.dot(self.right) / energy
        self.last.scale(multiple)
        self.right.axpy(-multiple, self.miss)
        return max(float(self.right.norm() / before), 1e-3)

    def _worst_row(self) -> float:
        self.matrix.mult(self.solution, self.miss)
        self.miss.axpy(-1.0, self.right)
        self.matrix.getDiagonal(self.diagonal)
        self.miss.pointwiseDivide(self.miss, self.diagonal)
        return float(self.miss.norm(self.petsc.NormType.INFINITY))

    def close(self) -> None:
        vectors = self.solution, self.right, self.miss, self.diagonal, self.last, self.at_sites
        for made in (*self.solvers.values(), self.scatter, *vectors, self.matrix):
            made.destroy()
