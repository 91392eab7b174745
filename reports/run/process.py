"""Settings for a process that is all ours: the command line, or a worker."""

import atexit
import gc
import os


def streamline() -> None:
    # Nothing here gains from a pool of BLAS threads, and starting one takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba or cvxpy makes many objects and no garbage. By default Python searches them
    # over and over, and again at exit, which takes as long as solving a city.
    gc.set_threshold(200_000, 2, 2)
    atexit.register(gc.freeze)
