"""A process as the rest of the program knows it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from covercrete.values.section import Section

if TYPE_CHECKING:
    from covercrete.processes.numerics import Numerics


@dataclass(frozen=True)
class Process:
    name: str  # of its table in a case
    keys: type[Section] | None  # None if it has no table, and `is_called_for` decides
    variables: Mapping[str, tuple[str, float]]  # each one's name in results, and its offset from SI
    numerics: Callable[[], Numerics]
    conserves: str | None = None  # what its mass balance is called
    conditions: Mapping[str, Any] = field(
        default_factory=dict
    )  # types of keys it adds to exposures
    is_called_for: Callable[[Any], bool] | None = None  # by a case

    def is_in(self, case: object) -> bool:
        if self.is_called_for:
            return self.is_called_for(case)
        return getattr(case, self.name, None) is not None


def numerics_in(package: str) -> Callable[[], Numerics]:
    """Loaded on first use, which a closed form never comes to."""
    return lambda: import_module(f"{package}.numerics").NUMERICS
