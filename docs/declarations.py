"""This module writes laws.md and shortcuts.md from the declared features, laws and shortcuts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from string import ascii_uppercase

from covercrete.checks.support import COMMANDS
from covercrete.laws.law import CRANK, FIB, LEONOVICH, LIFE_365, VAL, Law
from covercrete.shortcuts.shortcut import SHORTCUTS
from covercrete.values.features import FEATURES, UNDECLARED, Feature

_LAWS = """# Laws

This page lists every equation with its source; `make docs` writes it from the code.
[Theory](theory.md) explains how the equations fit together, names the main sources in full, and
defines the marks †, ‡ and §. In an equation, `_` starts a subscript.
"""
_RANGES = """## Ranges of validity

A case that uses a law outside its range gets a warning.
"""
_SHORTCUTS = """# Features and shortcuts

A *feature* is something that a case can have, such as binding or a crack. A *shortcut* is a quicker
method than the full solve, such as a closed form. `covercrete check` tells you, without solving,
which features of your case a command or a shortcut does not support. `make docs` writes this page
from the code. A feature that is missing from a table is supported by all of that table's shortcuts.
"""
_LEAVING_OUT = """## Shortcuts that leave features out

These shortcuts leave out a feature that they do not support, and name it in a warning. A feature
that they refuse is an input error.
"""
_SWITCHED_OFF = """## Shortcuts that features switch off

Each of these shortcuts is used only if it supports every feature of the case.
"""
# theory.md names these sources in full.
_SHORT_SOURCES = {
    CRANK: "Crank",
    FIB: "fib 34",
    LEONOVICH: "Leonovich",
    LIFE_365: "Life-365",
    VAL: "Val",
}


def _features(is_modelled: bool) -> list[Feature]:
    own = (f for f in FEATURES.values() if f.is_modelled == is_modelled and f is not UNDECLARED)
    return sorted(own, key=lambda feature: (feature.owns or feature.looks_at, feature.name))


def table(header: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    """Return a Markdown table."""

    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"

    return line(header) + "|---" * len(header) + "|\n" + "".join(map(line, rows))


def _law_row(law: Law) -> list[str]:
    note = law.note if law.note[:1] in "†‡§" else f". {law.note}"
    return [law.name, f"`{law.equation}`", _SHORT_SOURCES.get(law.source, law.source) + note]


def _range_row(law: Law) -> list[str]:
    ranges = [f"{own.name or f'`{own.key}`'} {own}" for own in law.made_for]
    if law.cause:
        ranges.append(f"corrosion by {law.cause}")
    return [law.name, "; ".join(ranges)]


def laws_page() -> str:
    groups = {
        "Transport and initiation": [law for f in _features(True) for law in f.laws],
        "Closed forms and fits": [
            law for name in sorted(SHORTCUTS) for law in SHORTCUTS[name].laws
        ],
        "Parameter sets, damage and reliability": [law for f in _features(False) for law in f.laws],
    }
    parts = [_LAWS]
    for title, laws in groups.items():
        rows = map(_law_row, dict.fromkeys(laws))
        parts += [f"## {title}\n", table(["For", "Equation", "Source"], rows)]
    limited = (law for laws in groups.values() for law in laws if law.made_for or law.cause)
    parts += [_RANGES, table(["Law", "Valid for"], map(_range_row, dict.fromkeys(limited)))]
    return "\n".join(parts)


def _names(features: Iterable[Feature]) -> str:
    return "; ".join(feature.name for feature in features)


def _support_table(leaves_out: bool) -> str:
    """Return a legend and a table, in which features that are treated alike share a row."""
    shortcuts = [own for _, own in sorted(SHORTCUTS.items()) if own.leaves_out == leaves_out]
    lettered = dict(zip(ascii_uppercase, shortcuts, strict=False))
    alike = defaultdict(list)
    for feature in _features(True):
        supporting = tuple(letter for letter, own in lettered.items() if feature in own.supports)
        refusing = tuple(letter for letter, own in lettered.items() if feature in own.refuses)
        if len(supporting) < len(shortcuts):
            alike[supporting, refusing].append(feature)
    header = ["Features", "Supported by"]
    if leaves_out:
        header.append("Refused by")
    rows = (
        [_names(features), ", ".join(supporting), ", ".join(refusing)][: len(header)]
        for (supporting, refusing), features in sorted(alike.items())
    )
    legend = "".join(f"- **{letter}**: {own.name}\n" for letter, own in lettered.items())
    return f"{legend}\n{table(header, rows)}"


def shortcuts_page() -> str:
    commands = (
        [f"`{name}`", _names(feature for feature in _features(False) if feature not in own)]
        for name, own in COMMANDS.items()
    )
    parts = (
        _SHORTCUTS,
        table(["Command", "Does not use"], commands),
        _LEAVING_OUT,
        _support_table(leaves_out=True),
        _SWITCHED_OFF,
        _support_table(leaves_out=False),
    )
    return "\n".join(parts)
