"""This module refines a user's mesh where the error at the steel and the probes arises."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy

from covercrete.arrays import Flags, Floats, Integers
from covercrete.geometry.meshing.bisection import bisect, edge_ends
from covercrete.geometry.meshing.elements import corner_measures, stiffness
from covercrete.geometry.meshing.grading import Grading
from covercrete.geometry.meshing.mesh import Mesh
from covercrete.geometry.meshing.refinement import split_cells
from covercrete.geometry.meshing.search import FacetSearch, locate
from covercrete.geometry.meshing.simplices import as_simplices

# Set against exact solutions at faces, edges and corners, on gmsh's meshes.
_SPAN = {2: 1.3, 3: 2.0}  # the depth that a cell may span, in sizes of the grading, by dimension
_MAX_ASPECT_RATIO = 3.0  # and how many times longer than that it may be
_WIDENING = 0.4  # of the cells, with the distance beyond a goal's cover
# Goals that get more than this share of the worst one's chloride have cells this much larger.
_SIZE_FACTORS = ((0.92, 1.0), (0.75, 2.0))
_DEFAULT_SIZE_FACTOR = 3.5
# But with fewer cells across its cover, the error alone can make any steel look the worst.
_FEWEST_ACROSS_A_COVER, _THINNEST_COVER = 2.5, 0.02
_RESERVED_SHARE = 0.35  # of the budget of nodes, kept until the worst goals are known
_OVERSIZE_QUANTILE = 0.9  # a mesh is judged by this quantile of its cells' oversize ratios
_UNSPLIT_OVERSIZE = 1.15  # up to this ratio, quadrilaterals and hexahedra are not halved
_PASS_RANGE = 2.5  # a pass bisects the cells whose ratio is within this factor of the worst
_LEAST_ROOM = 0.03  # no pass starts with less than this share of the allowed nodes left


@dataclass(frozen=True)
class Goals:
    """The goals are the points at which results are read."""

    points: Floats
    covers: Floats
    groups: Integers  # only the worst goal of each group matters


@dataclass
class Refiner:
    mesh: Mesh
    grading: Grading
    exposed: Callable[[Mesh], Integers]  # its facets that are exposed
    depths: Floats = field(init=False)  # of the nodes, below the exposed faces

    def __post_init__(self) -> None:
        mesh = self.mesh
        self.dimension = mesh.cell_type.dimension
        self._surface = FacetSearch(mesh, self.exposed(mesh))
        self._cracks = [FacetSearch(mesh, facets) for facets in mesh.cracks]
        self._crack_tips = _crack_tips(mesh) if self.dimension == 2 else np.zeros((0, 3))
        self.depths = self._surface.distance(mesh.points)

    def refined(self, goals: Goals, budget: float) -> Mesh:
        """Return the mesh, with about `budget` more nodes at most."""
        max_nodes = len(self.mesh.points) + budget
        if not self.mesh.cell_type.is_simplex and self._halve_all(max_nodes):
            return self.mesh
        everywhere = self._oversize_ratios(self._sizes(self.mesh.points, self.depths))
        if not len(goals.points) or (self.dimension == 2 and np.sum(everywhere**2) < budget):
            self._refine(self._sizes, max_nodes)
        else:
            zones = [(goals.points, goals.covers, _DEFAULT_SIZE_FACTOR)]
            self._refine(self._sizes_in(zones), max_nodes - _RESERVED_SHARE * budget)
            shares = self._shares_of_the_worst(goals)
            zones += [
                (goals.points[shares > s], goals.covers[shares > s], k) for s, k in _SIZE_FACTORS
            ]
            self._refine(self._sizes_in(zones), max_nodes)
        return self.mesh

    def _halve_all(self, max_nodes: float) -> bool:
        """Halve all quadrilaterals or hexahedra if the nodes allow, and return whether they did.

        Those cells are more accurate than the simplices into which they are otherwise cut.
        """
        source, depths = self.mesh, self.depths[self.mesh.cells]
        sizes = self._sizes(source.points, self.depths)[source.cells].min(axis=1)
        ratios = (np.ptp(depths, axis=1) / sizes)[depths.min(axis=1) <= self.grading.reach / 2]
        oversize = np.quantile(ratios, _OVERSIZE_QUANTILE) / _UNSPLIT_OVERSIZE
        halvings = int(np.ceil(np.log2(max(oversize, 1))))
        if halvings and len(source.points) * 2 ** (self.dimension * halvings) > max_nodes:
            self.mesh = as_simplices(source)
            return False
        for _ in range(halvings):
            self.mesh = split_cells(self.mesh)
        return True

    def _sizes(self, points: Floats, depths: Floats) -> Floats:
        sizes = self.grading.size(depths)
        for crack in self._cracks:
            sizes = np.minimum(sizes, self.grading.size_beside(crack.distance(points)))
        if len(self._crack_tips):
            sizes = np.minimum(
                sizes,
                self.grading.size_near_tip(scipy.spatial.KDTree(self._crack_tips).query(points)[0]),
            )
        return _SPAN[self.dimension] * sizes

    def _sizes_in(
        self, zones: Sequence[tuple[Floats, Floats, float]]
    ) -> Callable[[Floats, Floats], Floats]:
        """Return a size function. Each zone is the cover round some goals, with a size factor."""
        trees = [scipy.spatial.KDTree(points) for points, _, _ in zones]

        def sizes(points: Floats, depths: Floats) -> Floats:
            found = np.full(len(points), np.inf)
            for tree, (_, covers, factor) in zip(trees, zones, strict=True):
                distances, nearest = tree.query(points)
                # A solid cannot afford thin cells at its faces, and gains little from them.
                floor = covers[nearest] / 2 if self.dimension == 3 else 0.0
                own = factor * self._sizes(points, np.maximum(depths, floor))
                own = np.minimum(
                    own, np.maximum(covers[nearest], _THINNEST_COVER) / _FEWEST_ACROSS_A_COVER
                )
                found = np.minimum(
                    found, own + _WIDENING * np.maximum(distances - covers[nearest], 0)
                )
            return found

        return sizes

    def _oversize_ratios(self, sizes: Floats, cells: Integers | None = None) -> Floats:
        """Return how many times too large each cell is. One flat along a face may be long."""
        corners = (self.mesh.cells if cells is None else cells).T
        points = self.mesh.points[corners]
        longest = np.zeros(corners.shape[1])
        for one, other in edge_ends(len(corners)).T:
            edges = points[one] - points[other]
            longest = np.maximum(longest, np.einsum("ij,ij->i", edges, edges))
        extents = np.maximum(
            np.ptp(self.depths[corners], axis=0), np.sqrt(longest) / _MAX_ASPECT_RATIO
        )
        return extents / sizes[corners].min(axis=0)

    def _refine(self, sizes_at: Callable[[Floats, Floats], Floats], max_nodes: float) -> None:
        """Bisect the worst cells until all are small enough, or there are about `max_nodes`."""
        sizes = sizes_at(self.mesh.points, self.depths)
        ratios = self._oversize_ratios(sizes)
        while ratios.max() > 1 and (room := max_nodes - len(sizes)) > _LEAST_ROOM * max_nodes:
            chosen: Flags = ratios > max(1.0, ratios.max() / _PASS_RANGE)
            if np.count_nonzero(chosen) > room:
                chosen = ratios >= np.sort(ratios)[-int(room)]
            self.mesh, parents = bisect(self.mesh, chosen)
            new = self.mesh.points[len(sizes) :]
            is_new = self.mesh.cells.max(axis=1) >= len(sizes)
            depths = self._surface.distance(new)
            self.depths = np.r_[self.depths, depths]
            sizes = np.r_[sizes, sizes_at(new, depths)]
            ratios = ratios[parents]
            ratios[is_new] = self._oversize_ratios(sizes, self.mesh.cells[is_new])

    def _shares_of_the_worst(self, goals: Goals) -> Floats:
        """Estimate each goal's chloride as a share of the worst in its group.

        This takes one steady solve: diffusion in the Laplace domain, from the faces and the cracks.
        """
        mesh, count = self.mesh, len(self.mesh.points)
        shares = corner_measures(mesh.points, mesh.cell_type, mesh.cells)
        volumes = np.bincount(mesh.cells.ravel(), shares.ravel(), count)
        length = max(float(np.quantile(goals.covers, 0.1)), 0.01) / 1.5
        matrix = stiffness(mesh.points, mesh.cell_type, mesh.cells)
        matrix = matrix + scipy.sparse.diags_array(volumes / length**2)
        field = np.zeros(count)
        field[np.vstack([self.exposed(mesh), *mesh.cracks])] = 1.0
        free = np.flatnonzero(field == 0)
        inner = matrix[free][:, free]
        jacobi = scipy.sparse.diags_array(1 / inner.diagonal())
        field[free] = scipy.sparse.linalg.cg(
            inner, -(matrix @ field)[free], rtol=1e-6, M=jacobi, maxiter=1000
        )[0]
        found = locate(mesh, goals.points)
        values = np.maximum(np.sum(field[mesh.cells[found.cells]] * found.weights, axis=1), 1e-12)
        worst = np.zeros(goals.groups.max() + 1)
        np.maximum.at(worst, goals.groups, values)
        return values / worst[goals.groups]


def _crack_tips(mesh: Mesh) -> Floats:
    """Return the ends of a section's cracks that lie inside it."""
    ends = np.concatenate([np.zeros(0, dtype=int), *(facets.ravel() for facets in mesh.cracks)])
    is_end = np.bincount(ends, minlength=len(mesh.points)) == 1
    is_end[mesh.boundary()] = False
    return mesh.points[is_end]
