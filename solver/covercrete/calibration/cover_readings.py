"""This module ties each set of cover readings to the random inputs that it updates."""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.covers import one_cover
from covercrete.values.forms import Random, Value


@dataclass(frozen=True)
class MeasuredCover:
    cover: Value  # as it was built
    scattered: Random  # the input that takes the scatter between places
    readings: tuple[float, ...]
    scatter: float  # of the true cover over the member
    error: float  # of the meter

    def log_likelihood(self, means: Batch) -> Floats:
        residuals = means(self.cover) - np.mean(self.readings)
        return -len(self.readings) * residuals**2 / (2 * (self.scatter**2 + self.error**2))


def measured_covers(case: Case) -> list[MeasuredCover]:
    """Return each measured cover, or raise an error if its readings would update nothing."""
    observed = case.needed(case.observations, "observations")
    steel = case.needed(case.reinforcement, "reinforcement")
    stated: list[tuple[str, Value | None, tuple[float, ...]]] = []
    if observed.covers and steel.face_covers and steel.cover is None:
        message = "every face has its own cover; give the readings under observations.face_covers"
        raise case.error("observations.covers", message)
    if observed.covers:
        stated.append(
            ("cover" if steel.has_a_cover else "cover_deviation", steel.cover, observed.covers)
        )
    for face, readings in observed.face_covers.items():
        if face not in steel.face_covers:
            message = f"that face has no cover of its own; add reinforcement.face_covers.{face}"
            raise case.error(f"observations.face_covers.{face}", message)
        stated.append((f"face_covers.{face}", steel.face_covers[face], readings))
    found = []
    for key, drawn, readings in stated:
        # A deviation that several faces share cannot take the scatter of one.
        shared = None if steel.face_covers else steel.cover_deviation
        random = drawn if isinstance(drawn, Random) else shared
        if not isinstance(random, Random):
            message = "must be a distribution for readings to update it; give one"
            raise case.error(f"reinforcement.{key}", message)
        scatter = observed.cover_scatter
        if scatter is None:
            variance = np.var(readings, ddof=1) if len(readings) > 1 else 0.0
            scatter = float(np.sqrt(max(variance - observed.cover_error**2, 0)))
        cover = one_cover(case) if drawn is None else steel.as_built(drawn)
        found.append(MeasuredCover(cover, random, readings, scatter, observed.cover_error))
    return found


def measured_inputs(case: Case) -> set[str]:
    """Return the names of the random inputs behind the measured covers."""
    return case.inputs_behind([own.cover for own in measured_covers(case)])
