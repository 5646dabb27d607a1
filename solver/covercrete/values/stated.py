"""This module lists the keys that a case states, or that its parameter sets fill in."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from covercrete.values.forms import Derived, Random
from covercrete.values.histories import History
from covercrete.values.section import Section


@dataclass(frozen=True)
class StatedKey:
    """This is one key of a case, with the table that holds it."""

    case: Any
    key: str  # as messages name it, such as "exposure.2.coating.life"
    # The key without the exposure's number or the material's name: "exposure.coating.life". Inside
    # a history it reads like "history.sine.period", and for a distribution it is "distribution".
    general_key: str
    table: Any
    name: str  # the attribute of `table` that holds the value
    shape: Any = None  # the member at the means, where the caller has made it

    @property
    def value(self) -> Any:
        return getattr(self.table, self.name)

    def mean(self, name: str | None = None) -> float:
        """Return this key's value, or that of `name` in the same table, at the inputs' means."""
        return float(self.case.at_the_means(getattr(self.table, name or self.name)))

    @property
    def differs_from_default(self) -> bool:
        return bool(self.value != type(self.table).model_fields[self.name].default)


def _tables(value: Any, key: str) -> Iterator[tuple[str, Section]]:
    """Yield the value if it is a table, or else the tables that it lists, with their keys."""
    if isinstance(value, Section):
        yield key, value
    elif isinstance(value, tuple | Mapping):
        items = value.items() if isinstance(value, Mapping) else enumerate(value, 1)
        yield from ((f"{key}.{place}", item) for place, item in items if isinstance(item, Section))


def stated_keys(case: Section) -> Iterator[StatedKey]:
    """Yield a case's keys, each table before its contents. Inherited keys come only once."""

    def visit(table: Section, prefix: str, general: str, main: Any) -> Iterator[StatedKey]:
        if isinstance(table, History):
            general = f"history.{getattr(table, 'law', '')}."
        for name, entry in type(table).model_fields.items():
            value = getattr(table, name)
            written = entry.alias or name
            is_inherited = main is not None and getattr(main, name, None) is value
            if name not in table.model_fields_set or value is None or is_inherited:
                continue
            key = prefix + written
            if name not in table.derived_fields:
                yield StatedKey(case, key, general + written, table, name)
            if isinstance(value, Random | Derived):
                yield StatedKey(case, key, "distribution", table, name)
            for inner_key, inner in _tables(value, key):
                if key == "materials":
                    yield from visit(inner, f"{inner_key}.", "", case)
                else:
                    main_table = getattr(main, name, None) if main is case else None
                    yield from visit(inner, f"{inner_key}.", f"{general}{written}.", main_table)

    return visit(case, "", "", None)


def without_keys(case: Any, keys: list[StatedKey]) -> Any:
    """Return the case with `keys` at their defaults, also in the materials that inherit them."""
    removed = {(key.name, id(key.value), type(key.table)) for key in keys}

    def cleared(node: Any) -> Any:
        if isinstance(node, tuple) and node and isinstance(node[0], Section):
            return tuple(map(cleared, node))
        if type(node) is dict:
            return {name: cleared(item) for name, item in node.items()}
        if not isinstance(node, Section) or isinstance(node, History):
            return node
        fields = type(node).model_fields
        gone = {name for name, value in node if (name, id(value), type(node)) in removed}
        copy = node.but(
            **{
                name: fields[name].default if name in gone else cleared(getattr(node, name))
                for name in node.model_fields_set
            }
        )
        copy.model_fields_set.difference_update(gone)
        return copy

    return cleared(case)
