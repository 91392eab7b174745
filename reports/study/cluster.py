"""A Dask cluster that does a study's jobs. Its workers need walras, but none of the files."""

from __future__ import annotations

import asyncio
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
            from walras.runtime.processes.client import connect
        except ImportError:
            raise InputError("--scheduler needs Dask: install the extra, walras[dask]") from None
        self._address, self._client = address, connect(address, _CONNECT_SECONDS)
        try:
            threads = sum(self._client.nthreads().values())
        except OSError:
            raise InputError(f"the Dask scheduler at {address!r} stopped answering") from None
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


def relay(job: bytes, version: str) -> Done:
    """Do a job on a Dask worker, unless its code is not the code that the run is keyed by."""
    if code_version() != version:
        reason = f"the worker has walras {code_version()}, and the client {version}"
        return Done(failure("failed", reason), {})
    return _workers.do(pickle.loads(job))
