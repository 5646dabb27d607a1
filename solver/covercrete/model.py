"""This module defines the interface through which limit states and reliability use any model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from covercrete.arrays import Flags, Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.summary.findings import Fields, Findings
from covercrete.summary.records import present
from covercrete.values.fields import FIELDS

_TIMES_OF_A_FULL_BATCH, _SMALLEST_BATCH = 128, 128
CURVE_POINTS = 100
# Of the time that is left. The first reading after a repair still has the peak from before it.
_JUST_AFTER = 1e-4


@dataclass(frozen=True)
class SteelState:
    """The state at the steel is a set of SI arrays that broadcast to (samples, points, times).

    An array is None where the model has no value. The chloride is the highest since the previous
    time, so that no crossing of a threshold is missed between two times.
    """

    times: Floats  # rising, from 0
    labels: tuple[str, ...]  # of the points, such as "corner" and "side"; they may repeat
    chloride: Floats | None = None
    free_chloride: Floats | None = None
    portlandite: Floats | None = None  # the share that is left
    carbonation_depth: Floats | None = None  # towards each point, measured as its cover is
    corrosion_clock: Floats | None = None  # a user's rate laws, integrated since first exposure
    chloride_depth: Floats | None = None  # the depth that the threshold has reached, by a surrogate
    covers: Floats | None = None  # (samples or 1, points), where they differ from the case's
    extrapolated: Flags | None = None  # (samples,): outside what a surrogate was built for
    failed: Flags | None = None  # (samples,): solves that failed, whose values are NaN
    other_fields: Mapping[str, Floats] = field(default_factory=dict)  # of further processes
    has_a_sharp_front: bool = False  # the portlandite goes all at once, as the front arrives

    @property
    def fields(self) -> dict[str, Floats]:
        """Return every value at the steel that the model has given, by name."""
        named = {
            name: getattr(self, name)
            for name in (*FIELDS, "carbonation_depth")
            if name in vars(self)
        }
        return {name: own for name, own in named.items() if own is not None} | {**self.other_fields}

    def with_fields(self, fields: Mapping[str, Floats]) -> "SteelState":
        """Return a copy in which these values are added or replaced."""
        named: dict[str, Any] = {name: own for name, own in fields.items() if name in vars(self)}
        others = {name: own for name, own in fields.items() if name not in named}
        return replace(self, other_fields={**self.other_fields, **others}, **named)


def stacked(states: Sequence[SteelState]) -> SteelState:
    """Join the samples of several states into one. A failed solve may be a state without values."""
    solved = [state for state in states if state.labels]
    if not solved:
        count = sum(len(state.failed) for state in states if state.failed is not None)
        return replace(states[0], failed=np.ones(count, dtype=bool))
    widest = max(solved, key=lambda state: len(state.labels))
    names = list(widest.fields)
    failed = [
        np.zeros(len(s.fields[names[0]]), bool) if s.failed is None else s.failed for s in states
    ]

    def columns(state: SteelState) -> Integers:
        # A sampled geometry may have fewer bars; repeating points changes no worst value.
        return np.arange(len(widest.labels)) % len(state.labels)

    def block(state: SteelState, name: str, count: int) -> Floats:
        if not state.labels:
            return np.full((count, len(widest.labels), len(state.times)), np.nan)
        return state.fields[name][:, columns(state)]

    values = {
        name: np.concatenate([block(s, name, len(f)) for s, f in zip(states, failed, strict=True)])
        for name in names
    }
    covers = None
    if widest.covers is not None:
        own = (s if s.labels else widest for s in states)
        covers = np.concatenate([present(s.covers)[:, columns(s)] for s in own])
    return replace(widest, failed=np.concatenate(failed), covers=covers).with_fields(values)


class Envelope(NamedTuple):
    """An envelope bounds a value that follows the exposure's cycles. Each is (points, times)."""

    low: Floats
    mean: Floats
    high: Floats

    def shown_by(self, convert: Callable[[Floats], Floats]) -> "Envelope":
        return Envelope(*map(convert, self))


