"""This module assembles operators: in 1D by formula, in 2D and 3D with an engine's assembler."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Flags, Floats, Integers
from covercrete.geometry.assembly.balancing import tetrahedra_operators
from covercrete.geometry.assembly.operators import Operators, Region
from covercrete.geometry.meshing.elements import (
    Edges,
    corner_measures,
    edges_of,
    grid_operators,
    stiffness,
)
from covercrete.geometry.meshing.mesh import TETRA, Mesh


@dataclass(frozen=True)
class Part:
    """A part is one rank's cells, in an engine's own numbering."""

    cells: Integers  # their numbers in the mesh
    nodes: Integers  # the same for the part's nodes
    rows: Integers
    owned_rows: range
    assemble: Callable[[Flags], tuple[Floats, Edges]]  # over some of its cells


@dataclass(frozen=True)
class Assembled:
    operators: Operators
    node_of_site: Integers
    cell_sites: Integers  # for every cell of the mesh; -1 for those of other ranks


def whole_mesh_part(mesh: Mesh) -> Part:
    count = len(mesh.points)

    def assemble(chosen: Flags) -> tuple[Floats, Edges]:
        cells = mesh.cells[chosen]
        if mesh.axes:
            return grid_operators(mesh.points, cells)
        shares = corner_measures(mesh.points, mesh.cell_type, cells)
        volumes = np.bincount(cells.ravel(), shares.ravel(), count)
        return volumes, edges_of(stiffness(mesh.points, mesh.cell_type, cells))

    nodes = np.arange(count)
    return Part(np.arange(len(mesh.cells)), nodes, nodes, range(count), assemble)


def assemble_part(
    mesh: Mesh, part: Part, regions: tuple[Region, ...], region_of_cell: Integers
) -> Assembled:
    cell_sites = np.full(mesh.cells.shape, -1, dtype=np.int32)
    pieces, first_site = [], 0
    for region in range(len(regions)):
        chosen = region_of_cell[part.cells] == region
        if mesh.cell_type is TETRA:
            volumes, (tails, heads, weights) = _balanced(mesh, part, region_of_cell == region)
        else:
            volumes, (tails, heads, weights) = part.assemble(chosen)
        kept = np.flatnonzero(volumes > 0)
        site_of_local = (first_site + np.cumsum(volumes > 0) - 1).astype(np.int32)
        site_of_node = np.empty(len(mesh.points), dtype=np.int32)
        site_of_node[part.nodes] = site_of_local
        cell_sites[part.cells[chosen]] = site_of_node[mesh.cells[part.cells[chosen]]]
        ends = site_of_local[tails], site_of_local[heads]
        pieces.append((kept, volumes[kept], np.full(len(kept), region), *ends, weights))
        first_site += len(kept)
    local, volumes, region_of_site, *edges = map(np.concatenate, zip(*pieces, strict=True))
    tails, heads, weights = edges
    rows = part.rows[local]
    operators = Operators(
        False, volumes, region_of_site, rows, part.owned_rows, tails, heads, weights, regions
    )
    return Assembled(operators, part.nodes[local], cell_sites)


def _balanced(mesh: Mesh, part: Part, in_region: Flags) -> tuple[Floats, Edges]:
    own = part.cells[in_region[part.cells]]
    volumes, (tails, heads, weights) = tetrahedra_operators(mesh, in_region, own)
    local = np.empty(len(mesh.points), dtype=np.int32)
    local[part.nodes] = np.arange(len(part.nodes))
    return volumes[part.nodes], (local[tails], local[heads], weights)


def assemble_chain(mesh: Mesh, regions: tuple[Region, ...], region_of_cell: Integers) -> Assembled:
    x = mesh.points[:, 0]
    middle, length = (x[1:] + x[:-1]) / 2, np.diff(x)
    near = np.arange(len(length)) + np.r_[0, np.cumsum(np.diff(region_of_cell) != 0)]
    cell_sites = np.c_[near, near + 1]
    count = near[-1] + 2
    halves = np.c_[length, length] / 2
    weights = np.zeros(count - 1)
    weights[near] = 1 / length
    if mesh.is_radial:
        halves *= np.c_[x[:-1] + middle, middle + x[1:]] / 2
        weights[near] *= middle
    nodes, region_of_site = np.zeros((2, count), dtype=int)
    nodes[cell_sites] = mesh.cells
    region_of_site[cell_sites] = region_of_cell[:, None]
    volumes = np.bincount(cell_sites.ravel(), halves.ravel())
    sites = np.arange(count)
    operators = Operators(
        True, volumes, region_of_site, nodes, range(len(x)), sites[:-1], sites[1:], weights, regions
    )
    return Assembled(operators, nodes, cell_sites)
