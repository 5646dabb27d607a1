"""This module gives each exposed face a random cover, for `reinforcement.independent_covers`."""

from dataclasses import replace

from covercrete.case.case import Case
from covercrete.sections.geometry import BLOCK_FACES, Box, Rectangle
from covercrete.sections.reliability import SAMPLING_METHODS
from covercrete.values.forms import Random

_KEY = "reinforcement.independent_covers"
_SAME_COVER = 1e-7  # metres


def with_face_covers(case: Case) -> Case:
    """Return the case with a copy of the cover's distribution for each face without one.

    `cover` becomes the mean of that distribution.
    """
    steel, geometry = case.reinforcement, case.geometry
    if not (steel and steel.independent_covers):
        return case
    is_plain = isinstance(geometry, Rectangle) and geometry.chamfer is None and not geometry.bars
    if steel.bars or not (is_plain or isinstance(geometry, Box)):
        raise case.error(_KEY, "needs a rectangle or a box, without bars or chamfers; remove it")
    if not isinstance(steel.cover, Random):
        raise case.error(_KEY, "the cover has no scatter; give it a distribution, or remove this")
    if case.reliability and case.reliability.method not in (*SAMPLING_METHODS, "subset"):
        message = (
            f"each corner has a design point of its own, and {case.reliability.method} would find "
            'only one; use a sampling method, or method = "subset"'
        )
        raise case.error(_KEY, message)
    named = {face for exposure in case.exposure for face in exposure.faces}
    faces = [face for pair in BLOCK_FACES[: 2 if is_plain else 3] for face in pair]
    covers = {face: replace(steel.cover) for face in faces if named & {face, "all"}}
    placed = steel.but(cover=steel.cover.distribution.mean, face_covers=covers | steel.face_covers)
    return case.but(reinforcement=placed)


def with_one_cover(case: Case) -> Case:
    """Return the case with one cover if its faces are alike, for a run at the means."""
    steel = case.reinforcement
    if not (steel and has_alike_covers(case)):
        return case
    return case.but(reinforcement=steel.but(face_covers={}))


def has_alike_covers(case: Case) -> bool:
    """Tell whether the faces have their own covers, which differ only by their scatter."""
    steel = case.reinforcement
    if not (steel and steel.independent_covers and steel.face_covers and steel.cover is not None):
        return False
    means = [case.at_the_means(own) for own in (steel.cover, *steel.face_covers.values())]
    return max(means) - min(means) < _SAME_COVER
