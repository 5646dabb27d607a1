"""This module solves in a separate process, which stays warm and whose failure spares the page."""

import _thread
import asyncio
import contextlib
import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

from covercrete import CovercreteError, SolveError, front_end

_T = TypeVar("_T")
_POLL_SECONDS = 0.05


class StoppedError(Exception):
    """The job was stopped, as its result is not wanted any more."""


class Engine:
    def __init__(self, warm_up: Callable[[], None]) -> None:
        self._warm_up = warm_up
        self._lock = asyncio.Lock()
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._stop = context.RawValue("b", 0)
        self._process = context.Process(target=_work, args=(theirs, self._stop, self._warm_up))
        self._process.start()
        theirs.close()

    def close(self) -> None:
        if hasattr(os, "killpg") and self._process.is_alive():
            with contextlib.suppress(OSError):  # it may not have its own group yet
                os.killpg(self._process.pid or 0, signal.SIGKILL)
        self._process.kill()
        self._process.join()

    async def run(
        self,
        job: Callable[[], _T],
        show: Callable[[str, float], None],
        seconds_to_stop: Callable[[], float | None],
    ) -> _T:
        """Run a job in the solving process, and pass its progress to `show`.

        `seconds_to_stop` gives None while the job is wanted, and then the time that it has to stop
        in before its process is killed.
        """
        async with self._lock:
            if seconds_to_stop() is not None:
                raise StoppedError
            try:
                self._stop.value = 0
                self._pipe.send(job)
                return await self._outcome(show, seconds_to_stop)
            except TimeoutError:
                self._restart()
                raise StoppedError from None
            except (EOFError, OSError):
                self._restart()
                raise SolveError("the solver ended, perhaps out of memory; run it again") from None

    def _restart(self) -> None:
        self.close()
        self._start()

    async def _outcome(
        self, show: Callable[[str, float], None], seconds_to_stop: Callable[[], float | None]
    ) -> Any:
        last_wanted = time.monotonic()
        while True:
            if (seconds := seconds_to_stop()) is None:
                last_wanted = time.monotonic()
            else:
                self._stop.value = 1
                if time.monotonic() > last_wanted + seconds:
                    raise TimeoutError
            if not await asyncio.to_thread(self._pipe.poll, _POLL_SECONDS):
                continue
            kind, content = self._pipe.recv()
            if kind == "done":
                return content
            if kind == "failed":
                raise content
            show(*content)


class _Worker:
    def __init__(self, pipe: Any, stop: Any) -> None:
        self._pipe, self._stop = pipe, stop
        self._sending = threading.Lock()
        self._progress: tuple[str, float] | None = None
        self._can_stop = False

    def serve(self, warm_up: Callable[[], None]) -> None:
        signal.signal(signal.SIGINT, self._interrupt)
        if hasattr(os, "setsid"):
            os.setsid()  # so that the workers that it starts end with it
        threading.Thread(target=self._watch, daemon=True).start()
        warm_up()
        with contextlib.suppress(EOFError, BrokenPipeError):
            while True:
                outcome = self._attempt(self._pipe.recv())
                with self._sending:
                    self._progress = None
                    self._pipe.send(outcome)

    def _attempt(self, job: Callable[[], Any]) -> tuple[str, Any]:
        try:
            try:
                self._progress = "Preparing", 0.0
                self._can_stop = True
                with front_end.listening(self._note):
                    return "done", job()
            finally:
                self._can_stop = False
        except KeyboardInterrupt:
            return "failed", StoppedError()
        except CovercreteError as error:
            return "failed", SolveError(str(error))
        except Exception as error:  # noqa: BLE001 (the page must outlive any fault)
            traceback.print_exc()
            return "failed", SolveError(f"{type(error).__name__}: {error}")

    def _note(self, task: str, fraction: float) -> None:
        self._progress = task, fraction

    def _interrupt(self, _: int, frame: FrameType | None) -> None:
        """Stop a job as Ctrl-C would, but not in an import or a compilation, which others need."""
        if not (self._stop.value and self._can_stop) or front_end.announced():
            return
        if not any("importlib" in f.f_code.co_filename for f, _ in traceback.walk_stack(frame)):
            self._can_stop = False
            raise KeyboardInterrupt

    def _watch(self) -> None:
        """Send progress and pass on a stop, also while a compiler or mesher reports nothing."""
        server, last_sent = multiprocessing.parent_process(), None
        while server is not None and server.is_alive():
            if self._stop.value and self._can_stop:
                _thread.interrupt_main()
            with self._sending:
                task = self._progress and front_end.announced()
                progress = (task, 0.0) if task else self._progress
                if progress not in (None, last_sent):
                    self._pipe.send(("progress", progress))
                last_sent = progress
            time.sleep(2 * _POLL_SECONDS)
        os._exit(0)


def _work(pipe: Any, stop: Any, warm_up: Callable[[], None]) -> None:
    _Worker(pipe, stop).serve(warm_up)
