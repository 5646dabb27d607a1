"""This module tells which cases have the same solution, so that they can share their solves."""

import hashlib
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import cover_is_only_a_depth, has_slanted_lines
from covercrete.values.forms import Derived, Random
from covercrete.values.keys import children, walk
from covercrete.values.user_laws import UserLaw

# Every other table counts, so that a new one is never taken to be harmless.
_NOT_SOLVED = ("title", "parameters", "sweep", "report", "reliability", "design", "cost", "beam")
_THRESHOLDS = ("reinforcement.critical_chloride", "reinforcement.critical_free_chloride")
_COVERS = ("reinforcement.cover", "reinforcement.cover_deviation")
_NORMALS = 4


def keys_that_only_judge(case: Case) -> tuple[str, ...]:
    """Return the keys that say where and against what a solution is read."""
    reads_a_depth = case.reinforcement and cover_is_only_a_depth(case)
    return (*_THRESHOLDS, *(_COVERS if reads_a_depth and not has_slanted_lines(case) else ()))


def _some_samples(case: Case) -> Batch:
    """Return a few samples, in which an input's values follow from its name and distribution."""
    columns = {}
    for name, random in case.random_inputs.items():
        normals = np.random.default_rng(zlib.crc32(name.encode())).standard_normal(_NORMALS)
        columns[name] = random.distribution.from_normal(normals)
    return Batch(case, _NORMALS, columns)


def _parts(case: Case) -> Iterator[Any]:
    samples, free = _some_samples(case), keys_that_only_judge(case)
    yield case.judged_variable
    for table, content in children(case).items():
        if table in _NOT_SOLVED or (table == "propagation" and not case.has_a_rate_law):
            continue
        for key, value in walk(content, table):
            if isinstance(value, Random | Derived) and key not in free:
                yield key, samples(value).tobytes()
            elif isinstance(value, UserLaw):
                yield key, id(value.function.call)
            elif key not in free:
                yield key, type(value) if children(value) else value


def digest_of_solution(case: Case) -> str:
    """Return a digest that two cases share only if one solve serves both."""
    return hashlib.sha256(repr([*_parts(case)]).encode()).hexdigest()
