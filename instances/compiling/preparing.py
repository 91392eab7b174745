"""Getting kernels ready ahead of a run: from disk if they are there, and else in one process."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_FROM_DISK_ONLY: ContextVar[bool] = ContextVar("from disk only", default=False)
# A process that holds a lock for longer has been suspended.
_LONGEST_WAIT = 180.0


class _NotOnDisk(BaseException):
    """Passes through numba's `except Exception`."""


def may_compile() -> None:
    """A kernel is about to be compiled."""
    if _FROM_DISK_ONLY.get():
        raise _NotOnDisk


def load(warm_up: Callable[[], object]) -> bool:
    """Call what uses some kernels, unless one would have to be compiled. Returns whether."""
    token = _FROM_DISK_ONLY.set(True)
    try:
        warm_up()
    except _NotOnDisk:
        return False
    finally:
        _FROM_DISK_ONLY.reset(token)
    return True


def prepare(name: str, warm_up: Callable[[], object]) -> None:
    """Call it in any case. Of the processes that prepare this `name`, one compiles and all wait."""
    if not load(warm_up):
        with _lock(name), _without_collections():
            warm_up()


@contextmanager
def _lock(name: str) -> Iterator[None]:
    from filelock import FileLock

    from instances.compiling import insides

    with ExitStack() as stack:
        # The lock only saves work, so one that cannot be had is done without.
        with suppress(OSError, NotImplementedError):
            if folder := insides.cache_folder():
                stack.enter_context(FileLock(Path(folder, f"{name}.lock"), _LONGEST_WAIT))
        yield


@contextmanager
def _without_collections() -> Iterator[None]:
    """numba makes millions of objects, and searching them for garbage frees little."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
