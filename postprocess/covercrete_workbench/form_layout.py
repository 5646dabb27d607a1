"""This module decides which fields a case needs, and at which of them each mistake is shown."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from covercrete.front_end import Key, case_keys
from covercrete_workbench.draft import Place, dotted
from covercrete_workbench.field_text import number_and_unit


@dataclass(frozen=True)
class Field:
    place: Place
    key: Key
    unit: str


@dataclass(frozen=True)
class Group:
    place: Place
    key: Key
    parts: tuple["Field | Group", ...]
    unused: tuple[Key, ...] = ()  # the keys that can still be added
    is_value: bool = False  # a distribution or a history, in the place of a number


def layout(document: dict[str, Any], opened: Collection[Place]) -> Group:
    """Lay out the stated and the required keys, and those that were `opened` to be filled in."""
    return _group((), case_keys()["case"], document, "", opened)


def keys_of(table: Key, tag: Any) -> tuple[Key, ...]:
    """Return the keys of the kind of table that a tag selects.

    A table without its tag, such as a part of a distribution, is taken as the first kind.
    """
    return next((keys for own, keys in table.tables.items() if own == tag), None) or next(
        iter(table.tables.values())
    )


def _group(
    place: Place, key: Key, table: dict[str, Any], unit: str, opened: Collection[Place]
) -> Group:
    known = keys_of(key, table.get(key.tag or ""))
    unknown = [Key(name, "other") for name in table if name not in {k.name for k in known}]
    shown = [k for k in known if k.name in table or k.is_required or (*place, k.name) in opened]
    parts = [
        part
        for one in (*shown, *unknown)
        for part in _parts((*place, one.name), one, table.get(one.name), unit, opened)
    ]
    unused = [k for k in known if k not in shown or (k.takes == "table" and k.depth)]
    return Group(place, key, tuple(parts), tuple(unused))


def _parts(
    place: Place, key: Key, value: Any, unit: str, opened: Collection[Place]
) -> Iterator[Field | Group]:
    unit = unit if key.unit is None else key.unit
    is_table = key.takes == "table"
    if is_table and key.is_by_name and isinstance(value, dict):
        one = replace(key, is_by_name=False)
        named = (p for n, v in value.items() for p in _parts((*place, n), one, v, unit, opened))
        yield Group(place, key, tuple(named))
    elif is_table and isinstance(value, dict):
        yield _group(place, key, value, unit, opened)
    elif is_table and isinstance(value, list) and all(isinstance(v, dict) for v in value):
        yield from (_group((*place, k), key, v, unit, opened) for k, v in enumerate(value))
    elif key.may_be and isinstance(value, dict) and not key.is_by_name:
        kind = case_keys()["history" if "law" in value else "distribution"]
        level = number_and_unit(value.get("mean", value.get("value")))
        own = level[1] if level and unit else unit
        yield replace(
            _group(place, replace(kind, help=key.help), value, own, opened), is_value=True
        )
    else:
        yield Field(place, key, unit)


def walk(part: Field | Group) -> Iterator[Field | Group]:
    yield part
    if isinstance(part, Group):
        for inner in part.parts:
            yield from walk(inner)


def mistakes_by_place(root: Group, mistakes: Sequence[str]) -> dict[Place, str]:
    """Put each mistake, "key: text", at the field that it names, or else at the nearest table."""
    places = {dotted(part.place): part.place for part in walk(root)}
    places |= {re.sub(r"\.1\b", "", key): p for key, p in places.items() if 0 in p} | places
    found: dict[Place, list[str]] = {}
    for mistake in mistakes:
        key, _, text = mistake.partition(": ")
        if not re.fullmatch(r"[a-z_]+(\.[^:]+)?", key) or not text:
            key, text = "", mistake
        if named := re.match(r'(?:unknown (?:key )?)?"(\w+)"', text):
            inner = f"{key}.{named[1]}".lstrip(".")
            key = inner if inner in places else key
        nearest = key if key in places else re.sub(r"^exposure\.1\b", "exposure", key)
        nearest = nearest if nearest in places else key
        while nearest not in places:
            nearest = nearest.rpartition(".")[0]
        rest = key.removeprefix(nearest).lstrip(".")
        is_exact = not rest or rest.isdecimal() or nearest == re.sub(r"\.1\b", "", key)
        found.setdefault(places[nearest], []).append(text if is_exact else f"{rest}: {text}")
    return {place: " ".join(texts) for place, texts in found.items()}
