"""This module implements FORM and SORM with OpenTURNS's searches and formulas."""

from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.errors import SolveError
from covercrete.reliability.margin import FormDetails, Margin, PointEstimate
from covercrete.summary.caution import Caution, Code
from covercrete.values.units import TIME, show

_SEARCH_RADIUS = 9.0
_BISECTIONS = 5  # along each ray, for a starting point
_SAME_POINT = 0.7  # design points that are closer, in standard deviations, count as one
_BETA_RANGE = 1.0  # a second design point within this much of β matters
# In β. SORM adds a correction to FORM, which a rough or sharply curved surface makes unreliable.
_LARGEST_CORRECTION = 0.3


@dataclass(frozen=True)
class DesignPoint:
    point: Floats
    beta: float  # negative if the origin has already failed
    direction: Floats  # the unit normal towards failure
    distance: float  # from the surface, in standard deviations: how well it converged


def _limit_state_function(margin: Margin) -> Any:
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)

    def evaluate(points: Any) -> Floats:
        return margin(np.clip(np.array(points), -30, 30))[:, None]

    function = ot.PythonFunction(margin.space.dimension, 1, func_sample=evaluate)
    # Differences must reach over the scatter of a solver, and the cells of a table.
    is_exact = margin.judge.noise == 0
    values = function.getEvaluation()
    function.setGradient(ot.CenteredFiniteDifferenceGradient(1e-3 if is_exact else 0.05, values))
    function.setHessian(ot.CenteredFiniteDifferenceHessian(0.02 if is_exact else 0.25, values))
    return function


def _starts(margin: Margin, at_origin: float) -> list[Floats]:
    """Return the origin, where the margin can be flat, and then rays' crossings, nearest first."""
    dimension = margin.space.dimension
    rays = np.random.default_rng(0).standard_normal((2 * dimension + 8, dimension))
    rays = np.vstack(
        [rays / np.linalg.norm(rays, axis=1, keepdims=True), np.eye(dimension), -np.eye(dimension)]
    )
    rays = rays[(margin(_SEARCH_RADIUS * rays) > 0) != (at_origin > 0)]
    if not len(rays):
        return [np.zeros(dimension)]
    near, far = np.zeros(len(rays)), np.full(len(rays), _SEARCH_RADIUS)
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        has_crossed = (margin(middle[:, None] * rays) > 0) != (at_origin > 0)
        near, far = np.where(has_crossed, near, middle), np.where(has_crossed, middle, far)
    return [np.zeros(dimension), *(far[k] * rays[k] for k in np.argsort(far))]


def _search(margin: Margin, function: Any, start: Floats, sign: float) -> DesignPoint | None:
    import openturns as ot

    tolerance = 1e-5 if margin.judge.noise == 0 else max(5e-3, 10 * margin.judge.noise)
    for kind, calls in ((ot.AbdoRackwitz, 60), (ot.SQP, 60), (ot.Cobyla, 300)):
        solver = kind()
        solver.setProblem(ot.NearestPointProblem(function, 0.0))
        solver.setStartingPoint(start)
        solver.setMaximumIterationNumber(calls)
        solver.setMaximumCallsNumber(4 * calls)
        solver.setCheckStatus(False)
        for error in ("Absolute", "Relative", "Residual", "Constraint"):
            getattr(solver, f"setMaximum{error}Error")(tolerance / 10)
        try:
            solver.run()
            inputs = np.array(solver.getResult().getInputSample())
        except (RuntimeError, TypeError) as error:
            if "KeyboardInterrupt" in str(error):
                raise KeyboardInterrupt from None
            continue
        if len(inputs) == 0 or not np.isfinite(point := inputs[-1]).all():
            continue
        # The solver's own word is not taken: the point must be on the surface, along its normal.
        gradient = np.array(function.gradient(point))[:, 0]
        if (gradient_norm := np.linalg.norm(gradient)) == 0:
            continue
        direction = -gradient / gradient_norm
        distance = margin(point[None])[0] / gradient_norm
        beta = float(direction @ point + distance)
        off_normal = np.linalg.norm(point - (direction @ point) * direction)
        is_normal = off_normal < np.sqrt(tolerance * max(abs(beta), 1))
        if abs(distance) < 10 * tolerance and is_normal and beta * sign > -10 * tolerance:
            return DesignPoint(point, beta, direction, abs(float(distance)))
    return None


