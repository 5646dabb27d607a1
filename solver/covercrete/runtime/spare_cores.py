"""This module starts work early on a core that would be idle. No answer depends on it."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from typing import TypeVar

from covercrete.runtime import parallel
from covercrete.runtime.interruption import stopped_by
from covercrete.runtime.progress import listening, report_progress, share_of_what_is_left

_A = TypeVar("_A")
_T = TypeVar("_T")
_POLL_SECONDS = 0.2
_SHARE_OF_A_WAIT = 0.5  # of the progress that is left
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
def meanwhile(work: Callable[[], object]) -> Iterator[threading.Event]:
    """Do some work beside that inside the block, if a core is spare, and wait for it at the end.

    The work must keep its own result where the caller will look, and the caller must do it itself
    if it finds none. So the caller meets any error too, in its usual order. Setting the yielded
    event gives the work up.
    """
    stop, latest = threading.Event(), deque[tuple[str, float]](maxlen=1)
    if (spare := _spare.get()) is None or not spare.acquire(blocking=False):
        yield stop
        return

    def run() -> None:
        noting = listening(lambda *progress: latest.append(progress))
        with suppress(Exception, KeyboardInterrupt), stopped_by(stop), noting:
            work()
        spare.release()

    thread = threading.Thread(target=copy_context().run, args=(run,))
    thread.start()
    try:
        yield stop
        thread.join(_POLL_SECONDS)
        with share_of_what_is_left(_SHARE_OF_A_WAIT * thread.is_alive()):
            while thread.is_alive():
                if latest:
                    report_progress(*latest[0])
                thread.join(_POLL_SECONDS)
    finally:
        stop.set()
        thread.join()


def side_by_side(function: Callable[[_A], _T], arguments: Sequence[_A]) -> list[_T]:
    """Return a function's value for each argument. A spare core works from the last one back."""
    waiting, found = deque(range(len(arguments))), dict[int, _T]()

    def work(take: Callable[[], int]) -> None:
        while True:
            try:
                position = take()
            except IndexError:
                return
            found[position] = function(arguments[position])

    with meanwhile(partial(work, waiting.pop)) if len(arguments) > 1 else nullcontext():
        work(waiting.popleft)
    return [found[k] if k in found else function(own) for k, own in enumerate(arguments)]
