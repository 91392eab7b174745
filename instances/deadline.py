"""A time limit that long loops can ask about, wherever they are called from."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_END: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The time limit passed in work that has no partial answer to give."""


@contextmanager
def within(seconds: float | None) -> Iterator[None]:
    """Make `check` raise after this many seconds. An earlier limit stays in force."""
    end = math.inf if seconds is None else perf_counter() + seconds
    token = _END.set(min(end, _END.get()))
    try:
        yield
    finally:
        _END.reset(token)


@contextmanager
def paused() -> Iterator[None]:
    """The time that this block takes is added to the limit in force."""
    began = perf_counter()
    try:
        yield
    finally:
        _END.set(_END.get() + perf_counter() - began)


def remaining() -> float:
    return _END.get() - perf_counter()


def check() -> None:
    if remaining() <= 0:
        raise OutOfTime


def can_interrupt() -> bool:
    """Whether the timer's signal is ours to use: on Unix, in the main thread, if it is free."""
    return (
        hasattr(signal, "setitimer")
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGALRM) == signal.SIG_DFL
    )
