"""This module refines a solve until its measured error meets the aim, or that costs too much.

On cells that are coarser than usual, it halves the gaps between the sampled cycles, and then the
steps. The change that each makes gives its share of the error, and so the spacing that it needs.
The cells come last, so only the last solves are costly, and the very last is the result.
"""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from covercrete.arrays import Floats
from covercrete.errors import LawError, SolveError
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.runtime.spare_cores import meanwhile
from covercrete.summary.numerics import ErrorEstimate
from covercrete.transport.error_estimate import ORDER, Figures, error_of_the_finer, together
from covercrete.transport.resolution import Spacing

_T = TypeVar("_T")
TOLERATED = 1.25  # an estimate up to this many times the aim is not worth a costly solve
_HALF = 0.5
_COSTLY_TRIAL = 0.65  # the factor on the steps that is tried where halving them takes long
_HARDLY_SHORTER = 0.9  # costly steps stay as they were, unless they must shrink by more
_EVERY_CYCLE = 1e-4  # a factor on the gaps between the samples that leaves none
# The shares of the aim that the errors may have reached once each spacing is chosen.
_SHARES = {"samples": 0.3, "steps": 0.6, "cells": 1.0}
_LEAST_SHARE = 0.25  # what a spacing may add, of the aim or of what the earlier ones have taken
_PROGRESS = {"samples": 0.15, "steps": 0.25, "cells": 0.75}
_MARGIN = 0.75  # a refinement aims at this share of what is allowed, so that one is enough
_FACTORS = (0.4, 0.75)  # on a spacing, in one refinement; a smaller change is lost in the scatter
_CAUTIOUS_ORDER = 1.5  # of coarse cells under wetting, which is assumed where it costs little
_LEAST_RATIO = 1.2  # between the cells of two meshes, for their difference to mean anything
_UNSETTLED = 5.0  # times the aim; samples that are so far from settling need shorter steps
_MOST_ROUNDS = 3
_MOST_EXTRA_COST = 1.5  # times the usual solve's, unless it is within the seconds that are free
_QUICK = 0.2  # of the free seconds; a check of the averaging may take so long
_TRIFLING = 0.02  # of the free seconds; such a 1D solve is always tried on finer cells
_CHEAP = 0.1  # of the free seconds; such a solve is left finer than it need be
_MODEST = 0.3  # of the free seconds; such a solve can afford to be cautious
# Below these, the finer spacing that was tried is kept. Long steps do more harm on fine cells.
_KEPT = {"samples": _CHEAP, "steps": _MODEST}
# The powers of the spacings in time by which the cost falls. Closer samples settle sooner.
_COST_POWERS = {"samples": 0.6, "steps": 1.0}


@dataclass(frozen=True)
class Trial(Generic[_T]):
    """A trial is one solve, with what is needed to judge it."""

    spacing: Spacing
    figures: Figures
    cell_size: float  # in any unit; a user's mesh follows the spacing only roughly
    seconds: float  # from counts and not from a clock, so that choices repeat
    followed_share: float  # of the time; 1 if no cycles were averaged
    sample_count: int
    unseen: Floats  # the error of averaging that closer samples would not show
    scatter: Floats  # the least error of irregular cells, as two such meshes can agree by chance
    result: _T

    @property
    def is_averaged(self) -> bool:
        return self.followed_share < 1


@dataclass(frozen=True)
class Aim:
    """This says how accurate a solve is to be, and what that may cost."""

    error: float
    time_weight: float  # on the error of the time of initiation
    free_seconds: float
    dimension: int
    sample_order: float = ORDER
    first_cells: float = 1 / _HALF  # times the usual ones
    averages: bool = False  # whether some cycles are averaged


