"""Who does a study's jobs: this process, or worker processes that may crash or be stopped.

A worker is a fresh interpreter that is sent one job at a time through a pipe. Unlike a member of
a `multiprocessing` pool, it can be killed alone, so a hung or crashed run costs only its own row.
"""

from __future__ import annotations

import pickle
import subprocess
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Protocol, cast

from instances.families.classics import pigou
from reports.run.plain import Record
from reports.run.provenance import core_count
from reports.study.jobs import Done, Job, failure, perform
from walras.runtime.processes.children import start

# Runs are timed on one thread each, and the workers already fill the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ExecutorLost(Exception):
    """No further job can be done."""


class Executor(Protocol):
    """Takes up to `capacity` jobs at a time. If `remote`, their plug-ins must be packed.

    Each job may use so many `threads`, which is 1 where the jobs already fill the cores.
    """

    capacity: int
    threads: int
    remote: bool

    def submit(self, job: Job) -> Future[Done]: ...
    def close(self) -> None: ...


class Inline:
    """Does each job at once, here, where Ctrl-C reaches the market."""

    capacity, threads, remote = 1, core_count(), False

    def submit(self, job: Job) -> Future[Done]:
        future: Future[Done] = Future()
        future.set_result(perform(job))
        return future

    def close(self) -> None:
        pass


class Workers:
    """Gives each thread that calls `do` a worker process of its own."""

    def __init__(self) -> None:
        self._workers: dict[int, _Worker] = {}
        self._starting = threading.Lock()
        self._closed = False

    def do(self, job: Job) -> Done:
        thread = threading.get_ident()
        with self._starting:
            if self._closed:
                raise RuntimeError("the study has ended")
            if thread in self._workers and not self._workers[thread].fits(job):
                self._workers.pop(thread).close()
            if thread not in self._workers:
                self._workers[thread] = _Worker()
        return self._workers[thread].do(job)

    def stop(self) -> None:
        """Kill the workers, which ends the calls that wait for them."""
        with self._starting:
            self._closed = True
        for worker in list(self._workers.values()):
            worker.process.kill()

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[1].close()


class _Worker:
    def __init__(self) -> None:
        self.process = start("reports.study.worker", env=_ONE_THREAD, stdout=subprocess.PIPE)
        self._digests: dict[str, str] = {}
        self._killed: Record | None = None

    def fits(self, job: Job) -> bool:
        """Whether it lives, and has not imported an earlier version of the job's plug-ins."""
        fresh = all(self._digests.get(str(p), p.digest) == p.digest for p in job.plugins)
        return fresh and not self._killed and self.process.poll() is None

    def do(self, job: Job) -> Done:
        orders, replies = cast(IO[bytes], self.process.stdin), cast(IO[bytes], self.process.stdout)
        self._digests |= {str(plugin): plugin.digest for plugin in job.plugins}
        timers: dict[str, threading.Timer] = {}
        try:
            pickle.dump(job, orders)
            orders.flush()
            # The clock starts once the worker has loaded its libraries and kernels.
            pickle.load(replies)
            if job.timeout:
                late = failure("timeout", f"stopped after {job.timeout:g} s", job.plugins)
                timers["timeout"] = self._kill_after(job.timeout, late)
            while not isinstance(reply := pickle.load(replies), Done):
                if "heartbeat" in timers:
                    timers["heartbeat"].cancel()
                hung = failure("failed", "the run hangs, and its process was killed", job.plugins)
                timers["heartbeat"] = self._kill_after(reply, hung)
            return reply
        except (EOFError, OSError, pickle.UnpicklingError):
            self.process.kill()
            cause = _cause_of_death(self.process.wait())
            return Done(self._killed or failure("failed", cause, job.plugins), {})
        finally:
            for timer in timers.values():
                timer.cancel()

    def close(self) -> None:
        with suppress(OSError), self.process:
            self.process.kill()

    def _kill_after(self, seconds: float, record: Record) -> threading.Timer:
        def kill() -> None:
            self._killed = record
            self.process.kill()

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), kill)
        timer.start()
        return timer


class Pool:
    """`count` workers on this machine."""

    remote = True

    def __init__(self, count: int) -> None:
        # A job in hand for each worker, so that none waits while a result is stored.
        self.capacity, self.threads = 2 * count, max(core_count() // count, 1)
        self._threads, self._workers = ThreadPoolExecutor(count), Workers()
        # The workers start and import the oracle while the study still reads its instances.
        for _ in range(count):
            self.submit(Job(pigou(), None, {}, wanted=("system",)))

    def submit(self, job: Job) -> Future[Done]:
        return self._threads.submit(self._workers.do, job)

    def close(self) -> None:
        self._workers.stop()
        self._threads.shutdown(cancel_futures=True)
        self._workers.close()


def _cause_of_death(code: int) -> str:
    if code < 0:
        return f"its process was ended by signal {-code}, perhaps for lack of memory"
    return f"its process ended with exit status {code}"
