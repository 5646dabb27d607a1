"""This module pairs every feature with every shortcut and command, and makes a case for each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

import covercrete
from covercrete.checks.support import COMMANDS
from covercrete.geometry.shapes.checks import checked_shape
from covercrete.shortcuts.shortcut import SHORTCUTS, Shortcut
from covercrete.values.features import FEATURES, UNDECLARED, Feature
from verification.generator.comparing import Runner
from verification.generator.draft import FEATURES as CHANGES
from verification.generator.draft import Dice, Draft, Stage, add_features

PROCESSES = (
    *[("chloride",)] * 3,
    ("carbonation",),
    *[("chloride", other) for other in ("carbonation", "moisture", "heat")],
    ("chloride", "carbonation", "moisture"),
)
_ATTEMPTS = 400
_RAISED_CHANCE = 0.3
_CHANCE_ON_DEMAND = 0.1


@dataclass(frozen=True)
class Meeting:
    """A meeting says what a case needs to reach a shortcut or command. `of` registers the check."""

    shapes: tuple[str, ...] = ("slab", "slab", "slab", "circle", "rectangle", "chamfered")
    is_random: bool | None = False  # None: only where the feature needs it
    processes: tuple[str, ...] = ()
    always: tuple[str, ...] = ()  # the names of changes that the case gets
    keys: dict[str, Any] = field(default_factory=dict)

    def of(self, *targets: Shortcut | str) -> Callable[["Check"], "Check"]:
        def register(check: Check) -> Check:
            MEETINGS.update({getattr(own, "name", own): (self, check) for own in targets})
            return check

        return register


@dataclass(frozen=True)
class Pair:
    feature: Feature
    target: str  # the name of a shortcut or a command

    def __str__(self) -> str:
        return f"{self.feature.name} meets {self.target}"


Check = Callable[[Runner, Dice, Pair], Iterator[str]]
MEETINGS: dict[str, tuple[Meeting, Check]] = {}


def declared_features() -> list[Feature]:
    return [FEATURES[name] for name in sorted(FEATURES) if FEATURES[name] is not UNDECLARED]


@cache
def pairs() -> list[Pair]:
    """Return every pair, shuffled so that any range of seeds is a fair sample.

    Shortcuts are paired only with modelled features, as studies do not concern them.
    """
    features = declared_features()
    every = [Pair(f, name) for name in sorted(SHORTCUTS) for f in features if f.is_modelled]
    every += [Pair(feature, command) for command in COMMANDS for feature in features]
    return [every[k] for k in np.random.default_rng(0).permutation(len(every))]


def _suits(draft: Draft, pair: Pair, meeting: Meeting) -> bool:
    try:
        case = covercrete.load_case(draft.document)
        if not pair.feature.is_in(case):
            return False
        case = case.but(profiles=case.profiles or (None,))  # a check brings those it needs
        if pair.target in SHORTCUTS and not SHORTCUTS[pair.target].is_wanted(case):
            return False
        checked_shape(case)
    except covercrete.InputError:
        return False
    return {*meeting.always} <= {*draft.features}


def draft_for(pair: Pair, seed: int) -> Draft | None:
    """Return a case with the feature and little else, or None if none can reach the target."""
    meeting, dice = MEETINGS[pair.target][0], Dice(seed, "pair")
    names = {own.change.__name__: own for own in CHANGES if own.stage > Stage.BASE}
    raised = {
        name: max(own.chance, _RAISED_CHANCE) if own.chance else _CHANCE_ON_DEMAND
        for name, own in names.items()
    }
    raised |= dict.fromkeys(meeting.always, 1.0)
    cover, years = dice.between(20, 40), dice.between(3, 8)

    def drafted(
        shape: str,
        processes: tuple[str, ...],
        is_random: bool,
        attempt: int,
        chances: dict[str, float],
    ) -> Draft:
        own = tuple(dict.fromkeys((*processes, *meeting.processes)))
        draft = Draft(shape, own, cover, years, is_random, pair=pair)
        add_features(draft, _ATTEMPTS * seed + attempt, (), chances)
        draft.set(meeting.keys)
        return draft

    for attempt in range(_ATTEMPTS):
        is_random = dice.chance(0.5) if meeting.is_random is None else meeting.is_random
        choice = [dice.one_of(*meeting.shapes), dice.one_of(*PROCESSES), is_random, attempt, raised]
        if _suits(draft := drafted(*choice), pair, meeting):
            break
    else:
        return None
    # Whatever else it has might switch the shortcut off, or excuse its error.
    kept = {"random_inputs", *meeting.always}
    choice[4] = {name: 1.0 if name in draft.features else 0.0 for name in names}
    for name in [name for name in draft.features if name not in kept][::-1]:
        trial = [*choice[:4], choice[4] | {name: 0.0}]
        if _suits(simpler := drafted(*trial), pair, meeting):
            choice, draft = trial, simpler
    for place, simplest in enumerate((meeting.shapes[0], PROCESSES[0], bool(meeting.is_random))):
        trial = [*choice[:place], simplest, *choice[place + 1 :]]
        if _suits(simpler := drafted(*trial), pair, meeting):
            choice, draft = trial, simpler
    return draft
