"""This module gives the covers of a member's steel, whether covers or the geometry place it."""

from collections.abc import Sequence

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import has_slanted_lines, shape_of
from covercrete.sections.concrete import PlacedSteel
from covercrete.values.forms import Value


def _least_drawn_cover(case: Case) -> float:
    steel = case.needed(case.reinforcement, "reinforcement")
    shape = shape_of(Batch(case.but(reinforcement=steel.but(cover_deviation=None))))
    return float(shape.steel_depths(shape.own_steel_lines()).min())


def one_cover(case: Case) -> Value:
    """Return the reference cover, or the least cover of steel that is part of the geometry."""
    steel = case.needed(case.reinforcement, "reinforcement")
    return case.reference_cover if steel.has_a_cover else steel.as_built(_least_drawn_cover(case))


def with_bars_as_drawn(case: Case) -> Case:
    """Return the case with a number of bars that no longer follows its cover."""
    steel = case.needed(case.reinforcement, "reinforcement")
    if not steel.has_a_cover or (isinstance(steel, PlacedSteel) and steel.drawn_cover is not None):
        return case
    kind = type(steel) if isinstance(steel, PlacedSteel) else PlacedSteel
    mean = case.at_the_means(case.reference_cover)
    return case.but(reinforcement=kind.of(steel, drawn_cover=mean))


def built_with_cover(case: Case, cover: float) -> Case:
    """Return the case with the same bars, and a fixed value of `one_cover`."""
    case = with_bars_as_drawn(case)
    steel = case.needed(case.reinforcement, "reinforcement")
    if steel.has_a_cover:
        return case.but(reinforcement=steel.but(cover=cover, cover_deviation=None))
    return case.but(reinforcement=steel.but(cover_deviation=cover - _least_drawn_cover(case)))


def depths_by_label(batch: Batch, labels: Sequence[str]) -> Floats:
    """Return how deep the steel lies on lines with these labels, as (samples or 1, labels or 1)."""
    if has_slanted_lines(batch.case):
        return batch.column(one_cover(batch.case))
    return covers_by_label(batch, labels)


def covers_by_label(batch: Batch, labels: Sequence[str]) -> Floats:
    """Return the cover of the steel with each label, as (samples or 1, labels or 1).

    It is the least of the covers of the label's faces.
    """
    case = batch.case
    steel = case.needed(case.reinforcement, "reinforcement")
    if not steel.face_covers:
        return batch.column(one_cover(case))
    shape = shape_of(Batch(case))
    own = {face: batch(steel.cover_of(face) or 0.0) for face in shape.exposed_faces()}
    least = {
        label: np.min(np.broadcast_arrays(*(own[face] for face in shape.faces_of(label))), axis=0)
        for label in set(labels)
    }
    return np.stack(np.broadcast_arrays(*(least[label] for label in labels)), axis=1)
