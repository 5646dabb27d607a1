"""This module measures how far corrosion has eaten into the steel, at each of its points.

Each point corrodes from its own initiation, at the rate of its cause, until a repair frees it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from covercrete.arrays import Floats
from covercrete.limit_states.initiation import Stage
from covercrete.limit_states.passage import first_passage


def _time_for(amount: Floats, rate: Floats) -> Floats:
    """Return the amount over the rate, which is infinite where nothing corrodes."""
    return np.where(rate > 0, amount / np.where(rate > 0, rate, 1.0), np.inf)


@dataclass(frozen=True)
class Charge:
    """Under a user's law of the rate, this is how long the nominal current takes to pass as much.

    Beyond the last time, each point goes on at its last rate.
    """

    times: Floats
    readings: Floats  # (samples, points, times), since first exposure

    def at(self, time: Floats) -> Floats:
        """Interpolate the readings at finite times that broadcast with (samples, points)."""
        times = self.times
        before = np.clip(np.searchsorted(times, time) - 1, 0, len(times) - 2)
        rows = np.arange(len(self.readings))[:, None]
        points = np.arange(self.readings.shape[1])
        early, late = (self.readings[rows, points, k] for k in (before, before + 1))
        return early + (late - early) * (time - times[before]) / (times[before + 1] - times[before])

    @cached_property
    def last_rate(self) -> Floats:
        gain = self.readings[..., -1] - self.readings[..., -2]
        return gain / (self.times[-1] - self.times[-2])

    def time_of(self, reading: Floats) -> Floats:
        """Return when each point first shows a reading. Both are shaped (samples, points)."""
        lack = reading - self.readings[..., -1]
        within = first_passage(reading[..., None], self.readings, self.times)
        return np.where(lack > 0, self.times[-1] + _time_for(lack, self.last_rate), within)


@dataclass(frozen=True)
class Clock:
    """A clock reads the loss of radius. Its arrays broadcast to (samples, points)."""

    stages: tuple[Stage, ...]
    speed: Floats  # the loss in a second, once chloride is a cause or if there is only one cause
    carbonated_speed: Floats  # the same, while carbonation alone is the cause
    charge: Charge | None = None

    def _phases(self, stage: Stage) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Yield the start, the end and the speed of each phase. An empty one ends at its start."""
        start = np.clip(stage.start, stage.begin, stage.end)
        if stage.chloride_start is not None:
            switch = np.clip(stage.chloride_start, start, stage.end)
            yield start, switch, self.carbonated_speed
            start = switch
        yield start, stage.end, self.speed

    def _loss(self, start: Floats, end: Floats, speed: Floats) -> Floats:
        """Return the loss between two times, or 0 if either is infinite."""
        is_real = np.isfinite(end) & (start < end)
        start, end = np.where(is_real, start, 0.0), np.where(is_real, end, 0.0)
        return speed * (self.charge.at(end) - self.charge.at(start) if self.charge else end - start)

    def _time_to_lose(self, start: Floats, depth: Floats, speed: Floats) -> Floats:
        if self.charge is None:
            return start + depth / speed
        reading = self.charge.at(np.where(np.isfinite(start), start, 0.0)) + depth / speed
        return np.maximum(self.charge.time_of(reading), start)

    def loss_at(self, time: Floats, *, since_repair: bool = False) -> Floats:
        """Return the loss by each sample's time: in all, or since the steel was last freed."""
        until, loss = time[:, None], np.zeros((1, 1))
        for stage in self.stages:
            if since_repair:
                loss = np.where(stage.is_renewed & (until > stage.begin), 0.0, loss)
            for start, end, speed in self._phases(stage):
                loss = loss + self._loss(start, np.minimum(end, until), speed)
        return loss

    def times_to_lose(self, depth: Floats, *, since_repair: bool) -> Floats:
        """Return when the loss that each stage sees reached `depth`, as (samples, points, stages).

        It is infinite in a stage that ends before that.
        """
        reached, left, found = np.full((1, 1), np.inf), depth, []
        for stage in self.stages:
            if since_repair:
                reached = np.where(stage.is_renewed, np.inf, reached)
                left = np.where(stage.is_renewed, depth, left)
            for start, end, speed in self._phases(stage):
                time = self._time_to_lose(start, np.maximum(left, 0), speed)
                is_due = np.isinf(reached) & (start < end) & (time <= end)
                reached = np.where(is_due, time, reached)
                left = left - self._loss(start, end, speed)
            found.append(reached)
        return np.stack(np.broadcast_arrays(*found), axis=2)

    def started_by(self, time: float, *, by_chloride: bool) -> "Clock":
        """Return the clock with all the steel corroding from `time` on, and no later repair."""
        stages = []
        for stage in self.stages:
            is_past, end = stage.begin < time, np.where(stage.end < time, stage.end, np.inf)
            switch = stage.chloride_start
            if by_chloride and switch is not None:
                switch = np.minimum(switch, time)
            begin = np.where(is_past, stage.begin, np.inf)
            start = np.minimum(stage.start, time)
            stages.append(Stage(begin, end, stage.is_renewed & is_past, start, switch))
        return replace(self, stages=tuple(stages))

    def first_speed(self) -> Floats:
        """Return the speed at which each point starts. Under a law, it is the mean since then."""
        first = self.stages[0]
        speed = self.speed
        if first.chloride_start is not None:
            speed = np.where(first.start < first.chloride_start, self.carbonated_speed, speed)
        if self.charge is None:
            return speed + np.zeros_like(first.start)
        end = self.charge.times[-1:]
        span = end - first.start
        mean = self._loss(first.start, end, speed) / np.where(span > 0, span, 1.0)
        return np.where(span > 0, mean, speed * self.charge.last_rate)

    def take(self, rows: np.ndarray) -> "Clock":
        def pick(values: np.ndarray) -> np.ndarray:
            return values if len(values) == 1 else values[rows]

        stages = tuple(
            replace(own, **{name: pick(v) for name, v in vars(own).items() if v is not None})
            for own in self.stages
        )
        charge = self.charge and Charge(self.charge.times, self.charge.readings[rows])
        return Clock(stages, pick(self.speed), pick(self.carbonated_speed), charge)
