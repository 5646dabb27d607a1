"""This module finds the coarsest cells and steps that meet the accuracy, by a few pilot solves.

The usual spacing was set for hard cases. Most need far less, and a few need more. The pilot solves
some samples of the case three times: then with coarser cells, and with coarser steps. That gives
each one's share of the error, and so the cheapest mix. In 1D that is then tried itself. In 2D and
3D the pilot's own meshes are coarse, so that it costs less than it saves.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import InputError, SolveError
from covercrete.geometry.shapes.choice import shape_of, shaping_inputs
from covercrete.model import curve_times
from covercrete.runtime.progress import listening
from covercrete.transport.resolution import Spacing
from covercrete.transport.solving import Problem

_SAMPLES_TOGETHER = 32
_CHOICES = np.geomspace(0.4, 5.0, 45)  # all spacings here are multiples of the usual one
_FINEST_IN_1D = 0.2
_LEAST_CONTENT = 0.1  # the accuracy does not apply below this share of the surface content
_SHRINKING = 0.87  # the factor on a 1D choice that fails its own trial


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
    error_ratio: float = 0.0  # the error that is expected, over the accuracy


def _samples(case: Case, count: int) -> Batch:
    """Return a Latin hypercube of samples, which is the same every time."""
    generator = np.random.default_rng(0)
    normals = special.ndtri((np.arange(count) + 0.5) / count)
    columns = {
        name: random.distribution.from_normal(generator.permutation(normals))
        for name, random in case.random_inputs.items()
        if name not in shaping_inputs(case) | case.timing_inputs
    }
    return Batch(case, count if columns else 1, columns)


@dataclass(frozen=True)
class _Pilot:
    case: Case
    is_together: bool  # its samples share a mesh, as those of the study do
    points: Floats  # one point on the surface, and then the probes
    usual: Spacing

    @property
    def is_a_field(self) -> bool:
        return self.trials is not _BY_DIMENSION[1]

    @cached_property
    def trials(self) -> _Trials:
        shape = shape_of(Batch(self.case))
        return _BY_DIMENSION[1 if shape.is_chain else shape.dimension]

    @cached_property
    def batch(self) -> Batch:
        return _samples(self.case, _SAMPLES_TOGETHER if self.is_together else self.trials.samples)

    @cached_property
    def times(self) -> Floats:
        return curve_times(self.case, 30)

    def contents(self, cells: float, steps: float) -> Floats:
        """Solve for the chloride, as (samples, the steel and then the points, times)."""
        spacing = Spacing(cells * self.usual.cells, steps * self.usual.steps)
        batch = self.batch
        size = batch.size if self.is_together else 1
        parts = (batch.take(slice(k, k + size)) for k in range(0, batch.size, size))
        found = [
            Problem.of(part, spacing, is_pilot_solve=True).judged_chloride(self.times, self.points)
            for part in parts
        ]
        if len({each.shape[1] for each in found}) > 1:
            raise SolveError("the samples' steel lies differently")
        return np.vstack(found)

    def errors(self, gaps: Floats, exact: Floats) -> tuple[Floats, Floats]:
        """Return the relative errors of the reported contents, and of the times of initiation."""
        case = self.case
        lines = exact.shape[1] - len(self.points)
        is_read = exact >= np.maximum(_LEAST_CONTENT * exact[:, [lines]], 1e-9)
        is_read &= np.isin(self.times, case.timing.report_times)
        is_read[:, lines] = False
        threshold = getattr(case.reinforcement, f"critical_{case.judged_variable}", None)
        is_above = exact[:, :lines] >= self.batch(threshold or np.inf)[:, None, None]
        sample, point, step = np.nonzero(np.diff(np.maximum.accumulate(is_above, axis=2)))
        before, after = ((sample, point, step + k) for k in (0, 1))
        slope = (exact[after] - exact[before]) / np.diff(self.times)[step]
        delays = (gaps[before] + gaps[after]) / 2 / slope / self.times[step + 1]
        return gaps[is_read] / exact[is_read], delays

    def error_ratio(self, contents: Floats, delays: Floats) -> Floats:
        """Return the error over the accuracy.

        A time is about twice as sensitive as the content that decides it.
        """
        typical = np.linalg.norm(delays, axis=-1) / np.sqrt(max(delays.shape[-1], 1))
        worst = np.maximum(np.abs(contents).max(axis=-1, initial=0.0), typical / 2)
        return worst / self.case.timing.accuracy

    def cheapest(self, cell_choices: Floats) -> tuple[Floats, float]:
        """Return the cheapest spacing of cells and steps, and its error over the accuracy."""
        cells, more_cells = self.trials.cells
        steps, more_steps = self.trials.steps
        fine = self.contents(cells, steps)
        order = self.trials.order
        of_cells = (self.contents(more_cells, steps) - fine) / (more_cells**2 - cells**2)
        of_steps = (self.contents(cells, more_steps) - fine) / (more_steps**order - steps**order)
        exact = fine - cells**2 * of_cells - steps**order * of_steps
        shares = list(zip(self.errors(of_cells, exact), self.errors(of_steps, exact), strict=True))
        if not any(own.size for own, _ in shares):
            return np.ones(2), 0.0
        if self.is_a_field:  # no solve will show whether the two errors really cancel
            shares = [(np.abs(a), np.abs(b)) for a, b in shares]
        mixes = np.array(np.meshgrid(cell_choices, _CHOICES)).reshape(2, -1)
        error_ratios = self.error_ratio(
            *(mixes.T ** [2, order] @ np.array(pair) for pair in shares)
        )
        savings = mixes[0] ** (self.points.shape[1] if self.is_a_field else 1) * mixes[1]
        best = np.argmax(np.where(error_ratios <= self.trials.margin, savings, -error_ratios))
        if self.is_a_field:
            return mixes[:, best], float(error_ratios[best])
        found = np.maximum(mixes[:, best] / np.sqrt(max(error_ratios[best], 1)), _FINEST_IN_1D)
        while (
            found.min() > cells
            and self.error_ratio(*self.errors(self.contents(*found) - exact, exact)) > 1
        ):
            found *= _SHRINKING
        return found, 0.0


def piloted(case: Case, is_together: bool, given_cells: float | None = None) -> Piloted:
    """Choose the spacing for a case of chloride alone.

    With `given_cells`, choose only the steps.
    """
    usual = Spacing.for_accuracy(case.timing.accuracy)
    shape = shape_of(Batch(case))
    probes = np.array(list(case.probes.values())).reshape(-1, shape.dimension)
    pilot = _Pilot(case, is_together, np.vstack([shape.face_lines().origins[:1], probes]), usual)
    choices = np.unique(given_cells or np.clip(_CHOICES, *pilot.trials.cell_limits))
    try:
        with listening(None):
            (cells, steps), error_ratio = pilot.cheapest(choices)
    except (SolveError, InputError):  # the study says what is wrong, if it comes to such a sample
        return Piloted(usual)
    return Piloted(Spacing(float(cells * usual.cells), float(steps * usual.steps)), error_ratio)
