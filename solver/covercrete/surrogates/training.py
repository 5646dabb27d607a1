"""This module trains a polynomial chaos expansion on PDE runs, mostly near the limit state."""

from dataclasses import replace
from itertools import islice

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import SolveError
from covercrete.geometry.shapes.choice import cover_is_only_a_depth, shaping_inputs
from covercrete.geometry.shapes.covers import one_cover
from covercrete.kernel.layout import LANES
from covercrete.limit_states.initiation import threshold_key
from covercrete.model import CURVE_POINTS, curve_times, repair_times
from covercrete.reliability.inputs import frees_the_steel
from covercrete.reliability.sampling import stratified
from covercrete.reliability.workers import Workers
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.runtime.reuse import keep, kept_under
from covercrete.shortcuts.numerical import POLYNOMIAL_CHAOS
from covercrete.shortcuts.shortcut import listed
from covercrete.surrogates.chaos import (
    CONTENTS,
    NORMAL_GRID,
    TRAINED_RANGE,
    ChaosModel,
    threshold_rise,
)
from covercrete.surrogates.interpolation import bracket
from covercrete.surrogates.polynomials import fit_chaos, hermite_terms
from covercrete.surrogates.positions import position_grid, position_of_cover
from covercrete.surrogates.responses import Responses
from covercrete.surrogates.time_scaling import (
    WIDE_PILOT,
    TimeSpan,
    is_time_separable,
    pilot_samples,
    scaled_span,
    time_scaled_case,
)
from covercrete.surrogates.unit_solves import serves_cover
from covercrete.surrogates.validation import SamplePool, Validation, validate
from covercrete.transport.likeness import digest_of_solution
from covercrete.transport.model import NumericalModel

WANTED_BETA_ERROR = 0.015
_WANTED_UNDER_WETTING = 0.04  # the solves themselves scatter by about a percent
_TIMES = 32
_COVERS = 100
_LEVELS = 25
_SPREAD = 1.4  # of the first runs, in standard deviations
# The profile is tried first if the depth reached would misjudge more than this share of samples.
_MOST_MISJUDGED = 1e-3
_PROFILE_SAMPLES = 400
_NEAR_IN_TIME = 2.0  # a scaled time span has this much to spare
_MOST_UNSOLVED = 0.2  # the share of the training runs that may fail


def why_not_trainable(case: Case) -> str | None:
    if unsupported := POLYNOMIAL_CHAOS.unsupported(case):
        return f"the case has {listed(unsupported, case)}"
    if "carbonation" in case.mechanisms and not cover_is_only_a_depth(case):
        return "carbonation is judged by the pH, which jumps as the front passes"
    if case.inputs_behind([repair.age for repair in case.repairs]) and frees_the_steel(case):
        return "a repair that gets behind the steel has a random age"
    return None


def inputs_needing_runs(case: Case) -> tuple[str, ...]:
    return tuple(sorted(case.inputs_behind_ingress | shaping_inputs(case)))


def _scale(name: str, values: Floats) -> Floats:
    """Return the size below which a response is fitted as it is, and above as its logarithm.

    Depths cross zero, so they get a larger scale than contents.
    """
    typical = np.quantile(np.abs(values), 0.75, axis=(0, 1))
    return (0.1 if name in CONTENTS else 1.0) * np.maximum(typical, 0.05 * typical.max() + 1e-9)


