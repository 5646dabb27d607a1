"""This module measures the error of the solves for which no tuned spacing can be trusted.

Those are solves under cycles, and solves on a user's own mesh.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import SolveError
from covercrete.geometry.assembly.domain import engine_for
from covercrete.geometry.shapes.choice import shape_of
from covercrete.geometry.shapes.shape import Shape
from covercrete.laws.constants import DAY
from covercrete.model import Envelope, Solution
from covercrete.processes.registry import processes_in
from covercrete.runtime.progress import listening
from covercrete.runtime.spare_cores import side_by_side
from covercrete.sections.geometry import MeshFile
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.numerics import Discretisation, ErrorEstimate
from covercrete.summary.records import present
from covercrete.transport.cycles.plan import has_cycles, plan_stretches
from covercrete.transport.decisive_cells import decisive_cell_size, scatter_of_cells
from covercrete.transport.error_control import TOLERATED, Aim, ErrorControl, Trial
from covercrete.transport.error_estimate import (
    INITIATION,
    ORDER,
    TIME_WEIGHT,
    TRACE,
    Figure,
    Figures,
    jump_of_initiation,
    report_columns,
    steel_figures,
)
from covercrete.transport.limits import solve_seconds
from covercrete.transport.resolution import STANDARD_ACCURACY, Spacing
from covercrete.transport.solving import Problem

# By dimension, the error that is aimed at under cycles, over `analysis.accuracy`.
_UNDER_CYCLES = {1: 4.0, 2: 6.0, 3: 10.0}
# A user's solid mesh aims at this many times the accuracy, but at no more than `_SOLID_ERROR`.
_IN_A_SOLID, _SOLID_ERROR = 4.0, 0.02
# A solve may take this long to meet the default aim: alone, and as one of a study's dozens.
_FREE_SECONDS, _FREE_SECONDS_IN_A_STUDY = 10.0, 2.0
_COST_ALONE = {1: 2.0, 2: 2.0, 3: 4.0}  # by dimension, over that of one of many samples in 1D
# Against runs that follow every cycle, averaging leaves this relative error however close the
# samples are, or more if a carbonation front moves between them. Typical days move the initiation
# by up to this time.
_AVERAGING_BIAS, _BIAS_AT_A_FRONT, _SEASONS_BIAS = 0.003, 0.008, 10 * DAY
_FIRST_CELLS_OF_A_SOLID = 3.0  # under averaged cycles, or its trials would double the cost
_SOON_AFTER = 1.1  # times a rough time of initiation, which the true one is unlikely to exceed
_DEPTH = 0.02  # metres; without steel, the error is judged here and at the probes
_JUDGED_FIELDS = ("chloride", "humidity", "temperature")  # the first that the case has


def is_measured(case: Case) -> bool:
    return isinstance(case.geometry, MeshFile) or has_cycles(case)


def suits_threads(case: Case) -> bool:
    """Tell whether its 2D or 3D solves spend their time in the kernel, and not in the libraries."""
    is_scalar = all(len(process.unknowns) <= 1 for process in processes_in(case))
    return is_scalar and not isinstance(case.geometry, MeshFile) and has_cycles(case)


def _dimension(shape: Shape) -> int:
    return 1 if shape.is_chain else shape.dimension


def aimed_error(case: Case) -> float:
    """Return the relative error that the solves of a case aim to stay within."""
    accuracy, dimension = case.timing.accuracy, _dimension(shape_of(Batch(case)))
    if has_cycles(case):
        return _UNDER_CYCLES[dimension] * accuracy
    if isinstance(case.geometry, MeshFile) and dimension == 3:
        return min(_IN_A_SOLID * accuracy, max(accuracy, _SOLID_ERROR))
    return accuracy


def time_weight(case: Case) -> float:
    """Return the weight on the error of a time. The aim under cycles is loose, and holds for it."""
    return 1.0 if has_cycles(case) else TIME_WEIGHT


def _with_a_point_of_our_own(shape: Shape, points: Floats) -> Floats:
    line = shape.face_lines().take([0])
    return np.vstack([points, line.at(np.minimum(line.lengths / 2, _DEPTH))])


def _figures(batch: Batch, solution: Solution, times: Floats) -> Iterator[Figure]:
    if solution.steel and batch.case.mechanisms:
        yield from steel_figures(batch, solution.steel)
        return
    columns = report_columns(batch, times)
    found = {
        name: solution.at_points[name] for name in _JUDGED_FIELDS if name in solution.at_points
    }
    judged = dict(list(found.items())[:1])
    if solution.carbonation_depth is not None:
        judged["carbonation depth"] = solution.carbonation_depth
    for name, values in (judged or solution.at_points).items():
        yield name, values[..., columns], TRACE * np.abs(values).max()


def _size_of(solution: Solution) -> Discretisation:
    return present(present(solution.findings.summary.solver).discretisation)


def controlled(
    batches: list[Batch],
    usual: Spacing,
    times: Floats,
    points: Floats,
    profile_points: Floats | None,
) -> ErrorControl[Solution]:
    """Solve some batches to the aim. The result is the last one's, perhaps at one more point."""
    case, shape = batches[0].case, shape_of(Batch(batches[0].case))
    if not (case.mechanisms and case.reinforcement):
        points = _with_a_point_of_our_own(shape, points)

    def solve(spacing: Spacing) -> Trial[Solution]:
        problems = [Problem.of(batch, spacing) for batch in batches]
        solutions = side_by_side(lambda own: own.solve(times, points, profile_points), problems)
        pairs = zip(batches, solutions, strict=True)
        figures = [figure for pair in pairs for figure in _figures(*pair, times)]
        problem, solution = problems[-1], solutions[-1]
        size = _size_of(solution)
        seconds = _COST_ALONE[_dimension(shape)] * solve_seconds(case, size)
        cell_size = decisive_cell_size(problem, solution, points)
        found = Figures.of(figures)
        scatter = scatter_of_cells(problem, solution, found, cell_size)
        if not size.cycles or size.cycles.method != "averaged":
            return Trial(spacing, found, cell_size, seconds, 1.0, 0, 0 * scatter, scatter, solution)
        bias = _BIAS_AT_A_FRONT if case.carbonation else _AVERAGING_BIAS
        unseen = ((size.cycles.estimated_error or 0.0) + bias) * np.abs(found.values)
        for own in plan_stretches(batches[0], spacing, float(times[-1])):
            is_within = (found.values > own.start) & (found.values <= own.end)
            if own.is_averaged and own.has_typical_days:
                unseen[is_within & (found.names == INITIATION)] += _SEASONS_BIAS
        share = min(present(size.cycles.followed_share), 0.99)
        count = present(size.cycles.samples)
        return Trial(spacing, found, cell_size, seconds, share, count, unseen, scatter, solution)

    stretches = plan_stretches(batches[0], usual, float(times[-1]))
    averaged = [stretch for stretch in stretches if stretch.is_averaged]
    is_one_slab = shape.is_chain and not batches[0].columns and case.mechanisms
    if is_one_slab and any(stretch.has_typical_days for stretch in averaged):
        with listening(None), suppress(SolveError):  # the control tries again, and says why not
            rough = solve(usual).figures
            started = rough.values[rough.names == INITIATION].min(initial=np.inf)
            usual = replace(usual, decisive_time=_SOON_AFTER * float(started))
    if any(own.samples_whole_years or not shape.is_chain for own in averaged):
        usual = usual.scaled(samples=2.0)  # closer ones than usual would cost too much to try
    # The years of a weather record differ, and more samples remove that only slowly.
    order = 1.0 if any(stretch.is_irregular for stretch in averaged) else ORDER
    seconds = _FREE_SECONDS_IN_A_STUDY if batches[0].columns else _FREE_SECONDS
    seconds *= max(STANDARD_ACCURACY / case.timing.accuracy, 1.0)
    aim = Aim(
        aimed_error(case),
        time_weight(case),
        seconds,
        _dimension(shape),
        order,
        averages=bool(averaged),
    )
    if averaged and aim.dimension == 3:
        aim = replace(aim, first_cells=_FIRST_CELLS_OF_A_SOLID)
    if averaged and not shape.is_chain:
        engine_for(case)  # MPI and PETSc are to start in this thread
    return ErrorControl(solve, usual, aim)


