"""The keys that a case states, or that its parameter sets fill in, as one flat list."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from covercrete.values.forms import Derived, Random
from covercrete.values.histories import History
from covercrete.values.section import Section


@dataclass(frozen=True)
class StatedKey:
    """One key of a case, with the table that holds it."""

    case: Any
    key: str  # as messages name it, such as "exposure.2.coating.life"
    # The same for every exposure and material: "exposure.coating.life". That of a key of a history
    # is such as "history.sine.period", and that of a distribution is "distribution".
    general_key: str
    table: Any
    name: str  # of the table's attribute
    shape: Any = None  # the member at the means, where the caller has made it

    @property
    def value(self) -> Any:
        return getattr(self.table, self.name)

    def mean(self, name: str | None = None) -> float:
        """Its number with every input at its mean, or that of another key of its table."""
        return float(self.case.at_the_means(getattr(self.table, name or self.name)))

    @property
    def differs_from_default(self) -> bool:
        return bool(self.value != type(self.table).model_fields[self.name].default)


def _tables(value: Any, key: str) -> Iterator[tuple[str, Section]]:
    """The tables that a value is, or lists."""
    if isinstance(value, Section):
        yield key, value
    elif isinstance(value, tuple | Mapping):
        items = value.items() if isinstance(value, Mapping) else enumerate(value, 1)
        yield from ((f"{key}.{place}", item) for place, item in items if isinstance(item, Section))


def stated_keys(case: Section) -> Iterator[StatedKey]:
    """Each table comes before its keys. What a material inherits is listed only once."""

    def visit(table: Section, above: str, general: str, main: Any) -> Iterator[StatedKey]:
        if isinstance(table, History):
            general = f"history.{getattr(table, 'law', '')}."
        for name, entry in type(table).model_fields.items():
            value, written = getattr(table, name), entry.alias or name
            is_inherited = main is not None and getattr(main, name, None) is value
            if name not in table.model_fields_set or value is None or is_inherited:
                continue
            key = above + written
            if name not in table.derived_fields:
                yield StatedKey(case, key, general + written, table, name)
            if isinstance(value, Random | Derived):
                yield StatedKey(case, key, "distribution", table, name)
            for own_key, own in _tables(value, key):
                if key == "materials":
                    yield from visit(own, f"{own_key}.", "", case)
                else:
                    beside = getattr(main, name, None) if main is case else None
                    yield from visit(own, f"{own_key}.", f"{general}{written}.", beside)

    return visit(case, "", "", None)


def without_keys(case: Any, keys: list[StatedKey]) -> Any:
    """The case with these keys at their defaults, also in the materials that inherit them."""
    doomed = {(key.name, id(key.value), type(key.table)) for key in keys}

    def cleared(node: Any) -> Any:
        if isinstance(node, tuple) and node and isinstance(node[0], Section):
            return tuple(map(cleared, node))
        if type(node) is dict:
            return {name: cleared(item) for name, item in node.items()}
        if not isinstance(node, Section) or isinstance(node, History):
            return node
        fields = type(node).model_fields
        gone = {name for name, value in node if (name, id(value), type(node)) in doomed}
        copy = node.but(
            **{
                name: fields[name].default if name in gone else cleared(getattr(node, name))
                for name in node.model_fields_set
            }
        )
        copy.model_fields_set.difference_update(gone)
        return copy

    return cleared(case)
