"""Writing files: whole or not at all, never over an input, and safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import combinations
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.files.batch import Batch, hidden, writing_to
from instances.files.manifest import MANIFEST, FileManifest, Manifest, Recogniser
from instances.files.text import FilePath

__all__ = [
    "as_typed",
    "check_apart",
    "check_output",
    "check_takes_files",
    "check_writable",
    "guarding",
    "guarding_file",
    "is_same",
    "remove",
    "replacing",
    "safe_cell",
    "together",
    "write_csv",
    "write_text",
]

_MANIFEST: ContextVar[Manifest | None] = ContextVar("manifest", default=None)
_BATCH: ContextVar[Batch | None] = ContextVar("batch", default=None)

# Text that already has the guarding apostrophe gets one more, so that guarding can be undone.
_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r])")


def safe_cell(value: Any) -> Any:
    """`value`, behind an apostrophe if it is text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def as_typed(cell: str) -> str:
    """The text that `safe_cell` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


@contextmanager
def together() -> Iterator[Batch]:
    """The files that the block writes and removes all change as it ends, or none does.

    A block within another joins the outer one.
    """
    if outer := _BATCH.get():
        yield outer
        return
    token = _BATCH.set(batch := Batch())
    try:
        yield batch
        batch.commit()
    finally:
        _BATCH.reset(token)
        if not batch.is_written:
            batch.discard()


@contextmanager
def guarding(manifest: Manifest) -> Iterator[Batch]:
    """Write the block's files `together`. List each, and replace only those that are listed."""
    token = _MANIFEST.set(manifest)
    try:
        with together() as batch:
            yield batch
    finally:
        _MANIFEST.reset(token)


@contextmanager
def guarding_file(
    path: FilePath, kind: str, recognises: Recogniser, start_list: bool = True
) -> Iterator[None]:
    """Guard one file that the user has named, unless its whole folder is being guarded.

    An empty file, such as `mktemp` makes, has nothing to lose.
    """
    if _MANIFEST.get():
        yield
        return
    manifest = FileManifest(path, lambda p: not p.stat().st_size or recognises(p), kind, start_list)
    with guarding(manifest):
        yield


def check_output(path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Refuse a path that is one of `inputs` under any name, or that cannot become a file."""
    real = Path(os.path.realpath(path))
    if os.path.isdir(real) or not os.path.basename(path):
        raise InputError("this is a folder; name a file to write", path)
    if real.name.lower().startswith(".walras-"):
        raise InputError("walras keeps this name for its own records; write elsewhere", path)
    if os.path.exists(real) and any(is_same(real, source) for source in inputs):
        raise InputError("this is an input and is never replaced; write elsewhere", path)
    for folder in Path(path).parents:
        if os.path.isdir(folder):
            break
        if os.path.exists(folder):
            raise InputError(f"cannot be written: {folder} is a file, not a folder", path)
    if (manifest := _MANIFEST.get()) and os.path.isfile(real):
        manifest.check(path)
        _check_opens(real)


def check_writable(path: FilePath) -> None:
    """Refuse, before the work and not after it, a file that the system would not let us write."""
    if _is_stream(path):
        return
    real = Path(os.path.realpath(path))
    with writing_to(path):
        # This finds a name that is too long or not allowed, and a loop of links.
        with suppress(FileNotFoundError):
            os.stat(real)
        first_new = next(p for p in (real, *real.parents) if os.path.lexists(p.parent))
        probe = hidden(first_new, "part")
        try:
            probe.touch(exist_ok=False)
        finally:
            with suppress(OSError):
                probe.unlink()
    if (manifest := _MANIFEST.get()) and manifest.is_kept and os.path.lexists(manifest.file):
        _check_opens(manifest.file)


def check_takes_files(folder: Path) -> None:
    """The same for a folder, which need not exist yet."""
    try:
        check_writable(folder / MANIFEST)
    except InputError as error:
        raise InputError(error.cause, folder) from None


def check_apart(outputs: Iterable[FilePath]) -> None:
    """Refuse two outputs that are one file, or of which one would be the other's folder."""
    for one, other in combinations([path for path in outputs if not _is_stream(path)], 2):
        a, b = _comparable(one), _comparable(other)
        if a.is_relative_to(b) or b.is_relative_to(a) or is_same(one, other):
            raise InputError(f"this collides with {other}; outputs need a file each", one)


def is_same(one: FilePath, other: FilePath) -> bool:
    """Whether two paths lead to one file, through links of either kind."""
    with suppress(OSError, ValueError):
        return os.path.samefile(one, other)
    return False


def remove(path: Path, inputs: Iterable[FilePath] = ()) -> None:
    """Remove a file of a guarded folder, by the rule for replacing it."""
    check_output(path, inputs)
    with together() as batch:
        batch.remove(path, _MANIFEST.get())


@contextmanager
def replacing(path: FilePath, inputs: Iterable[FilePath] = ()) -> Iterator[Path]:
    """A hidden file to write, which takes the place of `path` if the block ends without error."""
    check_output(path, inputs)
    with together() as batch, writing_to(path):
        yield Path(path) if _is_stream(path) else batch.add(path, _MANIFEST.get())


def write_text(path: FilePath, text: str, inputs: Iterable[FilePath] = ()) -> Path:
    """Write `text` as UTF-8."""
    with replacing(path, inputs) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
    return Path(path)


def write_csv(
    path: FilePath,
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    inputs: Iterable[FilePath] = (),
) -> Path:
    """Write a table. Numbers keep every digit; None and NaN are empty cells."""
    with (
        replacing(path, inputs) as temporary,
        temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        write_rows(stream, header, rows)
    return Path(path)


def write_rows(stream: Any, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """The text of `write_csv`, with one call of the stream's `write` for each row."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(safe_cell, header))
    writer.writerows(map(_cells, rows))


def _cells(row: Sequence[Any]) -> list[Any]:
    return [None if isinstance(cell, float) and cell != cell else safe_cell(cell) for cell in row]


def _check_opens(path: FilePath) -> None:
    """A file may be read-only or, on Windows, held by the program in which it is open."""
    with writing_to(path), open(path, "r+b"):
        pass


def _is_stream(path: FilePath) -> bool:
    """A pipe or a device is written to, not replaced."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _comparable(path: FilePath) -> Path:
    """The disks of Windows and macOS ignore letter case."""
    real = os.path.realpath(path)
    return Path(real.casefold() if sys.platform in ("win32", "darwin") else real)