def error_warnings(case: Case, estimate: ErrorEstimate, solves: str) -> tuple[Caution, ...]:
    """Warn if an estimate misses its aim. `solves` says which solves it is of."""
    error = max(estimate.state, time_weight(case) * (estimate.initiation or 0.0))
    where = "at the steel" if case.reinforcement else "in the values"
    if "mesh" not in estimate.by_source:
        text = (
            f"The mesh of {solves} has no estimated error, as it can be made neither coarser nor"
            " finer within the limit on its nodes; use --verify."
        )
    elif error > TOLERATED * estimate.aim:
        in_time = (
            estimate.initiation and f" and {estimate.initiation:.1%} in the time of initiation"
        )
        cause = max(estimate.by_source, key=estimate.by_source.__getitem__)
        cure = ', or set analysis.cycles = "resolved"' if "averaging" in estimate.by_source else ""
        text = (
            f"The estimated error of {solves} is {estimate.state:.1%} {where}{in_time or ''},"
            f" mostly from the {cause}. The aim is {estimate.aim:.1%}, but refining further would"
            f" take long. Tighten analysis.accuracy, which allows more time{cure}."
        )
    else:
        return ()
    return (Caution(Code.DISCRETISATION_ERROR, "analysis.accuracy", text),)


def result_of(case: Case, control: ErrorControl[Solution], point_count: int) -> Solution:
    """Return the solve that was chosen, with its estimate and without the point that was added."""
    solution, estimate = control.best.result, control.estimate
    if solution.steel and estimate.initiation is not None and "chloride" in case.mechanisms:
        jump = jump_of_initiation(Batch(case), solution.steel, estimate.state)
        estimate = replace(estimate, initiation=max(estimate.initiation, jump))
    findings, size = solution.findings, _size_of(solution)
    if size.cycles and control.best.is_averaged:
        error = estimate.by_source.get("averaging", 0.0)
        size = replace(size, cycles=replace(size.cycles, estimated_error=error))
    solver = replace(present(findings.summary.solver), discretisation=size, error_estimate=estimate)
    findings = replace(findings, summary=replace(findings.summary, solver=solver))
    warnings = error_warnings(case, estimate, "the run at the means")
    return replace(
        solution,
        at_points={name: values[:, :point_count] for name, values in solution.at_points.items()},
        envelopes={
            name: Envelope(*(values[:point_count] for values in own))
            for name, own in solution.envelopes.items()
        },
        findings=findings | Findings(warnings=warnings),
    )
