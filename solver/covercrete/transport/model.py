"""This module puts the PDE solver behind the model interface."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import InputError, LawError, SolveError
from covercrete.geometry.assembly.domain import engine_for
from covercrete.geometry.shapes.choice import shape_of, shaping_inputs
from covercrete.kernel.layout import LANES
from covercrete.model import Solution, SteelState, curve_times, stacked
from covercrete.runtime.progress import listening
from covercrete.runtime.reuse import keep, kept_under
from covercrete.runtime.spare_cores import meanwhile
from covercrete.sections.analysis import RefinedAnalysis
from covercrete.sections.geometry import MeshFile
from covercrete.shortcuts.numerical import FIELD_PILOT, PILOT_1D
from covercrete.summary.findings import Findings
from covercrete.summary.numerics import ErrorEstimate
from covercrete.summary.records import present
from covercrete.summary.whole import Summary
from covercrete.transport.error_control import ErrorControl
from covercrete.transport.likeness import digest_of_solution
from covercrete.transport.limits import forced_steps, is_chloride_only, solve_seconds
from covercrete.transport.measuring import (
    controlled,
    error_warnings,
    is_measured,
    result_of,
)
from covercrete.transport.pilot import Piloted, Use, latin_hypercube, piloted
from covercrete.transport.resolution import Spacing
from covercrete.transport.solvers import library_lock
from covercrete.transport.solving import Problem

# A single 1D solve costs little, so it is made up to this much more accurate than asked, and
# less so the more steps that its exposure forces.
_SPARE_ACCURACY = 25.0
_SPARE_STEPS = 20_000
_MOST_PILOTED_STEPS = 2000  # where the exposure forces more, there is little left to choose
_COUPLED_STEP_COST = 20  # a step of several processes counts as this many of chloride alone
_SMOOTH_FIELD = 2.0  # on the usual cells, where the pilot would choose them but for the cycles
_MEASURED_ONE_BY_ONE = 3  # the samples whose error is measured, unless they share a mesh
_MESHING_COST = 4e-3  # seconds, for a sample's own mesh


@dataclass(frozen=True)
class NumericalModel:
    """This model solves the transport equations of a case on a mesh."""

    case: Case
    given: Spacing | None = None  # without one, the model chooses the cells and the steps
    counts_failures: bool = False  # nothing is read of a batch but when its steel starts to corrode
    _pilots: dict[Use, Piloted] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def is_chain(self) -> bool:
        return shape_of(Batch(self.case)).is_chain

    @cached_property
    def _shares_mesh(self) -> bool:
        """Tell whether all the samples can be solved together on one mesh."""
        return self.is_chain and not shaping_inputs(self.case) | self.case.timing_inputs

    @cached_property
    def _forced_steps(self) -> float:
        return forced_steps(self.case)

    @cached_property
    def is_wetted_often(self) -> bool:
        """Tell whether moisture is solved under many wettings.

        A solve then takes seconds, and its error is a few times the accuracy.
        """
        is_wetted = any(exposure.given("wet", "rain") for exposure in self.case.exposure)
        return bool(self.case.moisture) and is_wetted and self._forced_steps > _MOST_PILOTED_STEPS

    @property
    def batch_size(self) -> int:
        if not self._shares_mesh:
            return LANES if self.is_chain else 1
        if self.is_wetted_often:
            return LANES
        return 8192 if is_chloride_only(self.case) and not self.case.random_processes else 64

    @property
    def noise(self) -> float:
        return self.case.timing.accuracy / 5

    @cached_property
    def is_measured(self) -> bool:
        """Tell whether its solves are refined until their measured error meets the aim."""
        return self.given is None and is_measured(self.case)

    @property
    def is_piloted(self) -> bool:
        """Tell whether pilot solves choose the cells and the steps."""
        has_a_choice = (
            not (self.given or self.is_measured) and self._forced_steps < _MOST_PILOTED_STEPS
        )
        return has_a_choice and (PILOT_1D if self.is_chain else FIELD_PILOT).serves(self.case)

    def _piloted(self, batch: Batch) -> Piloted:
        """Return the pilot's choice for batches like this one. Threads wait for one another's."""
        use = Use.FAILURES if self.counts_failures else Use.BATCHES
        if batch.size == 1:
            use = Use.SINGLE_SAMPLES if batch.columns else Use.MEANS
        with library_lock:
            if use not in self._pilots:
                self._pilots[use] = piloted(self.case, use)
        return self._pilots[use]

    def usual_spacing(self, *, spare: bool = False) -> Spacing:
        """Return the spacing for hard cases. With `spare`, a 1D one is finer than asked."""
        accuracy = self.case.timing.accuracy
        if spare and self.is_chain:
            steps = self._forced_steps * (1 if is_chloride_only(self.case) else _COUPLED_STEP_COST)
            accuracy /= float(np.clip(_SPARE_STEPS / max(steps, 1), 1, _SPARE_ACCURACY))
        is_smooth = self.is_measured and not self.is_chain and FIELD_PILOT.serves(self.case)
        return Spacing.for_accuracy(accuracy).scaled(cells=_SMOOTH_FIELD if is_smooth else 1.0)

    def _measure_samples(self) -> ErrorControl[Solution]:
        case = self.case
        count = LANES if self._shares_mesh else _MEASURED_ONE_BY_ONE
        batch = latin_hypercube(case, count if case.inputs_behind_ingress or self.is_chain else 1)
        # Each deviation of a user's mesh would be refined anew, and needs much the same refinement.
        kept = {k: own for k, own in batch.columns.items() if k != "reinforcement.cover_deviation"}
        batch = batch if self.is_chain else replace(batch, columns=kept)
        size = batch.size if self._shares_mesh else 1
        batches = [batch.take(slice(k, k + size)) for k in range(0, batch.size, size)]
        probes = np.array(list(case.probes.values())).reshape(-1, shape_of(Batch(case)).dimension)
        with listening(None):
            return controlled(batches, self.usual_spacing(), curve_times(case), probes, None)

    @cached_property
    def _measured(self) -> tuple[tuple[float, float, float], ErrorEstimate | None]:
        """Return the samples' factors on the usual cells, steps and gaps, and their error."""
        if isinstance(self.case.analysis, RefinedAnalysis):
            return self.case.analysis.refinement, None
        if earlier := kept_under(key := ("measured samples", digest_of_solution(self.case))):
            return earlier[0]
        try:
            control, usual = self._measure_samples(), self.usual_spacing()
        except LawError:
            raise
        except (SolveError, InputError):  # the study says what is wrong, if it meets such a sample
            return (1.0, 1.0, 1.0), None
        own = control.best.spacing
        factors = own.cells / usual.cells, own.steps / usual.steps, own.samples / usual.samples
        keep(key, (factors, control.estimate))
        return factors, control.estimate

    def unmeasured(self) -> "NumericalModel":
        """Return the model with the usual spacing in place of a measured one, for rough uses."""
        return replace(self, given=self.usual_spacing()) if self.is_measured else self

    def for_a_study(self) -> tuple[Case, ErrorEstimate | None]:
        """Return the case with the refinement that its samples need, and their estimated error.

        The cases that a surrogate derives from it then have that refinement too.
        """
        if not self.is_measured:
            return self.case, None
        factors, estimate = self._measured
        return self.case.but(analysis=RefinedAnalysis.of(self.case.timing, factors)), estimate

    def measuring_meanwhile(self) -> AbstractContextManager[object]:
        """Return a block beside which `for_a_study` does its solves, unless on a user's mesh."""
        if not self.is_measured or isinstance(self.case.geometry, MeshFile):
            return nullcontext()
        if not self.is_chain:
            engine_for(self.case)  # MPI and PETSc are to start in this thread
        return meanwhile(self.for_a_study)

    def spacing(self, batch: Batch, *, spare: bool = False, is_a_table: bool = False) -> Spacing:
        """Choose the cells and steps for a batch.

        With `spare`, a single 1D solve is made more accurate than asked. A table over covers does
        not use the pilot, as it is read at contents and times that no pilot has tried.
        """
        spare = spare and batch.size == 1 and self.is_chain
        if self.given:
            return self.given
        if self.is_piloted and not (spare or is_a_table):
            return self._piloted(batch).spacing
        usual = self.usual_spacing(spare=spare)
        return usual.scaled(*self._measured[0]) if self.is_measured else usual

    def _pilot_findings(self, batch: Batch, solution: Solution) -> Findings:
        """Return the error that the pilot expects of a 2D or 3D solve, and any warning."""
        if self.is_chain or not self.is_piloted or not (found := self._piloted(batch).estimate):
            return Findings()
        solver = replace(present(solution.findings.summary.solver), error_estimate=found)
        warnings = error_warnings(self.case, found, "this solve")
        return Findings(Summary(solver=solver), warnings=warnings)

    def problem(
        self, batch: Batch, *, spare: bool = False, covers: Floats | None = None
    ) -> Problem:
        spacing = self.spacing(batch, spare=spare, is_a_table=covers is not None)
        return Problem.of(batch, spacing, covers)

    def solve(
        self, batch: Batch, times: Floats, points: Floats, profile_points: Floats | None = None
    ) -> Solution:
        if self.is_measured and batch.size == 1 and not batch.columns:
            usual = self.usual_spacing(spare=True)
            control = controlled([batch], usual, times, points, profile_points)
            return result_of(self.case, control, len(points))
        if batch.size == 1 or self._shares_mesh:
            solution = self.problem(batch, spare=True).solve(times, points, profile_points)
            return replace(
                solution, findings=solution.findings | self._pilot_findings(batch, solution)
            )
        parts = [self.solve(batch.take(slice(k, k + 1)), times, points) for k in range(batch.size)]
        values = {
            name: np.vstack([p.at_points[name] for p in parts]) for name in parts[0].at_points
        }
        steel = [part.steel for part in parts if part.steel]
        depths = [part.carbonation_depth for part in parts if part.carbonation_depth is not None]
        return Solution(
            stacked(steel) if steel else None, values, np.vstack(depths) if depths else None
        )

    def seconds_per_sample(self) -> float:
        """Estimate the cost from counts and not from a clock, so that choices made on it repeat."""
        if not self.is_chain:
            return np.inf
        batch = Batch(self.case)
        times = np.array([0.0, self.case.timing.duration])
        spacing = self.usual_spacing() if self.is_measured else self.spacing(batch)
        with listening(None):
            points = np.zeros((0, shape_of(batch).dimension))
            solution = Problem.of(batch, spacing).solve(times, points, None)
        counts = present(present(solution.findings.summary.solver).discretisation)
        return solve_seconds(self.case, counts) + (0.0 if self._shares_mesh else _MESHING_COST)

    def at_steel(self, batch: Batch, times: Floats) -> SteelState:
        return self._states(batch, times, None)[0]

    def at_covers(self, batch: Batch, times: Floats, covers: Floats) -> Sequence[SteelState]:
        return self._states(batch, times, covers)

    def _states(self, batch: Batch, times: Floats, covers: Floats | None) -> list[SteelState]:
        """Return the states at the steel, one for each cover.

        A sample that cannot be solved is marked as failed, and does not take others with it.
        """
        with listening(None):
            if batch.size > 1 and self._shares_mesh:
                try:
                    return self.problem(batch, covers=covers).at_steel(times)
                except SolveError:
                    half = batch.size // 2
                    parts = [batch.take(slice(half)), batch.take(slice(half, None))]
            elif batch.size > 1:
                parts = [batch.take(slice(k, k + 1)) for k in range(batch.size)]
            else:
                return self._alone(batch, times, covers)
        solved = [self._states(part, times, covers) for part in parts]
        return [stacked(states) for states in zip(*solved, strict=True)]

    def _alone(self, batch: Batch, times: Floats, covers: Floats | None) -> list[SteelState]:
        try:
            return self.problem(batch, covers=covers).at_steel(times)
        except LawError:
            raise
        except (SolveError, InputError):  # a sampled geometry can be impossible
            failed = SteelState(times, (), failed=np.ones(1, dtype=bool))
            return [failed] * (1 if covers is None else len(covers))
