"""This module prepares a meshed member and its operators for the transport solver."""

import importlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.case import Case
from covercrete.errors import InputError
from covercrete.geometry.assembly.form_cache import has_a_c_compiler
from covercrete.geometry.assembly.operators import CrackEdges, Operators, Region, Surface
from covercrete.geometry.assembly.parts import (
    Assembled,
    Part,
    assemble_chain,
    assemble_part,
    whole_mesh_part,
)
from covercrete.geometry.meshing.elements import corner_measures, edges_of, stiffness
from covercrete.geometry.meshing.mesh import Mesh
from covercrete.geometry.meshing.search import locate
from covercrete.geometry.shapes.shape import TOUCHING, Shape
from covercrete.runtime import parallel

_OLDEST_DOLFINX = (0, 11)


@dataclass(frozen=True)
class Stencil:
    """A stencil interpolates at points, each of which has weights on one rank only.

    Both arrays have the shape (points, corners).
    """

    sites: Integers
    weights: Floats


@dataclass(frozen=True)
class Domain:
    shape: Shape
    mesh: Mesh
    operators: Operators
    node_of_site: Integers
    cell_sites: Integers
    engine: str  # "tridiagonal", "dolfinx" or "scipy"
    communicator: Any = None  # with DOLFINx
    # If sites were merged: the domain before that, and where each of its sites went.
    unmerged: tuple["Domain", Integers] | None = None

    @property
    def site_points(self) -> Floats:
        return self.mesh.placed(self.mesh.points[self.node_of_site])

    @cached_property
    def exposure_distances(self) -> Floats:
        """Return each site's distance from each exposure, as (exposures, sites)."""
        points, exposures = self.site_points, self.shape.case.exposure
        return np.array([self.shape.exposure_distance(e, points) for e in exposures])

    @property
    def is_shared(self) -> bool:
        return self.communicator is not None and self.communicator.size > 1

    def total(self, own: Any) -> Any:
        """Return the sum over the MPI ranks."""
        return self.communicator.allreduce(own) if self.is_shared else own

    def largest(self, own: float) -> float:
        return max(self.communicator.allgather(own)) if self.is_shared else own

    def stencil(self, points: Floats) -> Stencil:
        found = locate(self.mesh, points)
        sites = self.cell_sites[found.cells]
        return Stencil(np.maximum(sites, 0), found.weights * (sites >= 0))


def engine_for(case: Case) -> str:
    """Return the engine that assembles and solves a 2D or 3D case."""
    engine = case.timing.engine
    if engine == "scipy":
        return engine
    # Under MPI only DOLFINx will do, and it then says itself what it lacks.
    if engine == "auto" and not (has_a_c_compiler() or parallel.rank_count() > 1):
        return "scipy"
    obstacle = _why_not_dolfinx()
    if obstacle and engine == "dolfinx":
        raise case.error("analysis.engine", f'{obstacle}, or choose "auto" or "scipy"')
    return "scipy" if obstacle else "dolfinx"


def _why_not_dolfinx() -> str | None:
    if not parallel.has_dolfinx():
        return "DOLFINx or its petsc4py is missing; install both"
    if parallel.petsc().ScalarType is not np.float64:
        return "this PETSc is for complex or single-precision numbers; install a real one"
    version = importlib.import_module("dolfinx").__version__
    if tuple(map(int, version.split(".")[:2])) < _OLDEST_DOLFINX:
        return f"DOLFINx {version} is too old; install {'.'.join(map(str, _OLDEST_DOLFINX))}"
    return None


def discretise(
    shape: Shape, mesh: Mesh, part: Part | None = None, is_local: bool = False
) -> Domain:
    """Assemble a mesh's operators. `part` is this rank's part, if it is distributed already."""
    regions = _regions(shape, mesh)
    communicator = None
    if mesh.cell_type.dimension == 1:
        engine = "tridiagonal"
    else:
        engine = "scipy" if is_local else engine_for(shape.case)
    if engine == "tridiagonal":
        assembled = assemble_chain(mesh, *regions)
    elif engine == "scipy":
        assembled = assemble_part(mesh, whole_mesh_part(mesh), *regions)
    else:
        from covercrete.geometry.assembly.dolfinx_assembly import distribute, dolfinx_part

        communicator = parallel.all_ranks()
        part = part or dolfinx_part(mesh, distribute(mesh, communicator))
        if min(communicator.allgather(len(part.cells))) == 0:
            raise InputError(
                f"{shape.case.origin.name}: its mesh of {len(mesh.cells)} cells is too small to "
                f"split between {communicator.size} ranks; give mpiexec fewer, or leave it out"
            )
        assembled = assemble_part(mesh, part, *regions)
    operators = replace(assembled.operators, surfaces=_surfaces(shape, mesh, assembled))
    add_cracks = _smeared_cracks if operators.is_chain else _meshed_cracks
    operators = add_cracks(shape, mesh, replace(assembled, operators=operators))
    sites = assembled.node_of_site, assembled.cell_sites
    return Domain(shape, mesh, operators, *sites, engine, communicator)


