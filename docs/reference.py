"""This program writes the pages and the schemas that are made from the code."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args, get_origin

from docs.declarations import laws_page, shortcuts_page, table
from docs.summary_schema import summary_schema
from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from covercrete.case.case import Case
from covercrete.case.description import choices_in, default_text, tables_in, type_parts
from covercrete.case.process_tables import Material
from covercrete.values.distributions import DistributionTable
from covercrete.values.fixed import marker_of
from covercrete.values.histories import History
from covercrete.values.meanings import meanings
from covercrete.values.section import Section
from covercrete.values.signals import LAWS
from covercrete.values.unit_sizes import unit_names
from covercrete.values.units import Kind

_OPENING = f"""# Case reference

This page lists every key of a case; [The case file](case-file.md) explains how to write one.
`make docs` writes it from the code, as it does [case.schema.json](case.schema.json) for editors.

A value marked ~ may be a [distribution](#distributions). One marked ~~ may also be a
[history](#histories). Any unit of the same kind may replace the unit shown, if it is a product of
these, with brackets round a longer divisor as in `W/(m2 K)`: °C, °F, %, {", ".join(unit_names())}.
"""
_DISTRIBUTIONS = """## Distributions

A distribution is written as a table in place of a value. A *quantity* below has that value's unit.
"""
_HISTORIES = """## Histories

A history is written as a table in place of a value, and its key `law` selects one of the kinds
below. A *quantity* has that value's unit. Every kind also takes this key:
"""
_HEADER = ("Key", "Takes", "Default", "Meaning")
_PLAIN_TYPES = {
    bool: "true or false",
    int: "whole number",
    Path: "path",
    float: "quantity",
    str: "text",
}


def _is_list(field: FieldInfo) -> bool:
    return any(get_origin(part) is tuple for part in type_parts(field.annotation))


def _takes(field: FieldInfo) -> str:
    parts = list(type_parts(field.annotation))
    marker = marker_of(field)
    texts = [", ".join(f"`{json.dumps(choice)}`" for choice in choices_in(field.annotation))]
    if marker is not None:
        unit = (marker.kind.shown or "number") if isinstance(marker.kind, Kind) else "quantity"
        texts.insert(0, f"{unit} {'~' * len(marker.tables)}".strip())
    elif not texts[0]:
        texts = [next((name for kind, name in _PLAIN_TYPES.items() if kind in parts), "")]
    text = ", or ".join(filter(None, texts))
    if any(get_origin(part) is dict for part in parts):
        return "table by name"
    return f"list of {text}".strip() if _is_list(field) else text


def _rows(model: type[Section]) -> dict[str, list[str]]:
    """Return a row for each key that is not itself a table."""
    rows = {}
    for name, field in model.model_fields.items():
        if not tables_in(field.annotation):
            key = field.alias or name
            default = "required" if field.is_required() else default_text(field)
            rows[key] = [
                f"`{key}`",
                _takes(field),
                default,
                " ".join(meanings(model)[name].split()),
            ]
    return rows


def _section(heading: str, model: type[Section], rows: dict[str, list[str]]) -> str:
    about = " ".join((model.__doc__ or "").split())
    text = f"{heading}\n\n{about}\n"
    return f"{text}\n{table(_HEADER, rows.values())}" if rows else text


def _tables_below(
    key: str, model: type[Section]
) -> Iterator[tuple[type[Section], str | None, str]]:
    """Yield each nested table, with the key that selects it among alternatives, and its title."""
    if model is Material:  # Its tables are those of the main concrete.
        return
    for name, field in model.model_fields.items():
        alternatives = tables_in(field.annotation)
        for inner in alternatives:
            path = f"{key}.{field.alias or name}".lstrip(".")
            if inner is Material:
                path += ".NAME"
            title = f"`[[{path}]]`" if _is_list(field) else f"`[{path}]`"
            selector = None
            if len(alternatives) > 1:
                selector = "shape" if name == "geometry" else "isotherm"
                choices = get_args(inner.model_fields[selector].annotation)
                title += f" with `{selector} = {'` or `'.join(map(json.dumps, choices))}`"
            yield inner, selector, title
            yield from _tables_below(path, inner)


def page() -> str:
    # A table that several keys take is described once, under all of its titles.
    titles = defaultdict(list)
    for model, selector, title in _tables_below("", Case):
        titles[model, selector].append(title)
    sections = [_OPENING, _section("## Top level", Case, _rows(Case))]
    for (model, selector), own in titles.items():
        rows = {key: row for key, row in _rows(model).items() if key != selector}
        sections.append(_section(f"## {', '.join(dict.fromkeys(own))}", model, rows))
    sections.append(_DISTRIBUTIONS)
    for model in tables_in(DistributionTable):
        sections.append(_section(f"### {model.__name__}", model, _rows(model)))
    shared = _rows(History)
    sections += [_HISTORIES, table(_HEADER, shared.values())]
    for law, model in LAWS.items():
        rows = {k: row for k, row in _rows(model).items() if k != "law" and row != shared.get(k)}
        sections.append(_section(f'### `law = "{law}"`', model, rows))
    return "\n".join(sections)


def schema() -> str:
    whole = Case.model_json_schema()
    for name, tables in (
        ("distribution", tables_in(DistributionTable)),
        ("history", LAWS.values()),
    ):
        whole["$defs"][name] = {"anyOf": [TypeAdapter(model).json_schema() for model in tables]}

    def for_editors(node: Any, is_properties: bool = False) -> Any:
        """Drop the defaults, which are in SI, and `required`, as parameter sets fill in keys."""
        if not isinstance(node, dict):
            return [for_editors(item) for item in node] if isinstance(node, list) else node
        dropped = () if is_properties else ("default", "required", "title", "or")
        kept = {
            key: for_editors(v, key == "properties")
            for key, v in node.items()
            if key not in dropped
        }
        if node.get("or"):
            kept["anyOf"] = [
                {"type": kept.pop("type")},
                *({"$ref": f"#/$defs/{n}"} for n in node["or"]),
            ]
        return kept

    marked = {"$schema": "https://json-schema.org/draft/2020-12/schema", "required": ["format"]}
    return _as_text(marked | for_editors(whole))


def _as_text(schema: dict[str, Any]) -> str:
    text = json.dumps(schema, indent=1, ensure_ascii=False)
    return re.sub(r"\n {4,}|\n {3}(?=[}\]])", " ", text) + "\n"


def _summary_schema() -> str:
    return _as_text(summary_schema())


FILES = {
    "case-reference.md": page,
    "case.schema.json": schema,
    "laws.md": laws_page,
    "shortcuts.md": shortcuts_page,
    "summary.schema.json": _summary_schema,
}

if __name__ == "__main__":
    for file_name, content in FILES.items():
        Path(__file__).with_name(file_name).write_text(content(), "utf-8")
