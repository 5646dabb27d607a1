"""This module moves some faces of a mesh along their normals, and lets its nodes follow."""

import math
from dataclasses import replace

import numpy as np
import scipy

from covercrete.arrays import Flags, Floats, Integers
from covercrete.geometry.meshing.mesh import Mesh, rows_in
from covercrete.geometry.meshing.simplices import simplices_of

# A node slides along a face whose facets turn by less than about 15° there.
_FLAT = 0.02
_LEAST_VOLUME_LEFT = 0.005
_STIFFENING = 3.0  # a power of the shrinkage; set on the meshes of the examples


def _edges(mesh: Mesh, points: Floats) -> tuple[Integers, Floats]:
    """Return the mesh's simplices, and the edges from the first corner of each."""
    kind = mesh.cell_type
    simplices = simplices_of(kind.name, mesh.cells[:, kind.vtk_order])[0]
    return simplices, points[simplices[:, 1:]] - points[simplices[:, :1]]


def _laplacian(mesh: Mesh, stiffening: Floats) -> "scipy.sparse.csr_array":
    simplices, edges = _edges(mesh, mesh.points)
    gradients = np.linalg.pinv(edges)
    gradients = np.concatenate([-gradients.sum(axis=2, keepdims=True), gradients], axis=2)
    weights = stiffening * np.abs(np.linalg.det(edges))
    entries = weights[:, None, None] * (gradients.swapaxes(1, 2) @ gradients)
    rows, columns = np.broadcast_arrays(simplices[:, :, None], simplices[:, None])
    size = len(mesh.points)
    return scipy.sparse.csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), (size, size))


def _unit_moves(mesh: Mesh, moved: Integers, is_held: Flags, stiffening: Floats) -> Floats:
    """Return each node's move when the `moved` facets go outwards by one.

    The rest of the surface slides along itself, and the held nodes stay. In between, the moves are
    as smooth as they can be.
    """
    sides, owners = mesh.outer_sides
    normals = -mesh.inward_normals(sides, owners)
    is_moved = rows_in(sides, moved)
    count, dimension = mesh.points.shape
    moves = np.zeros((count, dimension))
    free = np.tile(np.eye(dimension), (count, 1, 1))  # projects on the ways that a node may go
    for rows, distance in ((is_moved, 1.0), (~is_moved, 0.0)):
        squares, sums = np.zeros_like(free), np.zeros_like(moves)
        for nodes in sides[rows].T:
            ways = (free[nodes] @ normals[rows, :, None])[..., 0]
            lack = distance - np.sum(normals[rows] * moves[nodes], axis=1)
            np.add.at(squares, nodes, ways[:, :, None] * ways[:, None])
            np.add.at(sums, nodes, ways * lack[:, None])
        values, vectors = np.linalg.eigh(squares)
        is_bound = values > _FLAT * np.maximum(values[:, -1:], 1)
        vectors = vectors * is_bound[:, None]
        inverse = vectors / np.where(is_bound, values, 1)[:, None] @ vectors.swapaxes(1, 2)
        moves += (inverse @ sums[..., None])[..., 0]
        free -= vectors @ vectors.swapaxes(1, 2)
    moves[is_held], free[is_held] = 0, 0
    stiffness = scipy.sparse.kron(
        _laplacian(mesh, stiffening), scipy.sparse.eye_array(dimension), "csr"
    )
    projector = scipy.sparse.bsr_array((free, np.arange(count), np.arange(count + 1)))
    # This need not converge: the faces have their exact moves, and a crushed cell is caught later.
    rest = scipy.sparse.linalg.cg(
        projector @ stiffness @ projector,
        -projector @ (stiffness @ moves.ravel()),
        rtol=1e-7,
        M=scipy.sparse.diags_array(1 / stiffness.diagonal()),
    )[0]
    return moves + (projector @ rest).reshape(moves.shape)


def _volumes(mesh: Mesh) -> Floats:
    return np.linalg.det(_edges(mesh, mesh.points)[1])


class MovingMesh:
    """This moves facets in steps of one length, and keeps each step for the next distance.

    A cell that has shrunk is made stiffer, so that the others take the next step's strain.
    """

    def __init__(self, mesh: Mesh, moved: Integers, is_held: Flags, step: float) -> None:
        self._moved, self._is_held, self._step = moved, is_held, step
        self._first = _volumes(mesh)
        self._meshes = {0: mesh}  # by the number of steps outwards

    def _after(self, steps: int) -> Mesh | None:
        way = int(np.sign(steps))
        for done in range(0, steps, way or 1):
            if done + way not in self._meshes:
                last = self._meshes[done]
                stiffening = np.maximum(self._first / _volumes(last), 1) ** _STIFFENING
                moves = _unit_moves(last, self._moved, self._is_held, stiffening)
                mesh = replace(last, points=last.points + way * self._step * moves)
                if np.any(_volumes(mesh) / self._first < _LEAST_VOLUME_LEFT):
                    return None
                self._meshes[done + way] = mesh
        return self._meshes[steps]

    def points_at(self, distance: float) -> Floats | None:
        """Return the nodes with the facets this far outwards, or None if a cell is crushed."""
        steps = distance / self._step
        low, high = self._after(math.floor(steps)), self._after(math.ceil(steps))
        if low is None or high is None:
            return None
        return low.points + steps % 1 * (high.points - low.points)
