"""The one place where the bytes of an input file become text."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable
from lzma import LZMAError
from os import PathLike
from pathlib import Path
from typing import IO
from zipfile import BadZipFile

from instances.errors import InputError
from instances.model.limits import LIMITS

__all__ = ["FilePath", "check_bytes", "decode_text", "read_bytes", "read_text"]

FilePath = str | PathLike[str]

# Room for the most shipments that an instance may have.
MOST_BYTES = 40 * LIMITS["shipments"]

UNPACKING_ERRORS = (EOFError, zlib.error, LZMAError, gzip.BadGzipFile, BadZipFile)

_GZIP = b"\x1f\x8b"
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "this is a workbook or a zip archive; end its name in .xlsx or .zip, or save "
    "each sheet as CSV",
    b"\xd0\xcf\x11\xe0": "this is an Excel or Office file; end its name in .xls, or save each "
    "sheet as CSV",
    b"\x89HDF": "this is an HDF5 file; if it holds OMX matrices, end its name in .omx",
    b"SQLite format": "this is a database; export its tables of links and nodes as CSV",
    b"7z\xbc\xaf": "this is a 7-Zip archive; unpack it first",
    b"%PDF-": "this is a PDF, not a text file",
    b"{\\rtf": "this is rich text; save it as plain text",
    b"version https://git-lfs": "this is a Git LFS pointer; fetch the file with `git lfs pull`",
}


def read_text(
    path: FilePath,
    encoding: str | None = None,
    warn: Callable[[str], None] | None = None,
    most: int = -1,
) -> str:
    """The text of a file, or of its first `most` bytes, as `decode_text` gives it."""
    data = read_bytes(path, most)
    return decode_text(data, path, encoding, warn, whole=len(data) != most)


def decode_text(
    data: bytes,
    path: FilePath,
    encoding: str | None = None,
    warn: Callable[[str], None] | None = None,
    whole: bool = True,
) -> str:
    """The text of the file `path`, or of its start, with every line ending as a newline.

    A byte-order mark settles the encoding, and UTF-16 is also known without one. Text that is not
    UTF-8 is in `encoding`, or else taken for Windows-1252, and `warn` hears of that guess.
    """
    for start, cause in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(cause, path)
    text = _decode(data, path, encoding, warn, whole)
    if "\r" in text:
        text = re.sub(r"\r+\n?", _newlines, text) if "\r\r" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    # Joined files keep their marks inside, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("this is not a text file, or it is damaged: it has NUL bytes", path, line)
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*$", "", text)  # the fence of a copied Markdown block
    if not text or text.isspace():
        raise InputError("the file is empty", path)
    return text


def _newlines(returns: re.Match[str]) -> str:
    """CR CR LF, which comes of translating line ends twice, is one line end."""
    return "\n" if returns[0].endswith("\n") else "\n" * len(returns[0])


def read_bytes(
    path: FilePath, most: int = -1, opener: Callable[[], IO[bytes]] | None = None
) -> bytes:
    """The bytes of a file, or of what `opener` opens, or the first `most`. Gzip is undone."""
    try:
        if opener is None and most < 0:
            check_bytes(Path(path).stat().st_size, path)
        with opener() if opener else Path(path).open("rb") as stream:
            start = stream.read(2)
            if start != _GZIP:
                return start + stream.read(most - 2 if most >= 2 else -1)
            packed = io.BytesIO(start + stream.read(4 * most + 1024 if most >= 2 else -1))
        with gzip.open(packed) as unpacked:
            if most < 0:
                # Gzip states no size that can be trusted, so it is measured before it is held.
                check_bytes(unpacked.seek(MOST_BYTES + 1), path, unpacked=True)
                unpacked.rewind()
            return unpacked.read(most)
    except FileNotFoundError:
        raise InputError("no such file", path) from None
    except UNPACKING_ERRORS:
        raise InputError("cannot be unpacked: it is damaged or cut off", path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None


def check_bytes(size: int, path: FilePath, unpacked: bool = False) -> None:
    """Refuse a file of `size` bytes if that is over the limit."""
    if size > MOST_BYTES:
        what = "once unpacked, it is" if unpacked else f"{size:,} bytes are"
        raise InputError(f"{what} over the limit of {MOST_BYTES:,} bytes", path)


def _decode(
    data: bytes,
    path: FilePath,
    encoding: str | None,
    warn: Callable[[str], None] | None,
    whole: bool,
) -> str:
    def decode(name: str) -> str:
        return codecs.getincrementaldecoder(name)().decode(data, final=whole)

    known = _marked(data)
    try:
        return decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            raise _undecodable(error, known, path) from None
        line = len(data[: error.start + 1].replace(b"\r\r\n", b"\n").splitlines())
    if encoding is not None:
        try:
            return decode(check_encoding(encoding))
        except UnicodeError as error:
            raise _undecodable(error, encoding, path) from None
    lines = list(map(_western, data.replace(b"\r\r\n", b"\n").splitlines(keepends=True)))
    if warn is not None:
        word = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", lines[line - 1])
        cause = f"not UTF-8, so read as Windows-1252, which gives {word and word[0][:40]!r}; "
        cause += "if that is wrong, name the code page with --encoding (cp1250, cp1251, cp932, ...)"
        warn(str(InputError(cause, path, line)))
    return "".join(lines)


def check_encoding(name: str) -> str:
    """`name`, if it is a text encoding."""
    try:
        "a".encode(name)
    except (LookupError, ValueError, TypeError):
        cause = f"unknown --encoding {name!r}; give one such as cp1252, cp1250 or cp932"
        raise InputError(cause) from None
    return name


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _western(line: bytes) -> str:
    """Lines are decoded one by one, since a UTF-8 file may have been added to in a code page."""
    for name in ("utf-8", "cp1252"):
        try:
            return line.decode(name)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")


def _undecodable(error: UnicodeError, name: str, path: FilePath) -> InputError:
    line = None
    if isinstance(error, UnicodeDecodeError):
        line = error.object[: error.start].count(b"\n") + 1
    cause = f"not valid {name}: the file is damaged or cut off, or needs another --encoding"
    return InputError(cause, path, line)
