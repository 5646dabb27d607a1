"""This module runs jobs on a Dask cluster, which may lose its workers or scheduler at any time."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

from covercrete.errors import InputError, SolveError
from covercrete.runtime.progress import announce

_SECONDS_TO_CONNECT = 10.0
_SECONDS_TO_ANSWER = 60.0
_SECONDS_WITHOUT_WORKERS = 60.0  # in which a nanny or a job queue may start another
_SECONDS_BETWEEN_CHECKS = 1.0


@dataclass
class Cluster:
    client: Any
    address: str
    thread_count: int = 0

    @classmethod
    @contextlib.contextmanager
    def at(cls, address: str) -> Iterator["Cluster"]:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler: it needs Dask; run pip install ".[cluster]"') from None
        with contextlib.ExitStack() as cleanup:
            # Without its scheduler, Dask logs a traceback for each attempt to reach it.
            for log in map(logging.getLogger, ("distributed", "distributed.client")):
                cleanup.callback(log.setLevel, log.level)
                log.setLevel(logging.CRITICAL)
            try:
                client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(
                    f"--scheduler: no Dask scheduler at {address} ({error}); start it"
                ) from None
            cleanup.callback(_close, client)
            cluster = cls(client, address)
            if not cluster._finds_workers():
                raise InputError(f"--scheduler: no Dask workers at {address}; start them")
            yield cluster

    def submit(self, function: Callable[[Any], Any], job: Any) -> Any:
        with self._needing_the_scheduler():
            return self.client.submit(function, job, pure=False)

    def result_of(self, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            with self._needing_the_scheduler(), contextlib.suppress(TimeoutError):
                error = future.exception(timeout=_SECONDS_BETWEEN_CHECKS)
                if error is None:  # even now, the worker that holds the result may be lost
                    return future.result(timeout=_SECONDS_TO_ANSWER)
                break
            if not self._finds_workers():
                raise self._lost("its last worker", "start another")
        if isinstance(error, KilledWorker):
            raise SolveError(
                f"workers died on one batch, perhaps out of memory ({error}); run again to resume"
            )
        raise error

    def _finds_workers(self) -> bool:
        deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
        while True:
            with self._needing_the_scheduler():
                threads = self.client.nthreads(callback_timeout=_SECONDS_TO_ANSWER)
            self.thread_count = sum(threads.values())
            if self.thread_count or time.monotonic() > deadline:
                return self.thread_count > 0
            with announce("Waiting for a Dask worker"):
                time.sleep(_SECONDS_BETWEEN_CHECKS)

    @contextlib.contextmanager
    def _needing_the_scheduler(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # A client that has lost its scheduler raises errors of many kinds.
            if isinstance(error, OSError | CancelledError) or self.client.status != "running":
                raise self._lost("its scheduler", "start it again") from None
            raise

    def _lost(self, what: str, remedy: str) -> SolveError:
        return SolveError(
            f"--scheduler: the Dask cluster at {self.address} has lost {what}; {remedy}, or leave "
            "--scheduler out, and run again to resume"
        )


def _close(client: Any) -> None:
    with contextlib.suppress(OSError):
        client.close(timeout=_SECONDS_BETWEEN_CHECKS)
