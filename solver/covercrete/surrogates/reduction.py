"""This module gives the cases that allow it an exact reduction, which takes only a few solves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from covercrete.case.case import Case
from covercrete.geometry.shapes.steel_map import judged_on_map
from covercrete.surrogates import similarity
from covercrete.surrogates.sharp_front import FrontModel, has_one_sharp_front, without_carbonation
from covercrete.surrogates.similarity import SimilarityModel

Reduced = SimilarityModel | FrontModel


def is_reducible(case: Case) -> bool:
    if not case.carbonation:
        return similarity.is_reducible(case)
    if not has_one_sharp_front(case):
        return False
    return "chloride" not in case.mechanisms or similarity.is_reducible(without_carbonation(case))


def reduce(case: Case, map_points: Sequence[int] = (), for_any_cover: bool = False) -> Reduced:
    """Return the reduced model. Its `on_map` also covers the `map_points` of the steel."""
    if len(map_points):
        mapped: Any = reduce(judged_on_map(case, map_points), (), for_any_cover)
        return replace(mapped.at_labels(mapped.labels[: -len(map_points)]), on_map=mapped)
    if not case.carbonation:
        return similarity.superposed(case, for_any_cover)
    if "chloride" not in case.mechanisms:
        return FrontModel.of(case, None)
    chloride = similarity.superposed(without_carbonation(case), for_any_cover)
    return FrontModel.of(case, chloride) if "carbonation" in case.mechanisms else chloride
