"""This module runs batches of samples on threads, processes, MPI ranks or a Dask cluster."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from covercrete.errors import InputError, SolveError
from covercrete.reliability.cluster import Cluster
from covercrete.runtime import parallel
from covercrete.runtime.interruption import stopped_by
from covercrete.runtime.progress import report_progress
from covercrete.runtime.worker_processes import process_pool

Arrays = Mapping[str, np.ndarray]
_MOST_THREADS_FOR_FIELDS = 4  # a tenth of such a solve holds Python's lock


class Workers:
    """Workers run jobs. Each job has its own seed, so no answer depends on the workers.

    Results come back in order. With `saved`, finished batches are kept there, and a run that is
    started again reads them. With `fields_suit_threads`, a few workers need no processes.
    """

    def __init__(
        self,
        threads: int | None = None,
        scheduler: str | None = None,
        saved: Path | None = None,
        fields_suit_threads: bool = False,
    ) -> None:
        if threads is not None and threads < 1:
            raise InputError("threads: give 1 or more, or leave it out to use every core")
        self.count = threads or parallel.core_count()
        self.scheduler = scheduler
        self.saved = saved
        self.resumed = self._calls = 0
        self._only_threads = fields_suit_threads and self.count <= _MOST_THREADS_FOR_FIELDS
        self._closed = threading.Event()
        self._executors: dict[str, Executor] = {}
        self._cluster: Cluster | None = None
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        if self.scheduler is not None:
            if parallel.rank_count() > 1:
                raise InputError(
                    "--scheduler: it cannot be used under mpiexec; use one or the other"
                )
            self._cluster = self._cleanup.enter_context(Cluster.at(self.scheduler))
            self.count = max(self._cluster.thread_count, self.count)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed.set()
        self._cleanup.close()

    def _until_closed(self, function: Callable[[Any], Arrays], job: Any) -> Arrays:
        with stopped_by(self._closed):
            return function(job)

    def _executor(self, needs_processes: bool) -> Executor:
        kind = "processes" if needs_processes else "threads"
        if kind not in self._executors:
            if kind == "threads":
                pool = ThreadPoolExecutor(self.count)
                self._cleanup.callback(pool.shutdown, wait=False, cancel_futures=True)
            else:
                one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
                pool = process_pool(self.count, env=one_thread)
                self._cleanup.callback(pool.shutdown, wait=True, kill_workers=True)
            self._executors[kind] = pool
        return self._executors[kind]

    def map(
        self,
        function: Callable[[Any], Arrays],
        jobs: Sequence[Any],
        task: str | None = None,
        needs_processes: bool = False,
    ) -> list[Arrays]:
        """Run the jobs. Work with a `task` name shows progress, and is saved for resuming."""
        if task is not None:
            self._calls += 1
        files = [
            self.saved / f"{self._calls}-{k}.npz" if self.saved and task else None
            for k in range(len(jobs))
        ]
        results: list[Arrays | None] = [None] * len(jobs)
        if any(files):  # the ranks must agree on what is left, and may not share a disk
            results = parallel.on_first_rank(lambda: [_load(file) for file in files])
        missing = [position for position, result in enumerate(results) if result is None]
        self.resumed += len(jobs) - len(missing)
        if task:
            report_progress(task, 1 - len(missing) / max(len(jobs), 1))
        outcomes = self._run(function, [jobs[position] for position in missing], needs_processes)
        for position, result in zip(missing, outcomes, strict=True):
            results[position] = result
            if parallel.is_first_rank():
                _save(files[position], result)
            if task:
                report_progress(task, (position + 1) / len(jobs))
        return [result for result in results if result is not None]

    def _run(
        self, function: Callable[[Any], Arrays], jobs: list[Any], needs_processes: bool
    ) -> Iterator[Arrays]:
        if parallel.rank_count() > 1 and not needs_processes and len(jobs) > 1:
            ranks = parallel.all_ranks()
            for first in range(0, len(jobs), ranks.size):  # in rounds, each of which is saved
                own = jobs[first : first + ranks.size][ranks.rank :][:1]
                for share in parallel.on_every_rank(partial(_each, function, own)):
                    yield from share
        elif parallel.rank_count() > 1 or (not self.scheduler and min(self.count, len(jobs)) <= 1):
            yield from map(function, jobs)  # under MPI, the ranks share each field solve
        else:
            needs_processes = needs_processes and not self._only_threads
            pool = self._cluster or self._executor(needs_processes)
            if isinstance(pool, ThreadPoolExecutor):
                function = partial(self._until_closed, function)
            result_of = self._cluster.result_of if self._cluster else _result_of
            waiting = deque[Any]()
            for job in jobs:
                waiting.append(pool.submit(function, job))
                if len(waiting) > 3 * self.count:
                    yield result_of(waiting.popleft())
            yield from map(result_of, waiting)


def _each(function: Callable[[Any], Arrays], jobs: list[Any]) -> list[Arrays]:
    return [function(job) for job in jobs]


def _result_of(future: Future[Arrays]) -> Arrays:
    if isinstance(future.exception(), BrokenExecutor):
        raise SolveError(
            "a worker died, perhaps out of memory; run again to resume, with fewer --threads"
        )
    return future.result()


def _load(file: Path | None) -> Arrays | None:
    if file is None:
        return None
    try:
        with np.load(file) as arrays:
            return dict(arrays)
    except Exception:  # noqa: BLE001 (a damaged file can raise anything, and is solved again)
        return None


def _save(file: Path | None, arrays: Arrays) -> None:
    if file is not None:
        with contextlib.suppress(OSError):  # without room, the study still goes on
            file.parent.mkdir(parents=True, exist_ok=True)
            unfinished = file.with_name(f"{os.getpid()}.partial.npz")
            np.savez(unfinished, **arrays)  # type: ignore[arg-type]
            unfinished.replace(file)
