"""This module reads the strings under the fields of a case's tables, when they are asked for.

Pydantic could collect them, but would parse the source of every table at every start.
"""

import ast
import inspect
import textwrap
from functools import cache
from itertools import pairwise
from typing import Any, cast

from pydantic import BaseModel


@cache
def _own_meanings(model: type) -> dict[str, str]:
    try:
        source = textwrap.dedent(inspect.getsource(model))
    except OSError:  # a table that was made at run time has no source
        return {}
    found = {}
    for statement, following in pairwise(cast(ast.ClassDef, ast.parse(source).body[0]).body):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found


@cache
def meanings(model: type[BaseModel]) -> dict[str, str]:
    """Return what each field of a table means, by the field's name."""
    found: dict[str, str] = {}
    for base in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        found |= _own_meanings(base)
    fields = model.model_fields.items()
    return {name: entry.description or found.get(name, "") for name, entry in fields}


def add_meanings(schema: dict[str, Any], model: type[BaseModel]) -> None:
    """Describe each key in a table's JSON schema."""
    for name, entry in model.model_fields.items():
        if (text := meanings(model)[name]) and (key := entry.alias or name) in schema["properties"]:
            schema["properties"][key]["description"] = text
