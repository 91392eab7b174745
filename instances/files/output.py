"""Writing files: whole or not at all, never over an input, and safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.files.manifest import Manifest
from instances.files.text import FilePath

__all__ = [
    "as_typed",
    "check_output",
    "guarding",
    "remove_written",
    "replacing",
    "safe_cell",
    "write_csv",
    "write_text",
]

_MANIFEST: ContextVar[Manifest | None] = ContextVar("manifest", default=None)

# Text that already has the guarding apostrophe gets one more, so that guarding can be undone.
_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r])")


def safe_cell(value: Any) -> Any:
    """`value`, behind an apostrophe if it is text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def as_typed(cell: str) -> str:
    """The text that `safe_cell` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


@contextmanager
def guarding(folder: Path, recognises: Callable[[Path], bool]) -> Iterator[None]:
    """Within the block, list each file written in `folder`, and replace only those listed."""
    token = _MANIFEST.set(Manifest(folder, recognises))
    try:
        yield
    finally:
        _MANIFEST.reset(token)


def check_output(path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Refuse a path that is one of `inputs` under any name, or that cannot become a file."""
    if os.path.isdir(path):
        raise InputError("this is a folder; name a file to write", path)
    for source in inputs:
        with suppress(OSError):
            if os.path.samefile(os.path.realpath(path), source):
                raise InputError("this is an input and is never replaced; write elsewhere", path)
    for folder in Path(path).parents:
        if os.path.isdir(folder):
            break
        if os.path.exists(folder):
            raise InputError(f"cannot be written: {folder} is a file, not a folder", path)
    if manifest := _MANIFEST.get():
        manifest.check(path)


def remove_written(path: FilePath) -> None:
    """Remove a file of a guarded folder, if it is as walras wrote it."""
    if manifest := _MANIFEST.get():
        with suppress(InputError, OSError):
            manifest.check(path)
            os.unlink(path)


@contextmanager
def replacing(path: FilePath, inputs: Iterable[FilePath] = ()) -> Iterator[Path]:
    """A hidden file to write, which takes the place of `path` if the block ends without error."""
    check_output(path, inputs)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.part")
    try:
        if os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode):
            # A pipe or a device is written to, not replaced.
            yield Path(path)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        if manifest := _MANIFEST.get():
            manifest.add(path, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", path) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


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
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(safe_cell, header))
        writer.writerows(map(_cells, rows))
    return Path(path)


def _cells(row: Sequence[Any]) -> list[Any]:
    return [None if isinstance(cell, float) and cell != cell else safe_cell(cell) for cell in row]
