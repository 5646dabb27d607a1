"""This module puts the PDE solver behind the model interface."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import InputError, LawError, SolveError
from covercrete.geometry.shapes.choice import shape_of, shaping_inputs
from covercrete.kernel.layout import LANES
from covercrete.model import Solution, SteelState, stacked
from covercrete.processes.registry import processes_in
from covercrete.runtime.progress import listening
from covercrete.shortcuts.numerical import FIELD_PILOT, PILOT_1D
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.transport.limits import forced_steps
from covercrete.transport.pilot import Piloted, piloted
from covercrete.transport.resolution import Spacing
from covercrete.transport.solvers import library_lock
from covercrete.transport.solving import Problem

# A single 1D solve costs little, so it is made up to this much more accurate than asked, and
# less so the more steps that its exposure forces.
_SPARE_ACCURACY = 25.0
_SPARE_STEPS = 20_000
_MOST_PILOTED_STEPS = 2000  # where the exposure forces more, there is little left to choose
_COUPLED_STEP_COST = 20  # a step of several processes counts as this many of chloride alone
_WORRYING_ERROR_RATIO = 1.5  # the pilot's error, over the accuracy, from which a warning is given
# These rough costs are in seconds: of a linear solve for each node, and of a sample's own mesh.
_CHLORIDE_NODE_COST = 5e-9
_COUPLED_NODE_COST = 4e-8
_MESHING_COST = 4e-3


@dataclass(frozen=True)
class NumericalModel:
    """This model solves the transport equations of a case on a mesh."""

    case: Case
    halvings: int = 0  # how many times the cells and the steps are halved
    has_a_pilot: bool = True

    @cached_property
    def is_chain(self) -> bool:
        return shape_of(Batch(self.case)).is_chain

    @cached_property
    def _shares_mesh(self) -> bool:
        """Tell whether all the samples can be solved together on one mesh."""
        return self.is_chain and not shaping_inputs(self.case) | self.case.timing_inputs

    @property
    def _is_chloride_only(self) -> bool:
        return all(process.name == "chloride" for process in processes_in(self.case))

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
        return 8192 if self._is_chloride_only and not self.case.random_processes else 64

    @property
    def noise(self) -> float:
        return self.case.timing.accuracy / 5

    @property
    def is_piloted(self) -> bool:
        """Tell whether pilot solves choose the cells and the steps."""
        has_a_choice = self.has_a_pilot and self._forced_steps < _MOST_PILOTED_STEPS
        return has_a_choice and (PILOT_1D if self.is_chain else FIELD_PILOT).serves(self.case)

    @cached_property
    def _piloted_alone(self) -> Piloted:
        return piloted(self.case, is_together=False)

    @cached_property
    def _piloted_together(self) -> Piloted:
        return piloted(self.case, is_together=True)

    def spacing(self, batch: Batch, *, spare: bool = False, is_a_table: bool = False) -> Spacing:
        """Choose the cells and steps for a batch.

        With `spare`, a single 1D solve is made more accurate than asked. A table over covers does
        not use the pilot, as it is read at contents and times that no pilot has tried.
        """
        accuracy = self.case.timing.accuracy
        steps = self._forced_steps
        if spare and batch.size == 1 and self.is_chain:
            steps *= 1 if self._is_chloride_only else _COUPLED_STEP_COST
            accuracy /= float(np.clip(_SPARE_STEPS / max(steps, 1), 1, _SPARE_ACCURACY))
        elif self.is_piloted and not is_a_table:
            return (self._piloted_alone if batch.size == 1 else self._piloted_together).spacing
        return Spacing.for_accuracy(accuracy)

    def _accuracy_warning(self) -> Findings:
        """Return a warning if the pilot expects a 2D or 3D solve to miss the accuracy."""
        if (
            self.is_chain
            or not self.is_piloted
            or self._piloted_alone.error_ratio < _WORRYING_ERROR_RATIO
        ):
            return Findings()
        error = self._piloted_alone.error_ratio * self.case.timing.accuracy
        warning = Caution(
            Code.DISCRETISATION_ERROR,
            "analysis.accuracy",
            f"Pilot solves put the error of the chloride at up to {error:.1%}, on the finest mesh"
            " that is chosen unasked; --verify measures it, and a smaller analysis.accuracy"
            " refines.",
        )
        return Findings(warnings=(warning,))

    def problem(
        self, batch: Batch, *, spare: bool = False, covers: Floats | None = None
    ) -> Problem:
        spacing = self.spacing(batch, spare=spare, is_a_table=covers is not None)
        return Problem.of(batch, spacing.halved(self.halvings), covers)

    def solve(
        self, batch: Batch, times: Floats, points: Floats, profile_points: Floats | None = None
    ) -> Solution:
        if batch.size == 1 or self._shares_mesh:
            solution = self.problem(batch, spare=True).solve(times, points, profile_points)
            return replace(solution, findings=solution.findings | self._accuracy_warning())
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
        with listening(None):
            solution = self.problem(batch).solve(
                times, np.zeros((0, shape_of(batch).dimension)), None
            )
        counts = present(present(solution.findings.summary.solver).discretisation)
        per_node = _CHLORIDE_NODE_COST if self._is_chloride_only else _COUPLED_NODE_COST
        meshing = 0.0 if self._shares_mesh else _MESHING_COST
        return counts.nodes * counts.linear_solves * per_node + meshing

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
            if self.is_chain:
                return self.problem(batch, covers=covers).at_steel(times)
            with library_lock:
                problem = self.problem(batch, covers=covers)
            return problem.at_steel(times)
        except LawError:
            raise
        except (SolveError, InputError):  # a sampled geometry can be impossible
            failed = SteelState(times, (), failed=np.ones(1, dtype=bool))
            return [failed] * (1 if covers is None else len(covers))
