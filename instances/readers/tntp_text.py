"""What all TNTP files share: metadata, comments, a header line, and rows of values."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from instances.errors import InputError
from instances.files.text import FilePath
from instances.readers.names import field_of, key
from instances.readers.numbers import read_signed

_METADATA = re.compile(r"^[^\S\n]*<([^>\n]*)>(.*)", re.MULTILINE)
_END = re.compile(r"<\s*END[ _]+OF[ _]+METADATA\s*>.*", re.IGNORECASE)
_COMMENT = re.compile(r"[~#].*")
_STARTS_WITH_NUMBER = re.compile(r"[\s;]*[-+.]?\d")


@dataclass(frozen=True)
class Metadata:
    """The `<KEY> value` lines of a file: each value and its line, by `names.key`."""

    file: FilePath
    entries: dict[str, tuple[str, int]]

    def number(self, name: str) -> float | None:
        text, line = self.entries.get(key(name), ("", 0))
        if not text:
            return None
        try:
            value = read_signed(text, f"<{name}>")
            if abs(value) > 1e300:
                raise InputError(f"<{name}> must be finite, not {text[:40]!r}")
        except InputError as error:
            raise InputError(error.cause, self.file, line) from None
        return value

    def text(self, name: str) -> str:
        return self.entries[key(name)][0]

    def line(self, name: str) -> int:
        return self.entries[key(name)][1]


def split_metadata(text: str, file: FilePath) -> tuple[Metadata, str]:
    """A file's metadata, and its text with those lines, and any title among them, blanked."""
    end = _END.search(text)
    stop = len(text) if end is None else end.end()
    head = text[:stop]
    entries, line, position = {}, 1, 0
    for match in _METADATA.finditer(head):
        line, position = line + head.count("\n", position, match.start()), match.start()
        entries[key(match[1])] = _COMMENT.sub("", match[2]).strip().rstrip(";, \t"), line
    blanked = _METADATA.sub("", head) if end is None else "\n" * head.count("\n")
    return Metadata(file, entries), blanked + text[stop:]


def without_comments(text: str) -> str:
    # Comments are mostly at the top, so the bulk of a large file is not searched.
    last = max(text.rfind("~"), text.rfind("#"))
    if last < 0:
        return text
    _, newline, rest = text[last:].partition("\n")
    return _COMMENT.sub("", text[: last + 1]) + newline + rest


def split_rows(text: str, kind: str) -> tuple[list[str], list[tuple[int, str]]]:
    """The fields that the header line names, if there is one, and the numbered rows of values."""
    header: list[str] = []
    rows: list[tuple[int, str]] = []
    for line, whole in enumerate(text.split("\n"), 1):
        if not rows and not _STARTS_WITH_NUMBER.match(whole):
            fields = _header(whole, kind)
            if fields[:2] == ["from", "b"]:
                fields[1] = "to"
            if {"from", "to"} <= set(fields[:3]) and any(set(fields) - {"from", "to"}):
                header = max(header, fields, key=lambda names: sum(map(bool, names)))
                continue
            if len(re.findall(r"\s[\d.]+(?=\s)", without_comments(whole))) < 4:
                continue  # a title or a comment, not a damaged first row
        row = without_comments(whole)
        if row.strip().strip(";"):
            rows.append((line, row))
    return header, rows


def _header(line: str, kind: str) -> list[str]:
    """The field of each column, or "". Names may have spaces, with or without tabs between."""
    line = re.sub(r"\(.*?\)|\[.*?\]|[~#;]", " ", line[:1000]).strip()
    fields: list[str] = []
    for cell in filter(str.strip, line.split("\t")):
        words = _phrases(cell.split(), kind)
        whole = "\t" in line and not all(words)
        fields += [field_of(cell, kind) or ""] if whole else words
    return fields


def _phrases(words: list[str], kind: str) -> list[str]:
    fields = []
    while words:
        for size in (4, 3, 2, 1):
            phrase = "".join(words[:size])
            field = "type" if key(phrase) in ("type", "linktype") else field_of(phrase, kind)
            if field:
                break
        fields.append(field or "")
        words = words[size:]
    return fields


def aligned(
    rows: list[tuple[int, str]], columns: int, file: FilePath
) -> Iterator[tuple[int, list[str]]]:
    """Each row's values in their own columns. An empty field between tabs stays a field.

    A row that is longer or shorter than the others is refused, since its columns are unknown.
    """
    values = [row.replace(";", " ").split() for _, row in rows]
    counts = Counter(map(len, values))
    usual = max(counts, key=lambda count: (counts[count], count))
    width = max(usual, columns)
    tabs = next(row for (_, row), v in zip(rows, values, strict=True) if len(v) == usual).count(
        "\t"
    )
    for (line, row), cells in zip(rows, values, strict=True):
        if len(cells) < width and "\t" in row:
            spaced = _tabbed(row)
            gaps = "" in spaced[: len(cells)]
            if not any(spaced[width:]) and (gaps or row.count("\t") == tabs):
                cells = spaced[:width]
        if not usual <= len(cells) <= width:
            cause = f"this row has {len(cells)} values where the others have {usual}"
            cut = "; the file may be cut off" if line == rows[-1][0] and len(cells) < usual else ""
            raise InputError(cause + cut, file, line)
        yield line, cells


def _tabbed(row: str) -> list[str]:
    cells = row.replace(";", " ").lstrip(" ").removeprefix("\t").split("\t")
    return [value for cell in cells for value in cell.split() or [""]]


def node_id(text: str, field: str) -> str:
    """A TNTP node id, which is a whole number, without leading zeros."""
    if text.isdecimal() and len(text) <= 18:
        return str(int(text))
    if not text:
        raise InputError(f"{field} is empty")
    if not re.fullmatch(r"\d{1,18}(\.0*)?", text):
        raise InputError(f"{field} must be a whole number, not {text[:40]!r}")
    return str(int(text.partition(".")[0]))
