"""This module solves a case at its design point, for pictures that show the risk."""

import copy

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import CovercreteError
from covercrete.geometry.shapes.covers import with_bars_as_drawn
from covercrete.laws.constants import YEAR
from covercrete.laws.probability import Normal
from covercrete.limit_states.judge import Judge
from covercrete.model_choice import physical_model, plain_judge
from covercrete.outputs.nominal import at_the_means
from covercrete.reliability.estimate import Curve
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.margin import Margin
from covercrete.reliability.workers import Workers
from covercrete.results.writing import field_file
from covercrete.runtime.progress import listening
from covercrete.sections.report import Report
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.verdict import DesignPointState
from covercrete.summary.whole import Summary
from covercrete.values.units import show

_PICTURE_ACCURACY = 0.02
_REACH = np.linspace(0, 6, 16)  # standard deviations along a ray
_TURNS = (1.5, 0.3, 0.3)  # the width of the differences that give each ray its direction
_PICTURED = ("profiles", "steel", "steel_outline")


def _rough_design_point(margin: Margin) -> Floats | None:
    """Turn a ray from the origin towards the limit state's normal, where the two meet.

    It takes a few batches where FORM takes hundreds of calls, and any point of the limit state
    that is nearly the likeliest will do for a picture.
    """
    axes = np.eye(margin.space.dimension)
    point, nearest = np.zeros(len(axes)), None
    for width in _TURNS:
        ahead, behind = np.split(margin(point + width * np.vstack([axes, -axes])), 2)
        if not (slope := np.linalg.norm(behind - ahead)):
            break
        way, reach = (behind - ahead) / slope, _REACH
        for _ in range(2):
            margins = margin(reach[:, None] * way)
            if not (last := int(np.argmax(margins <= 0))):
                return nearest
            reach = np.linspace(reach[last - 1], reach[last], len(_REACH))
        point = reach[-1] * way
        if nearest is None or np.linalg.norm(point) < np.linalg.norm(nearest):
            nearest = point
    return nearest


def _fixed_at(batch: Batch, age: float) -> Case:
    """Return the case whose means are one sample, with a single report time."""
    case = copy.deepcopy(with_bars_as_drawn(batch.case))
    for name, random in case.random_inputs.items():
        random.distribution = Normal(float(batch.columns[name][0]), 0.0)
    analysis = case.timing.but(
        report_at=(age,), accuracy=max(case.timing.accuracy, _PICTURE_ACCURACY)
    )
    return case.but(analysis=analysis, probes={}, propagation=None, beam=None)


def design_point_pictures(
    judge: Judge, initiation: Curve, workers: Workers, *, uses_observations: bool
) -> Findings:
    """Return the state at the design point of the last report time, if the means do not corrode."""
    case = judge.case
    age = case.timing.report_times[-1]
    pf = initiation.at(np.array([age]))[0]
    is_wanted = (case.report or Report()).design_point and case.random_inputs and 0 < pf < 0.5
    if not is_wanted or judge.is_multidimensional:
        return Findings()
    space = InputSpace(case)
    try:
        with listening(None):
            point = _rough_design_point(Margin(judge, space, "initiation", age, workers))
        if point is None:
            return Findings()
        batch = space.batch(point[None])
        nominal = at_the_means(plain_judge(_fixed_at(batch, age)), physical_model, pictures=True)
    except CovercreteError as error:
        reason = case.origin.reason_of(error)
        return Findings(assumptions=(f"The design point is not drawn, as {reason}.",))
    found, summary = nominal.findings, nominal.findings.summary
    state = DesignPointState(
        age_yr=age / YEAR,
        distance=float(np.linalg.norm(point)),
        uses_observations=uses_observations,
        inputs={name: show(batch.scalar(r), r.kind, 3) for name, r in case.random_inputs.items()},
        worst_location=present(summary.at_steel).worst_location,
        cover_mm=summary.cover_mm,
        threshold=summary.threshold,
        worst_point_mm=summary.worst_point_mm,
        profile_covers_mm=summary.profile_covers_mm,
    )
    files = {
        f"design_point_{name}": own for name, own in found.files.items() if name == "steel.vtu"
    }
    if found.fields and found.fields.points.shape[1] > 1:
        files["design_point.vtu"] = field_file(found.fields, -1)
    tables = {
        f"design_point_{name}": own for name, own in found.tables.items() if name in _PICTURED
    }
    return Findings(Summary(design_point=state), tables, files)
