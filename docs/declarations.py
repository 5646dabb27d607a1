"""Writes laws.md and shortcuts.md from what the features, the laws and the shortcuts declare."""

from collections.abc import Iterable, Iterator

from covercrete.laws.law import Law
from covercrete.shortcuts.shortcut import SHORTCUTS, Shortcut
from covercrete.studies.support import COMMANDS
from covercrete.values.features import FEATURES, UNDECLARED, Feature

_LAWS = """# Laws

`make docs` writes this page from the laws themselves, as the report writes its equations.
[Theory](theory.md) says how they fit together, and explains †, ‡ and §. A case that uses a law
outside what it was made for gets a warning. `_` starts a subscript.
"""
_SHORTCUTS = """# Features and shortcuts

A *feature* is something that a case can have, such as binding or a crack. A *shortcut* is a way
round the direct solve, such as a closed form. Each shortcut and each command lists the features
that it supports. Any other switches it off, or is named in a warning as left out. So is a key that
cannot change the result. `covercrete check` says all this without solving. `make docs` writes this
page from those lists.
"""


def _features(is_modelled: bool) -> list[Feature]:
    own = (f for f in FEATURES.values() if f.is_modelled == is_modelled and f is not UNDECLARED)
    return sorted(own, key=lambda feature: (feature.owns or feature.looks_at, feature.name))


def _table(header: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [header.split(" | "), ["---"] * (header.count("|") + 1), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _law_row(law: Law) -> list[str]:
    ranges = [f"{own.name or f'`{own.key}`'} {own}" for own in law.made_for]
    ranges += [f"corrosion by {law.cause}"] * bool(law.cause)
    source = law.source + (law.note if law.note[:1] in "†‡§" else f". {law.note}")
    return [law.name, f"`{law.equation}`", source, "; ".join(ranges)]


def laws_page() -> str:
    groups = {
        "Transport and initiation": [law for f in _features(True) for law in f.laws],
        "Closed forms and fits": [
            law for name in sorted(SHORTCUTS) for law in SHORTCUTS[name].laws
        ],
        "Parameter sets, damage and reliability": [law for f in _features(False) for law in f.laws],
    }
    header = "For | Equation | Source | Made for"
    tables = (
        f"## {title}\n\n{_table(header, map(_law_row, dict.fromkeys(laws)))}"
        for title, laws in groups.items()
    )
    return "\n".join([_LAWS, *tables])


def _names(features: Iterable[Feature]) -> str:
    return "; ".join(feature.name for feature in features)


def _about(shortcut: Shortcut) -> Iterator[str]:
    """By the shorter of its two lists."""
    every = _features(True)
    others = [f for f in every if f not in shortcut.supports and f not in shortcut.refuses]
    verb = "It leaves out" if shortcut.leaves_out else "It is switched off by"
    if len(others) > len(every) / 2:
        yield f"{verb} all but: {_names(f for f in every if f in shortcut.supports)}."
    else:
        yield f"{verb}: {_names(others)}." if others else "It supports every feature."
    if shortcut.refuses:
        yield f"It refuses: {_names(shortcut.refuses)}."


def shortcuts_page() -> str:
    rows = (
        [name[0].upper() + name[1:], " ".join(_about(SHORTCUTS[name]))]
        for name in sorted(SHORTCUTS)
    )
    commands = (
        [f"`{name}`", _names(feature for feature in _features(False) if feature not in own)]
        for name, own in COMMANDS.items()
    )
    tables = _table("Command | Does not use", commands), _table("Shortcut | Features", rows)
    return "\n".join([_SHORTCUTS, *tables])
