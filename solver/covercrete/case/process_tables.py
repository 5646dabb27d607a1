"""The keys that registered processes add to a case, to its materials and to its exposures."""

from typing import Any, TypeVar, get_args

from pydantic import create_model

from covercrete.processes.registry import PROCESSES
from covercrete.sections.exposure import Exposure
from covercrete.values.section import Section

_S = TypeVar("_S", bound=Section)
_made: dict[tuple[Any, ...], Any] = {}


def with_registered_keys(table: type[_S]) -> type[_S]:
    """`Case`, `Material` or `Exposure`; or a subclass, if some process has keys that it lacks."""
    if table is Exposure:
        kinds = {key: kind for process in PROCESSES for key, kind in process.conditions.items()}
    else:
        kinds = {process.name: process.keys for process in PROCESSES if process.keys}
    added: dict[str, Any] = {
        key: (kind | None, None) for key, kind in kinds.items() if not _has_key(table, key, kind)
    }
    if "exposure" in table.model_fields and with_registered_keys(Exposure) is not Exposure:
        added["exposure"] = tuple[with_registered_keys(Exposure), ...], ()  # type: ignore[misc]
    if not added:
        return table
    if (key := (table, *added.items())) not in _made:
        _made[key] = create_model(table.__name__, __base__=table, **added)
        # Pickle cannot find the subclass by its name, so a worker makes it again.
        _made[key].__reduce__ = lambda self: (_blank, (table,), self.__getstate__())
    return _made[key]


def _has_key(table: type[Section], key: str, kind: Any) -> bool:
    return key in table.model_fields and kind in get_args(table.model_fields[key].annotation)


def _blank(table: type[Section]) -> Section:
    return object.__new__(with_registered_keys(table))
