"""This module coarsens a grid along its faces, within the thin layers that wetting needs.

A grid's lines run right through the member. So each of the many lines just under one face is cut by
all the lines of the next face, although the solution hardly changes along it.
"""

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.geometry.assembly.domain import Domain
from covercrete.geometry.assembly.merging import merged
from covercrete.geometry.meshing.grading import Grading
from covercrete.geometry.shapes.cuboid import Cuboid

# Two, four and eight nodes are merged where the cells are so many times as long as they are thick.
# That adds up to half to the mesh's error at the steel, and is measured as a part of it.
_SLENDERNESS = (2.0, 16.0, 128.0)
# Of the least depth that is read. Merging spreads chloride along the face, by 1 % close to it.
_DEEPEST_MERGED = 0.3


def _cell_sizes(shape: Cuboid, grading: Grading, axis: int, lines: Floats) -> Floats:
    """Return the size at each line of an axis that the exposed faces across it call for."""
    faces = (face for face in shape.ends[axis] if face in shape.exposed_faces())
    sizes = [grading.size(np.abs(lines - shape.plane(face)[1])) for face in faces]
    return np.min([np.full(len(lines), np.inf), *sizes], axis=0)


def _first_of_run(sizes: Floats, lines: Integers, thinnest: Floats) -> Integers:
    """Return the first line of the run of lines that each node is merged with."""
    first = lines
    for level, slenderness in enumerate(_SLENDERNESS, 1):
        starts = np.arange(0, len(sizes), 2**level)
        shortest = np.minimum.reduceat(sizes, starts)[lines >> level]
        first = np.where(shortest >= slenderness * thinnest, starts[lines >> level], first)
    return first


def coarsened_along_faces(domain: Domain, grading: Grading, shallowest: float) -> Domain:
    """Merge the nodes of slender cells, along each axis on which nothing but corners lie."""
    shape, mesh, operators = domain.shape, domain.mesh, domain.operators
    if not isinstance(shape, Cuboid) or np.isinf(grading.boundary_layer_cell):
        return domain
    if len(mesh.axes) < 2 or domain.is_shared or operators.cracks:
        return domain
    counts = [len(lines) for lines in mesh.axes]
    lines = list(np.unravel_index(np.arange(len(mesh.points)), counts, order="F"))
    sizes = [_cell_sizes(shape, grading, *each) for each in enumerate(mesh.axes)]
    thinnest = np.min([own[k] for own, k in zip(sizes, lines, strict=True)], axis=0)
    depths = shape.depth_below(shape.exposed_faces(), mesh.points)
    thinnest[depths > _DEEPEST_MERGED * shallowest] = np.inf
    for axis, own in enumerate(sizes):
        if np.isfinite(own).all() and not shape.band_ends(axis):
            lines[axis] = _first_of_run(own, lines[axis], thinnest)
    leaders = np.ravel_multi_index(lines, counts, order="F")
    # An edge now spans the distance between two centres of volume.
    groups, points = leaders[domain.node_of_site], mesh.points[domain.node_of_site]
    moments = [np.bincount(groups, operators.volumes * x)[groups] for x in points.T]
    centres = np.transpose(moments / np.bincount(groups, operators.volumes)[groups])
    own = points[operators.heads] - points[operators.tails]
    spanned = np.sum(own * (centres[operators.heads] - centres[operators.tails]), axis=1)
    shares = np.divide(np.sum(own**2, axis=1), spanned, 0 * spanned, where=spanned > 0)
    return merged(domain, leaders, operators.weights * shares)
