"""A disk that fails at one step of a write, for each step in turn."""

import builtins
import errno
import io
import os
import signal
from contextlib import contextmanager
from itertools import count
from types import SimpleNamespace

import pytest


def disk_full():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def contents(folder):
    """All that is under `folder`, hidden files and empty folders too."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {name: path.read_bytes() if path.is_file() else None for name, path in paths.items()}


@contextmanager
def failing(folder, fault, step):
    """Call `fault` at this step: a file under `folder` is opened to write, synced or renamed."""
    steps, state = count(), SimpleNamespace(struck=False)

    def watched(function, is_step):
        def call(*args, **options):
            if is_step(*args, **options) and next(steps) == step:
                state.struck = True
                fault()
            return function(*args, **options)

        return call

    def is_inside(path, *_, **__):
        return not isinstance(path, int) and os.path.abspath(path).startswith(str(folder))

    def writes(path, mode="r", *_, **__):
        return is_inside(path) and mode[0] != "r"

    with pytest.MonkeyPatch.context() as patch:
        for module in (builtins, io):
            patch.setattr(module, "open", watched(module.open, writes))
        for name in ("rename", "replace"):
            patch.setattr(os, name, watched(getattr(os, name), is_inside))
        patch.setattr(os, "fsync", watched(os.fsync, lambda _: True))
        yield state


def each_failure(folder, fault, action):
    """What `action` returns or raises with the fault at each step, until it has no such step."""
    for step in count():
        with failing(folder, fault, step) as state:
            try:
                outcome = action()
            except (Exception, KeyboardInterrupt) as error:
                if not state.struck:
                    raise
                outcome = error
        if not state.struck:
            assert step > 0
            return
        yield outcome
