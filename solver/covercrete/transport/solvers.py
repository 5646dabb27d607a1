"""Which linear solver serves a solve, and the ones that the kernel calls back to Python for."""

import threading
from contextlib import ExitStack

import numpy as np

from covercrete.case.batch import Batch
from covercrete.geometry.assembly.domain import Domain
from covercrete.kernel.chain import solve_chain
from covercrete.kernel.groups import Groups
from covercrete.kernel.krylov import Entry, KrylovWork, Node, NodeOfSite, solve_by_krylov
from covercrete.kernel.layout import DONE, REFUSED, ProcessWork
from covercrete.simd.entries import compiled
from covercrete.transport.diffusion_system import DiffusionSystem
from covercrete.transport.linear_systems import Equations, LinearSystem, PetscSystem, ScipySystem
from covercrete.transport.packing import Packed

outside_libraries = threading.RLock()  # PETSc, DOLFINx and gmsh are not safe in two threads
_ROUGHEST_SOLVE = 0.02
_SOLVE_SHARE = 0.03  # of the error allowed in a step


def _krylov_tables(groups: Groups[Batch], domain: Domain) -> dict[str, object]:
    """A grid's nodes go by its diagonals. That suits the factors, and none waits for the last."""
    operators, axes = domain.operators, domain.mesh.axes
    _, first_sites, node_of_site = np.unique(operators.row_of_site, True, True)
    points = domain.mesh.points[domain.node_of_site[first_sites]]
    diagonals = sum((np.searchsorted(x, points[:, k]) for k, x in enumerate(axes)), 0 * first_sites)
    node_of_site = np.argsort(np.lexsort((first_sites, diagonals)))[node_of_site]
    tails, heads = node_of_site[operators.tails], node_of_site[operators.heads]
    earlier, later = np.minimum(tails, heads), np.maximum(tails, heads)
    order, counts = np.lexsort((later, earlier)), np.bincount(earlier, minlength=len(first_sites))
    nodes, entries = groups.table(Node, len(counts)), groups.table(Entry, len(order))
    nodes.all.first_entry, nodes.all.last_entry = np.cumsum(counts) - counts, np.cumsum(counts)
    entries.all.other, entries.all.link, entries.all.is_reversed = (
        later[order],
        order,
        (tails > heads)[order],
    )
    sites = groups.table(NodeOfSite, len(node_of_site))
    sites.all.node = node_of_site
    return {"nodes": nodes, "entries": entries, "node_of_site": sites}


class Solvers:
    def __init__(self, packed: Packed, callback: int, has_quick_steps: bool) -> None:
        """Gives each process the address of its solver."""
        self.packed, self.domain = packed, packed.domain
        self.system: LinearSystem | None = None
        lanes, is_chain = packed.groups.lanes, self.domain.operators.is_chain
        self.is_diffusion = len(packed.works) == 1 and packed.processes[0].numerics().is_diffusion
        self.is_diffusion &= not has_quick_steps and lanes == 1
        # Two threads can run the kernel's own solvers at once, but not the others.
        self._turn = ExitStack()
        self._krylov_works = []
        if not (is_chain or self.is_diffusion or self.domain.is_shared):
            tables = _krylov_tables(packed.groups, self.domain)
            self._krylov_works = [KrylovWork(lanes, work.members | tables) for work in packed.works]
            for own in self._krylov_works:
                own.relaxation.share = bool(self.domain.mesh.axes)
        for position, work in enumerate(packed.works):
            state = work.state
            state.solver, state.solver_work = callback, work.address
            if is_chain:
                state.solver = compiled(solve_chain, (ProcessWork, int), lanes).address
            elif self._krylov_works:
                state.solver = compiled(solve_by_krylov, (KrylovWork, int), lanes).address
                state.solver_work = self._krylov_works[position].address

    def _new_system(self, tolerance: float) -> LinearSystem:
        roughness = min(10 * tolerance, _ROUGHEST_SOLVE) if self.is_diffusion else None
        if self.domain.engine == "scipy":
            return ScipySystem(self.domain, roughness)
        return DiffusionSystem(self.domain, roughness) if roughness else PetscSystem(self.domain)

    def solve(self, position: int) -> int:
        """A process's equations, whose corrections then take the place of the residuals."""
        work = self.packed.works[position]
        if work.lanes > 1:
            return REFUSED
        rows, couplings, tolerance = work.rows.all, work.couplings.all, float(work.state.tolerance)
        parts = rows.diagonal, rows.change, couplings.forward, couplings.backward
        equations = Equations(*(part[:, 0] for part in parts))
        allowed = _SOLVE_SHARE * tolerance * self.domain.largest(float(rows.value.max(initial=0.0)))
        if self.system is None:
            self._turn.enter_context(outside_libraries)
        self.system = system = self.system or self._new_system(tolerance)
        change = system.solve(equations, allowed)
        if change is None and isinstance(system, DiffusionSystem):
            # Strong contrasts, as at an open crack, are worth a factorisation from here on.
            system.close()
            self.system = PetscSystem(self.domain)
            change = self.system.solve(equations, allowed)
        if change is None:
            return REFUSED
        rows.change[:, 0] = change
        return DONE

    def close(self, is_collective: bool) -> None:
        with self._turn:
            if self.system is not None and is_collective:
                self.system.close()
