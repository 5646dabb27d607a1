"""This module gives the Pf of any corner, beside that of one, where faces have their own covers."""

from collections.abc import Mapping
from functools import reduce

from covercrete.case.case import Case
from covercrete.case.reading.face_covers import has_alike_covers
from covercrete.limit_states.spells import Spells
from covercrete.reliability.estimate import Curve

ANY_CORNER = "any corner"


def _kind(label: str) -> str:
    """Return a label without its faces, such as "corner" for "corner (left, top)"."""
    return label.rpartition(" (")[0] or label


def with_any_corner(case: Case, spells: Mapping[str, Spells]) -> Mapping[str, Spells]:
    """Add the spells of any corner to those by label."""
    corners = [own for label, own in spells.items() if label.startswith("corner")]
    if not has_alike_covers(case) or len(corners) < 2:
        return spells
    return {ANY_CORNER: reduce(Spells.or_else, corners), **spells}


def worst_of_each_kind(case: Case, curves: Mapping[str, Curve]) -> Mapping[str, Curve]:
    """Keep only the worst corner and the worst side, which stand for the others."""
    if not has_alike_covers(case):
        return curves
    worst: dict[str, Curve] = {}
    for label, curve in curves.items():
        if _kind(label) not in worst or curve.pf.sum() > worst[_kind(label)].pf.sum():
            worst[_kind(label)] = curve
    return worst
