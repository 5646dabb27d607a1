"""This module holds measured points, and finds a model's content at them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats
from covercrete.calibration.carbonation_test import conditions_of, with_unit_diffusivity
from covercrete.calibration.measured_face import measured_face
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.geometry.shapes.shape import Lines
from covercrete.geometry.shapes.slab_stand_in import slab_through
from covercrete.model import PhysicalModel
from covercrete.processes.carbonation.uptake import uptake
from covercrete.runtime.progress import listening
from covercrete.sections.profiles import Core, Front
from covercrete.values.forms import Value

# Gauss's rule, for the mean over a layer.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_ACCURACY = 5e-4  # of the PDE, so that its slopes are smooth


@dataclass(frozen=True)
class Points:
    layers: Floats  # (2, points)
    ages: Floats
    contents: Floats

    @classmethod
    def used_in(cls, cores: Sequence[Core]) -> "Points":
        return cls(
            np.hstack([core.layers[:, core.used] for core in cores]),
            np.concatenate([np.full(core.used.sum(), core.age) for core in cores]),
            np.concatenate([core.contents[core.used] for core in cores]),
        )

    @property
    def depths(self) -> Floats:
        """Return three quadrature depths within each layer, as (points, 3)."""
        return self.layers[0][:, None] + np.diff(self.layers, axis=0).T * (1 + _NODES) / 2


def layer_mean(values: Floats) -> Floats:
    return values @ _WEIGHTS / 2


def cores_of(case: Case) -> list[Core]:
    return [core for profile in case.profiles for core in profile.cores]


def fronts_of(case: Case) -> list[Front]:
    return [front for profile in case.profiles for front in profile.fronts]


def _cored_line(case: Case) -> tuple[Lines, int]:
    """Return the face lines, and the index of the one under the face that was cored."""
    has_cores = bool(cores_of(case))
    numbered = list(enumerate(case.exposure, 1))
    sources = {
        k
        for k, e in numbered
        if (e.brings_chloride if has_cores else e.co2 is not None)
        and e.start < case.timing.duration
    } or {1}
    # Stages that follow each other on the same faces are one place to drill.
    is_plain = len({(e.faces, e.band) for k, e in numbered if k in sources}) == 1
    named = {min(sources)} if is_plain else {profile.exposure for profile in case.profiles}
    if len(named) > 1 or not named <= sources:
        message = f"say which exposure was cored, the same for all: one of {sorted(sources)}"
        raise case.error("profiles.1.exposure", message)
    shape = shape_of(Batch(case))
    exposure = case.exposure[min(sources & named) - 1]
    lines = shape.face_lines()
    return lines, int(shape.exposure_distance(exposure, lines.origins).argmin())


def without_works_from(case: Case, age: float) -> Case:
    """Return the case without the repairs and coatings that are still to come at that age."""

    def is_past(when: Value) -> bool:
        return Batch(case).scalar(when) < age * (1 - 1e-9)

    return case.but(
        repairs=tuple(repair for repair in case.repairs if is_past(repair.age)),
        exposure=tuple(
            e if e.coating is None or is_past(e.coating.age or e.start) else e.but(coating=None)
            for e in case.exposure
        ),
    )


def cored_case(case: Case) -> Case:
    """Return the case where and when it was cored: under a flat face, up to the last age."""
    ages = tuple(sorted({place.age for place in (*cores_of(case), *fronts_of(case))}))
    analysis = case.timing.but(duration=ages[-1], report_at=ages)
    plain = without_works_from(case, ages[-1]).but(analysis=analysis, reinforcement=None, probes={})
    lines, cored = _cored_line(plain)
    if shape_of(Batch(plain)).is_chain:
        return plain
    return slab_through(plain, lines.origins[cored], lines.directions[cored])


def with_smooth_slopes(case: Case) -> Case:
    """Return the case with enough accuracy for finite differences of its results."""
    return case.but(analysis=case.timing.but(accuracy=min(case.timing.accuracy, _ACCURACY)))


def predicted(model: PhysicalModel, case: Case, batch: Batch, points: Points) -> Floats:
    """Return the chloride contents as (samples, points), from a model of the cored case."""
    lines, cored = _cored_line(case)
    depths, places = np.unique(points.depths, return_inverse=True)
    times = np.union1d([0.0], points.ages)
    with listening(None):
        solution = model.solve(batch.on(case), times, lines.at(depths[:, None])[:, cored])
        values = solution.at_points["chloride"]
    steps = np.searchsorted(times, points.ages)[:, None]
    at_points = values[:, places.reshape(points.depths.shape), steps]
    return np.broadcast_to(layer_mean(at_points), (batch.size, len(points.ages)))


def predicted_fronts(
    model: PhysicalModel, case: Case, batch: Batch, fronts: Sequence[Front]
) -> Floats:
    """Return carbonation depths as (samples, fronts), from a model of the cored case."""
    ages = np.array([front.age for front in fronts])
    times = np.union1d([0.0], ages)
    no_points = _cored_line(case)[0].origins[:0]
    with listening(None):
        depths = model.solve(batch.on(case), times, no_points).carbonation_depth
    assert depths is not None
    depths = depths[:, np.searchsorted(times, ages)]
    if any(front.co2 for front in fronts):
        depths = depths * _test_air_factors(batch.on(case), fronts)
    return np.broadcast_to(depths, (batch.size, len(ages)))


def _test_air_factors(batch: Batch, fronts: Sequence[Front]) -> Floats:
    """Return the factors on depths whose table gives their test's air; they go as √(∫D_g g dt)."""
    case = batch.case
    stages = [*measured_face(case, fronts).stages.values()]
    by_papadakis = case.needed(case.carbonation, "carbonation").humidity_is_by_papadakis
    by_fib = case.uses_fibs_carbonation or not by_papadakis
    unit = batch.on(with_unit_diffusivity(case, None, "fib" if by_fib else "papadakis"))
    factors = []
    for front in fronts:
        tested, own = (
            sum(uptake(unit, stage, np.array([front.age])) for stage in conditions)
            for conditions in (conditions_of(case, stages, front), stages)
        )
        factors.append(np.sqrt(tested / np.maximum(own, 1e-300)))
    return np.hstack(np.broadcast_arrays(*factors))