@dataclass(frozen=True)
class Solution:
    """A solution holds all that one run of a model gives."""

    steel: SteelState | None  # None without reinforcement
    at_points: Mapping[str, Floats]  # by the name of a field, (samples or 1, points, times)
    carbonation_depth: Floats | None = None  # under a flat exposed face, (samples or 1, times)
    profiles: Mapping[str, Floats] = field(default_factory=dict)  # (points, report times)
    fields: Fields | None = None
    findings: Findings = field(default_factory=Findings)
    envelopes: Mapping[str, Envelope] = field(default_factory=dict)  # of `at_points`
    crust: Floats | None = None  # chloride per area, (exposures, times); under cycles, its peak
    steel_envelope: Envelope | None = None  # of the chloride that is judged, at each point


class Model(Protocol):
    """A model is a closed form, the PDE solver or a surrogate.

    It can be pickled, and called from threads. A sample's result may depend on its batch, but only
    within the model's accuracy.
    """

    @property
    def batch_size(self) -> int:
        """Return how many samples a call should take, for speed within modest memory."""

    @property
    def noise(self) -> float:
        """Return the relative scatter between calls, which a gradient search must tolerate.

        It is 0 for an exact model.
        """

    def at_steel(self, batch: Batch, times: Floats) -> SteelState: ...


class PhysicalModel(Model, Protocol):
    """A physical model knows the whole section, and not only the steel."""

    def solve(
        self, batch: Batch, times: Floats, points: Floats, profile_points: Floats | None = None
    ) -> Solution:
        """Solve at the steel and at `points`, which are shaped (points, dimension).

        With `profile_points`, a batch of one sample gives the profiles and fields for pictures too.
        """


@runtime_checkable
class InvertibleModel(Protocol):
    """An invertible model can sometimes skip the search through time."""

    def time_to_reach(self, batch: Batch, content: Floats) -> tuple[tuple[str, ...], Floats] | None:
        """Return the steel's labels, and when each reaches a total content, as (samples, points).

        It is None where the model cannot be inverted, and NaN for a sample that it cannot answer
        for, as when it may corrode by another cause. A time after the duration may be inexact.
        """


def repair_times(case: Case) -> list[float]:
    """Return the mean ages of the repairs that the model makes within the duration, in order."""
    ages = {case.at_the_means(repair.age) for repair in case.modelled_repairs}
    return sorted(age for age in ages if age < case.timing.duration)


def thinned(times: Any, most: int) -> Any:
    """Return at most so many of the times, evenly spread and with the first and the last."""
    return np.asarray(times)[np.unique(np.linspace(0, len(times) - 1, most).round().astype(int))]


def batch_size_for(case: Case, model: Model) -> int:
    """Return how many samples to take at once, which is fewer where many times are reported."""
    halvings = (len(case.timing.report_times) // _TIMES_OF_A_FULL_BATCH).bit_length()
    return max(model.batch_size >> halvings, min(model.batch_size, _SMALLEST_BATCH))


def curve_times(case: Case, count: int = CURVE_POINTS) -> Floats:
    """Return the times of a curve: from 0, closer together early on, and with the report times."""
    analysis = case.timing
    reported = np.array([*analysis.report_times, analysis.duration])
    spread = analysis.duration * np.linspace(0, 1, count) ** 2
    # The state is worst just before a repair, and ingress starts again after it.
    for age in repair_times(case):
        shares = np.r_[
            0, _JUST_AFTER, 2 * _JUST_AFTER, np.linspace(0, 1, count // 4 + 2)[1:-1] ** 2
        ]
        for time in age + (analysis.duration - age) * shares:
            if np.abs(time / reported - 1).min() > 1e-7:
                reported = np.append(reported, time)
    is_apart = np.abs(spread[:, None] / reported - 1).min(axis=1) > 1e-6
    return np.union1d(spread[is_apart], reported)
