"""This module measures how long the steel has corroded.

A clock reads the equivalent time: how long the nominal current would need to pass the same charge.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.limit_states.initiation import Initiation
from covercrete.limit_states.passage import first_passage
from covercrete.model import SteelState


def _time_for(amount: Floats, rate: Floats) -> Floats:
    """Return the amount over the rate, which is infinite where nothing corrodes."""
    return np.where(rate > 0, amount / np.where(rate > 0, rate, 1.0), np.inf)


@dataclass(frozen=True)
class SteadyClock:
    """At a steady corrosion rate, the equivalent time is the time since initiation."""

    start: Floats  # of each sample

    def elapsed(self, time: Floats) -> Floats:
        return np.maximum(time - self.start, 0)

    def time_after(self, delay: Floats) -> Floats:
        return self.start + delay

    def wait_for(self, delay: Floats) -> Floats:
        return delay

    def mean_rate(self) -> Floats:
        return np.ones(1)

    def take(self, rows: np.ndarray) -> "SteadyClock":
        return SteadyClock(self.start[rows])


@dataclass(frozen=True)
class ChargeClock:
    """Under a user's law of the rate, the equivalent time follows the charge that has passed.

    Each point counts from its own initiation, and the most corroded one governs. Beyond the last
    time, each goes on at its last rate.
    """

    times: Floats
    readings: Floats  # (samples, points, times), since first exposure
    starts: Floats  # (samples, points)

    def _read(self, time: Floats) -> Floats:
        """Interpolate the readings at times that broadcast with (samples, points)."""
        times = self.times
        before = np.clip(np.searchsorted(times, time) - 1, 0, len(times) - 2)
        rows = np.arange(len(self.starts))[:, None]
        points = np.arange(self.starts.shape[1])
        early, late = (self.readings[rows, points, k] for k in (before, before + 1))
        return early + (late - early) * (time - times[before]) / (times[before + 1] - times[before])

    @cached_property
    def _at_start(self) -> Floats:
        has_started = np.isfinite(self.starts)
        return np.where(has_started, self._read(np.where(has_started, self.starts, 0.0)), np.inf)

    @cached_property
    def _last_rate(self) -> Floats:
        gain = self.readings[..., -1] - self.readings[..., -2]
        return gain / (self.times[-1] - self.times[-2])

    def time_of(self, reading: Floats) -> Floats:
        """Return when each point first shows a reading. Both are shaped (samples, points)."""
        lack = reading - self.readings[..., -1]
        within = first_passage(reading[..., None], self.readings, self.times)
        return np.where(lack > 0, self.times[-1] + _time_for(lack, self._last_rate), within)

    def elapsed(self, time: Floats) -> Floats:
        """Return each sample's equivalent time since initiation."""
        return np.maximum(self._read(time[:, None]) - self._at_start, 0).max(axis=1)

    def time_after(self, delay: Floats) -> Floats:
        """Return the time at which each sample's equivalent time reaches `delay`."""
        return np.maximum(self.time_of(self._at_start + delay[:, None]), self.starts).min(axis=1)

    def wait_for(self, delay: Floats) -> Floats:
        """Return the real time that `delay` takes from initiation, or else at the last rate."""
        start = self.starts.min(axis=1)
        wait = self.time_after(delay) - np.where(np.isfinite(start), start, 0.0)
        return np.where(np.isfinite(start), wait, _time_for(delay, self.mean_rate()))

    def mean_rate(self) -> Floats:
        """Return the mean rate from initiation to the last time, relative to the nominal rate.

        For a sample that never initiates, it is the last rate.
        """
        span = self.times[-1] - self.starts.min(axis=1)
        mean = self.elapsed(self.times[-1:]) / np.where(span > 0, span, 1.0)
        return np.where(span > 0, mean, self._last_rate.max(axis=1))

    def take(self, rows: np.ndarray) -> "ChargeClock":
        return ChargeClock(self.times, self.readings[rows], self.starts[rows])


Clock: TypeAlias = SteadyClock | ChargeClock


def corrosion_clock(batch: Batch, state: SteelState | None, started: Initiation | None) -> Clock:
    if not batch.case.has_a_rate_law:
        return SteadyClock(started.times if started else np.zeros(batch.size))
    assert state and started and state.corrosion_clock is not None, "only the PDE gives the clock"
    shape = (*started.at_points.shape, len(state.times))
    readings = np.maximum.accumulate(np.nan_to_num(state.corrosion_clock), axis=2)
    return ChargeClock(state.times, np.broadcast_to(readings, shape), started.at_points)