def _lies_short(start: Floats, found: DesignPoint) -> bool:
    """Tell whether a crossing lies well on the origin's side of a design point's tangent plane."""
    return bool(np.sign(found.beta) * (found.direction @ start) < abs(found.beta) - _SAME_POINT / 2)


def design_points(margin: Margin) -> list[DesignPoint]:
    """Return the design points, the nearest first. Any others matter nearly as much."""
    function = _limit_state_function(margin)
    at_origin = float(margin(np.zeros((1, margin.space.dimension)))[0])
    starts = _starts(margin, at_origin)
    found: list[DesignPoint] = []
    # The nearest crossings may all be of one cause, so one that no point explains is tried too.
    unexplained = (own for own in starts[3:] if found and all(_lies_short(own, f) for f in found))
    for start in chain(starts[:3], islice(unexplained, 1)):
        result = _search(margin, function, start, np.sign(at_origin))
        if result is None:
            continue
        if all(np.linalg.norm(result.point - other.point) > _SAME_POINT for other in found):
            found.append(result)
    found.sort(key=lambda result: abs(result.beta))
    crossing = min((np.linalg.norm(start) for start in starts[1:]), default=np.inf)
    if not found or abs(found[0].beta) > crossing + 0.05:
        raise SolveError(
            f"{margin.judge.case.origin.name}: the search for the design point of {margin.name} at "
            f"{show(margin.time, TIME)} did not converge; the limit state may be out of reach, or "
            'too rough. Use method = "subset" or "latin-hypercube"'
        )
    return [result for result in found if abs(result.beta) < abs(found[0].beta) + _BETA_RANGE]


def form_details(margin: Margin, found: DesignPoint) -> FormDetails:
    space, direction = margin.space, found.direction
    if space.mixing is not None:
        direction = np.linalg.solve(space.mixing.T, direction)  # Der Kiureghian's γ
    batch = space.batch(found.point[None])
    return FormDetails(
        found.beta,
        found.distance,
        dict(zip(space.names, direction / np.linalg.norm(direction), strict=True)),
        {name: show(batch.scalar(r), r.kind) for name, r in space.case.random_inputs.items()},
        found.point,
    )


def _second_point_warning(margin: Margin, found: list[DesignPoint]) -> tuple[Caution, ...]:
    warning = Caution(
        Code.DESIGN_POINT,
        "reliability.method",
        f"{margin.name} has a second design point nearly as close as the first, so FORM and SORM "
        "understate its probability. Use importance sampling, which takes both.",
    )
    return (warning,) if len(found) > 1 else ()


def form(margin: Margin, generator: np.random.Generator, samples: int) -> PointEstimate:
    found = design_points(margin)
    margin(found[0].point[None])  # so that `extrapolated` speaks of the design point
    pf = float(scipy.special.ndtr(-found[0].beta))
    return PointEstimate(
        pf, form=form_details(margin, found[0]), warnings=_second_point_warning(margin, found)
    )


def sorm(margin: Margin, generator: np.random.Generator, samples: int) -> PointEstimate:
    """Estimate Pf by SORM, with Hohenbichler's formula."""
    import openturns as ot

    found = design_points(margin)
    first, dimension = found[0], margin.space.dimension
    pf = float(scipy.special.ndtr(-first.beta))
    if dimension > 1:
        vector = ot.CompositeRandomVector(
            _limit_state_function(margin), ot.RandomVector(ot.Normal(dimension))
        )
        result = ot.SORMResult(
            first.point, ot.ThresholdEvent(vector, ot.Less(), 0.0), first.beta < 0
        )
        try:
            pf = result.getEventProbabilityHohenbichler()
        except (RuntimeError, TypeError):
            pf = np.nan
    if not 0 <= pf <= 1:
        raise SolveError(
            f"{margin.judge.case.origin.name}: {margin.name} is too curved for SORM at "
            f'{show(margin.time, TIME)}; use method = "importance-sampling"'
        )
    warnings = _second_point_warning(margin, found)
    if abs(scipy.special.ndtri(pf) + first.beta) > _LARGEST_CORRECTION:
        warnings += (
            Caution(
                Code.DESIGN_POINT,
                "reliability.method",
                f"FORM and SORM differ by over {_LARGEST_CORRECTION} in β of {margin.name}, which"
                " is rough or sharply curved at its design point. Check by importance sampling.",
            ),
        )
    return PointEstimate(pf, form=form_details(margin, first), warnings=warnings)
