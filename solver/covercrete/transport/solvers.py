"""This module chooses the linear solvers, and runs those for which the kernel calls Python."""

import threading
from contextlib import ExitStack
from functools import cached_property

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.geometry.assembly.domain import Domain
from covercrete.kernel.block_chain import block_chain_solver
from covercrete.kernel.blocks import BlockWork
from covercrete.kernel.chain import solve_chain
from covercrete.kernel.groups import Groups
from covercrete.kernel.krylov import Entry, KrylovWork, Node, NodeOfSite, solve_by_krylov
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.requests import DONE, REFUSED
from covercrete.simd.entries import compiled
from covercrete.transport.diffusion_system import DiffusionSystem
from covercrete.transport.linear_systems import Equations, LinearSystem, PetscSystem, ScipySystem
from covercrete.transport.packing import Packed

library_lock = threading.RLock()  # PETSc, DOLFINx and gmsh are not safe in two threads
_LOOSEST_TOLERANCE = 0.02  # the largest relative tolerance of a linear solve
_SOLVE_SHARE = 0.03  # a linear solve may leave this share of the error allowed in a step


def _krylov_tables(groups: Groups[Batch], domain: Domain) -> dict[str, object]:
    """Number the nodes and list the matrix's entries, for the kernel's BiCGSTAB.

    A grid's nodes are numbered along its diagonals. That suits the incomplete factors, and no
    node's substitution has to wait for the node just before it.
    """
    operators = domain.operators
    axes = domain.mesh.axes
    _, first_sites, node_of_site = np.unique(operators.row_of_site, True, True)
    points = domain.mesh.points[domain.node_of_site[first_sites]]
    diagonals = sum((np.searchsorted(x, points[:, k]) for k, x in enumerate(axes)), 0 * first_sites)
    node_of_site = np.argsort(np.lexsort((first_sites, diagonals)))[node_of_site]
    tails, heads = node_of_site[operators.tails], node_of_site[operators.heads]
    earlier, later = np.minimum(tails, heads), np.maximum(tails, heads)
    order = np.lexsort((later, earlier))
    counts = np.bincount(earlier, minlength=len(first_sites))
    nodes = groups.table(Node, len(counts))
    entries = groups.table(Entry, len(order))
    nodes.all.first_entry = np.cumsum(counts) - counts
    nodes.all.last_entry = np.cumsum(counts)
    entries.all.node = earlier[order]
    entries.all.other = later[order]
    entries.all.link = order
    entries.all.is_reversed = (tails > heads)[order]
    sites = groups.table(NodeOfSite, len(node_of_site))
    sites.all.node = node_of_site
    return {"nodes": nodes, "entries": entries, "node_of_site": sites}


def _scalar_equations(work: ProcessWork) -> Equations:
    rows, couplings = work.rows.all, work.couplings.all
    parts = rows.diagonal, rows.change, couplings.forward, couplings.backward
    return Equations(*(part[:, 0] for part in parts))


def _block_equations(work: BlockWork) -> tuple[Equations, Floats]:
    """Return the equations without their units, and the unit of each unknown's correction.

    An iterative solver would otherwise neglect the unknowns whose numbers are small.
    """
    unknowns = work.by_unknown
    amounts = np.array([own.state.scale[0] for own in unknowns])
    values = np.array([own.state.typical_value[0] or own.state.scale[0] for own in unknowns])
    factors = values / amounts[:, None]
    links = work.link_blocks.all
    equations = Equations(
        factors * work.site_blocks.all.diagonal[..., 0],
        np.hstack([own.rows.all.change for own in unknowns]) / amounts,
        factors * links.forward[..., 0],
        factors * links.backward[..., 0],
    )
    return equations, values


