"""This module implements the square-root method, which needs no model of the profile.

After Fjendbo, Sørensen, De Weerdt and Geiker (2021), the depth of a fixed chloride content is
linear in √t.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.calibration.least_squares import CONFIDENCE
from covercrete.sections.profiles import Core

# The contents for which it holds, as shares of the binder, when submerged or tidal.
LEAST_CONTENT, MOST_CONTENT = 0.001, 0.018


def depth_of(content: float, depths: Floats, contents: Floats) -> Floats:
    """Return the depth at which profiles, as (..., depths), last fall below a content.

    It is zero if they are all below it, and infinite if they end above it.
    """
    is_above = contents >= content
    last = np.minimum(len(depths) - 1 - is_above[..., ::-1].argmax(axis=-1), len(depths) - 2)
    outer, inner = (np.take_along_axis(contents, last[..., None] + k, -1)[..., 0] for k in (0, 1))
    share = (outer - content) / np.maximum(outer - inner, 1e-300)
    between = depths[last] + np.clip(share, 0, 1) * np.diff(depths)[last]
    return np.where(is_above[..., -1], np.inf, np.where(is_above.any(axis=-1), between, 0.0))


@dataclass(frozen=True)
class RootLine:
    """This line in √t is fitted to the cores that pass through the content."""

    ages: Floats
    depths: Floats
    start: float  # of the exposure

    @classmethod
    def through(cls, cores: Sequence[Core], content: float, start: float = 0.0) -> "RootLine":
        depths = np.array([depth_of(content, c.depths[c.used], c.contents[c.used]) for c in cores])
        crosses = np.isfinite(depths) & (depths > 0)
        return cls(np.array([core.age for core in cores])[crosses], depths[crosses], start)

    def _roots(self, ages: Floats) -> Floats:
        return np.sqrt(np.maximum(ages - self.start, 0))

    @property
    def advances(self) -> bool:
        return len(set(self.ages)) > 1 and np.polyfit(self._roots(self.ages), self.depths, 1)[0] > 0

    def forecast(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the depth, and the limits for a new core, which are NaN with only two cores."""
        known, wanted = self._roots(self.ages), self._roots(times)
        count = len(self.ages)
        line = np.polyfit(known, self.depths, 1)
        depth = np.polyval(line, wanted)
        half = np.full(len(times), np.nan)
        if count > 2:
            variance = np.sum((np.polyval(line, known) - self.depths) ** 2) / (count - 2)
            leverage = (1 + (wanted - known.mean()) ** 2 / known.var()) / count
            t_quantile = scipy.special.stdtrit(count - 2, (1 + CONFIDENCE) / 2)
            half = t_quantile * np.sqrt(variance * (1 + leverage))
        return np.maximum(depth, 0), np.maximum(depth - half, 0), np.maximum(depth + half, 0)
