"""This module gives the damage after initiation, and the time to each of its levels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.laws import corrosion
from covercrete.laws.constants import MILLIMETRE
from covercrete.limit_states.initiation import least_cover
from covercrete.sections.propagation import Propagation

_LEAST_CURRENT = 1e-30  # so that no corrosion is a very long time, and never a division by zero


@dataclass(frozen=True)
class Corrosion:
    """The main bar corrodes at the nominal current. `clocks` turns its times into real ones.

    Arrays have one entry for each sample, or a single one.
    """

    batch: Batch

    @property
    def table(self) -> Propagation:
        return self.batch.case.needed(self.batch.case.propagation, "propagation")

    @cached_property
    def cover(self) -> Floats:
        return np.maximum(least_cover(self.batch), MILLIMETRE)

    @cached_property
    def diameter(self) -> Floats:
        if self.batch.case.beam:
            return self.batch("beam.bar_diameter")
        return self.batch(self.table.bar_diameter or "reinforcement.bars.diameter")

    @cached_property
    def current(self) -> Floats:
        if "rate" in self.table.laws:
            return np.array([corrosion.MICROAMP_PER_CM2])
        if self.table.rate is not None:
            return np.maximum(self.batch(self.table.rate), _LEAST_CURRENT)
        ratio = np.minimum(self.batch("concrete.water_cement"), 0.95)
        model_error = self.batch(self.table.rate_error)
        current = corrosion.vu_stewart_current(ratio, self.cover) * model_error
        return np.maximum(current, _LEAST_CURRENT)

    @cached_property
    def speed(self) -> Floats:
        """Return the rate at which corrosion penetrates the bar, in m/s."""
        return corrosion.penetration_rate(self.current)

    @cached_property
    def first_crack(self) -> Floats:
        """Return the time from initiation to the first crack."""
        table, value = self.table, self.batch
        if table.first_crack == "alonso":
            return corrosion.alonso_penetration(self.diameter, self.cover) / self.speed
        strain = (
            value(table.tensile_strength) * (1 + value(table.creep)) / value(table.elastic_modulus)
        )
        rust = value(table.rust_ratio), value(table.rust_rate)
        return corrosion.liu_weyers_time(self.diameter, self.cover, self.current, strain, *rust)

    def mean_loss(self, elapsed: Floats) -> Floats:
        return corrosion.uniform_loss(self.diameter, self.speed * elapsed)

    @cached_property
    def pit_factor(self) -> Floats:
        variate = self.batch(self.table.pit_variate)
        length = self.batch(self.table.pit_length)
        return corrosion.pit_factor(variate, self.diameter, length)

    def delays(self) -> dict[str, Floats]:
        """Return the time from initiation to each level, in order, but not a beam's collapse."""
        table = self.table
        if table.period is not None:
            return {"cracking": self.batch(table.period)}
        widening = corrosion.vidal_loss(self.batch(table.spalling_width))
        spalled = self.mean_loss(self.first_crack) + widening
        severity = corrosion.SEVERE_CRACKING if table.cracking == "severe" else 1
        delays = {
            "cracking": self.first_crack * severity,
            "spalling": corrosion.penetration_for_loss(self.diameter, spalled) / self.speed,
        }
        if not self.batch.case.beam:
            lost = self.batch(table.section_loss) * corrosion.bar_area(self.diameter)
            depth = corrosion.penetration_for_loss(self.diameter, lost)
            if table.attack == "pitting":
                depth = corrosion.pit_depth_for_loss(self.diameter, lost) / self.pit_factor
            delays["collapse"] = depth / self.speed
        # A worse level that comes sooner brings the milder ones with it; it is never put off.
        ordered = np.minimum.accumulate(np.broadcast_arrays(*delays.values())[::-1])[::-1]
        return dict(zip(delays, ordered, strict=True))

    def damage(self, elapsed: Floats) -> dict[str, Floats]:
        """Return the damage of one sample, at times since initiation."""
        area = corrosion.bar_area(self.diameter)
        loss = self.mean_loss(elapsed)
        at_cracking = self.mean_loss(self.first_crack)
        worst = loss
        if self.table.attack == "pitting":
            worst = corrosion.pit_loss(self.diameter, self.pit_factor * self.speed * elapsed)
        return {
            "section_left": np.maximum(1 - worst / area, 0),
            "crack_width_mm": corrosion.vidal_width(loss - at_cracking) / MILLIMETRE,
            "bond_left": corrosion.bond_left(loss / area, at_cracking / area),
        }
