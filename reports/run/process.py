"""Settings for a process that is all ours: the command line, or a worker."""

import atexit
import gc
import os
import sys
from contextlib import suppress


def streamline() -> None:
    # Nothing here gains from a pool of BLAS threads, and starting one takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba or cvxpy makes many objects and no garbage. By default Python searches them
    # over and over, and again at exit, which takes as long as solving a city.
    gc.set_threshold(200_000, 2, 2)
    atexit.register(gc.freeze)


def reserve_stdout() -> None:
    """Keep standard output for Python's `sys.stdout`. What a solver prints in C goes to stderr."""
    encoding = getattr(sys.stdout, "encoding", None)
    if encoding and sys.stdout is sys.__stdout__:
        with suppress(OSError):
            own = os.fdopen(os.dup(1), "w", encoding=encoding)
            os.dup2(2, 1)
            sys.stdout = sys.__stdout__ = own  # type: ignore[misc, assignment]
