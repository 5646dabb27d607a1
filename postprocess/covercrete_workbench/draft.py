"""A draft is the case that is being edited. Its text is saved, so no key or comment is lost."""

import contextlib
import copy
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import tomli_w
import tomlkit
from tomlkit.exceptions import TOMLKitError

Place = tuple[str | int, ...]  # from the top of the case; the tables of a list count from 0


def dotted(place: Place) -> str:
    """Return a place as the dotted key that messages and sweeps use, which counts from 1."""
    return ".".join(str(part + 1) if isinstance(part, int) else part for part in place)


def value_at(node: Any, place: Place) -> Any:
    for part in place:
        if isinstance(node, dict):
            node = node.get(part)
        elif isinstance(node, list) and isinstance(part, int) and part < len(node):
            node = node[part]
        else:
            return None
    return node


@dataclass(frozen=True)
class Draft:
    text: str
    document: dict[str, Any]

    @classmethod
    def from_text(cls, text: str) -> "Draft":
        """Read a draft, and raise ValueError if the text is not TOML."""
        return cls(text, tomllib.loads(text))

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Draft":
        return cls.from_text(tomli_w.dumps(document))

    def __getitem__(self, place: Place) -> Any:
        return value_at(self.document, place)

    def changed(self, changes: Mapping[Place, Any]) -> "Draft":
        """Return a changed draft. None removes a key, and the place after a list's end appends."""
        wanted = copy.deepcopy(self.document)
        for place, value in changes.items():
            _set(wanted, place, copy.deepcopy(value))
        # An edit in place keeps the comments, but it is trusted only if it says the same.
        with contextlib.suppress(TOMLKitError, ValueError, LookupError, TypeError):
            styled = tomlkit.parse(self.text)
            for place, value in changes.items():
                _set(styled, place, _styled(value, place))
            if (edited := Draft.from_text(tomlkit.dumps(styled))).document == wanted:
                return edited
        return Draft.from_document(wanted)


def _set(node: Any, place: Place, value: Any) -> None:
    *parents, last = place
    for part in parents:
        if isinstance(node, Mapping) and part not in node:
            if value is None:
                return
            node[part] = {}  # type: ignore[index]
        node = node[part]
    if value is None:
        if isinstance(last, int) or last in node:
            del node[last]
    elif last == len(node):
        node.append(value)
    else:
        node[last] = value


def _styled(value: Any, place: Place) -> Any:
    """Make a distribution or a history an inline table, so that it stays on the line of its key."""
    if not (isinstance(value, dict) and isinstance(place[-1], str) and {"dist", "law"} & {*value}):
        return value
    return tomlkit.value(inline(value))


def inline(value: Any) -> str:
    """Return a value as TOML on one line."""
    if isinstance(value, dict):
        pairs = [f"{tomlkit.key(key).as_string()} = {inline(item)}" for key, item in value.items()]
        return "{ " + ", ".join(pairs) + " }" if pairs else "{}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    return str(tomlkit.item(value).as_string())


def file_places(node: Any, place: Place = ()) -> list[Place]:
    """Return the places at which a case names files."""
    if isinstance(node, dict | list):
        items = node.items() if isinstance(node, dict) else enumerate(node)
        return [found for key, item in items for found in file_places(item, (*place, key))]
    is_file = str(place[-1]).rpartition(".")[2] in ("file", "surrogate_file")
    return [place] if is_file and isinstance(node, str) else []
