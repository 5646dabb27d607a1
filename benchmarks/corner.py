"""This benchmark solves a corner with Langmuir binding, against a DOLFINx script."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks import common
from benchmarks.common import ACCURACY, YEAR, Row, timed
from covercrete import load_case, run
from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.geometry.assembly.dolfinx_assembly import distribute, dolfinx_part
from covercrete.geometry.assembly.domain import discretise
from covercrete.geometry.meshing.grid import grid_mesh
from covercrete.geometry.meshing.search import locate
from covercrete.geometry.shapes.block import Block
from covercrete.runtime import parallel
from covercrete.transport.pilot import Use, piloted
from covercrete.transport.resolution import GROWTH, Spacing, resolution_for
from covercrete.transport.solving import Problem
from covercrete.values.keys import changed

SIZE = 0.2
TIMES = YEAR * np.array([0.0, 25.0, 100.0])
_LINES, _STEPS = (12, 16, 20, 24, 28, 34, 40, 50, 64), (16, 24, 32, 44, 60)
_FACES = ("left", "bottom", "front")


class Corner:
    """The problem is a block with a graded mesh, whose faces at the origin are exposed."""

    def __init__(self, dimension: int, lines: int) -> None:
        sizes = dict.fromkeys(("width", "height", "length")[:dimension], f"{SIZE} m")
        geometry = {"shape": "rectangle" if dimension == 2 else "box", **sizes}
        self.probes = np.array(
            [[0.02] * dimension, [0.035] * dimension, [0.02] + [0.15] * (dimension - 1)]
        )
        document = common.langmuir_case(geometry, list(_FACES[:dimension]), [25, 100])
        probes = {f"{k}": [f"{x} m" for x in point] for k, point in enumerate(self.probes)}
        self.document = changed(document, {"reinforcement": None, "probes": probes})
        self.batch = Batch(load_case(self.document))
        self.shape = Block(self.batch, [SIZE] * dimension)
        axis = np.geomspace(0.025, SIZE + 0.025, lines) - 0.025
        self.fineness = np.log(SIZE / 0.025 + 1) / (lines - 1) / GROWTH
        self.mesh = grid_mesh([axis] * dimension, self.shape.ends)
        self.distributed = distribute(self.mesh, parallel.mpi().COMM_WORLD)

    def run(self) -> Floats:
        """Return the chloride at the probes from a whole run, which chooses its own mesh."""
        probes = run(self.document).summary["probes"]
        return np.array([own["chloride_kg_m3"] for own in probes.values()])

    def solve(self, steps: float | None = None) -> Floats:
        """Return the chloride at the probes. Without `steps`, pilot solves choose the steps."""
        if steps is None:
            spacing = piloted(self.batch.case, Use.MEANS, self.fineness).spacing
        else:
            spacing = Spacing(1, steps)
        resolution = resolution_for(
            self.batch, self.shape, spacing, self.probes.min(axis=1), np.inf
        )
        domain = discretise(self.shape, self.mesh, dolfinx_part(self.mesh, self.distributed))
        problem = Problem(self.batch, domain, resolution, None, np.zeros((1, 1, 0)))
        return problem.solve(TIMES, self.probes, None).at_points["chloride"][0, :, 1:]


def peer(corner: Corner, steps: int) -> Floats:
    """Return the chloride at the probes, by BDF2 on growing steps with a lumped mass.

    It starts each step from an extrapolation, and has the loosest tolerances that work.
    """
    import ufl
    from dolfinx import fem
    from dolfinx.fem.petsc import NonlinearProblem

    space = fem.functionspace(corner.distributed, ("Lagrange", 1))
    free, base = fem.Function(space), fem.Function(space)
    span = fem.Constant(corner.distributed, 1.0)
    test = ufl.TestFunction(space)
    dx = ufl.dx(metadata={"quadrature_rule": "vertex", "quadrature_degree": 1})
    flux = span * common.POROSITY * common.DIFFUSIVITY * ufl.grad(free)
    residual = (
        1e9 * ((common.total_content(free) - base) * test + ufl.dot(flux, ufl.grad(test))) * dx
    )
    coordinates = space.tabulate_dof_coordinates()[:, : corner.shape.dimension]
    exposed = np.flatnonzero(coordinates.min(axis=1) < 1e-9).astype(np.int32)
    options: dict[str, Any] = {"ksp_type": "cg", "pc_type": "icc", "snes_linesearch_type": "none"}
    options["snes_error_if_not_converged"] = True
    options |= {"snes_rtol": 1e-2, "ksp_rtol": 1e-2}
    problem = NonlinearProblem(
        residual,
        free,
        bcs=[fem.dirichletbc(common.SOLUTION, exposed, space)],
        petsc_options_prefix="peer_",
        petsc_options=options,
        jit_options={"cffi_extra_compile_args": ["-O3", "-march=native"]},
    )
    times = TIMES[-1] * np.linspace(0, 1, steps + 1) ** 2  # an even count lands on 25 years
    amounts = [np.zeros(len(coordinates))] * 2
    earlier = free.x.array.copy()
    fields = []
    for k in range(steps):
        ratio = (times[k + 1] - times[k]) / (times[k] - times[k - 1]) if k > 1 else 0.0
        span.value = (times[k + 1] - times[k]) * (1 + ratio) / (1 + 2 * ratio)
        base.x.array[:] = amounts[1] + ratio**2 / (1 + 2 * ratio) * (amounts[1] - amounts[0])
        now = free.x.array.copy()
        free.x.array[:] = np.clip(now + ratio * (now - earlier), 0, common.SOLUTION)
        free.x.array[exposed] = common.SOLUTION
        earlier = now
        problem.solve()
        amounts = [amounts[1], common.total_content(free.x.array)]
        if k + 1 in (steps // 2, steps):
            fields.append(amounts[1])
    found = locate(corner.mesh, corner.probes)
    in_mesh_order = np.lexsort(np.round(coordinates, 9).T)
    at_cell_nodes = np.array(fields)[:, in_mesh_order][:, corner.mesh.cells[found.cells]]
    return (at_cell_nodes * found.weights).sum(axis=2).T


def _compare(dimension: int, finest: int) -> Row:
    small = Corner(dimension, 6)
    peer(small, 4)  # compiles its forms
    # The error is of second order in the cells, so two meshes give the limit.
    coarse, fine = (Corner(dimension, n).solve(0.2) for n in (finest // 2 + 1, finest + 1))
    reference = fine + (fine - coarse) / 3

    def error(values: Floats) -> float:
        return float(np.abs(values / reference - 1).max())

    def peer_run(lines: int, steps: int) -> Floats:
        return peer(Corner(dimension, lines), steps)

    settings = sorted(product(_LINES, _STEPS), key=lambda own: own[0] ** dimension * own[1])
    lines, steps = next(own for own in settings if error(peer_run(*own)) <= ACCURACY)
    own, values = timed(small.run, repeats=4)
    peer_seconds, peer_values = timed(partial(peer_run, lines, steps), repeats=3)
    return Row(
        f"{dimension}D corner with Langmuir binding",
        f"{own:.2f} s, error {error(values):.2%}",
        f"DOLFINx script: {peer_seconds:.2f} s, error {error(peer_values):.2%}, on {lines} lines"
        f" in {steps} steps",
        f"{peer_seconds / own:.1f} times faster",
    )


def rows() -> Iterator[Row]:
    yield _compare(2, 200)
    yield _compare(3, 60)
