"""Threads for work whose parts are independent, so that no result depends on their number."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context

_COUNT: ContextVar[int] = ContextVar("threads", default=1)
# On Windows, Ctrl-C is heard only between waits.
_WAIT_SECONDS = 0.1


@contextmanager
def using(threads: int) -> Iterator[None]:
    """Let the work in this block take so many threads."""
    token = _COUNT.set(threads)
    try:
        yield
    finally:
        _COUNT.reset(token)


def allowed() -> int:
    return _COUNT.get()


def together(jobs: Sequence[Callable[[], object]]) -> None:
    """Do the jobs at once, under this thread's deadline, and raise the first of their errors.

    This thread does the first job. A job that is left behind does not keep the process alive.
    """
    errors: list[BaseException] = []

    def attempt(job: Callable[[], object]) -> None:
        try:
            job()
        except BaseException as error:
            errors.append(error)

    threads = [
        threading.Thread(target=copy_context().run, args=(attempt, job), daemon=True)
        for job in jobs[1:]
    ]
    for thread in threads:
        thread.start()
    for job in jobs[:1]:
        job()
    for thread in threads:
        while thread.is_alive():
            thread.join(_WAIT_SECONDS)
    if errors:
        raise errors[0]
