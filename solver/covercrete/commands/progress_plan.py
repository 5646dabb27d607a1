"""This module estimates how a run's time is shared among its stages, for the progress bar."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.sections.reliability import SAMPLING_METHODS

# Seconds on one core, as the shipped examples take them. Only their ratios matter.
_FIRST_GUESS = {1: 0.3, 2: 1.5, 3: 15.0}  # of one solve, by dimension
_SAMPLE_SECONDS = 1e-5
_SEARCH_SECONDS = 3.0
_SMALL_STAGE_SECONDS = 0.3
_LATER_SOLVES = 0.4  # of the first, which also meshes


class ProgressPlan:
    """A plan gives each stage some seconds and some solves. The first stage times a solve."""

    def __init__(self, case: Case, cores: int, verify: bool, has_model: bool) -> None:
        is_solved = case.timing.model == "numerical" and not case.starts_at_initiation
        shape = shape_of(Batch(case)) if is_solved else None
        dimension = 1 if shape is None or shape.is_chain else shape.dimension
        self._solve = _FIRST_GUESS[dimension]
        self._left = {"nominal": (0.0, 1.0)}
        if verify:
            self._left["verify"] = 0.0, 2.0 ** (dimension + 1)
        if settings := case.reliability:
            runs = settings.sample_count * _SAMPLE_SECONDS
            seconds = runs if settings.method in SAMPLING_METHODS else _SEARCH_SECONDS
            building, sampling = 0.0, 0.0
            if is_solved and not has_model:
                from covercrete.surrogates.choice import expected_solves

                building, sampling = (_LATER_SOLVES * n for n in expected_solves(case, cores))
            each = seconds / cores, sampling
            self._left |= {"model": (0.0, building), "assessment": each}
            self._left["map"] = _SMALL_STAGE_SECONDS, building / 10
            further = 3 * len(settings.sensitivity) + bool(settings.field) + bool(case.observations)
            self._left["further"] = further * each[0], further * each[1]
            self._left["design point"] = _SMALL_STAGE_SECONDS, _LATER_SOLVES
        self._left["formula"] = _SMALL_STAGE_SECONDS, 0.0

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Give a stage its share of the bar. Stages come in order, and any may be left out."""
        names = list(self._left)
        costs = [seconds + solves * self._solve for seconds, solves in self._left.values()]
        costs = costs[names.index(name) :]
        began = time.monotonic()
        with share_of_what_is_left(costs[0] / sum(costs)):
            yield
        if name == "nominal":
            self._solve = time.monotonic() - began
