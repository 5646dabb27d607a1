"""This module handles dotted keys such as `exposure.1.chloride`, where lists count from 1."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from covercrete.values.forms import Derived, Random
from covercrete.values.section import suggest


def children(node: Any) -> dict[str, Any]:
    if isinstance(node, BaseModel):
        fields = type(node).model_fields
        return {entry.alias or name: getattr(node, name) for name, entry in fields.items()}
    if isinstance(node, Mapping):
        return dict(node)
    if isinstance(node, list | tuple):
        return {str(position): item for position, item in enumerate(node, 1)}
    return {}


def walk(node: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield everything at or below `node`, with its key."""
    yield key, node
    for name, child in children(node).items():
        yield from walk(child, f"{key}.{name}" if key else name)


def randoms_in(node: Any) -> Iterator[tuple[str, Random]]:
    """Yield the random inputs at or below `node`, including those inside derived values."""
    for key, value in walk(node):
        if isinstance(value, Random):
            yield key, value
        elif isinstance(value, Derived):
            yield from ((key, inner) for _, inner in randoms_in(value.operands))


def look_up(root: Any, key: str) -> tuple[str, Any]:
    """Return the full key and its value. A list of one table needs no number in `key`."""
    node, path = root, []
    for name in key.split("."):
        if _omits_number(node, name):
            node = node[0]
            path.append("1")
        below = children(node)
        if name not in below:
            hint = suggest(name, below) if below else f'"{".".join(path)}" has no keys'
            raise ValueError(f'the case has no "{key}"; {hint}')
        node = below[name]
        path.append(name)
    return ".".join(path), node


def changed(document: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of a case's tables with some keys set. A value of None removes its key."""
    result = copy.deepcopy(dict(document))
    for key, value in changes.items():
        *parents, last = key.split(".")
        node: Any = result
        for name in parents:
            node, place = _container_and_index(node, name, key)
            node = node.setdefault(place, {}) if isinstance(node, dict) else node[place]
        node, place = _container_and_index(node, last, key)
        if value is not None:
            node[place] = copy.deepcopy(value)
        elif isinstance(node, list) or place in node:
            del node[place]
    return result


def _omits_number(node: Any, name: str) -> bool:
    return isinstance(node, list | tuple) and len(node) == 1 and not name.isdecimal()


def _container_and_index(node: Any, name: str, key: str) -> tuple[Any, Any]:
    node = node[0] if _omits_number(node, name) else node
    if isinstance(node, dict):
        return node, name
    if not isinstance(node, list):
        raise ValueError(
            f'"{key}" continues past a value that is not a table; end the key before "{name}"'
        )
    if not name.isdecimal() or not 1 <= int(name) <= len(node):
        raise ValueError(f'"{key}" needs a number from 1 to {len(node)} in place of "{name}"')
    return node, int(name) - 1
