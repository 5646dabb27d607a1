"""This module declares typed results, merges them, and writes them as JSON.

A field whose default is None is left out of the JSON while it is None. A field without a default is
always written. The line under a field is its description in the schema.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from enum import Enum
from functools import cache
from typing import Annotated, Any, TypeVar, dataclass_transform, get_type_hints

import numpy as np
from pydantic import ConfigDict, WithJsonSchema

from covercrete.arrays import Floats

_T = TypeVar("_T")
_NUMBER_OR_NULL = {"type": ["number", "null"]}

# Infinity, such as the time of what never happens, and NaN are written as null.
Unbounded = Annotated[float, WithJsonSchema(_NUMBER_OR_NULL)]
Numbers = Annotated[Floats, WithJsonSchema({"type": "array", "items": _NUMBER_OR_NULL})]


@dataclass(frozen=True)
class InlineKeys:
    """This marks a record or mapping whose keys are written among those of its holder."""

    suffix: str = ""  # added to each key of a mapping

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {**handler(schema), "inline": self.suffix}


Inline = Annotated[_T, InlineKeys()]


@dataclass_transform(frozen_default=True, kw_only_default=True)
def record(cls: type[_T]) -> type[_T]:
    """Make a class a frozen dataclass whose fields' docstrings go into the schema."""
    config = ConfigDict(arbitrary_types_allowed=True, use_attribute_docstrings=True)
    cls.__pydantic_config__ = config  # type: ignore[attr-defined]
    return dataclass(frozen=True, kw_only=True, eq=False)(cls)


@cache
def _inline_fields(cls: type) -> dict[str, InlineKeys]:
    return {
        name: marker
        for name, hint in get_type_hints(cls, include_extras=True).items()
        for marker in getattr(hint, "__metadata__", ())
        if isinstance(marker, InlineKeys)
    }


def as_json(node: Any) -> Any:
    """Return a record, or any part of one, as the dicts, lists and numbers that JSON holds."""
    if is_dataclass(node):
        cls: type = type(node)
        inline = _inline_fields(cls)
        written: dict[str, Any] = {}
        for field in fields(node):
            value = getattr(node, field.name)
            if field.name in inline:
                suffix = inline[field.name].suffix
                own = {key + suffix: item for key, item in (as_json(value) or {}).items()}
                written |= own
            elif value is not None or field.default is not None:
                written[field.name] = as_json(value)
        return written
    if isinstance(node, Mapping):
        return {str(key): as_json(value) for key, value in node.items()}
    if isinstance(node, Enum):
        return node.value
    if isinstance(node, np.ndarray | np.generic):
        node = node.tolist()
    if isinstance(node, list | tuple):
        return [as_json(item) for item in node]
    return None if isinstance(node, float) and not math.isfinite(node) else node


def merged(first: Any, second: Any) -> Any:
    """Join records and mappings key by key. Where both have a value, the second's is kept.

    A record that is `indivisible` is replaced as a whole.
    """
    if getattr(second, "indivisible", False):
        return second
    if is_dataclass(first) and type(first) is type(second):
        names = [field.name for field in fields(first) if getattr(second, field.name) is not None]
        values = {name: merged(getattr(first, name), getattr(second, name)) for name in names}
        return replace(first, **values)  # type: ignore[type-var]
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return {**first, **{key: merged(first.get(key), value) for key, value in second.items()}}
    return second


def present(value: _T | None) -> _T:
    """Return a part of a result that the study in hand is known to have made."""
    assert value is not None
    return value
