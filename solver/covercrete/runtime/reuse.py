"""This module lets the rows of a sweep and the trials of a design use one another's solves."""

from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_MOST_KEPT = 24  # so that a long sweep stays within its memory
_kept: ContextVar[deque[tuple[Hashable, Any]] | None] = ContextVar("kept", default=None)


@contextmanager
def reusing_solves() -> Iterator[None]:
    """Keep things for the length of one command. Outside this, nothing is kept."""
    token = _kept.set(deque(maxlen=_MOST_KEPT))
    try:
        yield
    finally:
        _kept.reset(token)


def keep(key: Hashable, thing: Any) -> None:
    if (kept := _kept.get()) is not None:
        kept.append((key, thing))


def kept_under(key: Hashable) -> list[Any]:
    """Return what was kept under a key, the latest first."""
    return [thing for own, thing in reversed([*(_kept.get() or ())]) if own == key]
