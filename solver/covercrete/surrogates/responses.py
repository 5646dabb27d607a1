"""This module extracts from each PDE run the responses that an expansion is fitted to.

A content at a fixed depth jumps as a front passes, and never moves in a sample that never
initiates. The depth that each threshold has reached is smooth in the inputs, and serves every cover
and threshold, so that is tried first wherever the cover only moves the probe. It holds only while
the content falls with depth from one initial value. Elsewhere the whole profile is learnt.
"""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.limit_states.initiation import is_combined, judged_chloride, starting_level
from covercrete.model import SteelState
from covercrete.reliability.workers import Arrays
from covercrete.surrogates.positions import depths_at
from covercrete.transport.error_estimate import worst_by_label
from covercrete.transport.model import NumericalModel

_LEAST_PORTLANDITE = 1e-3
_CREST = 0.9995  # above this share of the peak's root, a level's depth is extrapolated


@dataclass(frozen=True)
class Responses:
    """Calling this on a batch solves it, and returns the responses by name.

    Each is shaped (samples, levels or positions or 1, labels, times). The samples of a batch must
    share the depths of their layers and repairs.
    """

    model: NumericalModel
    times: Floats  # after 0
    positions: Floats | None  # None for steel that is part of the geometry
    levels: Floats  # above the initial content, near which a level's depth is unbounded
    restarts: tuple[int, ...] = ()  # the first of `times` that owe nothing to replaced concrete

    def __call__(self, batch: Batch) -> Arrays:
        case = self.model.case
        times = np.r_[0, self.times]
        batch = batch.on(case)
        covers = None if self.positions is None else depths_at(batch, self.positions)
        if covers is None:
            states = [self.model.at_steel(batch, times)]
        else:
            states = list(self.model.at_covers(batch, times, covers))
        first = states[0]
        failed = np.zeros(batch.size, dtype=bool) if first.failed is None else first.failed
        found = {"failed": failed, "labels": np.array(list(dict.fromkeys(first.labels)), dtype=str)}
        if first.labels and "chloride" in case.mechanisms:
            contents = np.array([self._effective(state) for state in states])
            if covers is None:
                found["content"] = contents[0][:, None]
            else:
                found["profile"] = contents.swapaxes(0, 1)
                rises = np.maximum(contents - starting_level(batch)[:, None, None], 0)
                found["chloride_depth"] = _penetration_depths(
                    np.moveaxis(rises, 0, -1), covers, self.levels
                )
        if first.carbonation_depth is not None and "carbonation" in case.mechanisms:
            depth = self._highest_so_far(first, first.carbonation_depth)
            found["carbonation_depth"] = depth[:, None]
        return found

    def _effective(self, state: SteelState) -> Floats:
        """Return the content, scaled up by as much as carbonation has lowered the threshold."""
        content = judged_chloride(self.model.case, state)
        if is_combined(self.model.case) and state.portlandite is not None:
            content = content / np.maximum(state.portlandite, _LEAST_PORTLANDITE)
        return self._highest_so_far(state, content)

    def _highest_so_far(self, state: SteelState, values: Floats) -> Floats:
        parts = np.split(worst_by_label(state, values), [k + 1 for k in self.restarts], axis=-1)
        return np.concatenate([np.maximum.accumulate(own, axis=-1) for own in parts], -1)[..., 1:]


def _penetration_depths(contents: Floats, covers: Floats, levels: Floats) -> Floats:
    """Return the greatest depth at which each level is found. `contents` has the covers last."""
    envelope = np.sqrt(np.maximum.accumulate(contents[..., ::-1], axis=-1)[..., ::-1] + 1e-300)

    def depth_of(root: Floats) -> Floats:
        above = np.clip((envelope >= root[..., None]).sum(axis=-1) - 1, 0, len(covers) - 2)
        high, low = (
            np.take_along_axis(envelope, k[..., None], -1)[..., 0] for k in (above, above + 1)
        )
        share = np.clip((high - root) / np.maximum(high - low, 1e-300), 0, 1)
        return covers[above] + share * (covers[above + 1] - covers[above])

    # A level above the peak is never reached. Its depth goes on smoothly, to below zero.
    peak = envelope[..., 0]
    crest = depth_of(_CREST * peak)
    slope = (depth_of(0.9 * peak) - crest) / -np.log(0.9)
    depths = []
    for root in np.sqrt(levels):
        beyond = crest - slope * np.minimum(np.log(root / peak), 1.5) - 1e-4
        beyond = np.minimum(beyond, crest * (2 - np.minimum(root / peak, 2)) ** 4)
        depths.append(np.where(root <= _CREST * peak, depth_of(np.full(peak.shape, root)), beyond))
    return np.stack(depths, axis=1)
