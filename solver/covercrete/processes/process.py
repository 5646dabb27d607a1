"""This is how a process declares itself to the rest of the program."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from covercrete.values.fields import Field
from covercrete.values.section import Section

if TYPE_CHECKING:  # a closed form never needs it
    from covercrete.processes.numerics import Numerics


class Unknown(NamedTuple):
    name: str
    conserves: str | None = None  # the name of its mass balance in the results


@dataclass(frozen=True)
class Process:
    """A process declares its keys, its unknowns, and the fields that it provides and reads."""

    name: str  # the name of its table in a case
    keys: type[Section] | None  # None if it has no table, and `is_called_for` decides
    numerics: Callable[[], "Numerics"]
    unknowns: tuple[Unknown, ...]
    provides: tuple[Field, ...]
    # It is solved after the processes that provide these fields, and sees their new values.
    reads: tuple[str, ...] = ()
    # It is solved before those that provide these, and sees a forecast of their values.
    reads_forecast: tuple[str, ...] = ()
    conditions: Mapping[str, Any] = field(default_factory=dict)  # keys that it adds to exposures
    is_called_for: Callable[[Any], bool] | None = None  # tells whether a case needs it

    def is_in(self, case: object) -> bool:
        if self.is_called_for:
            return self.is_called_for(case)
        return getattr(case, self.name, None) is not None

    def has_field(self, name: str) -> bool:
        return any(own.name == name for own in self.provides)


def numerics_in(package: str) -> Callable[[], "Numerics"]:
    """Load `NUMERICS` from a package's module `numerics`, when it is first needed."""
    return lambda: import_module(f"{package}.numerics").NUMERICS
