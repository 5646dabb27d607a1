"""This module records when a limit state holds, in a life that repairs divide into stages."""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Flags, Floats, Integers

_JUST_AFTER = 1 + 1e-9
_ROUNDING = 1 + 1e-12


def end_of(today: float) -> float:
    """Return the last age that counts as today, as two ways of writing one age round apart."""
    return today * _JUST_AFTER


@dataclass(frozen=True)
class Spells:
    """In each stage, a limit state holds from its start to the stage's end, if it starts at all.

    Both arrays are (samples, stages). The instant of a repair belongs to the stage before it.
    """

    starts: Floats
    ends: Floats

    @classmethod
    def of(cls, reached: Floats, ages: Floats) -> "Spells":
        """Make spells from the repairs' ages, as (samples or 1, repairs).

        `reached` has the time at which the damage that each stage sees was done, as (samples,
        stages), or one column if no repair undoes it.
        """
        edge = np.zeros((len(ages), 1))
        begins, ends = np.c_[edge, ages], np.c_[ages, edge + np.inf]
        starts = np.maximum(reached, _JUST_AFTER * begins)
        return cls(np.where(starts <= ends, starts, np.inf), np.broadcast_to(ends, starts.shape))

    @property
    def first(self) -> Floats:
        """Return when each sample first reaches the limit state, or infinity if it never does."""
        return self.starts.min(axis=1)

    def holds_at(self, times: Floats) -> Flags:
        """Return flags shaped (samples, times)."""
        has_started = self.starts[..., None] <= times * _ROUNDING
        return np.any(has_started & (times <= self.ends[..., None] * _ROUNDING), axis=1)

    def count_at(self, times: Floats) -> Integers:
        """Count the samples in which it holds at each time."""
        is_spell = np.isfinite(self.starts)
        started = np.searchsorted(np.sort(self.starts[is_spell]), times * _ROUNDING, side="right")
        return started - np.searchsorted(np.sort(self.ends[is_spell]) * _ROUNDING, times)

    def counted_from(self, today: float) -> "Spells":
        """Return the spells that Pf counts: only a repair that is made by today ends one."""
        if self.starts.shape[1] == 1:
            return self
        is_live = self.ends > end_of(today)
        first = np.minimum.accumulate(np.where(is_live, self.starts, np.inf), axis=1)
        return Spells.of(np.where(is_live, first, self.starts), self.ends[:, :-1])

    def take(self, rows: Integers) -> "Spells":
        return Spells(self.starts[rows], self.ends[rows])

    def or_else(self, other: "Spells") -> "Spells":
        """Return the spells in which either of two limit states holds."""
        return Spells(np.minimum(self.starts, other.starts), self.ends)

    def without(self, is_dropped: Flags) -> "Spells":
        return Spells(np.where(is_dropped[:, None], np.inf, self.starts), self.ends)

    def always_in(self, is_failed: Flags) -> "Spells":
        """Return the spells with some samples failed from the start, as unsolved ones are."""
        always = Spells.of(np.where(is_failed, 0.0, np.inf)[:, None], self.ends[:, :-1])
        return self.or_else(always)
