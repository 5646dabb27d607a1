"""This module handles Ctrl-C in compiled code."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


@contextmanager
def stopped_by(event: threading.Event) -> Iterator[None]:
    """Let an event stand for Ctrl-C in the work inside, as only the main thread gets signals."""
    token = _stops.set((*_stops.get(), event))
    try:
        yield
    finally:
        _stops.reset(token)


def _raise_if_stopped() -> None:
    if any(event.is_set() for event in _stops.get()):
        raise KeyboardInterrupt


@contextmanager
def interrupts_held() -> Iterator[Callable[[], None]]:
    """Hold Ctrl-C back until the yielded function is called, or the block ends.

    Python would raise it on the first line of the next callback, before any `try`. From there it
    cannot cross the compiled code, so it would be printed and lost. A script's own handler is
    honoured in the same way.
    """
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield _raise_if_stopped
        return
    held: list[FrameType | None] = []

    def raise_if_interrupted() -> None:
        while held:
            handler(signal.SIGINT, held.pop())

    signal.signal(signal.SIGINT, lambda _, frame: held.append(frame))
    try:
        yield raise_if_interrupted
    finally:
        signal.signal(signal.SIGINT, handler)
        raise_if_interrupted()
