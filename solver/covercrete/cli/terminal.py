"""This module prints results and checked inputs in the terminal."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

_MOST_ROWS = 20
_SPELLINGS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("·⋅", "*"),
    **dict.fromkeys("µμ", "u"),
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "±": "+/-",
    "×": "x",
    "√": "sqrt ",
    "°": "deg",
    "⁻": "^-",
}


def spell_out_missing_characters() -> None:
    """Spell out what the output's encoding lacks, so that "β = −1.29" becomes "beta = -1.29"."""

    def respell(error: Any) -> tuple[str, int]:
        return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end

    codecs.register_error("spell_out", respell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def _in_ascii(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    words = unicodedata.name(character, "").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        return words[-1].capitalize() if character.isupper() else words[-1].lower()
    parts = unicodedata.normalize("NFKD", character)
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    return bare if bare.isascii() else character.encode("ascii", "backslashreplace").decode()


def _print_columns(lines: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def show_result(out: Path) -> None:
    from covercrete_readout.cover_table import cover_schedule, cover_table
    from covercrete_readout.field_error import field_error_sentences
    from covercrete_readout.folder import Folder
    from covercrete_readout.sweep_table import sweep_table
    from covercrete_readout.verdicts import sweep_verdicts, verdicts

    summary = Folder(out).summary
    if "sweep" in summary:
        for verdict in sweep_verdicts(summary):
            print(verdict.text)
        table = cover_schedule(summary) or sweep_table(summary)
        if len(table.rows) > _MOST_ROWS:
            table = cover_table(summary) or table
        if len(table.rows) <= _MOST_ROWS:
            print(table.caption)
            _print_columns([table.header, *table.rows])
        print("The case as written:")
    for verdict in verdicts(summary):
        print(verdict.text)
    for sentence in field_error_sentences(summary):
        print(sentence)
    for warning in summary["warnings"]:
        print(f"Warning: {warning}")
    print(f"Report: {out / 'report.html'}")


def show_inputs(checked: Mapping[str, Any]) -> None:
    from covercrete_readout.converting import inputs_in_stated_units

    width = max(len(row["key"]) for row in checked["inputs"])
    for row in inputs_in_stated_units(checked):
        source = "" if row["source"] == "case" else f"  [{row['source']}]"
        print(f"{row['key']:{width}}  {row['value']}{source}")
    if groups := checked.get("groups"):
        rows = [[g["name"], f"{g['count']:,} {g['kind']}", g["size"], g["role"]] for g in groups]
        print()
        _print_columns([["Group of the mesh", "Has", "Size", "Role"], *rows])
        print()
    for name, found in checked["shortcuts"].items():
        if features := found.get("switched_off_by"):
            print(f"Note: {name} cannot be used, as the case has {'; '.join(features)}.")
    for warning in checked["warnings"]:
        print(f"Warning: {warning}")
    print(f"Fingerprint: {checked['report']['fingerprint']}")
    if checked["command"] == "run":
        print("The case is valid.")
    else:
        print(f"The case is valid. It was checked for `{checked['command']}`.")
