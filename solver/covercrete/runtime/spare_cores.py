"""This module starts work early on a core that would be idle. No answer depends on it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context

from covercrete.runtime import parallel
from covercrete.runtime.interruption import stopped_by
from covercrete.runtime.progress import listening

_spare: ContextVar[threading.Semaphore | None] = ContextVar("spare cores", default=None)


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Let the work inside use so many cores. MPI ranks must do all their work in one order."""
    token = _spare.set(threading.Semaphore(count - 1 if parallel.rank_count() == 1 else 0))
    try:
        yield
    finally:
        _spare.reset(token)


@contextmanager
def meanwhile(work: Callable[[], object]) -> Iterator[None]:
    """Do some work beside that inside the block, if a core is spare, and wait for it at the end.

    The work must keep its own result where the caller will look, and the caller must do it itself
    if it finds none. So the caller meets any error too, in its usual order.
    """
    if (spare := _spare.get()) is None or not spare.acquire(blocking=False):
        yield
        return
    stop = threading.Event()

    def run() -> None:
        with suppress(Exception, KeyboardInterrupt), stopped_by(stop), listening(None):
            work()
        spare.release()

    thread = threading.Thread(target=copy_context().run, args=(run,))
    thread.start()
    try:
        yield
        thread.join()
    finally:
        stop.set()
        thread.join()
