"""Progress of long work, shown by whoever listens (the command line draws a bar).

Work reports how far it is with its own task. The listener hears how far that puts the whole job.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

Listener = Callable[[str, float], None]


@dataclass
class _Stretch:
    """The part of the whole job that is left to the work in hand."""

    listener: Listener
    start: float = 0.0
    end: float = 1.0
    reached: float = 0.0


_stretch: ContextVar[_Stretch | None] = ContextVar("progress", default=None)
_announced: list[str] = []


def report_progress(task: str, fraction: float) -> None:
    if (own := _stretch.get()) is not None:
        own.reached = max(own.reached, own.start + min(fraction, 1.0) * (own.end - own.start))
        own.listener(task, own.reached)


@contextmanager
def _within(stretch: _Stretch | None) -> Iterator[None]:
    token = _stretch.set(stretch)
    try:
        yield
    finally:
        _stretch.reset(token)


@contextmanager
def share_of_what_is_left(share: float) -> Iterator[None]:
    """The work inside is expected to take this share of what is left of the work outside."""
    if (outer := _stretch.get()) is None:
        yield
        return
    start, end = outer.reached, outer.reached + share * (outer.end - outer.reached)
    try:
        with _within(_Stretch(outer.listener, start, end, start)):
            yield
    finally:
        outer.start = outer.reached = end


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send progress to `listener`, or silence inner work with None."""
    with _within(listener and _Stretch(listener)):
        yield


@contextmanager
def announce(task: str) -> Iterator[None]:
    """For work that holds everything else up. It is shown from any thread, silenced or not."""
    _announced.append(task)
    try:
        yield
    finally:
        _announced.remove(task)


def announced() -> str | None:
    return next(reversed(_announced.copy()), None)
