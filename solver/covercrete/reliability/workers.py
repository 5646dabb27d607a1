"""Where batches of samples run: threads, processes, MPI ranks or a Dask cluster."""

import contextlib
import os
import zipfile
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self

import numpy as np

from covercrete import parallel
from covercrete.errors import InputError, SolveError
from covercrete.progress import report_progress

Arrays = Mapping[str, np.ndarray]
_CONNECT_SECONDS = 10


class Workers:
    """Each job carries its own seed and results come back in order, so no answer depends on these.

    With `saved`, finished batches are kept there, and a run that is started again reads them.
    """

    def __init__(
        self, threads: int | None = None, scheduler: str | None = None, saved: Path | None = None
    ) -> None:
        if threads is not None and threads < 1:
            raise InputError("threads: give 1 or more, or leave it out to use every core")
        self.count, self.scheduler = threads or parallel.core_count(), scheduler
        self.saved = saved if parallel.rank_count() == 1 else None
        self.resumed = self._calls = 0
        self._executors: dict[str, Executor] = {}
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        if self.scheduler is not None:
            self._connect(self.scheduler)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _connect(self, address: str) -> None:
        if parallel.rank_count() > 1:
            raise InputError("--scheduler: it cannot be used under mpiexec; use one or the other")
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler: it needs Dask; run pip install ".[cluster]"') from None
        try:
            client = self._cleanup.enter_context(
                Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler: no Dask workers at {address} ({error}); start them"
            ) from None
        self.count = max(sum(client.nthreads().values()), self.count)
        self._executors["cluster"] = client.get_executor(pure=False)

    def _executor(self, needs_processes: bool) -> Executor:
        kind = "cluster" if self.scheduler else "processes" if needs_processes else "threads"
        if kind not in self._executors:
            if kind == "threads":
                pool = ThreadPoolExecutor(self.count)
                self._cleanup.callback(pool.shutdown, wait=False, cancel_futures=True)
            else:
                # Unlike multiprocessing, loky does not run the user's script again in each worker.
                from loky import ProcessPoolExecutor

                pool = ProcessPoolExecutor(
                    self.count, env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
                )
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
        """Work with a `task` name shows progress, and is saved for resuming."""
        self._calls += task is not None
        files = [
            self.saved / f"{self._calls}-{k}.npz" if self.saved and task else None
            for k in range(len(jobs))
        ]
        results = [_load(file) for file in files]
        missing = [position for position, result in enumerate(results) if result is None]
        self.resumed += len(jobs) - len(missing)
        outcomes = self._run(function, [jobs[position] for position in missing], needs_processes)
        for position, result in zip(missing, outcomes, strict=True):
            results[position] = result
            _save(files[position], result)
            if task:
                report_progress(task, (position + 1) / len(jobs))
        return [result for result in results if result is not None]

    def _run(
        self, function: Callable[[Any], Arrays], jobs: list[Any], needs_processes: bool
    ) -> Iterator[Arrays]:
        if parallel.rank_count() > 1 and not needs_processes and len(jobs) > 1:
            ranks = parallel.mpi().COMM_WORLD
            shares = ranks.allgather([function(job) for job in jobs[ranks.rank :: ranks.size]])
            yield from (shares[k % ranks.size][k // ranks.size] for k in range(len(jobs)))
        elif parallel.rank_count() > 1 or (not self.scheduler and min(self.count, len(jobs)) <= 1):
            yield from map(function, jobs)  # under MPI, the ranks share each field solve
        else:
            executor, waiting = self._executor(needs_processes), deque[Future[Arrays]]()
            for job in jobs:
                waiting.append(executor.submit(function, job))
                if len(waiting) > 3 * self.count:
                    yield _result(waiting.popleft())
            yield from map(_result, waiting)


def _result(future: Future[Arrays]) -> Arrays:
    error = future.exception()
    if type(error).__name__ in ("KilledWorker", "TerminatedWorkerError"):
        raise SolveError(
            f"workers died on one batch, perhaps out of memory ({error}); run again to resume"
        )
    return future.result()


def _load(file: Path | None) -> Arrays | None:
    if file is None:
        return None
    try:
        with np.load(file) as arrays:
            return dict(arrays)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def _save(file: Path | None, arrays: Arrays) -> None:
    if file is not None:
        with contextlib.suppress(OSError):  # without room, the study still goes on
            file.parent.mkdir(parents=True, exist_ok=True)
            partial = file.with_name(f"{os.getpid()}.partial.npz")
            np.savez(partial, **arrays)  # type: ignore[arg-type]
            partial.replace(file)