class Solvers:
    """This holds the linear solvers of one solve."""

    def __init__(self, packed: Packed, callback: int, has_quick_steps: bool) -> None:
        """Give each process the address of its solver.

        Each of several unknowns gets one too, which joins the values of fresh materials.
        """
        self.packed = packed
        self.domain = packed.domain
        self._callback = callback
        self.systems: dict[int, LinearSystem] = {}  # by the number of unknowns
        lanes = packed.groups.lanes
        is_chain = self.domain.operators.is_chain
        is_alone = len(packed.unknowns) == 1 and lanes == 1 and not has_quick_steps
        self.is_diffusion = is_alone and packed.processes[0].numerics().is_diffusion
        # Two threads can run the kernel's own solvers at once, but not the others.
        self._held_locks = ExitStack()
        self._krylov_works: list[KrylovWork] = []  # kept alive, as the kernel has only addresses
        self._uses_krylov = not (is_chain or self.is_diffusion or self.domain.is_shared)
        blocks = [work for work in packed.works if isinstance(work, BlockWork)]
        self._works = [*packed.unknowns, *blocks]
        for position, work in enumerate(self._works):
            work.state.position = position
            work.state.solver, work.state.solver_work = self._solver_for(work)

    @cached_property
    def _krylov_tables(self) -> dict[str, object]:
        return _krylov_tables(self.packed.groups, self.domain)

    def _solver_for(self, work: ProcessWork) -> tuple[int, int]:
        """Return the address of a solver, and that of the tables which it is given."""
        lanes = work.lanes
        is_chain = self.domain.operators.is_chain
        if isinstance(work, BlockWork):
            if is_chain:
                solver = block_chain_solver(len(work.unknowns))
                return compiled(solver, (BlockWork, int), lanes).address, work.address
        elif is_chain:
            return compiled(solve_chain, (ProcessWork, int), lanes).address, work.address
        elif self._uses_krylov:
            own = KrylovWork(lanes, work.members | self._krylov_tables)
            own.relaxation.share = bool(self.domain.mesh.axes)
            self._krylov_works.append(own)
            return compiled(solve_by_krylov, (KrylovWork, int), lanes).address, own.address
        return self._callback, work.address

    def _new_system(self, count: int, tolerance: float) -> LinearSystem:
        solve_tolerance = min(10 * tolerance, _LOOSEST_TOLERANCE) if self.is_diffusion else None
        if self.domain.engine == "scipy":
            return ScipySystem(self.domain, solve_tolerance, count)
        if solve_tolerance:
            return DiffusionSystem(self.domain, solve_tolerance)
        return PetscSystem(self.domain, count)

    def _correction(self, equations: Equations, tolerance: float, size: float) -> Floats | None:
        count = equations.unknown_count
        allowed = _SOLVE_SHARE * tolerance * size
        if count not in self.systems:
            self._held_locks.enter_context(library_lock)
            self.systems[count] = self._new_system(count, tolerance)
        system = self.systems[count]
        change = system.solve(equations, allowed)
        if change is None and isinstance(system, DiffusionSystem):
            # Strong contrasts, as at an open crack, are worth a factorisation from here on.
            system.close()
            self.systems[count] = PetscSystem(self.domain)
            change = self.systems[count].solve(equations, allowed)
        return change

    def solve(self, position: int) -> int:
        """Solve some equations, and put their corrections in the place of their residuals."""
        work = self._works[position]
        if work.lanes > 1:
            return REFUSED
        if isinstance(work, BlockWork):
            unknowns = work.by_unknown
            equations, units = _block_equations(work)
            size = 1.0
        else:
            unknowns = [work]
            equations = _scalar_equations(work)
            units = np.ones(1)
            size = self.domain.largest(float(work.rows.all.value.max(initial=0.0)))
        tolerance = min(float(own.state.tolerance) for own in unknowns)
        change = self._correction(equations, tolerance, size)
        if change is None:
            return REFUSED
        for own, column, unit in zip(
            unknowns, change.reshape(-1, len(units)).T, units, strict=True
        ):
            np.multiply(column, unit, out=own.rows.all.change[:, 0])
        return DONE

    def close(self, is_collective: bool) -> None:
        with self._held_locks:
            for system in self.systems.values() if is_collective else ():
                system.close()
