"""Writes the pages and the schemas that are made from the code."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args, get_origin

from docs.declarations import laws_page, shortcuts_page
from docs.summary_schema import summary_schema
from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from covercrete.case.case import Case
from covercrete.case.description import choices_in, default_text, tables_in, type_parts
from covercrete.sections.member import Material
from covercrete.values.distributions import DistributionTable
from covercrete.values.fixed import marker_of
from covercrete.values.section import Section
from covercrete.values.signals import LAWS
from covercrete.values.units import Kind

_OPENING = """# Case reference

`make docs` writes this page, and [case.schema.json](case.schema.json) for editors, from the case
models. [The case file](case-file.md) explains units, distributions and histories. A value marked ~
may be a distribution, and one marked ~~ a history too. Any unit of the same kind may replace the
one shown.
"""


def _is_list(field: FieldInfo) -> bool:
    return any(get_origin(part) is tuple for part in type_parts(field.annotation))


def _takes(field: FieldInfo) -> str:
    parts, marker = list(type_parts(field.annotation)), marker_of(field)
    texts = [", ".join(f"`{json.dumps(choice)}`" for choice in choices_in(field.annotation))]
    if marker is not None:
        unit = (marker.kind.shown or "number") if isinstance(marker.kind, Kind) else "as its key"
        texts.insert(0, f"{unit} {'~' * len(marker.tables)}".strip())
    elif not texts[0]:
        names = {bool: "true or false", int: "whole number", Path: "path", float: "quantity"}
        texts = [next((n for kind, n in (names | {str: "text"}).items() if kind in parts), "")]
    text = ", or ".join(filter(None, texts))
    if any(get_origin(part) is dict for part in parts):
        return "table by name"
    return ("list of " * _is_list(field) + text).strip()


def _section(heading: str, key: str, table: type[Section]) -> Iterator[str]:
    rows, below = [], []
    for name, field in table.model_fields.items():
        name = field.alias or name
        if not (inner := tables_in(field.annotation)):
            meaning = " ".join((field.description or "").split())
            default = "required" if field.is_required() else default_text(field)
            rows.append(f"| `{name}` | {_takes(field)} | {default} | {meaning} |")
        for one in inner if table is not Material else ():
            path = f"{key}.{name}".lstrip(".") + ".NAME" * (one is Material)
            tag = (
                one.model_fields.get("shape" if name == "geometry" else "isotherm")
                if len(inner) > 1
                else None
            )
            title = f"`[[{path}]]`" if _is_list(field) else f"`[{path}]`"
            below.append(
                (title + (f": {', '.join(get_args(tag.annotation))}" if tag else ""), path, one)
            )
    header = ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
    about = " ".join((table.__doc__ or "").split())
    yield "\n".join([f"## {heading}\n\n{about}\n", *[*header, *rows, ""] * bool(rows)])
    for arguments in below:
        yield from _section(*arguments)


def page() -> str:
    sections = list(_section("Top level", "", Case))
    for table in tables_in(DistributionTable):
        sections += _section(f"Distribution: {table.__name__.lower()}", "", table)
    for law, table in LAWS.items():
        sections += _section(f'History: `law = "{law}"`', "", table)
    return "\n".join([_OPENING, *dict.fromkeys(sections)])  # several shapes have the same bars


def schema() -> str:
    whole = Case.model_json_schema()
    for name, tables in (
        ("distribution", tables_in(DistributionTable)),
        ("history", LAWS.values()),
    ):
        whole["$defs"][name] = {"anyOf": [TypeAdapter(table).json_schema() for table in tables]}

    def for_editors(node: Any, is_properties: bool = False) -> Any:
        """Defaults are in SI, and parameter sets and materials may leave out required keys."""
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
