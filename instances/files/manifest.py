"""The list of the files that walras wrote in a folder, which are the only ones it may replace.

Each line has the form of `sha256sum`. A line is added before its file takes its place, and none
is removed, so a command that is killed leaves no file of its own unlisted.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

from instances.errors import InputError
from instances.files.text import FilePath

MANIFEST = ".walras-files"


class Manifest:
    """That of `folder`. `recognises` judges an unlisted file, as the first release left them."""

    def __init__(self, folder: Path, recognises: Callable[[Path], bool]) -> None:
        self._folder, self._recognises = folder, recognises
        self._hashes: dict[str, set[str]] = {}
        if os.path.isfile(folder / MANIFEST):
            for line in _content(folder / MANIFEST).decode(errors="replace").splitlines():
                digest, _, name = line.partition("  ")
                self._hashes.setdefault(name, set()).add(digest)

    def check(self, path: FilePath) -> None:
        """Refuse to go on if there is a file at `path` that is not as walras wrote it."""
        if not os.path.isfile(path):
            return
        listed = self._hashes.get(self._name(path))
        if _hash(path) in listed if listed else self._recognises(Path(path)):
            return
        cause = "was changed after walras wrote it" if listed else "was not written by walras"
        advice = "so it is never replaced; move it, or write to another folder"
        raise InputError(f"this file {cause}, {advice}", path)

    def add(self, path: FilePath, content: Path) -> None:
        """Note that the file `content` is about to take the place of `path`."""
        name = self._name(path)
        listed = self._hashes.setdefault(name, set())
        for digest in {_hash(file) for file in (path, content) if os.path.isfile(file)} - listed:
            with open(self._folder / MANIFEST, "a", encoding="utf-8") as stream:
                stream.write(f"{digest}  {name}\n")
            listed.add(digest)

    def _name(self, path: FilePath) -> str:
        return Path(os.path.relpath(path, self._folder)).as_posix()


def _hash(path: FilePath) -> str:
    return hashlib.sha256(_content(path)).hexdigest()


def _content(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
