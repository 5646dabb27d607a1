"""This module warns of inputs that would make a verdict, a cost or a design misleading."""

from collections.abc import Iterator

import numpy as np

from covercrete.case.case import Case
from covercrete.limit_states.spells import end_of
from covercrete.sections.studies import Design
from covercrete.summary.caution import Caution, Code
from covercrete.values.units import LENGTH, TIME, show

_STRAY = 9.0  # median absolute deviations, which is six standard deviations


def decision_warnings(case: Case, command: str) -> Iterator[Caution]:
    yield from _stray_readings(case)
    if command in ("run", "design"):
        yield from _unsafe_factors(case)
        yield from _works_paid_too_early(case)
    if command == "design":
        yield from _other_covers(case)


def _stray_readings(case: Case) -> Iterator[Caution]:
    if not (observed := case.observations):
        return
    by_face = {f"face_covers.{face}": own for face, own in observed.face_covers.items()}
    for name, readings in ({"covers": observed.covers} | by_face).items():
        if len(readings) < 4:
            continue
        middle = float(np.median(readings))
        gaps = np.abs(np.subtract(readings, middle))
        if gaps.max() > max(_STRAY * np.median(gaps), middle / 2):
            yield Caution(
                Code.READING,
                f"observations.{name}",
                f"observations.{name}: the reading {show(readings[gaps.argmax()], LENGTH, 3)} lies"
                f" far from the others, whose median is {show(middle, LENGTH, 3)}. It is used, and"
                " widens the scatter; check it.",
            )


def _unsafe_factors(case: Case) -> Iterator[Caution]:
    for name, factor in case.partial_factors or ():
        if name != "cover_margin" and factor < 1:
            key = f"partial_factors.{name}"
            text = f"{key} is under 1, which is on the unsafe side; each factor is safe above 1."
            yield Caution(Code.ASSUMED, key, text)


def _works_paid_too_early(case: Case) -> Iterator[Caution]:
    if not (case.observations and case.cost and case.cost.first) or case.cost.first_at:
        return
    ages = [repair.age for repair in case.repairs]
    ages += [e.coating.age for e in case.exposure if e.coating and e.coating.age]
    planned = [age for age in map(case.at_the_means, ages) if age > case.today * (1 - 1e-9)]
    if planned and min(planned) > end_of(case.today):
        yield Caution(
            Code.ASSUMED,
            "cost.first_at",
            "cost.first is paid today, though the works come later. To discount it, add"
            f' cost.first_at = "{show(min(planned), TIME)}".',
        )


def _other_covers(case: Case) -> Iterator[Caution]:
    settings, steel = case.design or Design(), case.needed(case.reinforcement, "reinforcement")
    others = {
        face: steel.face_covers[face]
        for face in case.faces_with_stated_covers
        if face != settings.face
    }
    if settings.face and steel.cover is not None:
        others["the rest"] = steel.cover
    if settings.finds_a_cover and others:
        covers = (f"{k} at {show(case.at_the_means(own), LENGTH, 3)}" for k, own in others.items())
        yield Caution(
            Code.ASSUMED,
            "design.find",
            f"The cover that is found holds with the other faces as written: {', '.join(covers)}."
            " All faces share one target, so check covers that were found one by one with `run`."
            ' To move them all alike, find "reinforcement.cover_deviation".',
        )
