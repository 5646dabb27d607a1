"""This module rids tetrahedra of negative edge weights, which would make chloride undershoot.

Even a good mesh has obtuse angles at a fifth of its edges. Dropping those weights would add 30 % of
diffusion, however fine the mesh. So the other weights make up for them, under two conditions. At
each node the changes, times the edges' vectors, sum to zero, which keeps a linear field exact. In
each cluster of edges they leave the diffusion tensor as it was, without which the error is 5 %.
"""

from functools import lru_cache

import numpy as np
import scipy

from covercrete.arrays import Flags, Floats, Integers
from covercrete.geometry.meshing.bisection import edge_keys
from covercrete.geometry.meshing.elements import Edges, corner_measures, edges_of, stiffness
from covercrete.geometry.meshing.mesh import TETRA, Mesh

# Set against exact solutions on gmsh's meshes: as they come, bisected, stretched, and cut prisms.
_ITERATIONS = 150
_EDGES_IN_A_CLUSTER = 500
_KEPT_SHARE = 0.15  # of a positive weight, so that no node is cut off
_INNER_SHARE = 0.7
_BALANCED = 0.002
_NEARLY_BALANCED = 0.015
_MOST_DISTORTION = 0.025


def tetrahedra_operators(mesh: Mesh, in_region: Flags, own: Integers) -> tuple[Floats, Edges]:
    """Return the volumes and edges of a region's cells `own`; all ranks add up to the whole."""
    tails, heads, weights = _balanced_edges(mesh, in_region.tobytes())
    cells = mesh.cells[own]
    shares = corner_measures(mesh.points, TETRA, cells)
    volumes = np.bincount(cells.ravel(), shares.ravel(), len(mesh.points))
    if len(own) == np.count_nonzero(in_region):
        return volumes, (tails, heads, weights)
    # An edge goes to the rank that has the first cell on it.
    keys, first = np.unique(edge_keys(mesh.cells[in_region]), return_index=True)
    first = first[np.searchsorted(keys, edge_keys(np.c_[tails, heads])[:, 0])] // 6
    kept = np.isin(np.flatnonzero(in_region)[first], own)
    return volumes, (tails[kept], heads[kept], weights[kept])


@lru_cache(maxsize=4)
def _balanced_edges(mesh: Mesh, in_region: bytes) -> Edges:
    cells = mesh.cells[np.frombuffer(in_region, dtype=bool)]
    tails, heads, plain = edges_of(stiffness(mesh.points, TETRA, cells))
    if np.all(plain > 0):
        return tails, heads, plain
    balance = _Balance(mesh.points, tails, heads, plain)
    weights, imbalance = balance.nearest(np.zeros(len(plain)))
    if imbalance > _BALANCED:
        # Stretched cells allow no such weights. But fronts are sharpest where they enter, so the
        # inner cells may keep most of their own. What is added to those is never negative, which
        # keeps the matrix positive definite.
        is_outer = np.zeros(len(mesh.points), dtype=bool)
        is_outer[Mesh(mesh.points, TETRA, cells, {}).boundary()] = True
        inner = stiffness(mesh.points, TETRA, cells[~is_outer[cells].any(axis=1)])
        weights, imbalance = balance.nearest(-_INNER_SHARE * inner[tails, heads])
    if imbalance > _NEARLY_BALANCED or balance.distortion(weights) > _MOST_DISTORTION:
        return tails, heads, plain
    kept = weights != 0
    return tails[kept], heads[kept], weights[kept]


