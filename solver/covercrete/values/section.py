"""This module holds the base class of a case's tables, and the context in which they are read."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from covercrete.runtime.confinement import locate
from covercrete.tables.table import DataFileTable
from covercrete.values.forms import ANY, Range, Value
from covercrete.values.meanings import add_meanings
from covercrete.values.units import NUMBER, Kind

DEFAULT_DENSITY = 2350.0
_Inner = TypeVar("_Inner")


@dataclass(frozen=True)
class UnknownKey:
    advice: str


class Section(BaseModel):
    """This is a table of a case. The string under a field is its entry in the case reference."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        arbitrary_types_allowed=True,
        defer_build=True,
        json_schema_extra=add_meanings,
        allow_inf_nan=False,
    )
    derived_fields: ClassVar[tuple[str, ...]] = ()  # no case file can state these

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, raw: Any) -> Any:
        """Mark unknown keys, so that they are refused together with the table's other mistakes."""
        if not isinstance(raw, dict):
            return raw
        known = [entry.alias or name for name, entry in cls.model_fields.items()]
        return {
            key: value if key in known else UnknownKey(suggest(str(key), known))
            for key, value in raw.items()
        }

    def given(self, *keys: str) -> list[str]:
        """Return those of `keys` that the case states."""
        return [k for k in keys if k in self.model_fields_set and getattr(self, k) is not None]

    def section(self, kind: type[_Inner]) -> _Inner | None:
        """Return the table of this kind that it holds, if it has one."""
        return next((own for own in vars(self).values() if kind in type(own).__mro__), None)

    def defaults_in_use(self) -> Iterable[str]:
        """Return the keys whose defaults a reader of the results should see."""
        return ()

    def what_was_read(self) -> str | None:
        """Summarise the file that this table names, so that a user can spot a misreading."""
        return None

    def but(self, **changes: Any) -> Self:
        """Return a copy with some fields changed. The copy is not checked."""
        return self.model_copy(update=changes)

    def refuse(self, reason: str, *keys: str) -> None:
        """Raise an error if the case states one of `keys`, which would be unused for `reason`."""
        for key in self.given(*keys):
            raise ValueError(f'"{key}" would not be used {reason}; remove it')

    def require(self, reason: str, *keys: str) -> None:
        """Raise an error if one of `keys`, which are needed for `reason`, has no value."""
        for key in keys:
            if getattr(self, key) is None:
                raise ValueError(f'"{key}" is missing; add it, as it is needed {reason}')

    def at_most_one(self, *keys: str) -> None:
        if len(stated := self.given(*keys)) > 1:
            raise ValueError(f'"{stated[0]}" and "{stated[1]}" exclude each other; keep one')


def suggest(word: str, known: Iterable[str]) -> str:
    choices = list(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f'did you mean "{close[0]}"?' if close else f"choose from: {', '.join(choices)}"


@dataclass(frozen=True)
class ColumnsRead:
    """This records a data table's column titles, and which of them one key of the case used."""

    path: Path
    sheet: str | None
    titles: tuple[str, ...]
    used: frozenset[str]


@dataclass(frozen=True)
class LargestLength:
    """This is the largest depth or cover in a column, which the member must have room for."""

    path: Path
    cell: str
    length: float


@dataclass(frozen=True)
class Scope:
    """The scope holds what the reading of one key depends on, and collects its warnings."""

    folder: Path = Path()
    binder_content: Value | None = None
    density: Value = DEFAULT_DENSITY
    duration: float = 0.0  # of the analysis
    kind: Kind = NUMBER  # of the key that holds the distribution or history being read
    range: Range = ANY
    read_signal: Callable[[object], Any] | None = None  # reads a history inside a history
    files: dict[str, Path] = field(default_factory=dict)  # every file named so far
    notes: list[tuple[Path, str]] = field(default_factory=list)  # warnings about those files
    doubts: dict[str, str] = field(default_factory=dict)  # warnings about values, by their text
    largest: list[LargestLength] = field(default_factory=list)
    columns: list[ColumnsRead] = field(default_factory=list)
    bases: set[str] = field(default_factory=set)  # "binder" or "concrete", once used in a unit

    def note(self, path: Path, text: str) -> None:
        self.notes.append((path, f"{path.name}: {text}"))

    def finish_reading(self, table: DataFileTable) -> None:
        """Keep a table's warnings, and which columns its reader has used."""
        self.notes.extend((table.path, text) for text in table.notes)
        filled = [c for c in table.columns if c.header and any(cell != "" for cell in c.cells)]
        used = frozenset(column.title for column in filled if column.place in table.used)
        titles = tuple(column.title for column in filled)
        self.columns.append(ColumnsRead(table.path, table.sheet, titles, used))


_scope: ContextVar[Scope] = ContextVar("case scope")


def scope() -> Scope:
    return _scope.get(None) or Scope()


@contextmanager
def scoped(**changes: Any) -> Iterator[Scope]:
    token = _scope.set(replace(scope(), **changes))
    try:
        yield scope()
    finally:
        _scope.reset(token)


def _existing_file(written: Path) -> Path:
    try:
        path = locate(str(written), scope().folder)
        found = path.is_file()
    except OSError as error:
        raise ValueError(f'"{written}" cannot be opened: {error.strerror}') from None
    if not found:
        raise ValueError(f'there is no file "{path}"; a path starts at the folder of the case')
    scope().files[str(written)] = path
    return path


InputFile = Annotated[Path, AfterValidator(_existing_file)]
Switch = Annotated[bool, Field(strict=True)]
Count = Annotated[int, Field(strict=True, ge=1)]
