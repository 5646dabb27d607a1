"""This module finds the coarsest cells and steps that meet the accuracy, by a few pilot solves.

The usual spacing was set for hard cases. Most need far less, and a few need more. The pilot solves
some samples of the case three times: then with coarser cells, and with coarser steps. That gives
each one's share of the error, and so the cheapest mix. In 1D that is then tried itself. In 2D and
3D the pilot's own meshes are coarse, so that it costs less than it saves.

It judges only what will be read. Of a study that just counts failures, that is when they happen.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import InputError, SolveError
from covercrete.geometry.shapes.choice import shape_of, shaping_inputs
from covercrete.limit_states.initiation import initiation, judged_chloride, worst_margin
from covercrete.model import Solution, curve_times, thinned
from covercrete.runtime.progress import listening
from covercrete.summary.numerics import ErrorEstimate
from covercrete.summary.records import present
from covercrete.transport.error_estimate import (
    ORDER,
    TIME_WEIGHT,
    TRACE,
    Figure,
    Figures,
    error_of_the_finer,
    initiation_figure,
    report_columns,
)
from covercrete.transport.resolution import Spacing
from covercrete.transport.solving import Problem

_MOST_TIMES = 20  # of the report times, at which contents are judged
_SAMPLES_TOGETHER = 32
# Where only failures count, it takes so many samples, and judges at least the worst few.
_SAMPLES_TO_FIND_FAILURES, _FEWEST_JUDGED = 128, 8
_LATEST_JUDGED = 3.0  # times the duration; a later initiation is not judged
_CHOICES = np.geomspace(0.4, 5.0, 45)  # all spacings here are multiples of the usual one
_SPARE_IN_A_STUDY = 0.7  # on the error of its one solve at the means, which adds little to its cost
_FINEST_IN_1D = 0.2
_SHRINKING = 0.87  # the factor on a 1D choice that fails its own trial


class Use(Enum):
    """This says what a spacing is chosen for."""

    MEANS = auto()  # the one solve with every input at its mean
    SINGLE_SAMPLES = auto()  # each on a mesh of its own
    BATCHES = auto()  # whose samples share a mesh
    FAILURES = auto()  # such batches, of which only the times of initiation are read


@dataclass(frozen=True)
class _Trials:
    """These are the settings of the pilot solves in one dimension."""

    cells: tuple[float, float]  # the fine and the coarse spacing that are tried
    steps: tuple[float, float]
    samples: int  # the number of samples, if they are solved one at a time
    # The limits of the choice; in 2D and 3D, for the cost and the pictures.
    cell_limits: tuple[float, float]
    margin: float  # the share of the accuracy that the expected error may take
    order: float  # the order of the steps' error, which is less than 2 where they are long


_BY_DIMENSION = {
    1: _Trials((0.5, 2.0), (0.5, 2.0), 12, (0.0, np.inf), 0.95, 2.0),
    2: _Trials((2.0, 3.5), (1.0, 3.0), 8, (0.0, 2.0), 0.85, 1.5),
    3: _Trials((3.2, 4.8), (1.4, 3.5), 4, (0.7, 2.0), 0.8, 1.5),
}


@dataclass(frozen=True)
class Piloted:
    """This is the spacing that the pilot chose."""

    spacing: Spacing
    estimate: ErrorEstimate | None = None  # in 2D and 3D, the error that is expected of it


def latin_hypercube(case: Case, count: int) -> Batch:
    """Return a Latin hypercube of samples, which is the same every time."""
    generator = np.random.default_rng(0)
    normals = scipy.special.ndtri((np.arange(count) + 0.5) / count)
    columns = {
        name: random.distribution.from_normal(generator.permutation(normals))
        for name, random in case.random_inputs.items()
        if name not in shaping_inputs(case) | case.timing_inputs
    }
    return Batch(case, count if columns else 1, columns)


@dataclass(frozen=True)
class _Pilot:
    case: Case
    use: Use
    points: Floats  # one point on the surface, and then the probes
    usual: Spacing

    @property
    def time_weight(self) -> float:
        return 1.0 if self.use is Use.FAILURES else TIME_WEIGHT

    @property
    def margin(self) -> float:
        is_of_a_study = self.use is Use.MEANS and self.case.random_inputs
        return self.trials.margin * (_SPARE_IN_A_STUDY if is_of_a_study else 1.0)

    @property
    def is_a_field(self) -> bool:
        return self.trials is not _BY_DIMENSION[1]

    @cached_property
    def trials(self) -> _Trials:
        shape = shape_of(Batch(self.case))
        return _BY_DIMENSION[1 if shape.is_chain else shape.dimension]

    @cached_property
    def batch(self) -> Batch:
        if self.use is Use.MEANS:
            return Batch(self.case)
        counts = {Use.BATCHES: _SAMPLES_TOGETHER, Use.FAILURES: _SAMPLES_TO_FIND_FAILURES}
        return latin_hypercube(self.case, counts.get(self.use, self.trials.samples))

    @cached_property
    def times(self) -> Floats:
        return curve_times(self.case, 30)

    def _figures_of(self, batch: Batch, solution: Solution) -> Iterator[Figure]:
        """Yield the initiation, and the chloride at the steel and probes, unless a trace."""
        columns = thinned(report_columns(batch, self.times), _MOST_TIMES)
        surface, probes = np.split(solution.at_points[self.case.judged_variable], [1], axis=1)
        least = np.maximum(TRACE * surface[..., columns], 1e-9)
        contents = [probes]
        if solution.steel and "chloride" in self.case.mechanisms:
            yield initiation_figure(initiation(batch, solution.steel).at_points, self.times[-1])
            contents += [judged_chloride(self.case, solution.steel)]
        for own in (own[..., columns] for own in contents):
            yield "chloride", own, np.where(own >= least, 0.0, np.inf)

    def _failure_figures(self, batch: Batch, solution: Solution) -> Iterator[Figure]:
        """Yield the times of initiation, and what foretells it in the worst samples without one."""
        state = present(solution.steel)
        started = initiation(batch, state)
        for stage in started.stages:
            yield initiation_figure(stage.start, self.times[-1])
        contents = judged_chloride(self.case, state).max(axis=(1, 2))
        least = TRACE * solution.at_points[self.case.judged_variable][:, 0].max(axis=1)
        before, margins = worst_margin(batch, state, self.case.today)[:, -2:].T
        is_near = margins <= np.sort(margins)[:_FEWEST_JUDGED][-1]
        is_judged = is_near & (margins > 0) & (contents >= np.maximum(least, 1e-9))
        yield "chloride", contents, np.where(is_judged, 0.0, np.inf)
        # A content that rises slowly has to be better known than the time that it decides.
        earlier, end = self.times[-2:]
        foretold = end + margins * (end - earlier) / np.maximum(before - margins, 1e-30)
        yield initiation_figure(np.where(is_judged, foretold, np.inf), _LATEST_JUDGED * end)

    def spacing(self, cells: float, steps: float) -> Spacing:
        return self.usual.scaled(float(cells), float(steps))

    def figures(self, cells: float, steps: float) -> Figures:
        size, found = 1 if self.use is Use.SINGLE_SAMPLES else self.batch.size, list[Figure]()
        for part in (self.batch.take(slice(k, k + size)) for k in range(0, self.batch.size, size)):
            problem = Problem.of(part, self.spacing(cells, steps), is_pilot_solve=True)
            figures_of = self._failure_figures if self.use is Use.FAILURES else self._figures_of
            found += figures_of(part, problem.solve(self.times, self.points, None))
        return Figures.of(found)

    def cheapest(self, cell_choices: Floats) -> Piloted:
        """Return the cheapest spacing of cells and steps."""
        trials, accuracy = self.trials, self.case.timing.accuracy
        (cells, more_cells), (steps, more_steps) = trials.cells, trials.steps
        fine = self.figures(cells, steps)
        if not np.isfinite(fine.floors).any():
            return Piloted(self.usual)
        coarser = self.figures(more_cells, steps).values, self.figures(cells, more_steps).values
        of_cells = error_of_the_finer(fine.values, coarser[0], more_cells / cells, ORDER)
        of_steps = error_of_the_finer(fine.values, coarser[1], more_steps / steps, trials.order)
        shares = np.array([of_cells, of_steps])
        if self.is_a_field:  # no solve will show whether the two errors really cancel
            shares = np.abs(shares)
        mixes = np.array(np.meshgrid(cell_choices, _CHOICES)).reshape(2, -1)
        factors = (mixes.T / [cells, steps]) ** [ORDER, trials.order]
        exact = replace(fine, values=fine.values - of_cells - of_steps)
        ratios = exact.worst(factors @ shares, self.time_weight) / accuracy
        savings = mixes[0] ** (self.points.shape[1] if self.is_a_field else 1) * mixes[1]
        best = np.argmax(np.where(ratios <= self.margin, savings, -ratios))
        if self.is_a_field:
            gaps = dict(zip(("cells", "steps"), factors[best, :, None] * shares, strict=True))
            spacing = self.spacing(*mixes[:, best])
            return Piloted(spacing, exact.estimate(gaps, spacing, accuracy, TIME_WEIGHT))
        found = np.maximum(mixes[:, best] / np.sqrt(max(ratios[best], 1)), _FINEST_IN_1D)
        while (
            found.min() > cells
            and exact.worst(self.figures(*found).values - exact.values, self.time_weight) > accuracy
        ):
            found *= _SHRINKING
        return Piloted(self.spacing(*found))


def piloted(case: Case, use: Use, given_cells: float | None = None) -> Piloted:
    """Choose the spacing for a case of chloride alone.

    With `given_cells`, choose only the steps.
    """
    usual = Spacing.for_accuracy(case.timing.accuracy)
    shape = shape_of(Batch(case))
    probes = np.array(list(case.probes.values())).reshape(-1, shape.dimension)
    points = np.vstack([shape.face_lines().origins[:1], probes])
    pilot = _Pilot(case, use, points, usual)
    choices = np.unique(given_cells or np.clip(_CHOICES, *pilot.trials.cell_limits))
    try:
        with listening(None):
            return pilot.cheapest(choices)
    except (SolveError, InputError):  # the study says what is wrong, if it comes to such a sample
        return Piloted(usual)
