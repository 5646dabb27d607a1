"""This module holds the lines from a member's surface inwards, for profiles and the steel."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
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
    # Where faces have their own covers: how far the steel lies from the reference cover's point,
    # or, once the lines are slanted to meet it, the real depth for each unit of depth on them.
    offsets: Floats | None = None
    stretches: Floats | None = None

    @classmethod
    def of(cls, rows: Iterable[tuple[Any, ...]]) -> "Lines":
        """Make lines from rows of a label, an origin, a direction, a length and any offset."""
        labels, *columns = zip(*rows, strict=True)
        origins, directions, lengths, *offsets = (np.array(own, dtype=float) for own in columns)
        moved = offsets[0] if offsets and offsets[0].any() else None
        return cls(labels, origins, directions, lengths, offsets=moved)

    def at(self, depths: Floats) -> Floats:
        """Return points as (..., lines, dimension), for depths that broadcast to (..., lines)."""
        starts = self.origins if self.offsets is None else self.origins + self.offsets
        return starts + np.minimum(depths, self.lengths)[..., None] * self.directions

    def take(self, rows: Sequence[int]) -> "Lines":
        chosen = list(rows)
        arrays: dict[str, Any] = {name: own[chosen] for name, own in self._arrays().items()}
        return replace(self, labels=tuple(self.labels[row] for row in chosen), **arrays)

    def followed_by(self, others: "Lines") -> "Lines":
        theirs = others._arrays()
        arrays = {name: np.r_[own, theirs[name]] for name, own in self._arrays().items()}
        return replace(self, labels=self.labels + others.labels, **arrays)

    def _arrays(self) -> dict[str, Floats]:
        return {name: own for name, own in vars(self).items() if isinstance(own, np.ndarray)}

    def rows(self) -> list[tuple[Any, ...]]:
        offsets = 0 * self.origins if self.offsets is None else self.offsets
        columns = self.labels, self.origins, self.directions, self.lengths, offsets
        return list(zip(*columns, strict=True))

    def slanted(self, cover: float, least_covers: Floats) -> "Lines":
        """Return lines from the same origins that meet the steel at one `cover`, with no offsets.

        Depth into a corner is measured as the least of its covers is.
        """
        directions = self.directions + (0 if self.offsets is None else self.offsets / cover)
        growths = np.abs(directions).max(axis=1) / np.abs(self.directions).max(axis=1)
        is_corner = np.linalg.norm(self.directions, axis=1) > 1 + 1e-9
        return replace(
            self,
            directions=directions,
            lengths=np.maximum(self.lengths / growths, cover),
            offsets=None,
            stretches=np.where(is_corner, least_covers / cover, growths),
        )

    def real_depths(self, depths: Floats) -> Floats:
        """Return the depths below the faces, for depths on the lines shaped (..., lines)."""
        return depths if self.stretches is None else depths * self.stretches


def lines_between(labels: Sequence[str], origins: Floats, steel: Floats) -> Lines:
    covers = np.linalg.norm(steel - origins, axis=1)
    directions = (steel - origins) / np.maximum(covers, 1e-300)[:, None]
    return Lines(tuple(labels), origins, directions, covers, covers)
