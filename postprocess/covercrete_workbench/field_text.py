"""This module converts between the value of an input and the text in its field."""

import math
import re
import tomllib
from typing import Any

from covercrete.front_end import Key
from covercrete_workbench.draft import inline

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.ASCII)


def number_and_unit(value: Any) -> tuple[float, str] | None:
    found = _QUANTITY.fullmatch(str(value))
    return (float(found[1]), found[2]) if found and math.isfinite(float(found[1])) else None


def is_written_as_toml(key: Key, value: Any) -> bool:
    """Return whether a value needs TOML, as plain text or a list with commas would not give it
    back.
    """
    if key.is_by_name or key.depth > 1 or key.takes in ("table", "other"):
        return True
    if isinstance(value, list):
        return not key.depth or any(isinstance(x, dict | list) or "," in str(x) for x in value)
    return isinstance(value, dict) or (key.depth > 0 and "," in str(value))


def text_of(key: Key, value: Any) -> str:
    if value is None:
        return ""
    if is_written_as_toml(key, value):
        return inline(value)
    items = value if isinstance(value, list) else [value]
    return ", ".join(item if isinstance(item, str) else inline(item) for item in items)


def value_of(key: Key, text: str, unit: str, before: Any) -> Any:
    """Return the value of a field's text, or None if it is empty.

    A bare number takes the unit that the field had before, or else `unit`.
    """
    if not (text := text.strip()):
        return None
    is_plain_text = key.takes in ("text", "file") and not key.depth
    if is_written_as_toml(key, before) or (text[0] in "[{" and not is_plain_text):
        return _from_toml(text)
    earlier = number_and_unit(before[0] if isinstance(before, list) and before else before)
    unit = earlier[1] if earlier and unit else unit
    if not key.depth:
        return _item(key, text, unit)
    return [_item(key, item.strip(), unit) for item in text.split(",") if item.strip()]


def _from_toml(text: str) -> Any:
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except ValueError:
        raise ValueError('write this as TOML, such as { name = ["10 mm", "20 mm"] }') from None
    return value


def _item(key: Key, text: str, unit: str) -> Any:
    """Return one value. What cannot be a number stays text, for the case's own check to explain."""
    found = number_and_unit(text)
    if key.takes in ("text", "file") or found is None or found[1]:
        return text
    if unit:
        return f"{text} {unit}"
    return int(found[0]) if key.takes == "count" and found[0].is_integer() else found[0]
