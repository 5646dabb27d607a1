"""This module refines triangles and tetrahedra locally, by longest-edge bisection."""

import itertools
from dataclasses import replace

import numpy as np

from covercrete.arrays import Flags, Integers
from covercrete.geometry.meshing.mesh import Mesh
from covercrete.geometry.meshing.simplices import inherited

_KEY = 2**32  # an edge's key is its lower node times this, plus its higher node


def edge_ends(corners: int) -> Integers:
    """Return the corners at the ends of each edge of a simplex, as (2, edges)."""
    return np.array([*itertools.combinations(range(corners), 2)]).T


def edge_keys(simplices: Integers) -> Integers:
    one, other = (simplices[:, ends].astype(np.int64) for ends in edge_ends(simplices.shape[1]))
    return np.minimum(one, other) * _KEY + np.maximum(one, other)


def nodes_of(keys: Integers) -> tuple[Integers, Integers]:
    return np.divmod(keys, _KEY)


def bisect(mesh: Mesh, chosen: Flags) -> tuple[Mesh, Integers]:
    """Halve the chosen cells, and as many others as keep the mesh conforming and well shaped.

    Return the finer mesh and the parent of each cell. Old nodes keep their numbers.
    """
    keys, edges = np.unique(edge_keys(mesh.cells), return_inverse=True)
    tails, heads = nodes_of(keys)
    lengths = np.round(np.linalg.norm(mesh.points[tails] - mesh.points[heads], axis=1), 10)
    ranks = np.empty(len(keys), dtype=np.int64)
    ranks[np.argsort(lengths, kind="stable")] = np.arange(len(keys))
    edges = edges.reshape(len(mesh.cells), -1)
    longest = edges[np.arange(len(edges)), ranks[edges].argmax(axis=1)]
    is_cut = np.zeros(len(keys), dtype=bool)
    while not is_cut[longest[chosen]].all():
        is_cut[longest[chosen]] = True
        chosen = is_cut[edges].any(axis=1)
    cut_keys, cut_ranks = keys[is_cut], ranks[is_cut]
    first_new = len(mesh.points)

    def split(simplices: Integers, rows: Integers) -> tuple[Integers, Integers]:
        # All cut their edges in the same order, longest first, so their common sides agree.
        others = np.ones(len(simplices), dtype=bool)
        others[rows] = False
        done, parents = [simplices[others]], [np.flatnonzero(others)]
        left, ends = simplices[rows], edge_ends(simplices.shape[1])
        while len(left):
            own = edge_keys(left)
            places = np.minimum(np.searchsorted(cut_keys, own), len(cut_keys) - 1)
            order = np.where(cut_keys[places] == own, cut_ranks[places], -1)
            is_whole = order.max(axis=1) < 0
            done.append(left[is_whole])
            parents.append(rows[is_whole])
            edge = order[~is_whole].argmax(axis=1)
            each = np.arange(np.sum(~is_whole))
            halves = left[~is_whole], left[~is_whole]
            for half, end in zip(halves, ends, strict=True):
                half[each, end[edge]] = first_new + places[~is_whole][each, edge]
            left, rows = np.vstack(halves), np.tile(rows[~is_whole], 2)
        return np.vstack(done), np.concatenate(parents)

    def split_facets(facets: Integers) -> Integers:
        return split(facets, np.arange(len(facets)))[0]

    cells, parents = split(mesh.cells, np.flatnonzero(chosen))
    middles = (mesh.points[tails[is_cut]] + mesh.points[heads[is_cut]]) / 2
    finer = replace(
        mesh,
        points=np.vstack([mesh.points, middles]),
        cells=cells,
        faces={name: split_facets(facets) for name, facets in mesh.faces.items()},
        groups={name: inherited(members, parents) for name, members in mesh.groups.items()},
        cracks=tuple(map(split_facets, mesh.cracks)),
    )
    return finer, parents
