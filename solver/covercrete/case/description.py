"""This module describes the keys of a case as plain data, from which forms are made."""

import inspect
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from covercrete.case.case import Case
from covercrete.values.distributions import DistributionTable
from covercrete.values.fixed import marker_of
from covercrete.values.histories import History
from covercrete.values.meanings import meanings
from covercrete.values.section import Section
from covercrete.values.signals import LAWS
from covercrete.values.units import Kind, show
from covercrete.values.user_laws import LawInputName

Takes = Literal["quantity", "choice", "switch", "count", "file", "text", "table", "other"]


@dataclass(frozen=True)
class Key:
    """This describes one key of a case: what it takes, its help and its default."""

    name: str
    takes: Takes
    help: str = ""
    unit: str | None = ""  # the usual unit; None if it is that of the enclosing key
    default: str = ""  # as a case would write it
    is_required: bool = False
    depth: int = 0  # 1 for a list, 2 for a list of lists
    is_by_name: bool = False  # a table of such values, under names of the user's
    choices: tuple[Any, ...] = ()
    may_be: tuple[str, ...] = ()  # "distribution" and "history", in place of a quantity
    tag: str | None = None  # the key whose value says which of `tables` this is
    tables: Mapping[Any, tuple["Key", ...]] = field(default_factory=dict)  # without a tag, by None


@cache
def case_keys() -> dict[str, Key]:
    """Return the tables "case", "distribution" and "history", with all the keys below them."""
    return {
        "case": _table("case", [Case]),
        "distribution": _table("distribution", tables_in(DistributionTable)),
        "history": _table("history", list(LAWS.values())),
    }


def type_parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from type_parts(argument)


def tables_in(annotation: Any) -> list[type[Section]]:
    classes = (part for part in type_parts(annotation) if inspect.isclass(part))
    return [one for one in classes if issubclass(one, Section) and one is not History]


def choices_in(annotation: Any) -> tuple[Any, ...]:
    if annotation is LawInputName:
        return LawInputName.choices()
    literals = (part for part in type_parts(annotation) if get_origin(part) is Literal)
    return tuple(choice for part in literals for choice in get_args(part))


def _line(text: str | None) -> str:
    return " ".join((text or "").replace("`", "").split())


def _table(name: str, models: list[type[Section]]) -> Key:
    def keys(model: type[Section]) -> tuple[Key, ...]:
        fields = model.model_fields.items()
        return tuple(_key(own.alias or n, own, meanings(model)[n]) for n, own in fields)

    tags = [
        {n for n, entry in model.model_fields.items() if choices_in(entry.annotation)}
        for model in models
    ]
    if len(models) == 1 or not (shared := set.intersection(*tags)):
        return Key(name, "table", _line(models[0].__doc__), tables={None: keys(models[0])})
    tag = min(shared)
    tables: dict[Any, tuple[Key, ...]] = {}
    choices = tuple(value for m in models for value in choices_in(m.model_fields[tag].annotation))
    for model in models:
        chooser = Key(tag, "choice", _line(model.__doc__), is_required=True, choices=choices)
        own = (chooser, *(key for key in keys(model) if key.name != tag))
        tables |= dict.fromkeys(choices_in(model.model_fields[tag].annotation), own)
    return Key(name, "table", tag=tag, tables=tables)


def _key(name: str, entry: FieldInfo, meaning: str) -> Key:
    parts = list(type_parts(entry.annotation))
    marker = marker_of(entry)
    if marker is not None:
        unit = marker.kind.shown if isinstance(marker.kind, Kind) else None
        key = Key(name, "quantity", unit=unit, may_be=marker.tables)
    elif models := tables_in(entry.annotation):
        key = _table(name, models)
    elif float in parts:  # a function of its own reads it
        key = Key(name, "quantity")
    elif (choices := choices_in(entry.annotation)) and str not in parts:
        key = Key(name, "choice", choices=choices)
    else:
        plain: dict[type, Takes] = {bool: "switch", int: "count", Path: "file", str: "text"}
        key = Key(name, next((takes for kind, takes in plain.items() if kind in parts), "other"))
    return replace(
        key,
        help=_line(meaning) or key.help,
        default=default_text(entry),
        is_required=entry.is_required(),
        depth=_depth(entry.annotation),
        is_by_name=any(get_origin(part) is dict for part in parts),
    )


def _depth(annotation: Any) -> int:
    return (get_origin(annotation) is tuple) + max(map(_depth, get_args(annotation)), default=0)


def default_text(entry: FieldInfo) -> str:
    default, marker = entry.default, marker_of(entry)
    if isinstance(default, float):
        if math.isinf(default):
            return ""
        if marker is not None and isinstance(marker.kind, Kind):
            return show(default, marker.kind, 4)
        return f"{default:g}"
    return json.dumps(default) if isinstance(default, str | int | tuple) and default != () else ""
