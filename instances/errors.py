"""The one error that bad input raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from os import PathLike


class InputError(ValueError):
    """Input that the user must mend. Its text names the file, the line and the cause."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        place = f"{self.file}" if self.line is None else f"{self.file}, line {self.line}"
        return f"{place}: {self.cause}"


def unknown(kind: str, word: object, known: Iterable[object]) -> str:
    """The cause for a misspelt word, with the nearest known one or else the choices."""
    names = {str(name).lower(): str(name) for name in known}
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    if nearest:
        return f"unknown {kind} {word!r}; did you mean {names[nearest[0]]!r}?"
    if 0 < len(names) <= 24:
        return f"unknown {kind} {word!r}; choose from {', '.join(names.values())}"
    return f"unknown {kind} {word!r}"
