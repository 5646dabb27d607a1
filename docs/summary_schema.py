"""This module makes the JSON Schema of summary.json from the typed results."""

import json
import re
from functools import cache
from typing import Any

import jsonschema
from pydantic import TypeAdapter

from covercrete.summary.whole import SummaryFile

_NULL = {"type": "null"}


def _without_null(schema: dict[str, Any]) -> dict[str, Any]:
    """A field that is None by default is left out, and not written as null."""
    options = [option for option in schema.pop("anyOf", [{}]) if option != _NULL]
    return schema | (options[0] if len(options) == 1 else {"anyOf": options})


def _as_written(record: dict[str, Any], records: dict[str, Any]) -> dict[str, Any]:
    """Return a record's schema, with the keys of its inline fields among its own."""
    properties = {}
    required = []
    together = {}
    patterns = {}
    for name, field in record["properties"].items():
        field = {key: value for key, value in field.items() if key not in ("title", "default")}
        is_required = name in record.get("required", ())
        field = field if is_required else _without_null(field)
        if (suffix := field.pop("inline", None)) is None:
            properties[name] = field
            if is_required:
                required.append(name)
        elif "$ref" in field:
            inner = _as_written(records[field["$ref"].rpartition("/")[2]], records)
            properties |= inner["properties"]
            patterns |= inner.get("patternProperties", {})
            together |= inner.get("dependentRequired", {})
            if is_required:
                required += inner.get("required", [])
            elif len(group := inner.get("required", [])) > 1:
                together[group[0]] = group[1:]
        else:
            about = field.get("description", "")
            patterns[f"{suffix}$"] = {**field["additionalProperties"], "description": about}
    written = {
        "description": record.get("description", "").split(f"{record['title']}(")[0],
        "type": "object",
        "properties": properties,
        "patternProperties": patterns,
        "required": required,
        "dependentRequired": together,
    }
    return {key: value for key, value in written.items() if value}


def _closed(record: dict[str, Any]) -> dict[str, Any]:
    """Forbid other keys in a record, and keep its patterns off the keys that it names."""
    for ending in list(patterns := record.get("patternProperties", {})):
        named = "|".join(key for key in record.get("properties", ()) if re.search(ending, key))
        patterns[f"^(?!({named})$).*{ending}"] = patterns.pop(ending)
    return record | {"additionalProperties": False}


def summary_schema() -> dict[str, Any]:
    whole = TypeAdapter(SummaryFile).json_schema()
    records = whole.pop("$defs")
    root = _closed(_as_written(whole, records))
    written = {
        name: record if "enum" in record else _closed(_as_written(record, records))
        for name, record in records.items()
    }
    text = json.dumps([root, written])
    used = {name: record for name, record in written.items() if f'"#/$defs/{name}"' in text}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **root, "$defs": used}


@cache
def _validator() -> jsonschema.Draft202012Validator:
    return jsonschema.Draft202012Validator(summary_schema())


def check_summary(summary: dict[str, Any]) -> None:
    """Raise an error if a summary breaks the schema. Tests and generated cases call this."""
    _validator().validate(summary)
