"""This module cuts up a mesh's steel, so that no worse point hides between those that are read."""

from collections.abc import Callable

import numpy as np

from covercrete.arrays import Floats
from covercrete.geometry.shapes.steel_map import LEAST_SCALE

_PIECES_IN_A_COVER = 5
_MOST_ADDED = 3000  # pieces in each round; those under the least cover come first
_ROUNDS = 5
_RIVAL = 2.0  # steel under more than this many times the least cover is not cut
# The children of a segment and of a triangle, as pairs of the corners that each corner is between.
_CHILDREN = {
    2: [[(0, 0), (0, 1)], [(0, 1), (1, 1)]],
    3: [
        [(0, 0), (0, 1), (0, 2)],
        [(0, 1), (1, 1), (1, 2)],
        [(0, 2), (1, 2), (2, 2)],
        [(0, 1), (1, 2), (0, 2)],
    ],
}


def cut_to_the_cover(pieces: Floats, cover_at: Callable[[Floats], Floats]) -> Floats:
    """Halve the segments or triangles that are long beside their cover.

    The pieces are given by their corners, as (pieces, corners, dimension).
    """
    if pieces.shape[1] not in _CHILDREN:
        return pieces
    children, done, least = np.array(_CHILDREN[pieces.shape[1]]), [], np.inf
    for _ in range(_ROUNDS):
        lengths = np.linalg.norm(pieces - np.roll(pieces, 1, axis=1), axis=2).max(axis=1)
        covers = np.maximum(cover_at(pieces.mean(axis=1)), LEAST_SCALE)
        least = min(least, covers.min())
        is_cut = (lengths * _PIECES_IN_A_COVER > covers) & (covers - lengths / 2 < _RIVAL * least)
        chosen = np.flatnonzero(is_cut)[np.argsort(covers[is_cut], kind="stable")]
        chosen = chosen[: _MOST_ADDED // len(children)]
        done.append(np.delete(pieces, chosen, axis=0))
        pieces = pieces[chosen][:, children].mean(axis=3).reshape(-1, *pieces.shape[1:])
        if not len(pieces):
            break
    return np.concatenate([*done, pieces])
