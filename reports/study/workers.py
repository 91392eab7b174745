"""Who does a study's jobs: this process, or worker processes that may crash or be stopped.

A worker is a fresh interpreter that is sent one job at a time through a pipe. Unlike a member of
a `multiprocessing` pool, it can be killed alone, so a hung or crashed run costs only its own row.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Protocol, cast

from instances.families.classics import pigou
from reports.study.jobs import Done, Job, failure, perform

# Runs are timed on one thread each, and the workers already fill the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Staff(Protocol):
    """Takes up to `capacity` jobs at a time."""

    capacity: int

    def submit(self, job: Job) -> Future[Done]: ...
    def close(self) -> None: ...


class Inline:
    """Does each job at once, here, where Ctrl-C reaches the market."""

    capacity = 1

    def submit(self, job: Job) -> Future[Done]:
        future: Future[Done] = Future()
        future.set_result(perform(job))
        return future

    def close(self) -> None:
        pass


class Crew:
    """Gives each thread that calls `do` a worker process of its own."""

    def __init__(self) -> None:
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._hiring = threading.Lock()
        self._closed = False

    def do(self, job: Job) -> Done:
        late, thread = threading.Event(), threading.get_ident()
        worker = self._hire(thread)
        orders, replies = cast(IO[bytes], worker.stdin), cast(IO[bytes], worker.stdout)

        def stop() -> None:
            late.set()
            worker.kill()

        timer = threading.Timer(job.timeout or 0, stop)
        try:
            pickle.dump(job, orders)
            orders.flush()
            # The clock starts once the worker has loaded its libraries and kernels.
            pickle.load(replies)
            if job.timeout:
                timer.start()
            return pickle.load(replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            worker.kill()
            if late.is_set():
                return Done(failure("timeout", f"stopped after {job.timeout:g} s"), {})
            return Done(failure("failed", _cause_of_death(worker.wait())), {})
        finally:
            timer.cancel()
            if late.is_set() or worker.poll() is not None:
                _dismiss(self._workers.pop(thread))

    def stop(self) -> None:
        """Kill the workers, which ends the calls that wait for them."""
        with self._hiring:
            self._closed = True
        for worker in list(self._workers.values()):
            worker.kill()

    def dismiss(self) -> None:
        while self._workers:
            _dismiss(self._workers.popitem()[1])

    def _hire(self, thread: int) -> subprocess.Popen[bytes]:
        with self._hiring:
            if self._closed:
                raise RuntimeError("the study has ended")
            if thread not in self._workers:
                self._workers[thread] = subprocess.Popen(
                    [sys.executable, "-P", "-m", "reports.study.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(sys.path)},
                    # Ctrl-C is for the study to handle.
                    start_new_session=True,
                )
            return self._workers[thread]


class Pool:
    """`count` workers on this machine."""

    def __init__(self, count: int) -> None:
        # A job in hand for each worker, so that none waits while a result is stored.
        self.capacity = 2 * count
        self._threads, self._crew = ThreadPoolExecutor(count), Crew()
        # The workers start and import the oracle while the study still reads its instances.
        for _ in range(count):
            self.submit(Job(pigou(), None, {}))

    def submit(self, job: Job) -> Future[Done]:
        return self._threads.submit(self._crew.do, job)

    def close(self) -> None:
        self._crew.stop()
        self._threads.shutdown(cancel_futures=True)
        self._crew.dismiss()


def _dismiss(worker: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), worker:
        worker.kill()


def _cause_of_death(code: int) -> str:
    if code < 0:
        return f"its process was ended by signal {-code}, perhaps for lack of memory"
    return f"its process ended with exit status {code}"
