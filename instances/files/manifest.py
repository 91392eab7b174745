"""The list of the files that walras wrote in a folder, which are the only ones it may replace.

Each line is a SHA-256 and a name. A line is added before its file takes its place, so a command
that is killed leaves no file of its own unlisted. The list is only appended to, because several
commands may write their logs to one folder at once.
"""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from instances.errors import InputError
from instances.files.text import FilePath

MANIFEST = ".walras-files"

Recogniser = Callable[[Path], bool]

# In place of a hash: walras removes the file, so a different one of that name is the user's.
_REMOVED = b"0" * 64


class Manifest:
    """That of `folder`. `recognises` judges an unlisted file, such as an earlier release left."""

    _foreign = "was not written by walras"

    def __init__(self, folder: Path, recognises: Recogniser) -> None:
        self.file, self._recognises = folder / MANIFEST, recognises
        self.is_kept = True

    def lists(self, path: FilePath) -> bool:
        """Whether the file is one that walras wrote, though it may have been changed since."""
        listed = self._hashes.get(self._name(path), set())
        if _REMOVED in listed:
            with suppress(OSError):
                return _hash(path) in listed
            return False
        return bool(listed)

    def check(self, path: FilePath) -> None:
        """Refuse to go on if there is a file at `path` that is not as walras wrote it."""
        if self.lists(path):
            listed = self._hashes[self._name(path)]
            _demand(lambda file: _hash(file) in listed, path, "was changed after walras wrote it")
        else:
            _demand(self._recognises, path, self._foreign)

    def entry(self, path: FilePath, content: Path | None) -> bytes:
        """The lines which say that the file `content`, or nothing, takes the place of `path`."""
        if not self.is_kept:
            return b""
        old = [_hash(path)] if os.path.isfile(path) else []
        digests = dict.fromkeys([*old, _hash(content) if content else _REMOVED])
        name = self._name(path)
        listed = self._hashes.get(name, set()) if old else set()
        new = (digest for digest in digests if digest not in listed or _REMOVED in listed)
        return b"".join(b"%s  %s\n" % (digest, name) for digest in new)

    def append(self, lines: bytes) -> None:
        with open(self.file, "a+b") as stream:
            if stream.seek(0, os.SEEK_END):
                stream.seek(-1, os.SEEK_END)
                # A command that was killed may have left half a line.
                lines = b"\n" * (stream.read(1) != b"\n") + lines
                stream.seek(0, os.SEEK_END)
            stream.write(lines)

    def size(self) -> int:
        return os.path.getsize(self.file) if os.path.isfile(self.file) else 0

    def take_back(self, lines: bytes, size: int) -> None:
        """Undo all or part of an `append` at `size`, unless another command has added more."""
        with suppress(OSError):
            if lines.startswith(self.file.read_bytes()[size:].lstrip(b"\n")):
                if size:
                    os.truncate(self.file, size)
                else:
                    self.file.unlink()

    @cached_property
    def _hashes(self) -> dict[bytes, set[bytes]]:
        hashes: dict[bytes, set[bytes]] = {}
        if not (self.is_kept and os.path.isfile(self.file)):
            return hashes
        try:
            lines = self.file.read_bytes().splitlines()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", self.file) from None
        for digest, _, name in (line.partition(b"  ") for line in lines):
            listed = hashes.setdefault(name, set())
            listed.discard(_REMOVED)
            listed.add(digest)
        return hashes

    def _name(self, path: FilePath) -> bytes:
        return _one_line(Path(os.path.relpath(path, self.file.parent)).as_posix())


class FileManifest(Manifest):
    """The list beside one file, in which it is named with its `kind`, such as "a log".

    So a log replaces only a log, and never a result or a report that the same list holds. Where
    there is no list and none is to `start`, or another user keeps it, `recognises` alone decides.
    """

    def __init__(self, path: FilePath, recognises: Recogniser, kind: str, start: bool) -> None:
        super().__init__(Path(os.path.realpath(path)).parent, recognises)
        self._kind, self._foreign = kind, f"was not written by walras as {kind}"
        exists = os.path.lexists(self.file)
        self.is_kept = os.access(self.file, os.R_OK | os.W_OK) if exists else start

    def check(self, path: FilePath) -> None:
        as_part = self._hashes.get(super()._name(os.path.realpath(path)), {_REMOVED})
        if _REMOVED not in as_part and not self.lists(path):
            _demand(lambda _: False, path, self._foreign)
        super().check(path)

    def _name(self, path: FilePath) -> bytes:
        name = os.path.basename(os.path.realpath(path))
        return _one_line(f"{os.path.normcase(name)}  ({self._kind})")


def _demand(is_ours: Recogniser, path: FilePath, cause: str) -> None:
    # `absent/../file` names no file until it is resolved, but would be written there.
    file = Path(path if os.path.exists(path) else os.path.realpath(path))
    try:
        if not os.path.isfile(file) or is_ours(file):
            return
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    advice = "move it, or write elsewhere"
    raise InputError(f"this file {cause}, so it is never replaced; {advice}", path)


def _one_line(name: str) -> bytes:
    return re.sub("[\r\n]", "?", name).encode(errors="backslashreplace")


def _hash(path: FilePath) -> bytes:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest().encode()
