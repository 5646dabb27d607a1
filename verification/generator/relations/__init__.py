"""A relation between runs must hold whatever the right answer is."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from covercrete.summary.caution import Code
from verification.generator.comparing import Runner
from verification.generator.draft import CHAINS, Dice, Draft, Trait

Check = Callable[[Runner, Dice], Iterator[str]]

CHLORIDE = (("chloride",),)
WITH_CHLORIDE = (
    *CHLORIDE * 4,
    ("chloride", "carbonation"),
    ("chloride", "moisture"),
    ("chloride", "heat"),
    ("chloride", "carbonation", "moisture", "heat"),
)
ANY_PROCESSES = (*WITH_CHLORIDE, ("carbonation",), ("carbonation", "moisture"))


class NotApplicableError(Exception):
    """The case turned out to be one of which the relation says nothing."""


@dataclass(frozen=True)
class Relation:
    """A relation decorates a function that yields a sentence for each disagreement."""

    weight: int  # its cases in each round of seeds
    shapes: tuple[str, ...] = ("slab", "slab", *CHAINS)
    processes: tuple[tuple[str, ...], ...] = ANY_PROCESSES
    keeps: tuple[Trait, ...] = ()
    is_random: bool = False
    excuses: tuple[Code, ...] = ()  # the codes of the warnings that admit such a disagreement
    draw: Callable[[int], Draft] | None = None  # its own cases, by seed, in place of the usual ones
    may_refine: bool = True  # a disagreement is no finding if a finer solve removes it

    def __call__(self, check: Check) -> Check:
        RELATIONS[check.__name__] = self, check
        return check


RELATIONS: dict[str, tuple[Relation, Check]] = {}

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
