"""This module estimates the error of a solve from others with coarser cells, steps or samples.

The pilot, the control of the error and `--verify` all use it. Each error falls as a power of its
spacing, so the difference between two solves gives that of the finer one (Richardson).
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.limit_states.initiation import (
    initiation,
    judged_chloride,
    steel_cover,
    threshold_key,
)
from covercrete.model import SteelState
from covercrete.summary.numerics import ErrorEstimate
from covercrete.transport.resolution import Spacing

INITIATION = "initiation_yr"
ORDER = 2.0
TIME_WEIGHT = 0.5  # a time's error is about twice that of the content which decides it
SOURCES = {"cells": "mesh", "steps": "steps", "samples": "averaging"}  # by the field of `Spacing`
_ORDERS = (0.5, ORDER)  # an observed order outside these is chance
_CAUTIOUS_ORDER = 1.0  # where none can be observed
# The error of a trace counts against these shares of the threshold, before and at the last report.
_TRACE_EARLIER, _TRACE_AT_THE_END = 0.5, 0.15
_OF_THE_WORST = 0.5  # and that of safer steel against this share of the worst steel's content
_EARLIEST = 1e-3  # of the duration
TRACE = 0.1  # away from the steel, the same share of the largest value

Figure = tuple[str, Floats, Floats | float]  # a name, its values, and their floors


@dataclass(frozen=True)
class Figures:
    """These are the numbers by which a solve is judged, in one flat array."""

    names: np.ndarray
    values: Floats
    floors: Floats  # an error is relative to at least this; if infinite, the value does not count

    @classmethod
    def of(cls, figures: Iterable[Figure]) -> Self:
        rows = [(name, own, np.broadcast_to(floors, own.shape)) for name, own, floors in figures]
        return cls(
            np.repeat([name for name, _, _ in rows], [values.size for _, values, _ in rows]),
            np.concatenate([[], *(values.ravel() for _, values, _ in rows)]),
            np.concatenate([[], *(floors.ravel() for _, _, floors in rows)]),
        )

    def relative(self, gaps: Floats) -> Floats:
        return np.abs(gaps) / np.maximum(np.abs(self.values), np.maximum(self.floors, 1e-300))

    def errors(self, gaps: Floats) -> dict[str, Floats]:
        """Return the relative error by name, for gaps that have the figures on their last axis.

        It is the largest one, except that the times of several samples give a root mean square.
        """
        relative, found = self.relative(gaps), {}
        for name in dict.fromkeys(self.names.tolist()):
            own = relative[..., (self.names == name) & np.isfinite(self.floors)]
            if own.size:
                is_a_time = name == INITIATION
                found[name] = np.sqrt(np.mean(own**2, axis=-1)) if is_a_time else own.max(axis=-1)
        return found

    def worst(self, gaps: Floats, time_weight: float) -> Floats:
        """Return the largest relative error, in which that of a time has a weight."""
        errors = self.errors(gaps).items()
        weighed = [own * (time_weight if name == INITIATION else 1.0) for name, own in errors]
        return np.max([np.zeros(gaps.shape[:-1]), *weighed], axis=0)

    def estimate(
        self,
        gaps: Mapping[str, Floats],
        spacing: Spacing,
        aim: float,
        time_weight: float,
        unseen: Floats | float = 0.0,
    ) -> ErrorEstimate:
        """Return the record of the spacings' errors. `unseen` is a further one of averaging."""
        total = together(0 * self.values, *gaps.values()) + unseen
        gaps = {k: np.abs(own) + (unseen if k == "samples" else 0.0) for k, own in gaps.items()}
        errors = {name: float(error) for name, error in self.errors(total).items()}
        initiation = errors.pop(INITIATION, None)
        return ErrorEstimate(
            state=max(errors.values(), default=0.0),
            initiation=initiation,
            aim=aim,
            by_source={SOURCES[k]: float(self.worst(own, time_weight)) for k, own in gaps.items()},
            spacing={source: getattr(spacing, knob) for knob, source in SOURCES.items()},
        )


def together(*gaps: Floats) -> Floats:
    """Return the size of a sum of errors. Opposite ones are not relied on to cancel."""
    return np.maximum(np.abs(np.sum(gaps, axis=0)), np.linalg.norm(gaps, axis=0))


def error_of_the_finer(fine: Floats, coarse: Floats, ratio: float, order: Floats | float) -> Floats:
    """Return the error of `fine`, given the values at `ratio` times its spacing."""
    return (coarse - fine) / (ratio**order - 1)


def extrapolated(values: list[Floats]) -> tuple[Floats, Floats]:
    """Return Richardson's limit of values at spacings that halve, and the order that it used."""
    order = np.full(len(values[0]), _CAUTIOUS_ORDER)
    if len(values) > 2:
        first, last = np.diff(values[-3:], axis=0)
        is_steady = first * last > 0
        order[is_steady] = np.clip(np.log2(first[is_steady] / last[is_steady]), *_ORDERS)
    return values[-1] - error_of_the_finer(values[-1], values[-2], 2, order), order


def report_columns(batch: Batch, times: Floats) -> np.ndarray:
    """Return the positions of the report times, or that of the last time if there are none."""
    found = np.flatnonzero(np.isin(times, batch.case.timing.report_times))
    return found if len(found) else np.array([len(times) - 1])


def initiation_figure(started: Floats, end: float) -> Figure:
    return INITIATION, np.minimum(started, end), np.where(started < end, _EARLIEST * end, np.inf)


def jump_of_initiation(batch: Batch, state: SteelState, error: float) -> float:
    """Return the relative jump of the time of initiation that an error of the content could cause.

    Under cycles, a peak that only just misses the threshold leaves initiation to the next one.
    """
    name, contents = batch.case.judged_variable, judged_chloride(batch.case, state)
    late, own, early = (
        initiation(batch, state.with_fields({name: contents * factor})).times[0]
        for factor in (1 - error, 1.0, 1 + error)
    )
    return float(abs(late + early - 2 * own) / own) if own > 0 and late < state.times[-1] else 0.0


def worst_by_label(state: SteelState, values: Floats) -> Floats:
    """Return the highest value among the points of each label, on the last axis but one."""
    names = np.array(state.labels)
    highest = [values[..., names == label, :].max(axis=-2) for label in dict.fromkeys(state.labels)]
    return np.stack(highest, axis=-2)


def steel_figures(batch: Batch, state: SteelState) -> Iterator[Figure]:
    """Yield what decides the verdict: the initiation, and the worst state of each kind of steel."""
    case, columns = batch.case, report_columns(batch, state.times)
    yield initiation_figure(initiation(batch, state).times, state.times[-1])
    if "chloride" in case.mechanisms:
        contents = worst_by_label(state, judged_chloride(case, state)[..., columns])
        traces = np.where(columns < columns[-1], _TRACE_EARLIER, _TRACE_AT_THE_END)
        floors = traces * batch(threshold_key(case))[:, None, None]
        worst = contents.max(axis=1, keepdims=True)
        yield "chloride", contents, np.maximum(floors, _OF_THE_WORST * worst)
    if "carbonation" in case.mechanisms and state.carbonation_depth is not None:
        depths = state.carbonation_depth[..., columns].max(axis=1)
        yield "carbonation depth", depths, steel_cover(batch)[:, None]
