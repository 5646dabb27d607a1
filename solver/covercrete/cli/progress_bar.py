"""This module shows one progress bar for the whole job, or plain lines if the output is piped."""

import bisect
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from covercrete.runtime import parallel
from covercrete.runtime.progress import announced, listening

Show = Callable[[str, float, str], None]  # the task, the share of the job done, the time left

_POLL_SECONDS = 0.1
_SECONDS_BEFORE_A_LINE = 2.0
_SECONDS_BETWEEN_LINES = 30.0
_SECONDS_BEFORE_AN_ESTIMATE = 5.0


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress from a thread of its own, as a compiler or a mesher reports none."""
    if not parallel.is_first_rank():
        yield
        return
    latest = "Preparing", 0.0
    finished, left = threading.Event(), TimeLeft()

    def note(task: str, fraction: float) -> None:
        nonlocal latest
        latest = task, fraction

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            task, fraction = latest
            waiting_for = announced()
            show(
                waiting_for or task,
                fraction,
                time_left_text(left.seconds(fraction, bool(waiting_for))),
            )

    with _display() as show, listening(note):
        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()


@dataclass
class TimeLeft:
    """The time left is estimated from the pace of the later two thirds of the work so far.

    The planned shares of the work are too rough to use all of it.
    """

    clock: Callable[[], float] = time.monotonic
    _worked: float = 0.0  # seconds, without those of compiling or waiting
    _last_poll: float | None = None
    _steps: list[tuple[float, float]] = field(default_factory=list)  # each new fraction, and when

    def seconds(self, fraction: float, is_held_up: bool = False) -> float | None:
        """Return the seconds that are left, or None where any figure would be a guess."""
        now = self.clock()
        if not is_held_up and self._last_poll is not None:
            self._worked += now - self._last_poll
        self._last_poll = now
        if not self._steps or fraction > self._steps[-1][1]:
            self._steps.append((self._worked, fraction))
        moved, _ = self._steps[-1]
        if is_held_up or len(self._steps) < 3:
            return None
        # Reading and meshing come before the first step, and say nothing of the pace.
        since, earlier = self._steps[max(bisect.bisect(self._steps, (moved / 3, 0.0)) - 1, 1)]
        if moved - since < _SECONDS_BEFORE_AN_ESTIMATE:
            return None
        left = (1 - fraction) * (moved - since) / (fraction - earlier) - (self._worked - moved)
        return left if left > 0 else None


def time_left_text(seconds: float | None) -> str:
    if seconds is None:
        return ""
    if seconds < 55:
        return f"about {max(10 * round(seconds / 10), 5)} s left"
    if seconds < 5400:
        return f"about {seconds / 60:.0f} min left"
    return f"about {seconds / 3600:.0f} h left"


@contextmanager
def _display() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(stderr=True)
    if not console.is_interactive:
        yield PlainLines()
        return
    words = TextColumn("{task.description}", markup=False)
    with Progress(BarColumn(), TaskProgressColumn(), words, console=console, transient=True) as bar:
        line = bar.add_task("", total=1.0)

        def show(task: str, fraction: float, left: str) -> None:
            bar.update(line, completed=fraction, description=", ".join(filter(None, (task, left))))

        yield show


@dataclass
class PlainLines:
    """A pipe or a log gets a line for each new task that lasts, and one at regular intervals."""

    clock: Callable[[], float] = time.monotonic
    _task: str | None = None
    _began: float = 0.0
    _last_line: float = 0.0
    _named: set[str] = field(default_factory=set)

    def __call__(self, task: str, fraction: float, left: str = "") -> None:
        now = self.clock()
        if self._task is None:
            self._last_line = now
        if task != self._task:
            self._task, self._began = task, now
        is_first_mention = task not in self._named and now - self._began >= _SECONDS_BEFORE_A_LINE
        if is_first_mention or now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._named.add(task)
            self._last_line = now
            state = f": {100 * fraction:.0f} % of the job" if fraction > 0 else "..."
            print(f"{task}{state}, {left}" if left else task + state, file=sys.stderr, flush=True)
