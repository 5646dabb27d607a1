"""This module maps the probability of initiation on the steel, at the last report time.

A few dozen points are sampled, chosen to span the margins that the steel has at the means. Each
other point takes its β from those whose margins, exposure and material are like its own.
"""

from functools import partial

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import SolveError
from covercrete.geometry.shapes.steel_map import judged_on_map, map_label
from covercrete.limit_states.initiation import initiation
from covercrete.limit_states.judge import Judge
from covercrete.model import Model, curve_times
from covercrete.model_choice import physical_model
from covercrete.outputs.steel_map import NominalMap
from covercrete.reliability.estimate import Curve, beta_of
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.sampling import standard_points, widen_half
from covercrete.reliability.workers import Arrays, Workers
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.sections.geometry import MeshFile
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.reliability import SteelPf
from covercrete.summary.whole import Summary
from covercrete.values.histories import History
from covercrete.values.keys import walk

_MOST_POINTS = 48
_ALIKE = 0.01  # points whose margins differ by less need not both be sampled
_WIDEST_MARGIN = 3.3  # a millionth of the threshold, below which a content is rounding
_SAMPLES = 8192
_SOLVED_SAMPLES = 64  # where each is a 2D or 3D solve
_TIMES = 12
_LEAST_PF = 1e-7
_ROUGHER = 3.0  # the map's own solves may be this much less accurate, as its β is then shifted
_WARNING_SHIFT = 0.3  # a larger shift of β draws a warning


def _descriptors(nominal: NominalMap) -> Floats:
    """Return the values that tell the map's lines apart, as (lines, descriptors)."""
    shape = nominal.shape
    margins = np.clip(nominal.margins[:, :2], -_WIDEST_MARGIN, _WIDEST_MARGIN)
    lines = shape.steel_map().lines
    kinds = shape.steel_kinds()
    descriptors = [margins, kinds[:, None] == np.unique(kinds)]
    if "carbonation" in shape.case.mechanisms and lines.covers is not None:
        # A pH says little ahead of the front.
        descriptors.append(np.log(lines.covers[:, None] + 0.005))
    return np.hstack(descriptors)


def points_to_sample(nominal: NominalMap) -> list[int]:
    """Choose the worst line, and then always the one that is least like any chosen so far."""
    descriptors = _descriptors(nominal)
    chosen = [int(nominal.worst_first[0])]
    gaps = np.full(len(descriptors), np.inf)
    while len(chosen) < _MOST_POINTS:
        gaps = np.minimum(gaps, np.linalg.norm(descriptors - descriptors[chosen[-1]], axis=1))
        if gaps.max() < _ALIKE:
            break
        chosen.append(int(gaps.argmax()))
    return chosen


def _model_of_the_points(case: Case, points: list[int], workers: Workers) -> Model:
    if case.timing.model != "numerical":
        return physical_model(judged_on_map(case, points))
    from covercrete.surrogates.choice import rough_model

    if not isinstance(case.geometry, MeshFile):  # which cannot be made coarser
        case = case.but(analysis=case.timing.but(accuracy=_ROUGHER * case.timing.accuracy))
    return rough_model(case, points, workers)


def _has_started(model: Model, labels: list[str], times: Floats, batch: Batch) -> Arrays:
    """Tell whether corrosion has started anywhere, and at each point, as (samples, 1 + points).

    A failed solve counts as started.
    """
    # The PDE solver reads the case of its batch, and only its own has the points of the map.
    state = model.at_steel(batch.on(getattr(model, "case", batch.case)), times)
    started = np.ones((batch.size, 1 + len(labels)), dtype=bool)
    if state.labels:
        found = initiation(batch, state)
        by_label = found.by_label()
        spells = (found.spells, *(by_label[label] for label in labels))
        started = np.hstack(
            [own.counted_from(batch.case.today).holds_at(times[-1:]) for own in spells]
        )
    return {"started": started if state.failed is None else started | state.failed[:, None]}


