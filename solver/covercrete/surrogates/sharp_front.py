"""This module reduces a sharp carbonation front to one solve, and sets it beside the chloride.

Under one air, the front in any shape depends only on the depth that it would have under a flat
face. If it frees no chloride and leaves its diffusivity alone, the two need not be solved together:
they meet only in the threshold, once the front is at the steel.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from covercrete.arrays import Flags, Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import cover_is_only_a_depth, shaping_inputs
from covercrete.limit_states.initiation import steel_cover
from covercrete.model import CURVE_POINTS, SteelState
from covercrete.processes.carbonation.uptake import sharp_front
from covercrete.shortcuts.numerical import SHARP_FRONT
from covercrete.summary.records import present
from covercrete.surrogates.similarity import SimilarityModel
from covercrete.surrogates.time_scaling import WIDE_PILOT, pilot_samples
from covercrete.transport.error_estimate import worst_by_label
from covercrete.transport.model import NumericalModel

# The case that is solved has these, in SI.
_DIFFUSIVITY, _CAPACITY, _CO2 = 1e-8, 100.0, 1e-3
_SHALLOWEST = 1e-3  # metres
_BEYOND_THE_SAMPLES = 1.25


def has_one_sharp_front(case: Case) -> bool:
    """Tell whether a front advances under one air, and changes nothing for any chloride."""
    if not (case.carbonation and SHARP_FRONT.serves(case) and cover_is_only_a_depth(case)):
        return False
    keys, first = case.carbonation, case.exposure[0]
    airs = [(own.co2, own.humidity, own.temperature) for own in case.exposure]
    has_one_air = first.co2 is not None and all(air == airs[0] for air in airs)
    frees_chloride = case.chloride and case.chloride.binding and keys.residual_binding != 1
    acts = frees_chloride or keys.chloride_diffusivity_ratio != 1
    return has_one_air and not (shaping_inputs(case) or (acts and "chloride" in case.mechanisms))


def without_carbonation(case: Case) -> Case:
    exposure = tuple(own.but(co2=None) for own in case.exposure)
    # The correlations might name an input that has gone, and say little of the samples' range.
    settings = case.needed(case.reliability, "reliability").but(correlations=())
    return case.but(carbonation=None, exposure=exposure, reliability=settings)


def _flat_depths(batch: Batch, times: Floats) -> Floats:
    return sharp_front(batch, [batch.case.exposure[0]], times)


def _unit_case(case: Case, typical: float, deepest: float) -> Case:
    """Return the case of carbonation alone in which a flat front reaches these depths."""
    early, end = (depth**2 * _CAPACITY / (2 * _DIFFUSIVITY * _CO2) for depth in (typical, deepest))
    cleared = dict.fromkeys(("chloride", "solution", "humidity", "temperature"))
    keys = case.needed(case.carbonation, "carbonation")
    return case.but(
        chloride=None,
        carbonation=keys.but(diffusivity=_DIFFUSIVITY, capacity=_CAPACITY),
        exposure=tuple(own.but(co2=_CO2, convection_depth=0.0, **cleared) for own in case.exposure),
        analysis=case.timing.but(duration=end, report_at=(early, end)),
        probes={},
    )


@dataclass(frozen=True)
class FrontModel:
    """This model tabulates the front's depth towards the steel against that under a flat face."""

    flat: Floats
    depths: dict[str, Floats]  # by label, the deepest
    chloride: SimilarityModel | None
    on_map: "FrontModel | None" = None  # with some points of the steel's map after its own
    noise = SimilarityModel.noise
    batch_size = SimilarityModel.batch_size

    @classmethod
    def of(cls, case: Case, chloride: SimilarityModel | None) -> Self:
        reached = _flat_depths(pilot_samples(case, WIDE_PILOT), np.array([case.timing.duration]))
        typical = max(float(np.median(reached)), _SHALLOWEST)
        unit = _unit_case(case, typical, _BEYOND_THE_SAMPLES * max(reached.max(), typical))
        times = unit.timing.duration * np.linspace(0, 1, CURVE_POINTS) ** 2
        state = NumericalModel(unit).problem(Batch(unit), spare=True).at_steel(times)[0]
        depths = worst_by_label(state, present(state.carbonation_depth))[0]
        by_label = dict(zip(dict.fromkeys(state.labels), depths, strict=True))
        return cls(_flat_depths(Batch(unit), times)[0], by_label, chloride)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.chloride.labels if self.chloride else tuple(self.depths)

    @property
    def solves(self) -> int:
        return 1 + (self.chloride.solves if self.chloride else 0)

    def _front(self, batch: Batch, times: Floats) -> tuple[Floats, Flags]:
        """Return its depths as (samples or 1, points, times), and which lie beyond the table."""
        flat = _flat_depths(batch, times)
        depths = [np.interp(flat, self.flat, self.depths[label]) for label in self.labels]
        return np.stack(depths, axis=1), np.broadcast_to(flat[:, -1] > self.flat[-1], batch.size)

    def at_steel(self, batch: Batch, times: Floats) -> SteelState:
        depths, outside = self._front(batch, times)
        if self.chloride is None:
            return SteelState(times, self.labels, carbonation_depth=depths, extrapolated=outside)
        state = self.chloride.at_steel(batch, times)
        return SteelState(
            times,
            self.labels,
            state.chloride,
            state.free_chloride,
            portlandite=1.0 * (depths < steel_cover(batch)[:, None, None]),
            carbonation_depth=depths,
            extrapolated=outside | present(state.extrapolated),
            has_a_sharp_front=True,
        )

    def time_to_reach(self, batch: Batch, content: Floats) -> tuple[tuple[str, ...], Floats] | None:
        """Answer for the samples whose front stays short of the steel to the end."""
        if not (self.chloride and (found := self.chloride.time_to_reach(batch, content))):
            return None
        depths, outside = self._front(batch, np.array([batch.case.timing.duration]))
        may_arrive = outside | (depths.max(axis=(1, 2)) >= steel_cover(batch))
        return found[0], np.where(may_arrive[:, None], np.nan, found[1])

    def at_labels(self, labels: tuple[str, ...]) -> "FrontModel":
        """Return the model of the first points, which have these labels."""
        chloride = self.chloride and self.chloride.at_labels(labels)
        return FrontModel(self.flat, {label: self.depths[label] for label in labels}, chloride)
