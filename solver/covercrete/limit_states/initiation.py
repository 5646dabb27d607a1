"""This module finds when corrosion starts, by chloride, by carbonation or by both."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from covercrete.arrays import Flags, Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.covers import one_cover
from covercrete.laws.pore_ph import DEPASSIVATION_PH, pore_ph
from covercrete.limit_states.passage import first_passage
from covercrete.limit_states.repairs import replacements
from covercrete.limit_states.spells import Spells, end_of
from covercrete.model import SteelState

CAUSES = ("chloride", "carbonation", "combined")
# The chloride at initiation, as a share of the full threshold, tells the cause.
_CARBONATION_BELOW = 0.05
_COMBINED_BELOW = 0.97
_Pair = tuple[Floats, Floats]  # a resistance and a load
_CLEAN_MARGIN = 10.0  # just after a repair, before the first reading
_TYPICAL_COVER = 0.05  # metres; it makes a margin in depth dimensionless


@dataclass(frozen=True)
class Stage:
    """A stage lasts from one repair to the next. Its arrays broadcast to (samples, points)."""

    begin: Floats
    end: Floats
    is_renewed: Flags  # whether the repair that begins it has made the steel passive
    start: Floats  # of the corrosion that it sees, which may lie before it or after it
    chloride_start: Floats | None = None  # when chloride joins in, if its rate is another


@dataclass(frozen=True)
class Initiation:
    labels: tuple[str, ...]
    stages: tuple[Stage, ...]
    causes: Integers  # (samples,): a position in CAUSES

    @classmethod
    def lasting(cls, labels: tuple[str, ...], times: Floats) -> "Initiation":
        """Return initiation by chloride at (samples, points) times, with no repair."""
        zero = np.zeros((1, 1))
        stage = Stage(zero, zero + np.inf, np.ones((1, 1), dtype=bool), times)
        return cls(labels, (stage,), np.zeros(len(times), dtype=np.int8))

    @property
    def at_points(self) -> Floats:
        """Return when corrosion first starts, as (samples, points)."""
        return self.stages[0].start

    @property
    def times(self) -> Floats:
        return self.at_points.min(axis=1)

    def spells_of(self, times: Floats) -> Spells:
        """Return the spells of the worst point, from (samples, points, stages or 1) times."""
        ends = np.hstack([stage.end for stage in self.stages[:-1]] or [np.zeros((1, 0))])
        return Spells.of(times.min(axis=1), ends)

    @cached_property
    def _starts(self) -> Floats:
        return np.stack([stage.start for stage in self.stages], axis=2)

    @property
    def spells(self) -> Spells:
        return self.spells_of(self._starts)

    def by_label(self, times: Floats | None = None) -> dict[str, Spells]:
        """Return the spells of each label: of initiation, or from the times of another level."""
        labels, times = np.array(self.labels), self._starts if times is None else times
        return {
            label: self.spells_of(times[:, labels == label]) for label in dict.fromkeys(self.labels)
        }


def threshold_key(case: Case) -> str:
    return f"reinforcement.critical_{case.judged_variable}"


def starting_level(batch: Batch) -> Floats:
    """Return the known initial value of the chloride that is compared with the threshold."""
    return batch(0.0 if batch.case.judges_free_chloride else "chloride.initial")


def is_combined(case: Case) -> bool:
    """Tell whether carbonation lowers the chloride threshold."""
    return (
        len(case.mechanisms) == 2
        and case.needed(case.reinforcement, "reinforcement").criterion != "either"
    )


def steel_cover(batch: Batch) -> Floats:
    return batch(one_cover(batch.case))


def judged_chloride(case: Case, state: SteelState) -> Floats:
    content = state.free_chloride if case.judges_free_chloride else state.chloride
    return case.needed(content, "concrete.porosity")


def _resistances_and_loads(
    batch: Batch, state: SteelState, *, as_logarithm: bool, least_share: float = 0.0
) -> dict[str, tuple[Floats, Floats]]:
    """Return the resistance and the load of each mechanism.

    They broadcast to (samples or 1, points, times). Carbonation lowers the chloride threshold to no
    less than `least_share` of it.
    """
    case, pairs = batch.case, {}

    def ahead(depth: Floats) -> tuple[Floats, Floats]:
        covers = steel_cover(batch)[:, None] if state.covers is None else state.covers
        return covers[..., None] / _TYPICAL_COVER, depth / _TYPICAL_COVER

    if state.chloride_depth is not None:
        pairs["chloride"] = ahead(state.chloride_depth)
    elif "chloride" in case.mechanisms:
        threshold = batch(threshold_key(case))[:, None, None]
        content = judged_chloride(case, state)
        # A sharp front's arrival counts below. Here it would be a cliff, which hides it from FORM.
        is_gradual = least_share or not state.has_a_sharp_front
        if is_combined(case) and state.portlandite is not None and is_gradual:
            threshold = threshold * np.maximum(state.portlandite, least_share)
        if as_logarithm:
            threshold = np.log(np.maximum(threshold, 1e-300))
            content = np.log(np.maximum(content, 1e-300))
        pairs["chloride"] = threshold, content
    if "carbonation" in case.mechanisms:
        critical = case.needed(case.reinforcement, "reinforcement").critical_ph
        if critical is None and state.carbonation_depth is not None:
            pairs["carbonation"] = ahead(state.carbonation_depth)
        else:
            pairs["carbonation"] = (
                pore_ph(state.portlandite),
                batch(critical or DEPASSIVATION_PH)[:, None, None],
            )
    return pairs


def initiation(batch: Batch, state: SteelState) -> Initiation:
    pairs = _resistances_and_loads(batch, state, as_logarithm=False)
    shape = (batch.size, len(state.labels))
    times = _passages(pairs.values(), state.times, shape)
    causes = np.array([CAUSES.index(name) for name in pairs])[times.min(axis=2).argmin(axis=0)]
    at_points = times.min(axis=0)
    if is_combined(batch.case) and state.chloride_depth is None and state.portlandite is not None:
        rows = np.arange(batch.size)
        worst = at_points.argmin(axis=1)
        content = np.broadcast_to(judged_chloride(batch.case, state), (*shape, len(state.times)))
        when = np.minimum(
            np.searchsorted(state.times, at_points[rows, worst]), len(state.times) - 1
        )
        share = content[rows, worst, when] / np.maximum(batch(threshold_key(batch.case)), 1e-300)
        causes = np.select(
            [share < _CARBONATION_BELOW, share < _COMBINED_BELOW],
            [CAUSES.index("carbonation"), CAUSES.index("combined")],
            causes,
        )
    return Initiation(state.labels, _stages(batch, state, [*pairs.values()], at_points), causes)


def _passages(
    pairs: Iterable[_Pair], times: Floats, shape: tuple[int, int], is_read: Flags | None = None
) -> Floats:
    """Return when each load first reaches its resistance, as (pairs, samples, points)."""
    if is_read is not None:
        pairs = ((np.where(is_read, resistance, np.inf), load) for resistance, load in pairs)
    return np.array([np.broadcast_to(first_passage(*pair, times), shape) for pair in pairs])


def _stages(
    batch: Batch, state: SteelState, pairs: list[_Pair], first: Floats
) -> tuple[Stage, ...]:
    """Divide the life at the repairs. One frees the steel that it gets behind, if passive."""
    case, times, shape = batch.case, state.times, (len(first), first.shape[1])
    salt = []
    if len(case.mechanisms) == 2 and case.propagation and case.propagation.carbonation_rate:
        own = _resistances_and_loads(
            batch, state, as_logarithm=False, least_share=_CARBONATION_BELOW
        )
        salt = [own["chloride"]]
    stage = Initiation.lasting(state.labels, first).stages[0]
    stages = [replace(stage, chloride_start=_passages(salt, times, shape)[0] if salt else None)]
    repairs = replacements(batch, state.labels)
    for repair, age in enumerate(repairs.ages.T):
        is_read, last = repairs.later_readings(repair, times), stages.pop()
        again = _passages(pairs, times, shape, is_read).min(axis=0)
        is_passive = again > np.where(is_read[:, :, 1:], times[:-1], times[-1]).min(axis=2)
        is_renewed = repairs.is_behind_the_bar[..., repair] & is_passive
        salted = last.chloride_start
        if salted is not None:
            salted = np.where(is_renewed, _passages(salt, times, shape, is_read)[0], salted)
        start = np.where(is_renewed, again, last.start)
        begin = age[:, None]
        stages += [replace(last, end=begin), Stage(begin, last.end, is_renewed, start, salted)]
    return tuple(stages)


def margins_at_points(batch: Batch, state: SteelState) -> Floats:
    """Return the margins on the scale of `lowest_margins`, as (samples or 1, points, times)."""
    pairs = _resistances_and_loads(batch, state, as_logarithm=True).values()
    margins = [resistance - load for resistance, load in pairs]
    return np.arcsinh(np.min(np.broadcast_arrays(*margins), axis=0))


def lowest_margins(batch: Batch, state: SteelState, today: float) -> dict[str, Floats]:
    """Return each mechanism's lowest margin so far, or since a repair by `today` freed the steel.

    Each is (samples or 1, points, times). Contents are compared as logarithms, so the margin has a
    slope while the steel has only a trace.
    """
    repairs = replacements(batch, state.labels)
    later = initiation(batch, state).stages[1:] if np.any(repairs.ages <= end_of(today)) else ()
    found = {}
    for name, pair in _resistances_and_loads(batch, state, as_logarithm=True).items():
        margin = np.arcsinh(np.subtract(*pair))
        lowest = np.minimum.accumulate(margin, axis=2)
        for repair, stage in enumerate(later):
            since = np.where(repairs.later_readings(repair, state.times), margin, _CLEAN_MARGIN)
            is_past = stage.is_renewed & (stage.begin <= end_of(today))
            is_freed = is_past[..., None] & (state.times > stage.begin[..., None])
            lowest = np.where(is_freed, np.minimum.accumulate(since, axis=2), lowest)
        found[name] = lowest
    return found


def worst_margin(batch: Batch, state: SteelState, today: float) -> Floats:
    """Return the least of `lowest_margins`, as (samples or 1, times)."""
    each = (margin.min(axis=1) for margin in lowest_margins(batch, state, today).values())
    return np.min(np.broadcast_arrays(*each), axis=0)
