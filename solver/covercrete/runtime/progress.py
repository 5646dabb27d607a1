"""This module passes the progress of long work to a listener, such as the command line's bar.

Work reports how far it is with its own task. The listener hears how far that puts the whole job.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

Listener = Callable[[str, float], None]


@dataclass
class _Span:
    """A span is the part of the whole job that is left to the work in hand."""

    listener: Listener
    start: float = 0.0
    end: float = 1.0
    reached: float = 0.0


_span: ContextVar[_Span | None] = ContextVar("progress", default=None)
_announced: list[str] = []


def report_progress(task: str, fraction: float) -> None:
    if (own := _span.get()) is not None:
        own.reached = max(own.reached, own.start + min(fraction, 1.0) * (own.end - own.start))
        own.listener(task, own.reached)


@contextmanager
def _within(span: _Span | None) -> Iterator[None]:
    token = _span.set(span)
    try:
        yield
    finally:
        _span.reset(token)


@contextmanager
def share_of_what_is_left(share: float) -> Iterator[None]:
    """The work inside is expected to take this share of what is left of the work outside."""
    if (outer := _span.get()) is None:
        yield
        return
    start = outer.reached
    end = outer.reached + share * (outer.end - outer.reached)
    try:
        with _within(_Span(outer.listener, start, end, start)):
            yield
    finally:
        outer.start = outer.reached = end


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send progress to `listener`, or silence inner work with None."""
    with _within(listener and _Span(listener)):
        yield


@contextmanager
def announce(task: str) -> Iterator[None]:
    """Show a task that holds everything else up, from any thread, even if progress is silenced."""
    _announced.append(task)
    try:
        yield
    finally:
        _announced.remove(task)


def announced() -> str | None:
    return next(reversed(_announced.copy()), None)
