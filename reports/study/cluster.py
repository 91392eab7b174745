"""A Dask cluster that does a study's jobs. Its workers need walras, but none of the files."""

from __future__ import annotations

import asyncio
import logging
import pickle
import warnings
from concurrent.futures import CancelledError, Future
from typing import Any

from instances.errors import InputError
from reports.run.provenance import code_version
from reports.study.jobs import Done, Job, failure
from reports.study.workers import ExecutorLost, Workers

_CONNECT_SECONDS = 10
# Enough queued jobs for a cluster that grows while the study runs.
_LEAST_CAPACITY = 64

# On a Dask worker, each thread runs its jobs in a process of its own, as in a local sweep.
_workers = Workers()


class Cluster:
    """A client of the scheduler at `address`."""

    remote = True

    def __init__(self, address: str) -> None:
        if not isinstance(address, str) or not address.strip():
            raise InputError("--scheduler needs an address, as in tcp://HOST:8786")
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install the extra, walras[dask]") from None
        self._address = address
        # Dask logs a lost scheduler under "client" if a read fails, "batched" if a write does.
        for part in ("client", "batched"):
            logging.getLogger(f"distributed.{part}").addFilter(_is_news)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            threads = sum(self._client.nthreads().values())
        except (OSError, ValueError) as error:
            cause = str(error) or f"nothing came within {_CONNECT_SECONDS} s"
            raise InputError(f"no Dask scheduler answers at {address!r}: {cause}") from None
        if not threads:
            warnings.warn(f"the scheduler at {address} has no workers yet; waiting", stacklevel=1)
        self.capacity, self.threads = max(4 * threads, _LEAST_CAPACITY), 1

    def submit(self, job: Job) -> Future[Done]:
        lost = ExecutorLost(f"the Dask scheduler at {self._address} was lost")
        done: Future[Done] = Future()

        def pass_on(sent: Any) -> None:
            # Dask's own executor never answers if the scheduler is lost while a result travels.
            try:
                done.set_result(sent.result())
            except (Exception, asyncio.CancelledError) as error:
                cut_off = isinstance(error, OSError | CancelledError | asyncio.CancelledError)
                done.set_exception(lost if cut_off or self._client.status != "running" else error)

        try:
            # As bytes, so that Dask does not search the job for tasks of its own.
            sent = self._client.submit(relay, pickle.dumps(job), code_version(), pure=False)
        except Exception:
            if self._client.status == "running":
                raise
            raise lost from None
        sent.add_done_callback(pass_on)
        return done

    def close(self) -> None:
        self._client.close()


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs a traceback for a lost scheduler, of which we tell in plain words."""
    return not (
        record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError | OSError)
    )


def relay(job: bytes, version: str) -> Done:
    """Do a job on a Dask worker, unless its code is not the code that the run is keyed by."""
    if code_version() != version:
        reason = f"the worker has walras {code_version()}, and the client {version}"
        return Done(failure("failed", reason), {})
    return _workers.do(pickle.loads(job))