@dataclass
class ErrorControl(Generic[_T]):
    """This chooses the spacing of one solve, and then holds that solve and its errors."""

    solve: Callable[[Spacing], Trial[_T]]
    usual: Spacing
    aim: Aim
    best: Trial[_T] = field(init=False)
    gaps: dict[str, Floats] = field(init=False, default_factory=dict)  # the errors, by knob
    _early: dict[Spacing, Trial[_T]] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self._spacing = self.usual.scaled(cells=self.aim.first_cells)
        # If cycles are averaged, closer samples are tried next whatever this solve gives.
        closer = partial(self._solve_early, self._spacing.scaled(samples=_HALF))
        with share_of_what_is_left(0.1), meanwhile(closer) if self.aim.averages else nullcontext():
            self._solve()
        self._values = self.best.figures.values  # as expected at `_spacing`
        most = _MOST_EXTRA_COST * self._seconds(self.usual)
        self._budget = max(self.aim.free_seconds, most)
        self._budget_in_time = max(_HALF * self.aim.free_seconds, most)  # some is kept for cells
        if self.best.is_averaged:
            self._choose_in_time("samples")
            self._follow_every_cycle_if_need_be()
        self._choose_steps()
        self._choose_cells()
        self._check_the_samples_again()
        if "cells" not in self.gaps and self.best.scatter.any():
            self.gaps["cells"] = self.best.scatter / _HALF  # as nothing confirms it

    @property
    def estimate(self) -> ErrorEstimate:
        best, aim = self.best, self.aim
        gaps = ({"samples": 0 * best.unseen} if best.is_averaged else {}) | self.gaps
        return best.figures.estimate(gaps, best.spacing, aim.error, aim.time_weight, best.unseen)

    def _error(self, *gaps: Floats) -> float:
        return float(self.best.figures.worst(together(*gaps), self.aim.time_weight))

    def _cost_power(self, knob: str) -> float:
        return _COST_POWERS.get(knob, self.aim.dimension)

    def _seconds(self, spacing: Spacing) -> float:
        """Estimate the cost of a solve from that of the latest one."""
        ratios = (
            (getattr(self.best.spacing, knob) / getattr(spacing, knob)) ** self._cost_power(knob)
            for knob in _SHARES
        )
        return self.best.seconds * float(np.prod(list(ratios)))

    def _final_seconds(self, spacing: Spacing) -> float:
        return self._seconds(replace(spacing, cells=self.usual.cells))

    def _is_cheap(self, spacing: Spacing) -> bool:
        return self._final_seconds(spacing) < _CHEAP * self.aim.free_seconds

    def _solve_early(self, spacing: Spacing) -> None:
        self._early[spacing] = self.solve(spacing)

    def _solve(self) -> None:
        """Solve at the present spacing, or at a finer one if that does not converge or settle."""
        try:
            is_solved = self._spacing in self._early
            self.best = self._early.pop(self._spacing) if is_solved else self.solve(self._spacing)
            if self._error(self.best.unseen) < _UNSETTLED * self.aim.error:
                return
            self._spacing = self._spacing.scaled(steps=_HALF)
        except LawError:
            raise
        except SolveError:
            cells = min(self._spacing.cells, self.usual.cells)
            self._spacing = replace(self._spacing.scaled(steps=_HALF), cells=cells)
        self.best = self.solve(self._spacing)

    def _try(self, knob: str, factor: float) -> None:
        self._spacing = self._spacing.scaled(**{knob: factor})
        with share_of_what_is_left(_PROGRESS[knob]):
            self._solve()

    def _wanted(self, knob: str, order: float) -> float:
        """Return the factor on a spacing at which its error would just fit."""
        others = [gaps for name, gaps in self.gaps.items() if name != knob]
        own = self._error(self.gaps[knob])
        makes_room = knob == "cells" and self._is_cheap(self._spacing)
        unseen = self._error(self.best.unseen) if makes_room else 0.0
        taken = self._error(self.gaps[knob], *others) + unseen - own
        allowed = max(
            _SHARES[knob] * self.aim.error - taken, _LEAST_SHARE * max(self.aim.error, taken)
        )
        return float((allowed / max(own, 1e-12)) ** (1 / order))

    def _affordable(self, knob: str, seconds: float, budget: float) -> float:
        """Return the smallest factor on a spacing that a solve of so many seconds can afford."""
        return float((seconds / budget) ** (1 / self._cost_power(knob)))

    def _choose_steps(self) -> None:
        """Choose the steps. Costly ones seldom change, so the next solve starts meanwhile."""
        if not self.aim.averages or self._is_cheap(before := self._spacing):
            self._choose_in_time("steps")
            return
        foreseen = before.scaled(cells=1 / self.aim.first_cells)
        with meanwhile(partial(self._solve_early, foreseen)) as given_up:
            self._choose_in_time("steps")
            if np.isclose(self._spacing.steps, before.steps):
                self._spacing = replace(self._spacing, steps=before.steps)
            if self._spacing != before:
                given_up.set()

    def _choose_in_time(self, knob: str) -> None:
        """Choose the samples or the steps. The choice may lie between two that were tried."""
        order = self.aim.sample_order if knob == "samples" else ORDER
        is_costly = knob == "steps" and not self._is_cheap(self._spacing)
        factor = _COSTLY_TRIAL if is_costly else _HALF
        for _ in range(_MOST_ROUNDS):
            count = self.best.sample_count
            self._try(knob, tried := factor)
            if knob == "samples" and self.best.sample_count == count:  # too few to tell
                self._try(knob, factor)
            values = self.best.figures.values
            self.gaps[knob] = error_of_the_finer(values, self._values, 1 / tried, order)
            self._values = values
            seconds = self._final_seconds(self._spacing)
            factor = self._wanted(knob, order)
            factor *= _MARGIN ** (1 / order) if factor < 1 else 1.0
            if seconds < _KEPT[knob] * self.aim.free_seconds:
                factor = min(factor, 1.0)
            factor = max(factor, _FACTORS[0], self._affordable(knob, seconds, self._budget_in_time))
            if factor > _FACTORS[1]:
                break
        is_as_before = is_costly and factor * tried > _HARDLY_SHORTER
        factor = 1 / tried if is_as_before else float(np.clip(factor, 1.0, 1 / tried))
        self._spacing = self._spacing.scaled(**{knob: factor})
        self._values = values + self.gaps[knob] * (factor**order - 1)
        self.gaps[knob] *= factor**order

    def _follow_every_cycle_if_need_be(self) -> None:
        """Give up averaging if its error is too large, as when samples will not settle.

        Where every cycle is soon followed, that gives the error, of which samples show only a part.
        """
        averaged, spacing, most = self.best, self._spacing, _SHARES["steps"] * self.aim.error
        share = averaged.followed_share
        is_affordable = self._final_seconds(averaged.spacing) < share * self._budget
        is_off = self._error(np.abs(self.gaps["samples"]) + averaged.unseen) > most
        is_quick = averaged.seconds < share * _QUICK * self.aim.free_seconds
        if averaged.is_averaged and is_affordable and (is_off or is_quick):
            self._try("samples", _EVERY_CYCLE)
            gaps = self._values - self.best.figures.values
            if self._error(np.abs(gaps) + averaged.unseen) <= most:
                self.best, self._spacing, self.gaps["samples"] = averaged, spacing, gaps
        if not self.best.is_averaged:
            self._spacing, self._values = self.best.spacing, self.best.figures.values
            del self.gaps["samples"]

    def _check_the_samples_again(self) -> None:
        """Halve the gaps once more if that is cheap, as long steps can hide their error."""
        before = self.best
        if before.is_averaged and before.seconds < _HALF * _CHEAP * self.aim.free_seconds:
            self._try("samples", _HALF)
            self.gaps["samples"] = before.figures.values - self.best.figures.values  # first order
            if not self.best.is_averaged:
                del self.gaps["samples"]

    def _choose_cells(self) -> None:
        size, factor = self.best.cell_size, 1 / self.aim.first_cells
        is_modest = self._final_seconds(self._spacing) < _MODEST * self.aim.free_seconds
        order = _CAUTIOUS_ORDER if is_modest and self.aim.dimension == 1 else ORDER
        for turn in range(_MOST_ROUNDS + 1):
            seconds = self.best.seconds
            self._try("cells", factor)
            ratio, values = size / self.best.cell_size, self.best.figures.values
            if ratio >= _LEAST_RATIO:
                gaps = error_of_the_finer(values, self._values, ratio, order)
                scatter = self.best.scatter
                self.gaps["cells"] = np.where(np.abs(gaps) > scatter, gaps, scatter)
                size, self._values = self.best.cell_size, values
            elif self.best.seconds == seconds and "cells" in self.gaps:  # at its limit of nodes
                return
            elif "cells" not in self.gaps:  # a user's mesh may have been that fine already
                continue
            # With every cycle followed, the steps add a scatter that can hide the cells' error.
            share = _TRIFLING if self.best.is_averaged else _HALF
            is_trifling = self.best.seconds < share * self.aim.free_seconds
            if turn == 0 and is_trifling and self.aim.dimension == 1:
                continue  # the coarsest cells can be near these by chance
            factor = self._wanted("cells", order)
            if factor**order >= (1 if self._is_cheap(self._spacing) else 1 / TOLERATED):
                return
            factor = float(np.clip(factor * _MARGIN ** (1 / order), *_FACTORS))
            factor = max(factor, self._affordable("cells", self.best.seconds, self._budget))
            if factor > _FACTORS[1]:
                return
