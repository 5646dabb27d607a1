"""This module finds when corrosion starts, by chloride, by carbonation or by both."""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.laws.pore_ph import DEPASSIVATION_PH, pore_ph
from covercrete.limit_states.passage import first_passage
from covercrete.model import SteelState

CAUSES = ("chloride", "carbonation", "combined")
# The chloride at initiation, as a share of the full threshold, tells the cause.
_CARBONATION_BELOW = 0.05
_COMBINED_BELOW = 0.97
_TYPICAL_COVER = 0.05  # metres; it makes a margin in depth dimensionless


@dataclass(frozen=True)
class Initiation:
    labels: tuple[str, ...]
    at_points: Floats  # (samples, points): the time at each
    causes: Integers  # (samples,): a position in CAUSES

    @property
    def times(self) -> Floats:
        return self.at_points.min(axis=1)

    def by_label(self) -> dict[str, Floats]:
        labels = np.array(self.labels)
        return {
            label: self.at_points[:, labels == label].min(axis=1)
            for label in dict.fromkeys(self.labels)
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
    """Return the case's cover, or the least cover of steel that is part of the geometry."""
    steel = batch.case.needed(batch.case.reinforcement, "reinforcement")
    if steel.cover is not None:
        return batch(steel.cover)
    shape = shape_of(Batch(batch.case))
    return shape.steel_depths(shape.steel_lines()).min(keepdims=True)


def least_cover(batch: Batch) -> Floats:
    """Return the least of the faces' own covers, or `steel_cover` if they have none."""
    covers = batch.case.needed(batch.case.reinforcement, "reinforcement").covers_by_face.values()
    return np.min(np.broadcast_arrays(*map(batch, covers)), 0) if covers else steel_cover(batch)


def judged_chloride(case: Case, state: SteelState) -> Floats:
    content = state.free_chloride if case.judges_free_chloride else state.chloride
    return case.needed(content, "concrete.porosity")


def _resistances_and_loads(
    batch: Batch, state: SteelState, *, as_logarithm: bool
) -> dict[str, tuple[Floats, Floats]]:
    """Return the resistance and the load of each mechanism.

    They broadcast to (samples or 1, points, times).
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
        if is_combined(case) and state.portlandite is not None:
            threshold = threshold * state.portlandite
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
    times = np.array(
        [np.broadcast_to(first_passage(*pair, state.times), shape) for pair in pairs.values()]
    )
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
    return Initiation(state.labels, at_points, causes)


def margins_at_points(batch: Batch, state: SteelState) -> Floats:
    """Return the margins on the scale of `smooth_margin`, as (samples or 1, points, times)."""
    pairs = _resistances_and_loads(batch, state, as_logarithm=True).values()
    margins = [resistance - load for resistance, load in pairs]
    return np.arcsinh(np.min(np.broadcast_arrays(*margins), axis=0))


def smooth_margin(batch: Batch, state: SteelState) -> Floats:
    """Return the margin of the worst point, as (samples or 1, times).

    Contents are compared as logarithms, so the margin has a slope while the steel has only a trace.
    """
    pairs = _resistances_and_loads(batch, state, as_logarithm=True).values()
    lowest = [(resistance - load).min(axis=1) for resistance, load in pairs]
    return np.arcsinh(np.min(np.broadcast_arrays(*lowest), axis=0))
