"""This module holds Val's beam, which fails when any segment fails in bending or shear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.laws import corrosion, resistance
from covercrete.laws.constants import YEAR
from covercrete.laws.probability import Gumbel
from covercrete.limit_states.clocks import Clock
from covercrete.sections.propagation import Beam

_REDUCED_GUMBEL = Gumbel(np.euler_gamma, np.pi / np.sqrt(6))


@dataclass(frozen=True)
class CorrodingBeam:
    batch: Batch
    clock: Clock  # of bars and stirrups alike

    @property
    def table(self) -> Beam:
        return self.batch.case.needed(self.batch.case.beam, "beam")

    @cached_property
    def year_ends(self) -> Floats:
        """Return the ends of the years, at which each year's load meets the resistance."""
        return self.batch.case.year_ends

    @cached_property
    def loads(self) -> Floats:
        """Return the total load in each year, as (samples, years)."""
        years = np.arange(len(self.year_ends))
        total = self.batch.column(self.table.dead_load) + np.zeros((self.batch.size, len(years)))
        for position, load in enumerate(self.table.live_loads, 1):
            noise = self.batch.noise.get(f"beam.live_loads.{position}")
            if noise is None:
                total += load.mean
            else:
                total += load.distribution.from_normal(noise)[:, years // round(load.every / YEAR)]
        return total

    def _area_left(
        self, part: str, diameter: Floats, count: int, length: Floats, lost: Floats
    ) -> Floats:
        """Return the mean area left of the `count` bars in each segment, as (samples, segments)."""
        diameter = diameter[:, None, None]
        lost = lost[:, None, None]
        case = self.batch.case
        if case.needed(case.propagation, "propagation").attack == "uniform":
            return (corrosion.bar_area(diameter) - corrosion.uniform_loss(diameter, lost))[..., 0]
        noise = self.batch.noise.get(f"beam.{part}_pits")
        variate = np.array(np.euler_gamma)
        if noise is not None:
            variate = _REDUCED_GUMBEL.from_normal(noise).reshape(-1, self.table.segments, count)
        depth = corrosion.pit_factor(variate, diameter, length[:, None, None]) * lost
        left = corrosion.bar_area(diameter) - corrosion.pit_loss(diameter, depth)
        return np.maximum(left, 0).mean(axis=2)

    def capacities(self, time: Floats) -> tuple[Floats, Floats]:
        """Return the uniform load that each sample carries at its time, in bending and in shear."""
        beam = self.table
        batch = self.batch
        column = self.batch.column
        lost = self.clock.loss_at(time).max(axis=1)
        ends = np.linspace(0, beam.span, beam.segments + 1)
        nearest = np.clip(beam.span / 2, ends[:-1], ends[1:])
        moment = nearest * (beam.span - nearest) / 2
        shear = np.maximum(np.abs(ends[:-1] - beam.span / 2), np.abs(ends[1:] - beam.span / 2))
        section = column("concrete.strength"), column(beam.width), column(beam.effective_depth)
        bar = self._area_left("bar", batch(beam.bar_diameter), beam.bars, ends[1:2], lost)
        leg = self._area_left(
            "stirrup",
            batch(beam.stirrup_diameter),
            beam.legs_in_a_segment,
            batch(beam.effective_depth),
            lost,
        )
        strength = column(beam.yield_strength)
        bending = resistance.bending_resistance(beam.bars * bar * strength, *section)
        truss = resistance.truss_resistance(
            beam.stirrup_legs * leg * strength / beam.stirrup_spacing, *section
        )
        if beam.concrete_shear:
            truss = np.maximum(
                truss, resistance.concrete_shear_resistance(beam.bars * bar, *section)
            )
        return (bending / moment).min(axis=1), (truss / shear).min(axis=1)

    def _take(self, rows: np.ndarray) -> "CorrodingBeam":
        return CorrodingBeam(self.batch.take(rows), self.clock.take(rows))

    def failure(self) -> tuple[Floats, np.ndarray]:
        """Return when each sample fails, and whether it fails in shear."""
        years = np.arange(len(self.year_ends))
        count = self.batch.size
        times = np.full(count, np.inf)
        in_shear = np.zeros(count, dtype=bool)
        weakest = np.minimum(*self.capacities(self.year_ends[-1:] * np.ones(count)))
        rows = np.flatnonzero(self.loads.max(axis=1) >= weakest)
        for year in years:
            due = rows[(self.loads[rows, year] >= weakest[rows]) & np.isinf(times[rows])]
            if len(due):
                bending, shear = self._take(due).capacities(self.year_ends[year : year + 1])
                fails = self.loads[due, year] >= np.minimum(bending, shear)
                times[due[fails]] = self.year_ends[year]
                in_shear[due[fails]] = (shear < bending)[fails]
        return times, in_shear

    def margin(self, time: float) -> Floats:
        """Return the least ratio of capacity to load up to a time, less 1."""
        years = np.count_nonzero(self.year_ends <= time * (1 + 1e-9))
        loads = self.loads[:, :years]
        margin = np.full(self.batch.size, 1e3)
        # Capacity only falls, so a load that a later one exceeds cannot govern.
        later = np.maximum.accumulate(loads[:, ::-1], axis=1)[:, ::-1]
        is_record = loads > np.c_[later[:, 1:], np.full(len(loads), -np.inf)][:, :years]
        while len(rows := np.flatnonzero(is_record.any(axis=1))):
            year = is_record[rows].argmax(axis=1)
            capacity = np.minimum(*self._take(rows).capacities(self.year_ends[year]))
            margin[rows] = np.minimum(
                margin[rows], capacity / np.maximum(loads[rows, year], 1e-9) - 1
            )
            is_record[rows, year] = False
        return margin
