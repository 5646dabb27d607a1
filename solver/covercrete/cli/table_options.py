"""This module turns the options of `covercrete fit TABLE` into a case, and its errors back."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from covercrete.errors import InputError

_SECTIONS = {"binder_content": "concrete", "density": "concrete", "initial": "fit"}


def case_of_table(table: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return a case that fits one table. Each option sets the key of the same name."""
    profile: dict[str, Any] = {"file": table}
    case: dict[str, Any] = {"format": 1, "title": table.stem, "profiles": [profile]}
    for name, value in options.items():
        section = case.setdefault(_SECTIONS[name], {}) if name in _SECTIONS else profile
        section[name] = _conditions(value) if name == "where" else value
    return case


def _conditions(pairs: Iterable[str]) -> dict[str, list[str]]:
    wanted: dict[str, list[str]] = {}
    for pair in pairs:
        header, sign, value = pair.partition("=")
        if not sign:
            raise InputError(f'--where {pair}: write a header and its value, as in "zone=splash"')
        wanted.setdefault(header.strip(), []).append(value.strip())
    return wanted


def with_flags_for_keys(message: str, options: Iterable[str]) -> str:
    """Reword an error of such a case, so that it names flags in place of keys."""
    message = re.sub(r"(?m)^case: (?:profiles\.1: )?", "", message)
    for name in options:
        flag = "--" + name.replace("_", "-")
        section = _SECTIONS.get(name, r"profiles\.1")
        # A plain word such as "age" may also be a column's header, which stays as it is.
        quoted = rf'(?<!column )(?<!columns )"{name}"(?!,| \()'
        bare = rf'"?\b{name}\b"?' if "_" in name else quoted
        message = re.sub(rf"\b{section}\.{name}\b|\b{name} under \[\w+\]|{bare}", flag, message)
    return message
