"""A worker process: reads jobs from standard input, and writes what came of each."""

from __future__ import annotations

import os
import pickle
import sys
import threading
import traceback
import warnings
from contextlib import suppress
from functools import cache
from queue import SimpleQueue

from instances.errors import InputError
from instances.families.classics import harker
from reports.run.process import streamline
from reports.study.jobs import Job, perform
from walras.settings import Settings
from walras.transport.solve import solve_network


def serve() -> None:
    streamline()
    # Anything that a library prints must stay out of the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    warnings.simplefilter("ignore")
    jobs: SimpleQueue[Job] = SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()

    def reply(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    while True:
        job = jobs.get()
        if job.timeout:
            _warm_up(job.settings.market if job.settings else None)
        reply("started")
        reply(perform(job))


def _listen(jobs: SimpleQueue[Job]) -> None:
    """The pipe closes when the study ends, even by `kill -9`, and the worker ends with it."""
    orders = os.fdopen(os.dup(0), "rb")
    try:
        while True:
            jobs.put(pickle.load(orders))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    except Exception:
        traceback.print_exc(file=sys.stderr)
        os._exit(1)


@cache
def _warm_up(market: str | None) -> None:
    """Import and compile what a job may need, so that this does not count toward its timeout."""
    perform(Job(harker(), None, {}))
    if market:
        with suppress(InputError):
            solve_network(harker(), Settings(market=market, engine="compiled", max_cycles=1))


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        serve()
    os._exit(0)
