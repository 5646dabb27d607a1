"""This module puts pydantic's errors into the words of the case file."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from covercrete.values.section import UnknownKey

_MOST_SHOWN = 40
# A fault of a file, or a missing binder content, is one mistake however many keys meet it.
_LIES_ELSEWHERE = re.compile(r"^(?:there is no file|%binder needs|/|[A-Za-z]:\\)")
_EXPECTED = {
    "missing": "is missing; add it",
    "tuple_type": "expected a list in square brackets, or tables under [[double brackets]]",
    "model_type": "expected one table, under [single brackets] or in { braces }",
    "dict_type": "expected a table of named entries",
    "string_type": "expected text in quotes",
    "bool_type": "expected true or false, without quotes",
    "int_type": "expected a whole number, without quotes, point or exponent",
}


def explain(error: ValidationError, file: str, prefix: str = "") -> str:
    """Return a message with one line for each mistake."""
    problems = error.errors()
    keys_by_message: dict[tuple[str, str], list[str]] = {}
    for problem in problems:
        if any(_follows_from(problem, other) for other in problems):
            continue
        place = problem["loc"][: -1 if problem["type"] == "extra_forbidden" else None]
        parts = [str(part + 1) if isinstance(part, int) else part for part in place]
        key = ".".join(part for part in (prefix, *parts) if part)
        message = _message(problem)
        group = "" if _LIES_ELSEWHERE.search(message) else key
        keys_by_message.setdefault((message, group), []).append(key)
    lines = [
        ": ".join(part for part in (file, ", ".join(dict.fromkeys(keys)), message) if part)
        for (message, _), keys in keys_by_message.items()
    ]
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [f"{file}: and {len(lines) - _MOST_SHOWN} more"]
    return "\n".join(lines)


def _follows_from(problem: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Tell whether a problem is only a consequence of another."""
    place = problem["loc"]
    if problem["type"] == "too_short":  # because its entries were refused
        return len(other["loc"]) > len(place) and other["loc"][: len(place)] == place
    is_beside = other["type"] == "extra_forbidden" and other["loc"][:-1] == place[:-1]
    return problem["type"] == "missing" and is_beside and f'mean "{place[-1]}"' in _message(other)


def _message(problem: Mapping[str, Any]) -> str:
    context, kind = problem.get("ctx", {}), problem["type"]
    if kind == "value_error":
        return str(context["error"])
    if isinstance(problem["input"], UnknownKey):
        return f'unknown key "{problem["loc"][-1]}"; {problem["input"].advice}'
    if kind == "literal_error":
        return f"{problem['input']!r} is unknown; choose {context['expected']}"
    if kind == "too_short":
        return f"give at least {context['min_length']} entries"
    if kind == "too_long":
        return f"give at most {context['max_length']} entries"
    return _EXPECTED.get(kind) or problem["msg"].replace("Input should", "it must")
