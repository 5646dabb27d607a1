"""This module evaluates all the limit states of a case, on top of any model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from covercrete.arrays import Flags, Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import InputError, SolveError
from covercrete.limit_states.beam import CorrodingBeam
from covercrete.limit_states.clocks import Clock
from covercrete.limit_states.initiation import (
    Initiation,
    initiation,
    lowest_margins,
    threshold_key,
    worst_margin,
)
from covercrete.limit_states.passage import first_passage
from covercrete.limit_states.propagation import Corrosion
from covercrete.limit_states.repairs import repair_ages
from covercrete.limit_states.spells import Spells, end_of
from covercrete.model import (
    CURVE_POINTS,
    InvertibleModel,
    Model,
    SteelState,
    batch_size_for,
    curve_times,
)
from covercrete.values.fields import FIELDS
from covercrete.values.histories import History
from covercrete.values.keys import walk

# A user's limit state takes the state and the inputs by key, and gives a margin that fails at zero.
LimitState = Callable[[SteelState, Callable[[str], Floats]], Floats]
_STEADY_POINTS = 12  # times at which a margin of initiation is read under a steady exposure
_INTERPOLATION_NOISE = 1e-4
_BATCH_SIZE_WITHOUT_MODEL = 4096


@dataclass(frozen=True)
class Verdicts:
    """These say when each sample reaches each limit state."""

    unrepaired: Mapping[str, Spells]  # by limit state; any repair that mends it ends a spell
    today: float
    initiation: Initiation | None  # None if no sample was solved
    failed: Flags  # solves that failed; they have no spells
    extrapolated: Flags
    in_shear: Flags | None = None
    clock: Clock | None = None
    at_points: Mapping[str, Floats] = field(default_factory=dict)  # by level; see `times_to_lose`

    @cached_property
    def spells(self) -> dict[str, Spells]:
        """Return the spells that Pf counts, by limit state."""
        return {name: own.counted_from(self.today) for name, own in self.unrepaired.items()}

    @property
    def times(self) -> dict[str, Floats]:
        """Return when each sample first reaches each limit state, or infinity if it never does."""
        return {name: own.first for name, own in self.unrepaired.items()}

    def by_location(self, name: str) -> dict[str, Spells]:
        """Return the spells at each kind of location, for a limit state that has locations."""
        if self.initiation is None or not (name == "initiation" or name in self.at_points):
            return {}
        each = self.initiation.by_label(self.at_points.get(name)).items()
        return {k: own.without(self.failed).counted_from(self.today) for k, own in each if k}


@dataclass(frozen=True)
class Judge:
    """A judge turns a model's state at the steel into times and margins of the limit states."""

    case: Case
    model: Model | None  # None if time starts at initiation
    custom: Mapping[str, LimitState] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.case.levels, *self.custom)

    @property
    def batch_size(self) -> int:
        if self.model is None:
            return _BATCH_SIZE_WITHOUT_MODEL
        return batch_size_for(self.case, self.model)

    @property
    def is_multidimensional(self) -> bool:
        """Tell whether each sample is a 2D or 3D solve."""
        return not getattr(self.model, "is_chain", True)

    @property
    def noise(self) -> float:
        # Margins of the later levels are read between the times of a curve.
        between_times = _INTERPOLATION_NOISE if self.case.propagation and self.model else 0.0
        return max(self.model.noise if self.model else 0.0, between_times)

    def noise_sizes(self, name: str) -> dict[str, int]:
        """Return the sizes of the blocks of random numbers that one limit state depends on."""
        sizes = self.case.noise_sizes
        return {
            key: size
            for key, size in sizes.items()
            if name == "collapse" or key in self.case.random_processes
        }

    def verdicts(self, batch: Batch, state: SteelState | None = None) -> Verdicts:
        no_samples = np.zeros(batch.size, dtype=bool)
        started, outside = None, no_samples
        if state is None and (inverted := self._initiation_by_inverse(batch)):
            started, outside = inverted
        elif self.model is not None:
            state = state or self.model.at_steel(batch, self._times)
            if not state.labels:
                never = Spells.of(np.full((batch.size, 1), np.inf), repair_ages(batch))
                return Verdicts(
                    dict.fromkeys(self.names, never), 0.0, None, ~no_samples, no_samples
                )
        started = started or _started(batch, state)
        spells, at_points = {"initiation": started.spells}, {}
        clock = in_shear = None
        if self.case.propagation:
            corrosion = Corrosion(batch, started)
            clock = corrosion.clock(state)
            at_points = {level: corrosion.times_of(level, clock) for level in corrosion.losses}
            spells |= {level: started.spells_of(own) for level, own in at_points.items()}
        if self.case.beam and clock:
            collapse, in_shear = CorrodingBeam(batch, clock).failure()
            spells["collapse"] = started.spells_of(collapse[:, None, None])
            broken = started.spells_of(np.maximum(collapse, started.times)[:, None, None])
            spells |= {name: spells[name].or_else(broken) for name in ("cracking", "spalling")}
        for name in self.custom:
            assert state is not None
            first = first_passage(self._custom_margin(name, batch, state), 0.0, state.times)
            spells[name] = started.spells_of(first[:, None, None])
        failed = no_samples if state is None or state.failed is None else state.failed
        outside = outside if state is None or state.extrapolated is None else state.extrapolated
        spells = {name: spells[name].without(failed) for name in self.names}
        return Verdicts(
            spells,
            self.case.today,
            started,
            failed,
            outside | no_samples,
            in_shear,
            clock,
            at_points,
        )

    @cached_property
    def _times(self) -> Floats:
        return curve_times(self.case, (6 if self.case.random_processes else 1) * CURVE_POINTS)

    def _initiation_by_inverse(self, batch: Batch) -> tuple[Initiation, Flags] | None:
        """Return the initiation from the model's inverse, and which samples were extrapolated.

        The samples that the inverse leaves open are followed through time.
        """
        case = self.case
        if self.custom or case.judges_free_chloride or "chloride" not in case.mechanisms:
            return None
        has_two_rates = len(case.mechanisms) > 1 and case.propagation
        if has_two_rates or not isinstance(self.model, InvertibleModel):
            return None
        found = self.model.time_to_reach(batch, batch(threshold_key(self.case)))
        if found is None:
            return None
        labels, times = found[0], np.broadcast_to(found[1], (batch.size, len(found[0]))).copy()
        started, outside = Initiation.lasting(labels, times), np.zeros(batch.size, dtype=bool)
        if len(rows := np.flatnonzero(np.isnan(times[:, 0]))):
            state = self.model.at_steel(others := batch.take(rows), self._times)
            followed = initiation(others, state)
            times[rows], started.causes[rows] = followed.at_points, followed.causes
            outside[rows] = False if state.extrapolated is None else state.extrapolated
        return started, outside

    def _custom_margin(self, name: str, batch: Batch, state: SteelState) -> Floats:
        try:
            given = self.custom[name](state, lambda key: batch(key)[:, None, None])
        except (TypeError, AttributeError, KeyError) as error:
            if "NoneType" in str(error) or str(error).strip("'") in FIELDS:
                error.add_note(
                    f'The state that the limit state "{name}" is given has'
                    f" {', '.join(state.fields)}; its other values are None. With model ="
                    ' "numerical", it has only the kind of chloride that the critical content uses.'
                )
            raise
        margin = np.asarray(given, float)
        shape = (batch.size, len(state.labels), len(state.times))
        is_solved = np.ones(batch.size, dtype=bool) if state.failed is None else ~state.failed
        fits = margin.ndim == 3 and all(
            have in (1, want) for have, want in zip(margin.shape, shape, strict=True)
        )
        if not fits or np.isnan(np.broadcast_to(margin, shape)[is_solved]).any():
            raise InputError(
                f'the limit state "{name}" must return numbers shaped (samples, points, times), '
                f"like the state's arrays; it returned {margin.shape}, or NaN"
            )
        return np.broadcast_to(margin, shape).min(axis=1)

    def margin(self, batch: Batch, name: str, time: float) -> tuple[Floats, Flags]:
        """Return each sample's margin, and which samples were extrapolated.

        The margin is continuous, and at most zero if the limit state `name` counts at `time`.
        """
        state = None
        outside = np.zeros(batch.size, dtype=bool)
        if self.model is not None:
            is_plain = name == "initiation" and not any(
                isinstance(p, History) for _, p in walk(self.case.exposure)
            )
            times = curve_times(self.case, _STEADY_POINTS if is_plain else CURVE_POINTS)
            state = self.model.at_steel(batch, np.r_[times[times < time], time])
            if state.failed is not None and state.failed.any():
                raise SolveError(
                    f"{self.case.origin.name}: {state.failed.sum()} samples could not be solved; "
                    "bound the inputs' distributions, or use a sampling method, which counts them"
                )
            outside = outside if state.extrapolated is None else outside | state.extrapolated
        return np.broadcast_to(self._margin(batch, state, name, time), batch.size), outside

    def _margin(self, batch: Batch, state: SteelState | None, name: str, time: float) -> Floats:
        if name in self.custom:
            assert state is not None
            return self._custom_margin(name, batch, state).min(axis=1)
        if name == "initiation":
            assert state is not None
            return worst_margin(batch, state, self.case.today)[:, -1]
        corrosion = Corrosion(batch, _started(batch, state))
        clock = corrosion.clock(state)
        if name == "collapse" and self.case.beam:
            return CorrodingBeam(batch, clock).margin(time)
        # Steel that is still passive is started now, and its margin of initiation is added.
        today = self.case.today
        passive = lowest_margins(batch, state, today) if state else {"": np.zeros((1, 1, 1))}
        margins = []
        for cause, margin in passive.items():
            running = clock.started_by(time, by_chloride=cause == "chloride")
            ends = np.dstack(np.broadcast_arrays(*(own.end for own in running.stages)))
            is_live = ends > end_of(today)
            reached = np.where(is_live, corrosion.times_of(name, running), np.inf).min(axis=2)
            share = np.clip(reached / time, 1e-9, 1e30)
            margins.append((np.maximum(margin[..., -1], 0) + np.log(share)).min(axis=1))
        return np.min(np.broadcast_arrays(*margins), axis=0)


def _started(batch: Batch, state: SteelState | None) -> Initiation:
    """Return the initiation, which is at time 0 in a case that has no ingress and so no state."""
    if state is None:
        return Initiation.lasting(("",), np.zeros((batch.size, 1)))
    return initiation(batch, state)
