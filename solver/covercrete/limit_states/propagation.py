"""This module gives the damage after initiation, and the loss of steel at each of its levels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.geometry.shapes.covers import covers_by_label
from covercrete.laws import corrosion
from covercrete.laws.constants import MILLIMETRE
from covercrete.limit_states.clocks import Charge, Clock
from covercrete.limit_states.initiation import Initiation
from covercrete.limit_states.repairs import bar_diameter
from covercrete.model import SteelState
from covercrete.sections.propagation import Propagation

_LEAST_CURRENT = 1e-30  # so that no corrosion is a very long time, and never a division by zero
_UNIT_SPEED = corrosion.penetration_rate(corrosion.MICROAMP_PER_CM2)


@dataclass(frozen=True)
class Corrosion:
    """This is the corrosion of the main bar. Arrays broadcast to (samples, points)."""

    batch: Batch
    started: Initiation

    @property
    def table(self) -> Propagation:
        return self.batch.case.needed(self.batch.case.propagation, "propagation")

    @cached_property
    def cover(self) -> Floats:
        return np.maximum(covers_by_label(self.batch, self.started.labels), MILLIMETRE)

    @cached_property
    def diameter(self) -> Floats:
        case = self.batch.case
        return self.batch.column(case.needed(bar_diameter(case), "propagation.bar_diameter"))

    def _speed(self, cause: str) -> Floats:
        """Return the rate at which corrosion by one cause penetrates the bar, in m/s."""
        table, column = self.table, self.batch.column
        if "rate" in table.laws or table.period is not None:
            return np.full((1, 1), _UNIT_SPEED)
        if (stated := table.rate_of(cause)) is not None:
            current = column(stated)
        else:
            ratio = np.minimum(column("concrete.water_cement"), 0.95)
            current = corrosion.vu_stewart_current(ratio, self.cover) * column(table.rate_error)
        return corrosion.penetration_rate(np.maximum(current, _LEAST_CURRENT))

    def clock(self, state: SteelState | None) -> Clock:
        case, charge = self.batch.case, None
        if case.has_a_rate_law:
            assert state and state.corrosion_clock is not None, "only the PDE follows a law"
            readings = np.maximum.accumulate(np.nan_to_num(state.corrosion_clock), axis=2)
            shape = (*self.started.at_points.shape, len(state.times))
            charge = Charge(state.times, np.broadcast_to(readings, shape))
        causes = case.causes_of_corrosion
        return Clock(self.started.stages, self._speed(causes[0]), self._speed(causes[-1]), charge)

    @cached_property
    def first_crack(self) -> Floats:
        """Return the loss of radius at the first crack."""
        table, value = self.table, self.batch.column
        if table.first_crack == "alonso":
            return corrosion.alonso_penetration(self.diameter, self.cover)
        strain = (
            value(table.tensile_strength) * (1 + value(table.creep)) / value(table.elastic_modulus)
        )
        rust = value(table.rust_ratio), value(table.rust_rate)
        # Their time is inversely proportional to the current, so any current gives the same loss.
        return _UNIT_SPEED * corrosion.liu_weyers_time(
            self.diameter, self.cover, corrosion.MICROAMP_PER_CM2, strain, *rust
        )

    @cached_property
    def pit_factor(self) -> Floats:
        variate = self.batch.column(self.table.pit_variate)
        length = self.batch.column(self.table.pit_length)
        return corrosion.pit_factor(variate, self.diameter, length)

    @cached_property
    def losses(self) -> dict[str, Floats]:
        """Return the loss of radius at each level, in order, but not at a beam's collapse."""
        table, column = self.table, self.batch.column
        if table.period is not None:
            return {"cracking": _UNIT_SPEED * column(table.period)}
        widening = corrosion.vidal_loss(column(table.spalling_width))
        spalled = corrosion.uniform_loss(self.diameter, self.first_crack) + widening
        severity = corrosion.SEVERE_CRACKING if table.cracking == "severe" else 1
        losses = {
            "cracking": self.first_crack * severity,
            "spalling": corrosion.penetration_for_loss(self.diameter, spalled),
        }
        if not self.batch.case.beam:
            lost = column(table.section_loss) * corrosion.bar_area(self.diameter)
            losses["collapse"] = corrosion.penetration_for_loss(self.diameter, lost)
            if table.attack == "pitting":
                pit = corrosion.pit_depth_for_loss(self.diameter, lost)
                losses["collapse"] = pit / self.pit_factor
        # A worse level that comes sooner brings the milder ones with it; it is never put off.
        ordered = np.minimum.accumulate(np.broadcast_arrays(*losses.values())[::-1])[::-1]
        return dict(zip(losses, ordered, strict=True))

    def times_of(self, level: str, clock: Clock) -> Floats:
        """Return `Clock.times_to_lose` of a level. A repair mends all but the lost section."""
        return clock.times_to_lose(self.losses[level], since_repair=level != "collapse")

    def damage(self, clock: Clock, times: Floats) -> dict[str, Floats]:
        """Return the damage of one sample's worst point at some times."""
        area = corrosion.bar_area(self.diameter)
        depth = clock.loss_at(times)
        lost = corrosion.uniform_loss(self.diameter, depth)
        if self.table.attack == "pitting":
            lost = corrosion.pit_loss(self.diameter, self.pit_factor * depth)
        rusted = corrosion.uniform_loss(self.diameter, clock.loss_at(times, since_repair=True))
        at_cracking = corrosion.uniform_loss(self.diameter, self.first_crack)
        widths = corrosion.vidal_width(rusted - at_cracking)
        bonds = corrosion.bond_left(rusted / area, at_cracking / area)
        worst = (rusted / at_cracking).argmax(axis=1)
        return {
            "section_left": np.maximum(1 - lost.max(axis=1) / area[0], 0),
            "crack_width_mm": widths.max(axis=1) / MILLIMETRE,
            "bond_left": bonds[np.arange(len(times)), worst],
        }