class _Balance:
    """A balance holds the conditions on a change of weights, as a matrix with a row per edge."""

    def __init__(self, points: Floats, tails: Integers, heads: Integers, weights: Floats) -> None:
        count = len(points)
        ends = np.r_[tails, heads]
        vectors = points[heads] - points[tails]
        self.weights, self.vectors = weights, vectors
        self.totals = np.bincount(ends, np.tile(np.abs(weights), 2), count)
        means = self.totals / np.maximum(np.bincount(ends, minlength=count), 1)
        self.typical = np.minimum(means[tails], means[heads])
        self.freedom = np.abs(weights) + 0.2 * self.typical
        at_ends = _whitened(ends, np.r_[vectors, -vectors], np.tile(self.freedom, 2))
        self.clusters = clusters = _clusters((points[tails] + points[heads]) / 2)
        one, other = np.triu_indices(3)
        tensors = _whitened(clusters, vectors[:, one] * vectors[:, other], self.freedom)
        columns = np.c_[
            3 * tails[:, None] + np.arange(3),
            3 * heads[:, None] + np.arange(3),
            3 * count + 6 * clusters[:, None] + np.arange(6),
        ]
        entries = np.hstack([*np.split(at_ends, 2), tensors]).astype(np.float32)
        starts = 12 * np.arange(len(weights) + 1, dtype=np.int32)
        self.matrix = scipy.sparse.csr_array(
            (entries.ravel(), columns.ravel().astype(np.int32), starts)
        )

    def distortion(self, weights: Floats) -> float:
        """Return the relative change that other weights make to the diffusion tensor.

        It is the median of the clusters, most of which lie where the mesh is refined.
        """
        axes, change = self.vectors.T, weights - self.weights
        tensors = [[np.bincount(self.clusters, change * x * y) for x in axes] for y in axes]
        traces = np.bincount(self.clusters, self.weights * np.sum(axes**2, axis=0))
        return float(np.median(3 * np.linalg.norm(tensors, 2, axis=(0, 1)) / traces))

    def nearest(self, base: Floats) -> tuple[Floats, float]:
        """Return weights of at least `base`, and the relative imbalance left at the nodes.

        They are found by accelerated projected gradients (FISTA).
        """
        weights = self.weights
        step_sizes = (self.freedom / 3).astype(np.float32)
        lowest = base + _KEPT_SHARE * np.clip(weights - base, 0, self.typical)
        least = (lowest - weights).astype(np.float32)
        change = ahead = np.maximum(least, 0)
        for step in range(_ITERATIONS):
            moved = np.maximum(ahead - step_sizes * (self.matrix @ (self.matrix.T @ ahead)), least)
            change, ahead = moved, moved + step / (step + 3) * (moved - change)
        forces = (self.matrix.T @ change)[: 3 * len(self.totals)].reshape(-1, 3)
        is_used = self.totals > 0
        imbalance = np.sqrt(np.mean(np.sum(forces[is_used] ** 2, axis=1) / self.totals[is_used]))
        return np.where(change > least, weights + change, lowest), float(imbalance)


def _clusters(middles: Floats) -> Integers:
    """Number the points by compact groups of equal size, which are found by halving."""
    count = 2 ** max(int(np.ceil(np.log2(len(middles) / _EDGES_IN_A_CLUSTER))), 0)
    clusters = np.empty(len(middles), dtype=np.int64)
    order = scipy.spatial.KDTree(middles, leafsize=_EDGES_IN_A_CLUSTER).indices
    clusters[order] = np.arange(len(middles)) * count // len(middles)
    return clusters


def _whitened(groups: Integers, rows: Floats, freedom: Floats) -> Floats:
    """Scale each group's conditions to the identity, which stretched cells need."""
    size = rows.shape[1]
    sums = [np.bincount(groups, freedom * one * other) for one in rows.T for other in rows.T]
    blocks = np.stack(sums, axis=1)
    traces = blocks[:, :: size + 1].sum(axis=1, keepdims=True)
    blocks[:, :: size + 1] += np.where(traces > 0, 1e-9 * traces, 1.0)  # the edges may be coplanar
    scales = np.linalg.inv(np.linalg.cholesky(blocks.reshape(-1, size, size)))
    return np.stack([np.sum(scales[groups, k] * rows, axis=1) for k in range(size)], axis=1)