def _regions(shape: Shape, mesh: Mesh) -> tuple[tuple[Region, ...], Integers]:
    case, names = shape.case, [None, *shape.case.materials]
    # Column 0 is the material, and the others say which repairs reach the cell.
    marks = np.zeros((len(mesh.cells), 1 + len(case.repairs)), dtype=np.int16)
    if not (case.materials or case.repairs):
        return (Region(None),), marks[:, 0]
    for name in sorted(case.materials.keys() & mesh.groups.keys()):
        if marks[mesh.groups[name], 0].any():
            raise case.error(f"materials.{name}", "shares cells with another group; separate them")
        marks[mesh.groups[name], 0] = names.index(name)
    centres = mesh.placed(mesh.centres(mesh.cells))
    # Where layers under different faces meet, the outer one wins.
    layers = zip(case.layers, shape.layers(), strict=True)
    for layer, zone in sorted(layers, key=lambda pair: -pair[1].start):
        depth = shape.depth_below(zone.faces, centres)
        marks[(zone.start <= depth) & (depth < zone.end), 0] = names.index(layer.material)
    for column, zone in enumerate(shape.repairs(), 1):
        marks[:, column] = shape.depth_below(zone.faces, centres) < zone.end
    kinds, region_of_cell = np.unique(marks, axis=0, return_inverse=True)
    regions = (Region(names[k[0]], tuple(np.flatnonzero(k[1:]).tolist())) for k in kinds)
    return tuple(regions), region_of_cell.ravel()


def _surfaces(shape: Shape, mesh: Mesh, assembled: Assembled) -> tuple[Surface, ...]:
    operators, nodes = assembled.operators, assembled.node_of_site
    # Only sums over a node's sites count, so its owner's sites may share its area evenly.
    rows = operators.row_of_site
    is_owned = (rows >= operators.owned_rows.start) & (rows < operators.owned_rows.stop)
    shares = is_owned / np.bincount(nodes)[nodes]
    surfaces = []
    for position, exposure in enumerate(shape.case.exposure, 1):
        names = [name for name in shape.named(exposure.faces) if name in mesh.faces]
        facets = np.unique(np.vstack([mesh.faces[name] for name in names]), axis=0)
        facets = facets[shape.outside_band(exposure, mesh.centres(facets)) < TOUCHING]
        if len(facets) == 0:
            raise shape.case.error(f"exposure.{position}.band", "misses the faces; move it")
        if operators.is_chain:
            measures = mesh.points[facets, 0] if mesh.is_radial else np.ones(facets.shape)
        else:
            measures = corner_measures(mesh.points, mesh.cell_type.facet_type, facets)
        areas = np.bincount(facets.ravel(), measures.ravel(), len(mesh.points))[nodes]
        sites = np.flatnonzero(areas > 0)
        surfaces.append(Surface(sites, (areas * shares)[sites]))
    return tuple(surfaces)


def _smeared_cracks(shape: Shape, mesh: Mesh, assembled: Assembled) -> Operators:
    operators, cracks = assembled.operators, []
    points = mesh.placed(mesh.points[assembled.node_of_site])
    for position, crack in enumerate(shape.case.cracks):
        depth = shape.distance(crack.face, (points[1:] + points[:-1]) / 2)
        edges = np.flatnonzero((depth < shape.crack_depth(position)) & (operators.weights > 0))
        spacing = shape.batch.scalar(f"cracks.{position + 1}.spacing")
        cracks.append(CrackEdges(edges, operators.weights[edges] / spacing))
    return replace(operators, cracks=tuple(cracks))


def _meshed_cracks(shape: Shape, mesh: Mesh, assembled: Assembled) -> Operators:
    """Each facet of a crack adds edges between the sites of one cell beside it."""
    operators, cracks = assembled.operators, []
    for facets in mesh.cracks:
        cells = locate(mesh, mesh.centres(facets)).cells
        corners = np.argmax(facets[:, :, None] == mesh.cells[cells][:, None, :], axis=2)
        sites = assembled.cell_sites[cells[:, None], corners]
        points = mesh.points[assembled.node_of_site]
        matrix = stiffness(points, mesh.cell_type.facet_type, sites[sites[:, 0] >= 0])
        tails, heads, weights = edges_of(matrix)
        cracks.append(CrackEdges(len(operators.tails) + np.arange(len(tails)), weights))
        operators = replace(
            operators,
            tails=np.r_[operators.tails, tails],
            heads=np.r_[operators.heads, heads],
            weights=np.r_[operators.weights, 0 * weights],
        )
    return replace(operators, cracks=tuple(cracks))