def _sampled_pf(case: Case, model: Model, points: list[int], workers: Workers) -> Floats:
    settings = case.needed(case.reliability, "reliability")
    last = case.timing.report_times[-1]
    is_multidimensional = not getattr(model, "is_chain", True)
    space = InputSpace(case, {key: case.noise_sizes[key] for key in case.random_processes})
    generator = np.random.default_rng([settings.seed, 2**31 + 7])
    count = (
        min(_SOLVED_SAMPLES, 2 ** int(np.log2(settings.sample_count)))
        if is_multidimensional
        else _SAMPLES
    )
    normals = standard_points("latin-hypercube", count, space, generator)
    named = normals[:, : len(space.names)]
    weights = np.ones(len(normals)) if is_multidimensional else widen_half(named)
    times = curve_times(case, _TIMES)
    if any(isinstance(part, History) for _, part in walk(case.exposure)):
        times = curve_times(case)
    batch = space.batch(normals)
    size = min(model.batch_size, 1024)
    parts = workers.map(
        partial(_has_started, model, [*map(map_label, points)], times[times <= last]),
        [batch.take(slice(start, start + size)) for start in range(0, batch.size, size)],
        "Mapping Pf",
        is_multidimensional,
    )
    return np.average(np.vstack([part["started"] for part in parts]), axis=0, weights=weights)


def _interpolated(descriptors: Floats, known: list[int], values: Floats) -> Floats:
    """Return a constant plus a weighted sum of the distances to the known rows, which fits those.

    SciPy has this too, but its import takes a tenth of a small run.
    """
    distances = [np.linalg.norm(descriptors - descriptors[row], axis=1) for row in known]
    terms = np.c_[np.transpose(distances), np.ones(len(descriptors))]
    balanced = np.r_[np.ones(len(known)), 0.0]  # the weights add up to zero
    return terms @ np.linalg.solve(np.vstack([terms[known], balanced]), np.r_[values, 0.0])


def _pf_at_lines(
    nominal: NominalMap, judge: Judge, points: list[int], pf: float, workers: Workers
) -> tuple[Floats, float]:
    """Return each line's Pf, and the shift of β that makes the Pf of the whole steel `pf`."""
    if len(nominal.started) == 1:
        return np.array([pf]), 0.0
    with share_of_what_is_left(0.8):
        model = getattr(judge.model, "on_map", None)
        model = model or _model_of_the_points(judge.case, points, workers)
    found = np.r_[pf, _sampled_pf(judge.case, model, points, workers)]
    stated, anywhere, *betas = beta_of(np.clip(found, _LEAST_PF, 1 - _LEAST_PF))
    # The case's own method has more samples and a better model, so it sets the level.
    is_resolved = all(_LEAST_PF < p < 0.995 for p in found[:2])
    shift = float(stated - anywhere) if is_resolved else 0.0
    spread = _interpolated(_descriptors(nominal), points, np.array(betas))
    at_lines = np.minimum(scipy.special.ndtr(-spread - shift), pf)
    return np.where(spread > beta_of(2 * _LEAST_PF), 0.0, at_lines), shift


def pf_map(nominal: NominalMap, judge: Judge, whole: Curve, workers: Workers) -> Findings:
    """Map Pf over the steel, in agreement with the curve of the `whole` steel.

    `judge` gave that curve, and its model may know the map's points already.
    """
    case = judge.case
    points = points_to_sample(nominal)
    pf = float(np.interp(case.timing.report_times[-1], whole.times, whole.pf))
    try:
        at_lines, shift = _pf_at_lines(nominal, judge, points, pf, workers)
    except SolveError as error:
        reason = case.origin.reason_of(error)
        text = f"steel.vtu has no map of Pf: {reason}."
        return Findings(warnings=(Caution(Code.NOT_COMPUTED, "reliability", text),))
    steel = nominal.shape.steel_map()
    share = float(steel.shares() @ at_lines[steel.line_of_point])
    mapped = SteelPf(sampled_points=len(points), beta_shift=shift, expected_share=share)
    warning = Caution(
        Code.SAMPLING_ERROR,
        "reliability",
        f"The map of Pf is rough: its samples were {abs(shift):.1f} off in β at the worst steel, "
        "and were shifted to agree there.",
    )
    caveat = "; it does not use the observations" if case.observations else ""
    note = (
        f"The map of Pf is sampled at {len(points)} points of the steel and interpolated between "
        f"them{caveat}."
    )
    return Findings(
        Summary(steel_pf=mapped),
        files={"steel.vtu": nominal.as_vtu(pf=at_lines)},
        warnings=(warning,) if abs(shift) > _WARNING_SHIFT else (),
        assumptions=(note,) if len(points) > 1 or case.observations else (),
    )
