"""Distribution and assembly of a mesh by DOLFINx."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from covercrete.arrays import Flags, Floats
from covercrete.errors import SolveError
from covercrete.geometry.assembly import Part
from covercrete.geometry.mesh import Mesh

_CELL_NAMES = {"quad": "quadrilateral", "tetra": "tetrahedron"}


def distribute(mesh: Mesh, communicator: Any) -> Any:
    """The mesh as a DOLFINx mesh. Every rank holds the arrays, and offers a slice of them."""
    import basix.ufl
    import dolfinx

    name = _CELL_NAMES.get(mesh.cell_type.name, mesh.cell_type.name)
    element = basix.ufl.element("Lagrange", name, 1, shape=(mesh.cell_type.dimension,))
    cells, points = (
        np.array_split(array, communicator.size)[communicator.rank]
        for array in (mesh.cells, mesh.points)
    )
    partitioner = _staying(len(cells), communicator) if mesh.axes else None
    return dolfinx.mesh.create_mesh(communicator, cells, element, points, partitioner)


def _staying(cell_count: int, communicator: Any) -> Callable[..., Any] | None:
    """Slices of a grid are compact already, and a graph partitioner would take seconds."""
    import dolfinx

    ranks = np.full((cell_count, 1), communicator.rank, dtype=np.int32)
    here = dolfinx.cpp.graph.AdjacencyList_int32(ranks)
    return (lambda *_: here) if communicator.size > 1 else None


def dolfinx_part(distributed: Any) -> Part:
    import dolfinx
    import ufl

    space = dolfinx.fem.functionspace(distributed, ("Lagrange", 1))
    indicator = dolfinx.fem.Function(dolfinx.fem.functionspace(distributed, ("DG", 0)))
    trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
    at_corners = ufl.dx(metadata={"quadrature_rule": "vertex", "quadrature_degree": 1})
    try:
        mass = dolfinx.fem.form(indicator * test * at_corners)
        laplace = dolfinx.fem.form(
            indicator * ufl.dot(ufl.grad(trial), ufl.grad(test)) * at_corners
        )
    except Exception as error:  # the compiler's failures come in many types
        raise SolveError(
            f"DOLFINx could not compile its forms ({error}); install a C compiler and Python's "
            'headers, or set engine = "scipy" under [analysis]'
        ) from error

    def assemble(chosen: Flags) -> tuple[Floats, sparse.csr_array]:
        # Shared nodes are left unsummed: each rank's share becomes a site of its own.
        indicator.x.array[indicator.function_space.dofmap.list[:, 0]] = chosen
        volumes = dolfinx.fem.assemble_vector(mass).array.copy()
        return volumes, dolfinx.fem.assemble_matrix(laplace).to_scipy(ghosted=True)

    numbering, geometry = space.dofmap.index_map, distributed.geometry
    local = np.arange(numbering.size_local + numbering.num_ghosts, dtype=np.int32)
    nodes = np.empty(len(local), dtype=np.int64)
    nodes[space.dofmap.list] = geometry.input_global_indices[geometry.dofmaps[0]]
    cells = np.array(distributed.topology.original_cell_index)
    rows = numbering.local_to_global(local)
    return Part(cells, nodes, rows, range(*numbering.local_range), assemble)
