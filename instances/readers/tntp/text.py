"""What all TNTP files share: metadata, comments, a header line, and rows of values."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from instances.errors import InputError
from instances.files.text import FilePath
from instances.readers.names import field_of, key
from instances.readers.numbers import read_signed

_METADATA = re.compile(r"^[^\S\n]*<([^>\n]*)>(.*)", re.MULTILINE)
_END = re.compile(r"<\s*END[ _]+OF[ _]+METADATA\s*>.*", re.IGNORECASE)
_COMMENT = re.compile(r"[~#].*")
_STARTS_WITH_NUMBER = re.compile(r"[\s;]*[-+.]?\d")


class Tag(NamedTuple):
    name: str
    value: str
    line: int


class Column(NamedTuple):
    """A name in a header line, and its field or ""."""

    title: str
    field: str


@dataclass(frozen=True)
class Metadata:
    """The `<KEY> value` lines of a file: each tag as typed, with its value and line."""

    file: FilePath
    entries: list[Tag]

    def all(self, name: str) -> list[str]:
        """The values of a tag, which may be repeated."""
        return [tag.value for tag in self._tags(name) if tag.value]

    def number(self, name: str) -> float | None:
        if not (values := self.all(name)):
            return None
        text, line = values[-1], self.line(name)
        if len(set(values)) > 1:
            raise InputError(f"<{name}> is both {values[0]} and {text}", self.file, line)
        try:
            value = read_signed(text, f"<{name}>")
            if abs(value) > 1e300:
                raise InputError(f"<{name}> must be finite, not {text[:40]!r}")
        except InputError as error:
            raise InputError(error.cause, self.file, line) from None
        return value

    def line(self, name: str) -> int:
        return self._tags(name)[-1].line

    def _tags(self, name: str) -> list[Tag]:
        return [tag for tag in self.entries if key(tag.name) == key(name)]


def split_metadata(text: str, file: FilePath) -> tuple[Metadata, str]:
    """A file's metadata, and its text with those lines, and any title among them, blanked."""
    end = _END.search(text)
    stop = len(text) if end is None else end.end()
    head = text[:stop]
    entries, line, position = [], 1, 0
    for match in _METADATA.finditer(head):
        line, position = line + head.count("\n", position, match.start()), match.start()
        entries.append(Tag(match[1], _COMMENT.sub("", match[2]).strip().rstrip(";, \t"), line))
    blanked = _METADATA.sub("", head) if end is None else "\n" * head.count("\n")
    return Metadata(file, entries), blanked + text[stop:]


def without_comments(text: str) -> str:
    # Comments are mostly at the top, so the bulk of a large file is not searched.
    last = max(text.rfind("~"), text.rfind("#"))
    if last < 0:
        return text
    _, newline, rest = text[last:].partition("\n")
    return _COMMENT.sub("", text[: last + 1]) + newline + rest


def split_rows(text: str, kind: str) -> tuple[list[Column], list[tuple[int, str]]]:
    """The columns that the header line names, if there is one, and the numbered rows of values."""
    header: list[Column] = []
    rows: list[tuple[int, str]] = []
    for line, whole in enumerate(text.split("\n"), 1):
        if not rows and not _STARTS_WITH_NUMBER.match(whole):
            columns = _header(whole, kind)
            if [column.field for column in columns[:2]] == ["from", "b"]:
                columns[1] = columns[1]._replace(field="to")
            fields = [column.field for column in columns]
            if {"from", "to"} <= set(fields[:3]) and any(set(fields) - {"from", "to"}):
                header = max(header, columns, key=lambda names: sum(bool(n.field) for n in names))
                continue
            if len(re.findall(r"\s[\d.]+(?=\s)", without_comments(whole))) < 4:
                continue  # a title or a comment, not a damaged first row
        row = without_comments(whole)
        if row.strip().strip(";"):
            rows.append((line, row))
    return header, rows


def _header(line: str, kind: str) -> list[Column]:
    """Names may have spaces, with or without tabs between."""
    # A unit stays with the name before it, as one word.
    line = re.sub(r" *(\(.*?\)|\[.*?\])", lambda m: "".join(m[1].split()) + " ", line[:1000])
    line = re.sub(r"[~#;](?![^(\[]*[)\]])", " ", line).strip()
    columns: list[Column] = []
    for cell in filter(key, line.split("\t")):
        words = _phrases(list(filter(key, cell.split())), kind)
        whole = "\t" in line and not all(word.field for word in words)
        columns += [Column(cell.strip(), field_of(cell, kind) or "")] if whole else words
    return columns


def _phrases(words: list[str], kind: str) -> list[Column]:
    columns = []
    while words:
        for size in (4, 3, 2, 1):
            phrase = " ".join(words[:size])
            field = "type" if key(phrase) in ("type", "linktype") else field_of(phrase, kind)
            if field:
                break
        columns.append(Column(phrase, field or ""))
        words = words[size:]
    return columns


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
