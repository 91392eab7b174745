"""Files that take their places together, or not at all.

Each is first written in full under a hidden name, so a full disk costs nothing. Renames then put
them in place: every old file leaves before any new one arrives, and the file that was written last
is the first to leave and the last to arrive. Even after `kill -9`, then, old and new files never
stand side by side, and a result.json stands only beside all of its own tables.
"""

from __future__ import annotations

import filecmp
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from instances.errors import InputError
from instances.files.manifest import Manifest
from instances.files.text import FilePath

_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


class _Change(NamedTuple):
    """`target` is `path` without links. It waits as `old` for `new`, or for nothing, to arrive."""

    path: FilePath
    target: Path
    old: Path
    new: Path | None
    manifest: Manifest | None


class Batch:
    """`is_written` tells a caller who meets Ctrl-C whether the old files stand, or the new."""

    def __init__(self) -> None:
        self.is_written = False
        self._changes: dict[Path, _Change] = {}
        self._made_folders: list[Path] = []

    def add(self, path: FilePath, manifest: Manifest | None) -> Path:
        """The hidden file to write, which will take the place of `path`."""
        target = Path(os.path.realpath(path))
        new = hidden(target, "part")
        self._note(_Change(path, target, hidden(target, "old"), new, manifest))
        self._made_folders += [folder for folder in target.parents if not os.path.lexists(folder)]
        target.parent.mkdir(parents=True, exist_ok=True)
        return new

    def remove(self, path: Path, manifest: Manifest | None) -> None:
        """Have `path` go with the old files. Of a symbolic link, only the link goes."""
        target = Path(os.path.realpath(path.parent), path.name)
        self._note(_Change(path, target, hidden(target, "old"), None, manifest))

    def holds(self, path: FilePath) -> bool:
        return Path(os.path.realpath(path)) in self._changes

    def alters(self, path: FilePath) -> bool:
        """Whether `path`, which the batch holds, will have other bytes than it has now."""
        _, target, _, new, _ = self._changes[Path(os.path.realpath(path))]
        return not (new and target.is_file() and filecmp.cmp(target, new, shallow=False))

    def commit(self) -> None:
        changes = list(self._changes.values())
        if not changes:
            return
        entries: dict[Manifest, bytes] = {}
        for path, _, _, new, manifest in changes:
            if manifest:
                with writing_to(path):
                    entries[manifest] = entries.get(manifest, b"") + manifest.entry(path, new)
                    _flush(new)
        with uninterrupted(), ExitStack() as undo:
            for manifest, lines in entries.items():
                if lines:
                    undo.callback(manifest.take_back, lines, manifest.size())
                    with writing_to(manifest.file):
                        manifest.append(lines)
            _swap(changes, undo)
            undo.pop_all()
            self.is_written = True
            for change in changes:
                with suppress(OSError):
                    change.old.unlink()

    def discard(self) -> None:
        """Remove what was made for files that did not take their places."""
        if not self._changes:
            return
        with uninterrupted():
            for change in self._changes.values():
                if change.new:
                    with suppress(OSError):
                        change.new.unlink()
            for folder in sorted(self._made_folders, reverse=True):
                with suppress(OSError):
                    folder.rmdir()

    def _note(self, change: _Change) -> None:
        if other := self._changes.get(change.target):
            raise InputError(f"this is also {other.path}; outputs need a file each", change.path)
        self._changes[change.target] = change


def hidden(path: Path, suffix: str) -> Path:
    """An unused name beside `path`."""
    return path.with_name(f".{path.name[:40]}.{os.urandom(6).hex()}.{suffix}")


@contextmanager
def writing_to(path: FilePath) -> Iterator[None]:
    """Turn the system's error into one that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", path) from None


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C, and a request to terminate, until the block ends."""
    waiting: list[int] = []
    try:
        with ExitStack() as handlers:
            if threading.current_thread() is threading.main_thread():
                for number in (getattr(signal, name) for name in _STOPS if hasattr(signal, name)):
                    # A handler that was not set from Python could not be put back.
                    if (handler := signal.getsignal(number)) is not None:
                        handlers.callback(signal.signal, number, handler)
                        signal.signal(number, lambda number, _: waiting.append(number))
            yield
    finally:
        for number in waiting:
            signal.raise_signal(number)


def _flush(file: Path | None) -> None:
    """A network disk may say only now that it is full."""
    if file:
        with open(file, "r+b") as stream:
            os.fsync(stream.fileno())


def _swap(changes: list[_Change], undo: ExitStack) -> None:
    """If the old files cannot be put back, `undo` is dropped, for new ones may then stand."""
    # One file needs one rename, and so is never absent for a reader.
    leaving = changes if len(changes) > 1 else [c for c in changes if not c.new]
    try:
        for change in reversed(leaving):
            if os.path.lexists(change.target):
                with writing_to(change.path):
                    os.rename(change.target, change.old)
        for change in changes:
            if change.new:
                with writing_to(change.path):
                    os.replace(change.new, change.target)
    except BaseException as failure:
        try:
            _put_back(leaving)
        except OSError as error:
            undo.pop_all()
            cause = f"cannot be put back: {error.strerror}; the old files are kept as .NAME.*.old"
            raise InputError(cause, changes[-1].path) from failure
        raise


def _put_back(changes: list[_Change]) -> None:
    for change in reversed(changes):
        if change.new and not os.path.lexists(change.new):
            change.target.unlink(missing_ok=True)
    for change in changes:
        if os.path.lexists(change.old):
            os.rename(change.old, change.target)
