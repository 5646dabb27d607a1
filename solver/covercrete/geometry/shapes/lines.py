"""This module holds the lines from a member's surface inwards, for profiles and the steel."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from covercrete.arrays import Floats


@dataclass(frozen=True)
class Lines:
    """Each line runs inwards; its point at a depth is `origins + depth * directions`.

    The direction into a right-angled corner is (1, 1), so that depth there is the cover.
    """

    labels: tuple[str, ...]
    origins: Floats  # (lines, dimension)
    directions: Floats
    lengths: Floats  # the greatest depth on each
    covers: Floats | None = None  # depths of steel that is part of the geometry

    @classmethod
    def of(cls, rows: Iterable[tuple[str, Any, Any, float]]) -> "Lines":
        labels, *arrays = zip(*rows, strict=True)
        return cls(labels, *(np.array(array, dtype=float) for array in arrays))

    def at(self, depths: Floats) -> Floats:
        """Return points as (..., lines, dimension), for depths that broadcast to (..., lines)."""
        return self.origins + np.minimum(depths, self.lengths)[..., None] * self.directions

    def take(self, rows: Sequence[int]) -> "Lines":
        chosen = list(rows)
        covers = None if self.covers is None else self.covers[chosen]
        labels = tuple(self.labels[row] for row in chosen)
        return Lines(
            labels, self.origins[chosen], self.directions[chosen], self.lengths[chosen], covers
        )

    def followed_by(self, others: "Lines") -> "Lines":
        origins, directions, lengths = (
            np.concatenate([getattr(self, name), getattr(others, name)])
            for name in ("origins", "directions", "lengths")
        )
        covers = None if self.covers is None else np.r_[self.covers, others.covers]
        return Lines(self.labels + others.labels, origins, directions, lengths, covers)

    def rows(self) -> list[tuple[str, Any, Any, float]]:
        return list(zip(self.labels, self.origins, self.directions, self.lengths, strict=True))


def lines_between(labels: Sequence[str], origins: Floats, steel: Floats) -> Lines:
    covers = np.linalg.norm(steel - origins, axis=1)
    directions = (steel - origins) / np.maximum(covers, 1e-300)[:, None]
    return Lines(tuple(labels), origins, directions, covers, covers)
