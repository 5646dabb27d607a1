"""This module finds the steel that a repair frees from its old concrete."""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Flags, Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.geometry.shapes.covers import covers_by_label
from covercrete.values.forms import Value

_SAME_DEPTH = 1e-6  # metres


@dataclass(frozen=True)
class Replacements:
    """These are a batch's repairs, in the order in which each sample meets them."""

    ages: Floats  # (samples or 1, repairs)
    is_behind_the_bar: Flags  # (samples or 1, points, repairs)

    def later_readings(self, repair: int, times: Floats) -> Flags:
        """Flag the times whose values owe nothing to the concrete before a repair.

        A value is the highest since the previous time. The flags are (samples or 1, 1, times).
        """
        return np.r_[-np.inf, times[:-1]] > self.ages[:, repair, None, None] * (1 + 1e-9)


def bar_diameter(case: Case) -> Value | None:
    """Return the diameter of the bar that corrodes, if the case gives it."""
    if case.beam:
        return case.beam.bar_diameter
    if case.propagation and case.propagation.bar_diameter is not None:
        return case.propagation.bar_diameter
    bars = case.reinforcement and case.reinforcement.bars
    return bars.diameter if bars else None


def repair_ages(batch: Batch) -> Floats:
    """Return the ages of the repairs that the model makes, as (samples or 1, repairs)."""
    ages = [batch(repair.age) for repair in batch.case.modelled_repairs]
    return np.stack(np.broadcast_arrays(*ages), axis=1) if ages else np.zeros((1, 0))


def depths_to_clear(case: Case, labels: tuple[str, ...] | None = None) -> Floats:
    """Return how deep each repair must go to get behind the steel, as (points, repairs).

    A label that stands for several points gets the least of their depths.
    """
    shape = shape_of(Batch(case))
    lines = shape.steel_lines()
    points, names = lines.at(shape.steel_depths(lines)), np.array(lines.labels)
    depths = np.stack([shape.depth_below(zone.faces, points) for zone in shape.repairs()], axis=1)
    diameter = case.at_the_means(bar_diameter(case) or 0.0)
    for label in set(lines.labels):
        own = depths[names == label]
        depths[names == label] = np.maximum(own, own.min(axis=0) + diameter)
    if labels is None or labels == lines.labels:
        return depths
    least = {label: depths[names == label].min(axis=0) for label in set(lines.labels)}
    return np.array([least.get(label, depths.min(axis=0)) for label in labels])


def gets_behind(depth: Floats | float, depth_to_clear: Floats) -> Flags:
    return depth > depth_to_clear - _SAME_DEPTH


def replacements(batch: Batch, labels: tuple[str, ...]) -> Replacements:
    case, ages = batch.case, repair_ages(batch)
    if not case.modelled_repairs:
        return Replacements(ages, np.zeros((1, 1, 0), dtype=bool))
    deeper = covers_by_label(batch, labels) - covers_by_label(Batch(case), labels)
    depths = np.stack(np.broadcast_arrays(*(batch(r.depth) for r in case.repairs)), axis=1)
    is_behind = gets_behind(depths[:, None], depths_to_clear(case, labels) + deeper[..., None])
    order = np.argsort(ages, axis=1)
    return Replacements(np.sort(ages, axis=1), np.take_along_axis(is_behind, order[:, None], 2))