class Trainer:
    """A trainer gathers the PDE runs of a case, and fits expansions to them."""

    def __init__(self, case: Case, workers: Workers) -> None:
        self.case = case
        self._meshed_for = case  # or an earlier case, whose runs it takes over
        self.workers = workers
        self.settings = case.needed(case.reliability, "reliability")
        self.is_time_scaled = is_time_separable(case)
        # One run costs no polynomials, so it can afford the times of a direct solve.
        count = _TIMES if inputs_needing_runs(case) else CURVE_POINTS
        solved = case
        times = curve_times(case, count)[1:]
        if self.is_time_scaled:
            span = scaled_span(case)
            solved = time_scaled_case(case, span)
            times = np.geomspace(span.early / 300, span.end, 2 * _TIMES)
        self.names = inputs_needing_runs(solved)
        randoms = [case.random_inputs[name] for name in self.names]
        quantiles = [np.clip(r.distribution.from_normal(NORMAL_GRID), *r.bounds) for r in randoms]
        self.quantiles = np.array(quantiles).reshape(len(randoms), len(NORMAL_GRID))
        positions = position_grid(case, _COVERS) if cover_is_only_a_depth(case) else None
        ages = np.array(repair_times(case) if frees_the_steel(case) else [])
        restarts = tuple((np.searchsorted(times, ages * (1 + 1e-9), "right") + 1).tolist())
        self.responses = Responses(
            NumericalModel(solved), times, positions, self._levels(), restarts
        )
        self.points = np.zeros((0, len(self.names)))
        self.outputs = dict[str, Floats]()
        self.labels: tuple[str, ...] = ()
        self.solves = self.unsolved = 0
        self._held_out: list[int] = []  # how many runs each round has added
        self._generator = np.random.default_rng(self.settings.seed)
        self._most_solves = self.settings.most_solves
        timeless = time_scaled_case(case, TimeSpan(1.0, 1.0)) if self.is_time_scaled else case
        key = "trainer", digest_of_solution(timeless), self.names, restarts
        if earlier := next(filter(self._can_use_runs_of, kept_under(key)), None):
            self._take_runs_of(earlier)
        keep(key, self)

    def _can_use_runs_of(self, other: "Trainer") -> bool:
        """Tell whether the runs for a case with the same solution reach all that this one reads."""
        own, theirs = self.responses, other.responses
        samples = pilot_samples(self.case)
        rises = threshold_rise(samples) if "chloride" in self.case.mechanisms else np.ones(1)
        lowest = max(rises.min(), own.levels[0])
        has_the_levels = theirs.levels[0] <= lowest and rises.max() <= theirs.levels[-1]
        has_the_times = own.times[0] / theirs.times[0] >= 1 / _NEAR_IN_TIME
        has_the_times &= own.times[-1] / theirs.times[-1] <= _NEAR_IN_TIME
        cover, solved_cover = (c.at_the_means(one_cover(c)) for c in (self.case, other._meshed_for))
        is_near = serves_cover(solved_cover, cover)
        return bool(len(other.points) and has_the_levels and has_the_times and is_near)

    def _take_runs_of(self, other: "Trainer") -> None:
        self.responses, self.labels, self.points = other.responses, other.labels, other.points
        self._meshed_for = other._meshed_for
        self.outputs, self._held_out = dict(other.outputs), list(other._held_out)
        self.solves, self.unsolved = other.solves, other.unsolved
        self._most_solves += other.solves

    def _levels(self) -> Floats:
        if "chloride" not in self.case.mechanisms:
            return np.ones(1)
        rises = threshold_rise(pilot_samples(self.case, WIDE_PILOT))
        middle = max(float(np.median(rises)), 0.05 * float(rises.max()), 1e-6)
        low = np.clip(rises.min(), 2e-3 * middle, 0.5 * middle)
        high = max(rises.max(), 2 * middle)
        return np.linspace(np.sqrt(low), np.sqrt(high), _LEVELS) ** 2

    def run(self, points: Floats) -> int:
        """Add a run at each standard normal point, and return how many were solved."""
        columns = {
            n: np.interp(z, NORMAL_GRID, q)
            for n, z, q in zip(self.names, points.T, self.quantiles, strict=True)
        }
        batch = Batch(self.case, len(points), columns)
        model = self.responses.model
        size = 1 if shaping_inputs(self.case) else min(model.batch_size, 32)
        jobs = [batch.take(slice(start, start + size)) for start in range(0, batch.size, size)]
        parts = self.workers.map(self.responses, jobs, "Training the surrogate", not model.is_chain)
        solved = ~np.concatenate([part["failed"] for part in parts])
        self.solves += len(points)
        self.unsolved += int((~solved).sum())
        parts = [part for part in parts if len(part["labels"])]
        layouts = {tuple(part["labels"]) for part in parts}
        if self.unsolved > _MOST_UNSOLVED * self.solves or len(layouts) != 1:
            raise SolveError(
                f"{self.case.origin.name}: too many training runs failed, or changed the layout of "
                'the steel; bound the distributions, or set surrogate = "none"'
            )
        self.labels = tuple(parts[0]["labels"].tolist())
        self.points = np.vstack([self.points, points[solved]])
        for name in sorted(parts[0].keys() - {"failed", "labels"}):
            new = [part[name][~part["failed"]] for part in parts]
            self.outputs[name] = np.concatenate([self.outputs.get(name, new[0][:0]), *new])
        return int(solved.sum())

    def fit(self, by_profile: bool, held_out: int = 0) -> ChaosModel:
        """Fit an expansion to all but the latest `held_out` runs."""
        unused = "chloride_depth" if by_profile else "profile"
        count = len(self.points) - held_out
        points = self.points[:count]
        responses = self.responses
        outputs = {name: values for name, values in self.outputs.items() if name != unused}
        scales = {name: _scale(name, values[:count]) for name, values in outputs.items()}
        outputs = {name: np.arcsinh(values / scales[name]) for name, values in outputs.items()}
        by_level = [
            level.reshape(count, -1)
            for values in outputs.values()
            for level in values[:count].swapaxes(0, 1)
        ]
        # Far-out runs hold the tails in place, but must not bend the fit where the samples are.
        weights = 1 / (1 + (points**2).sum(axis=1) / max(len(self.names), 4))
        exponents, solutions = fit_chaos(points, by_level, weights)
        found = iter(solutions)
        coefficients = {
            name: np.hstack(list(islice(found, values.shape[1]))).reshape(-1, *values.shape[1:])
            for name, values in outputs.items()
        }
        residuals = {name: values[:0] for name, values in outputs.items()}
        levels = responses.positions if by_profile else responses.levels
        assert levels is not None
        return ChaosModel(
            names=self.names,
            quantiles=self.quantiles,
            labels=self.labels,
            levels=levels,
            times=responses.times,
            is_time_scaled=self.is_time_scaled,
            exponents=exponents,
            coefficients=coefficients,
            scales=scales,
            residuals=residuals,
            restarts=responses.restarts,
        )

    def held_out(self, model: ChaosModel) -> ChaosModel:
        """Return the model with its errors on the latest round of runs."""
        rows = slice(len(self.points) - self._held_out[-1], None)
        terms = hermite_terms(self.points[rows], model.exponents)
        residuals = {
            name: np.arcsinh(self.outputs[name][rows] / model.scales[name])
            - np.tensordot(terms, coefficients, 1)
            for name, coefficients in model.coefficients.items()
        }
        return replace(model, residuals=residuals)

    def _first_runs(self) -> Floats:
        dimension = len(self.names)
        model = self.responses.model
        if dimension == 0:
            return np.zeros((1, 0))
        is_cheap = model.batch_size > 1 and model.is_chain and not model.is_wetted_often
        is_costly = model.is_wetted_often and not model.is_chain
        per_input = 24 if is_cheap else 4 if is_costly else 8
        count = min(per_input * dimension + 4, self.settings.most_solves // 2)
        shares = stratified(max(count - 2 * dimension, 2), dimension, self._generator)
        spread = _SPREAD * scipy.special.ndtri(shares.T)
        axes = TRAINED_RANGE * np.eye(dimension)
        return np.vstack([np.clip(spread, -TRAINED_RANGE, TRAINED_RANGE), axes, -axes])

    def kinds_to_try(self) -> tuple[bool, ...]:
        """Make the first runs, and return values of `by_profile`, with the more promising first."""
        if not len(self.points):
            self.run(self._first_runs())
        if "profile" not in self.outputs or self.responses.positions is None:
            return (False,)
        if self.responses.restarts:  # the old concrete behind the steel keeps its chloride
            return (True,)
        samples = pilot_samples(self.case).take(slice(_PROFILE_SAMPLES))
        rows = bracket(
            self.responses.positions, position_of_cover(samples, self.labels).min(axis=1)
        )[0]
        profiles = self.outputs["profile"].max(axis=2)
        deeper = np.maximum.accumulate(profiles[:, ::-1], axis=1)[:, ::-1]
        threshold = samples.column(threshold_key(self.case))
        is_misjudged = (profiles[:, rows] < threshold) & (deeper[:, rows] >= threshold)
        return (True, False) if is_misjudged.mean() > _MOST_MISJUDGED else (False, True)

    def train(self, by_profile: bool) -> tuple[ChaosModel, Validation]:
        """Add rounds of runs until the expansion is accurate enough, or the solves are used up.

        Each round's new runs first test the model, and join the training only if it fails.

        A second call, for the other kind of response, starts from the runs of the first.
        """
        if not self.names:
            return self.fit(by_profile), Validation(0, 0.0, 0.0)
        pool = SamplePool(self.case, self.settings.seed)
        most = self._most_solves
        direct = self.responses.model
        wanted, fewest_rounds = WANTED_BETA_ERROR, 2
        count = min(max(6 * len(self.names), 8), 48)
        if direct.is_wetted_often:
            wanted, fewest_rounds = _WANTED_UNDER_WETTING, 1
            count = 2 * LANES if direct.is_chain else 8  # two batches take no longer than one
        model = self.fit(by_profile, self._held_out[-1] if self._held_out else 0)
        while True:
            if self._held_out:
                model = self.held_out(model)
                is_tested = len(self._held_out) >= fewest_rounds
                is_last = self.solves + 4 > most
                if is_tested or is_last:
                    validation = validate(model, pool)
                    if is_last or validation.beta_error <= wanted:
                        return model, validation
                model = self.fit(by_profile)
            added = max(min(count, most - self.solves), 4)
            chosen = pool.batch.take(pool.test_rows(pool.margins(model), added, self._generator))
            with share_of_what_is_left(0.45):  # two rounds are usual
                self._held_out.append(self.run(model.normals(chosen)[0]))
