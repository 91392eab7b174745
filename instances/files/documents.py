"""JSON and TOML files, such as economies and experiments, read as plain dictionaries."""

from __future__ import annotations

import json
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.files.text import FilePath, read_text

__all__ = ["read_document"]

_DEEPEST = 100
_DOTTED = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_LONG_KEY = re.compile(rf"(?m)(?:^|[{{,])[ \t\[]*+(?:{_DOTTED}){{{_DEEPEST + 1}}}")


def read_document(path: FilePath, encoding: str | None = None) -> dict[str, Any]:
    """The top-level table of a JSON or TOML file. Its content, not its name, says which it is.

    A code page that had to be guessed is reported as a `UnicodeWarning`.
    """
    guesses: list[str] = []
    text = read_text(path, encoding, guesses.append)
    try:
        document = _parse(text, path)
    except InputError as error:
        hint = "; it is not UTF-8, so it may need --encoding" if guesses else ""
        raise InputError(error.cause + hint, path, error.line) from None
    for guess in guesses:
        warnings.warn(guess, UnicodeWarning, stacklevel=2)
    return document


def _parse(text: str, path: FilePath) -> dict[str, Any]:
    is_json = Path(path).suffix.lower() == ".json" and "=" not in text.partition('"')[0]
    try:
        read = _read_json if text.lstrip().startswith("{") or is_json else _read_toml
        return _shallow(read(text, path), path)
    except RecursionError:
        raise InputError("brackets are nested too deeply", path) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits", path) from None


def _shallow(document: dict[str, Any], path: FilePath) -> dict[str, Any]:
    """Refuse what is too deep to be printed or compared without running out of stack."""
    level: list[Any] = [document]
    for _ in range(_DEEPEST):
        parts = (x.values() if isinstance(x, dict) else x for x in level)
        level = [x for part in parts for x in part if isinstance(x, dict | list)]
        if not level:
            return document
    raise InputError("tables and lists are nested too deeply", path)


def _read_json(text: str, path: FilePath) -> dict[str, Any]:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise InputError(f"the key {key!r} is given twice in one object", path)
            entries[key] = value
        return entries

    try:
        document = json.loads(text, object_pairs_hook=table)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
        if error.pos >= len(text.rstrip()):
            cause = "not valid JSON: the file ends too soon, so it may be cut off"
        raise InputError(cause + _hint(text, error.lineno), path, error.lineno) from None
    if not isinstance(document, dict):
        raise InputError("the file must hold one JSON object, in { }", path)
    return document


def _read_toml(text: str, path: FilePath) -> dict[str, Any]:
    # Each dot opens a table, and tomllib takes time and memory with the square of their number.
    if dots := _LONG_KEY.search(text):
        line = text.count("\n", 0, dots.start()) + 1
        raise InputError(f"a key has over {_DEEPEST} dots", path, line)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"\(at line (\d+), column (\d+)\)", str(error))
        line = int(place[1]) if place else text.rstrip().count("\n") + 1
        cause = str(error).rpartition(" (at ")[0]
        cause += f" at column {place[2]}" if place else " at the end, so the file may be cut off"
        raise InputError(f"not valid TOML: {cause}{_hint(text, line)}", path, line) from None


def _hint(text: str, line: int) -> str:
    """What a word processor or a habit from another language may have done near this line."""
    lines = text.split("\n")
    near = "\n".join(lines[max(line - 2, 0) : line])
    for pattern, hint in _HINTS.items():
        if re.search(pattern, near):
            return f"; {hint}"
    return ""


_HINTS = {
    "[“”‘’„]": 'write straight quotes ("), not curly ones',
    "[\xa0\u202f\u200b]": "the line has a no-break or zero-width space",
    r"[:=]\s*-?\d+,\d": "write decimals with a point",
    r",\s*[}\]]": "a comma may not come before a closing bracket",
    r"(?m)^\s*(//|/\*)": "comments of this kind are not allowed",
    r'"[A-Za-z]:\\|"\.*\w*\\[^"\\]': "write paths with / in place of \\",
}
