"""Zip archives. Their members are read in memory, and nothing is unpacked to disk."""

from __future__ import annotations

import io
from functools import partial
from pathlib import PurePosixPath
from typing import IO
from zipfile import BadZipFile, ZipFile, ZipInfo

from instances.errors import InputError
from instances.files.text import check_bytes
from instances.readers.formats.input_file import InputFile


def open_zip(file: InputFile) -> ZipFile:
    try:
        return ZipFile(io.BytesIO(file.data()))
    except InputError:
        raise
    except (BadZipFile, ValueError, NotImplementedError):
        cause = f"cannot be unpacked: it is damaged, cut off, or not a {file.suffix} file"
        raise InputError(cause, file.path) from None


def read_zip(file: InputFile) -> list[InputFile]:
    archive, found = open_zip(file), []
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        parts = PurePosixPath(entry.filename.replace("\\", "/").lstrip("/")).parts
        hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
        if parts and not (hidden or entry.is_dir()):
            member = InputFile(file.path.joinpath(*parts), file)
            member.opener = partial(_open_member, archive, entry, member)
            found.append(member)
    return found


def _open_member(archive: ZipFile, entry: ZipInfo, member: InputFile) -> IO[bytes]:
    # zipfile never yields more than the size that an entry declares.
    check_bytes(entry.file_size, member.path, unpacked=True)
    if entry.flag_bits & 1:
        raise InputError("this file has a password; unpack it first", member.path)
    try:
        return archive.open(entry)
    except (NotImplementedError, ValueError) as error:
        raise InputError(f"cannot be unpacked: {error}", member.path) from None
