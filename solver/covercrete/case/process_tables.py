"""The registered processes add their keys to a case, to its materials and to its exposures."""

from typing import TYPE_CHECKING, Any, TypeVar, get_args

from pydantic import Field, create_model

from covercrete.processes.registry import PROCESSES, process_tables
from covercrete.sections.concrete import Concrete
from covercrete.sections.exposure import Exposure
from covercrete.values.section import Section

_S = TypeVar("_S", bound=Section)
_subclasses: dict[tuple[Any, ...], Any] = {}


def _tables(description: str | None) -> type[Section]:
    fields: dict[str, Any] = {
        name: (kind | None, Field(None, description=description and description.format(name)))
        for name, kind in process_tables().items()
    }
    return create_model("ProcessTables", __base__=Section, **fields)


if TYPE_CHECKING:  # a type checker cannot run the registry, and other packages read these four
    from covercrete.processes.carbonation.keys import Carbonation
    from covercrete.processes.chloride.keys import Chloride
    from covercrete.processes.heat.keys import Heat
    from covercrete.processes.moisture.keys import Moisture

    class ProcessTables(Section):
        chloride: Chloride | None = None
        carbonation: Carbonation | None = None
        moisture: Moisture | None = None
        heat: Heat | None = None

    _ChangedTables = ProcessTables
else:
    ProcessTables = _tables(None)
    _ChangedTables = _tables("Changes to `[{}]`.")


class _OwnConcrete(Section):
    concrete: Concrete = Concrete.model_construct()
    """Changes to `[concrete]`."""


class Material(_ChangedTables, _OwnConcrete):
    """Another material. Its tables state only what differs from the main concrete."""


def with_registered_keys(table: type[_S]) -> type[_S]:
    """Return `Case`, `Material` or `Exposure`, or a subclass with any keys that it lacks.

    A process can add conditions to the exposures, and can be registered after this was imported.
    """
    if table is Exposure:
        kinds = {key: kind for process in PROCESSES for key, kind in process.conditions.items()}
    else:
        kinds = process_tables()
    added: dict[str, Any] = {
        key: (kind | None, None) for key, kind in kinds.items() if not _has_key(table, key, kind)
    }
    if "exposure" in table.model_fields and with_registered_keys(Exposure) is not Exposure:
        added["exposure"] = tuple[with_registered_keys(Exposure), ...], ()  # type: ignore[misc]
    if not added:
        return table
    if (key := (table, *added.items())) not in _subclasses:
        _subclasses[key] = create_model(table.__name__, __base__=table, **added)
        # Pickle cannot find the subclass by its name, so a worker makes it again.
        _subclasses[key].__reduce__ = lambda self: (_blank, (table,), self.__getstate__())
    return _subclasses[key]


def _has_key(table: type[Section], key: str, kind: Any) -> bool:
    return key in table.model_fields and kind in get_args(table.model_fields[key].annotation)


def _blank(table: type[Section]) -> Section:
    return object.__new__(with_registered_keys(table))
