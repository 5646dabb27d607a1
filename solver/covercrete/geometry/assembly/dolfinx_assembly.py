"""This module distributes and assembles a mesh with DOLFINx."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from covercrete.arrays import Flags, Floats, Integers
from covercrete.geometry.assembly.form_cache import compiled_form
from covercrete.geometry.assembly.parts import Part
from covercrete.geometry.meshing.elements import Edges, edges_of
from covercrete.geometry.meshing.mesh import Mesh

_CELL_NAMES = {"quad": "quadrilateral", "tetra": "tetrahedron"}


def distribute(mesh: Mesh, communicator: Any) -> Any:
    """Return the mesh as a DOLFINx mesh. Every rank holds the arrays, and offers a slice."""
    import basix.ufl
    import dolfinx

    name = _CELL_NAMES.get(mesh.cell_type.name, mesh.cell_type.name)
    element = basix.ufl.element("Lagrange", name, 1, shape=(mesh.cell_type.dimension,))
    cells, points = (
        np.array_split(array, communicator.size)[communicator.rank]
        for array in (mesh.cells, mesh.points)
    )
    partitioner = _identity_partitioner(len(cells), communicator) if mesh.axes else None
    return dolfinx.mesh.create_mesh(communicator, cells, element, points, partitioner)


def _identity_partitioner(cell_count: int, communicator: Any) -> Callable[..., Any] | None:
    """Keep each cell on its rank: a grid's slices are compact, and partitioning takes seconds."""
    import dolfinx

    ranks = np.full((cell_count, 1), communicator.rank, dtype=np.int32)
    here = dolfinx.cpp.graph.AdjacencyList_int32(ranks)
    return (lambda *_: here) if communicator.size > 1 else None


def dolfinx_part(mesh: Mesh, distributed: Any) -> Part:
    """Return this rank's part. Each rank's share of a shared node stays a site of its own."""
    import dolfinx

    # On a grid, a node holds its volume and then the weight of its edge along each axis.
    shape = (1 + len(mesh.axes),) if mesh.axes else ()
    space = dolfinx.fem.functionspace(distributed, ("Lagrange", 1, shape))
    numbering, geometry = space.dofmap.index_map, distributed.geometry
    local = np.arange(numbering.size_local + numbering.num_ghosts, dtype=np.int32)
    nodes = np.empty(len(local), dtype=np.int64)
    nodes[space.dofmap.list] = geometry.input_global_indices[geometry.dofmaps[0]]
    cells = np.array(distributed.topology.original_cell_index)
    rows = numbering.local_to_global(local)
    if mesh.axes:
        order = np.argsort(nodes)  # the grid's own order suits the caches best
        nodes, rows = nodes[order], rows[order]
        assemble = partial(_assemble_grid, space, mesh, nodes, order)
    else:
        assemble = partial(_assemble_any, space)
    return Part(cells, nodes, rows, range(*numbering.local_range), assemble)


def _measure_over(space: Any, chosen: Flags) -> Any:
    """Return the measure that integrates over the chosen cells, with quadrature at corners."""
    import ufl

    return ufl.dx(
        domain=space.mesh,
        subdomain_id=1,
        subdomain_data=[(1, np.flatnonzero(chosen).astype(np.int32))],
        metadata={"quadrature_rule": "vertex", "quadrature_degree": 1},
    )


def _assemble_any(space: Any, chosen: Flags) -> tuple[Floats, Edges]:
    import ufl
    from dolfinx import fem

    trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx = _measure_over(space, chosen)
    volumes = fem.assemble_vector(compiled_form(test * dx)).array.copy()
    laplace = compiled_form(ufl.dot(ufl.grad(trial), ufl.grad(test)) * dx)
    return volumes, edges_of(fem.assemble_matrix(laplace).to_scipy(ghosted=True))


def _assemble_grid(
    space: Any, mesh: Mesh, nodes: Integers, order: Integers, chosen: Flags
) -> tuple[Floats, Edges]:
    """Assemble a grid's weights as a vector, since only edges along its lines have any.

    A cell's corners share its volume evenly, which one point at its centre gives. One point on its
    lower side along an axis likewise shares its weight among the lower ends of those edges.
    """
    import ufl
    from dolfinx import fem

    test = ufl.TestFunction(space)
    dx = _measure_over(space, chosen)
    sizes = ufl.Jacobian(space.mesh)

    def at(point: Floats) -> Any:
        rule = {"quadrature_points": point[None], "quadrature_weights": np.ones(1)}
        return dx(metadata={"quadrature_rule": "custom", **rule})

    form = test[0] * at(np.full(len(mesh.axes), 0.5))
    for axis, unit in enumerate(np.eye(len(mesh.axes))):
        form += test[1 + axis] / sizes[axis, axis] ** 2 * at(0.5 * (1 - unit))
    assembled = fem.assemble_vector(compiled_form(form)).array
    by_node = assembled.reshape(len(nodes), -1).take(order, axis=0)
    tails, axes = np.nonzero(by_node[:, 1:] > 0)
    strides = np.cumprod([1, *map(len, mesh.axes)])
    position = np.empty(len(mesh.points), dtype=np.int32)
    position[nodes] = np.arange(len(nodes))
    heads = position[nodes[tails] + strides[axes]]
    return by_node[:, 0], (tails, heads, by_node[tails, 1 + axes])
