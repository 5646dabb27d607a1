"""This module finds the face on which measurements were taken, and what it was exposed to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.laws.constants import MOST_CO2_IN_AIR
from covercrete.sections.exposure import Exposure
from covercrete.sections.profiles import Core, Place
from covercrete.values.extremes import extremes
from covercrete.values.units import TIME, show


@dataclass(frozen=True)
class MeasuredFace:
    """With no `stages`, the case says nothing of what brought the chloride or the CO₂."""

    stages: Mapping[int, Exposure]  # by number, in the order of time
    faces: tuple[str, ...]
    # The numbers of exposures on other faces, which may as well be the one that was measured.
    alternatives: tuple[int, ...] = ()

    @property
    def start(self) -> float:
        return next((exposure.start for exposure in self.stages.values()), 0.0)

    def before(self, age: float) -> list[Exposure]:
        return [exposure for exposure in self.stages.values() if exposure.start < age]


def measured_face(case: Case, places: Sequence[Place]) -> MeasuredFace:
    """Return the face of some places of one kind, which name the same exposure or none."""
    is_chloride = isinstance(places[0], Core)
    named = places[0].exposure
    brought = "chloride" if is_chloride else "CO₂"
    sources = {
        number: exposure
        for number, exposure in sorted(enumerate(case.exposure, 1), key=lambda item: item[1].start)
        if (exposure.brings_chloride if is_chloride else exposure.co2 is not None)
    }
    key = f"profiles.{_table_of(case, places[0])}"
    if named is not None and named not in sources:
        choices = f"choose from {sorted(sources)}" if sources else "remove it"
        raise case.error(f"{key}.exposure", f"that exposure brings no {brought}; {choices}")
    if not sources:
        return MeasuredFace({}, case.exposure[0].faces if case.exposure else ("all",))
    ages = [place.age for place in places]
    youngest, oldest = min(ages), max(ages)
    first = sources[named or next(iter(sources))]
    stages = {k: e for k, e in sources.items() if (e.faces, e.band) == (first.faces, first.band)}
    alternatives = {
        k: e for k, e in sources.items() if not (named or k in stages) and e.start < oldest
    }
    if any(_differs(case, first, other) for other in alternatives.values()):
        message = f"is missing; say under which exposure it was measured: one of {sorted(sources)}"
        raise case.error(f"{key}.exposure", message)
    faces = tuple(dict.fromkeys(face for e in (first, *alternatives.values()) for face in e.faces))
    face = MeasuredFace(stages, ("all",) if "all" in faces else faces, tuple(alternatives))
    if youngest <= face.start:
        message = (
            f"{show(youngest, TIME)} is not after exposure.{next(iter(stages))}.from; ages count"
            ' from time zero of the case, so add the time before the exposure, or remove "from"'
        )
        raise case.error(f"{key}.age", message)
    return face


def _table_of(case: Case, place: Place) -> int:
    """Return the number of the `[[profiles]]` that a place comes from."""
    tables = enumerate(case.profiles, 1)
    return next(
        k
        for k, p in tables
        if p.exposure == place.exposure and (p.cores if isinstance(place, Core) else p.fronts)
    )


def _differs(case: Case, one: Exposure, other: Exposure) -> bool:
    """Return whether the same measurements would mean another concrete under the other exposure."""
    if (one.start, one.end) != (other.start, other.end):
        return True
    if one.co2 is None or other.co2 is None:
        return False
    means, duration = Batch(case), case.timing.duration
    first, second = (extremes(means, own, duration)[1][0] for own in (one.co2, other.co2))
    return bool((first > MOST_CO2_IN_AIR) != (second > MOST_CO2_IN_AIR))
