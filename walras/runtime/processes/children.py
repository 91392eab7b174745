"""Both ends of a worker process: starting one, and hearing from within that its parent is gone."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Mapping
from typing import IO, Any


def start(
    module: str, *arguments: str, env: Mapping[str, str] | None = None, **streams: Any
) -> subprocess.Popen[bytes]:
    """Run a module in a fresh interpreter, with our import path and a pipe to its standard input.

    Ctrl-C does not reach it. That is for the parent, which may still need its workers.
    """
    apart: dict[str, Any]
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    else:
        apart = {"start_new_session": True}
    # Python itself ignores an entry that is not a string.
    path = os.pathsep.join(entry for entry in sys.path if isinstance(entry, str))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        env={**os.environ, **(env or {}), "PYTHONPATH": path},
        **apart,
        **streams,
    )


def take_stdin() -> IO[bytes]:
    """In the child: the parent's pipe, which closes when the parent ends, even by `kill -9`.

    The null device takes its place. So a plug-in that asks for input cannot read the pipe. And on
    Windows a library that looks at standard input as it loads, as SciPy's do, does not wait for
    the thread that is reading it.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe
