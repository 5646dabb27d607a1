"""This module gives the Pf of any corner, beside that of one, where faces have their own covers."""

from collections.abc import Mapping

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.case import Case
from covercrete.reliability.estimate import Curve

ANY_CORNER = "any corner"


def _kind(label: str) -> str:
    """Return a label without its faces, such as "corner" for "corner (left, top)"."""
    return label.rpartition(" (")[0] or label


def _has_face_covers(case: Case) -> bool:
    return bool(case.reinforcement and case.reinforcement.covers_by_face)


def with_any_corner(case: Case, times: Mapping[str, Floats]) -> Mapping[str, Floats]:
    """Add the first time of initiation at any corner to the times by label."""
    corners = [own for label, own in times.items() if label.startswith("corner")]
    if not _has_face_covers(case) or len(corners) < 2:
        return times
    return {ANY_CORNER: np.min(corners, axis=0), **times}


def worst_of_each_kind(case: Case, curves: Mapping[str, Curve]) -> Mapping[str, Curve]:
    """Keep only the worst corner and the worst side, which stand for the others."""
    if not _has_face_covers(case):
        return curves
    worst: dict[str, Curve] = {}
    for label, curve in curves.items():
        if _kind(label) not in worst or curve.pf.sum() > worst[_kind(label)].pf.sum():
            worst[_kind(label)] = curve
    return worst
