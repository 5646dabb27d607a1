"""This module chooses between tables by one key, as in `Annotated[A | B, tagged("shape")]`."""

from dataclasses import dataclass
from typing import Any, get_args

from pydantic_core import core_schema

from covercrete.values.section import suggest


@dataclass(frozen=True)
class _Tagged:
    """Unlike pydantic's own tagged union, it keeps the tag out of the key in a message."""

    key: str

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        tables = {
            tag: table
            for table in get_args(source)
            for tag in get_args(table.model_fields[self.key].annotation)
        }

        def choose(raw: Any) -> Any:
            if not isinstance(raw, dict) or self.key not in raw:
                raise ValueError(f'expected a table with "{self.key}", one of: {", ".join(tables)}')
            tag = str(raw[self.key])
            if tag not in tables:
                raise ValueError(f'unknown {self.key} "{tag}"; {suggest(tag, tables)}')
            return tables[tag].model_validate(raw)

        return core_schema.no_info_plain_validator_function(
            choose, json_schema_input_schema=handler(source)
        )


def tagged(key: str) -> _Tagged:
    return _Tagged(key)
