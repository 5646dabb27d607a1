"""This module holds a case while it is being made, and lists the features that it may get."""

import zlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import Any, TypeVar

import numpy as np

from covercrete.values.keys import changed, look_up

Document = dict[str, Any]
_T = TypeVar("_T")

CHAINS = ("slab", "circle", "hollow-circle")
SECTIONS = ("rectangle", "chamfered", "t-section", "i-section", "polygon")


class Stage(IntEnum):
    """Features are added in this order, so each can read what the earlier stages wrote."""

    BASE = auto()
    PROCESS = auto()
    EXPOSURE = auto()
    TIMING = auto()
    MEMBER = auto()
    STEEL = auto()
    SCATTER = auto()
    STUDY = auto()


class Trait(Enum):
    """A trait is a property that a relation needs. Features that spoil it are left out."""

    FALLING = "the judged chloride never rises with depth, nor as less enters"
    ONE_DIMENSIONAL = "a slab and a strip of it state the case in the same words"
    CLOSED = "chloride enters and leaves through the exposures alone"
    FEW_STEPS = "the exposure forces few time steps, so that 2D, 3D and sampling are cheap"
    SMOOTH = "the limit state has one design point, and gradients"
    ONE_STAGE = "each exposure acts for the whole duration"
    ONE_MESH = "all samples share a mesh and their time steps, so that thousands are cheap"
    FORMULA = "the closed form accepts the case"


class Dice:
    """Dice make random choices. Each name has its own stream, so one feature moves no other's."""

    def __init__(self, seed: int, name: str) -> None:
        self._generator = np.random.default_rng([seed, zlib.crc32(name.encode())])

    def chance(self, probability: float) -> bool:
        return bool(self._generator.random() < probability)

    def between(self, low: float, high: float) -> float:
        """Draw a uniform number, rounded to three digits as a person would write it."""
        return float(f"{self._generator.uniform(low, high):.3g}")

    def one_of(self, *options: _T) -> _T:
        return options[self._generator.integers(len(options))]

    def some_of(self, options: Sequence[_T], most: int) -> list[_T]:
        return [options[k] for k in self._generator.permutation(len(options))[:most]]


@dataclass
class Draft:
    shape: str  # one of CHAINS or SECTIONS, or "box"
    processes: tuple[str, ...]
    cover: float  # mm
    years: float
    is_random: bool
    document: Document = field(default_factory=dict)
    pair: Any = None  # the declared feature that it was made for, and what that is to meet
    features: list[str] = field(default_factory=list)  # the names of those that changed it

    @property
    def size(self) -> float:
        """Return the member's least dimension, in mm."""
        return round((4 if self.shape == "slab" else 6) * self.cover, 1)

    @property
    def face(self) -> str:
        """Return a face of the first exposure."""
        return {"slab": "front", "circle": "outer", "hollow-circle": "outer"}.get(
            self.shape, "bottom"
        )

    def get(self, key: str) -> Any:
        """Return the value of a dotted key, or None."""
        return stated(self.document, key)

    def has(self, *keys: str) -> bool:
        """Return whether the case states any of these keys."""
        return any(self.get(key) is not None for key in keys)

    def set(self, changes: Mapping[str, Any]) -> None:
        """Set values by their dotted keys. None removes a key."""
        self.document = changed(self.document, changes)

    def append(self, key: str, table: Mapping[str, Any]) -> None:
        self.set({key: [*(self.get(key) or ()), table]})


def stated(document: Document, key: str) -> Any:
    try:
        return look_up(document, key)[1]
    except ValueError:
        return None


def quantity(number: float, unit: str) -> str:
    return f"{number:.4g} {unit}"


def magnitude(value: str | float) -> float:
    """Return the number of a plain value, in the unit that it is written in."""
    return float(str(value).partition(" ")[0])


def scaled(value: str | float, factor: float) -> str | float:
    number = float(f"{magnitude(value) * factor:.4g}")
    return quantity(number, value.partition(" ")[2]) if isinstance(value, str) else number


Change = Callable[[Draft, Dice], None]


@dataclass(frozen=True)
class Feature:
    change: Change
    stage: Stage
    chance: float
    needs: tuple[str, ...]
    spoils: frozenset[Trait]


FEATURES: list[Feature] = []


def feature(
    stage: Stage, chance: float, needs: Collection[str] = (), spoils: Collection[Trait] = ()
) -> Callable[[Change], Change]:
    """Register a change for that share of the cases which state all the keys in `needs`.

    A change whose chance is 0 is made only for a pair that wants the feature which it brings.
    """

    def register(change: Change) -> Change:
        FEATURES.append(Feature(change, stage, chance, tuple(needs), frozenset(spoils)))
        return change

    return register


def add_features(
    draft: Draft, seed: int, kept: Collection[Trait], chances: Mapping[str, float] | None = None
) -> None:
    """Add random features that spoil no `kept` trait. `chances` overrides their chances by name."""
    for candidate in sorted(FEATURES, key=lambda candidate: candidate.stage):
        name, before = candidate.change.__name__, draft.document
        chance = (chances or {}).get(name, candidate.chance)
        if not (chance and candidate.spoils.isdisjoint(kept)):
            continue
        if all(map(draft.has, candidate.needs)) and (dice := Dice(seed, name)).chance(chance):
            candidate.change(draft, dice)
            if draft.document != before and candidate.stage > Stage.BASE:
                draft.features.append(name)
