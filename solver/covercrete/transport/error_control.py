"""This module refines a solve until its measured error meets the aim, or that costs too much.

It starts with samples of cycles, steps and cells that are all twice as coarse as usual, and refines
one after the other. The change that each makes gives its share of the error. The cells come last,
so all but the last solve are cheap, and that one is the result.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from covercrete.arrays import Floats
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.summary.numerics import Cycles, ErrorEstimate
from covercrete.transport.error_estimate import ORDER, Figures, error_of_the_finer
from covercrete.transport.resolution import Spacing

_T = TypeVar("_T")
_COARSER = 2.0
# The shares of the aim that the errors may have reached once each spacing is chosen.
_SHARES = {"samples": 0.35, "steps": 0.65, "cells": 1.0}
_PROGRESS = {"samples": 0.1, "steps": 0.15, "cells": 0.7}
_MARGIN = 0.75  # a refinement aims at this share of what is allowed, so that one is enough
_FACTORS = (0.35, 0.7)  # on a spacing, in one refinement; a smaller change is lost in the scatter
_LEAST_RATIO = 1.2  # between the cells of two meshes, for their difference to mean anything
_MOST_ROUNDS = 4
_MOST_EXTRA_COST = 1.5  # times the usual solve's, unless it is within the seconds that are free


@dataclass(frozen=True)
class Trial(Generic[_T]):
    """A trial is one solve, with what is needed to judge it."""

    spacing: Spacing
    figures: Figures
    cell_size: float  # in any unit; a user's mesh follows the spacing only roughly
    seconds: float  # from counts and not from a clock, so that choices repeat
    cycles: Cycles | None
    result: _T

    @property
    def is_averaged(self) -> bool:
        return self.cycles is not None and self.cycles.method == "averaged"

    def size(self, knob: str) -> float:
        return self.cell_size if knob == "cells" else float(getattr(self.spacing, knob))


@dataclass(frozen=True)
class Aim:
    """This says how accurate a solve is to be, and what that may cost."""

    error: float
    time_weight: float  # on the error of the time of initiation
    free_seconds: float
    dimension: int
    sample_order: float = ORDER


@dataclass
class ErrorControl(Generic[_T]):
    """This chooses the spacing of one solve, and then holds that solve and its errors."""

    solve: Callable[[Spacing], Trial[_T]]
    usual: Spacing
    aim: Aim
    averages_cycles: bool
    best: Trial[_T] = field(init=False)
    gaps: dict[str, Floats] = field(init=False, default_factory=dict)  # the errors, by knob

    def __post_init__(self) -> None:
        knobs = [knob for knob in _SHARES if knob != "samples" or self.averages_cycles]
        self._extra_cost = 1.0
        with share_of_what_is_left(0.05):
            self.best = self.solve(self.usual.scaled(**dict.fromkeys(knobs, _COARSER)))
        for knob in knobs:
            self._choose(knob)

    @property
    def estimate(self) -> ErrorEstimate:
        best, aim = self.best, self.aim
        return best.figures.estimate(self.gaps, best.spacing, aim.error, aim.time_weight)

    @property
    def error(self) -> float:
        """Return the largest error. Its shares may cancel, but that is not relied on."""
        return self._weighed(sum(map(np.abs, self.gaps.values()), 0 * self.best.figures.values))

    def _weighed(self, gaps: Floats) -> float:
        return float(self.best.figures.worst(gaps, self.aim.time_weight))

    def _choose(self, knob: str) -> None:
        """Refine one spacing to the usual one, and on until its error fits or costs too much."""
        before, coarse, factor = self.error, self.best, 1 / _COARSER
        allowed = max(_SHARES[knob] * self.aim.error, before + 0.25 * self.aim.error)
        for _ in range(_MOST_ROUNDS + 1):
            with share_of_what_is_left(_PROGRESS[knob]):
                self.best = self.solve(self.best.spacing.scaled(**{knob: factor}))
            ratio = coarse.size(knob) / self.best.size(knob)
            if ratio < _LEAST_RATIO:  # the mesh was fine enough already, or may not grow
                factor = 1 / _COARSER
                if knob in self.gaps:
                    return
                continue
            self.gaps[knob] = self._gaps(knob, coarse, ratio)
            if self.error <= allowed:
                return
            own = self._weighed(self.gaps[knob])
            left = allowed - max(self.error - own, 0.0)
            factor = float(np.clip(np.sqrt(_MARGIN * left / own), *_FACTORS))
            factor = max(factor, self._least_factor(knob))
            if factor > _FACTORS[1] * (1 + 1e-9):
                return
            self._extra_cost /= factor ** self._cost_power(knob)
            coarse = self.best

    def _gaps(self, knob: str, coarse: Trial[_T], ratio: float) -> Floats:
        figures, cycles = self.best.figures, self.best.cycles
        if knob != "samples":
            return error_of_the_finer(figures.values, coarse.figures.values, ratio, ORDER)
        if not (self.best.is_averaged and cycles):
            return 0 * figures.values
        order = self.aim.sample_order
        gaps = error_of_the_finer(figures.values, coarse.figures.values, ratio, order)
        return np.abs(gaps) + (cycles.estimated_error or 0.0) * np.abs(figures.values)

    def _cost_power(self, knob: str) -> float:
        """Return the power of a spacing by which the cost falls. Closer samples settle sooner."""
        return {"samples": 0.6, "steps": 1.0, "cells": self.aim.dimension}[knob]

    def _least_factor(self, knob: str) -> float:
        """Return the smallest factor on a spacing that the last solve can afford."""
        later = list(_SHARES)[list(_SHARES).index(knob) + 1 :]
        seconds = self.best.seconds * _COARSER ** sum(map(self._cost_power, later))
        room = max(self.aim.free_seconds / seconds, _MOST_EXTRA_COST / self._extra_cost)
        return float(room ** (-1 / self._cost_power(knob)))
