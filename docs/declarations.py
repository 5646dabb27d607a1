"""Writes laws.md and shortcuts.md from what the features, the laws and the shortcuts declare."""

from collections.abc import Iterable
from string import ascii_uppercase

from covercrete.checks.support import COMMANDS
from covercrete.laws.law import Law
from covercrete.shortcuts.shortcut import SHORTCUTS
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
page from those lists. A table omits the features that all its shortcuts support.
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


def _matrix(leaves_out: bool) -> str:
    """Without the features that all these shortcuts support."""
    shortcuts = [own for _, own in sorted(SHORTCUTS.items()) if own.leaves_out == leaves_out]
    lettered = dict(zip(ascii_uppercase, shortcuts, strict=False))
    rows = (
        [
            feature.name,
            *("✗" if feature in s.refuses else "✓" * (feature in s.supports) for s in shortcuts),
        ]
        for feature in _features(True)
        if not all(feature in own.supports for own in shortcuts)
    )
    legend = "".join(f"- **{letter}**: {own.name}\n" for letter, own in lettered.items())
    return f"{legend}\n{_table(' | '.join(['Feature', *lettered]), rows)}"


def shortcuts_page() -> str:
    commands = (
        [f"`{name}`", _names(feature for feature in _features(False) if feature not in own)]
        for name, own in COMMANDS.items()
    )
    parts = (
        _SHORTCUTS,
        _table("Command | Does not use", commands),
        "## Shortcuts that name what they leave out\n\n✓ is supported, and ✗ is refused.\n",
        _matrix(leaves_out=True),
        "## Shortcuts that are switched off\n\nEach is taken only if all of a case's features"
        " have a ✓.\n",
        _matrix(leaves_out=False),
    )
    return "\n".join(parts)
