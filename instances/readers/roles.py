"""What a file is for, by its name or its first lines."""

from __future__ import annotations

import re
from typing import NamedTuple

from instances.readers.conventions.dialects import MATRIX_CELLS
from instances.readers.conventions.side_files import OTHER_NAMES, ROLES
from instances.readers.formats.containers import is_alone, is_container
from instances.readers.formats.input_file import InputFile
from instances.readers.names import field_of, has_marks, key, unsided

_METADATA = re.compile(r"(?im)^[ \t]*<(number of|end of|first thru|total od)")
_ORIGIN = re.compile(r"(?im)^[ \t]*origin[ \t]+\d+[ \t]*($|\d+[ \t]*:)")
_RISING = {"capacity", "free_flow_time", "vdf_cap", "speed"}


class FileName(NamedTuple):
    """The role of a name's last telling word, and the words before and after that word."""

    role: str | None
    before: str
    after: str


def parse_name(file: InputFile) -> FileName:
    name = file.name.name if file.suffix in (".net", ".trips") else file.name.stem
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    if re.fullmatch(OTHER_NAMES, key(name)):
        return FileName("other", "", "")
    for place in reversed(range(len(words))):
        if role := ROLES.get(words[place]):
            before = [word for word in words[:place] if word not in ROLES]
            return FileName(role, " ".join(before), " ".join(words[place + 1 :]))
    if file.container and is_alone(file):
        return parse_name(file.container)
    return FileName(None, " ".join(words), "")


def of_network(
    files: list[InputFile], folder: list[InputFile], links: InputFile
) -> list[InputFile]:
    """Where a folder has several networks, a file that is not named for this one is another's."""
    names = [parse_name(file) for file in folder if not is_container(file)]
    networks = {name.before for name in names if name.role == "links"}
    if len(networks) < 2:
        return files
    return [file for file in files if _owner(file, networks) in (parse_name(links).before, "")]


def _owner(file: InputFile, networks: set[str]) -> str | None:
    """The network that a file is named for, by the start of its name; "" if it could be any's."""
    words = parse_name(file).before
    starts = [name for name in networks if f"{words} ".startswith(f"{name} ")]
    return max(starts, key=len, default=None) if words else ""


def named_alike(files: list[InputFile], known: InputFile) -> list[InputFile]:
    """The files whose names are most like that of `known`."""
    _, before, after = parse_name(known)
    files = [file for file in files if parse_name(file).before == before] or files
    files = [file for file in files if file.suffix == known.suffix] or files
    return [file for file in files if after and parse_name(file).after == after] or files


def role_by_content(file: InputFile, encoding: str | None) -> str | None:
    head = file.head(encoding)
    if file.suffix == ".omx" or _ORIGIN.search(head):
        return "demand"
    lines = [line for line in head.split("\n") if line.strip()][:20]
    for line in lines:
        cells = re.split(r"[,;\t|]", line[:2000])
        links, demand, nodes = (
            {unsided(field_of(cell, kind) or "") for cell in cells}
            for kind in ("links", "demand", "nodes")
        )
        if {"from", "to"} <= links and (links & _RISING or re.search(r"(?i)\ba_?0\b", line)):
            return "links"
        if {"origin", "destination", "demand"} <= demand or has_marks(cells, MATRIX_CELLS):
            return "demand"
        if "node" in nodes and nodes & {"x", "zone", "through", "centroid"}:
            return "nodes"
        if {"from", "to", "cost"} <= links:
            return "links"
    return "demand" if _is_matrix(lines) else None


def is_about_links(file: InputFile, encoding: str | None) -> bool:
    """Whether a table's rows name links, although it holds neither demand nor flows."""
    header = re.split(r"[,;\t|]", file.head(encoding).partition("\n")[0][:2000])
    fields = {field_of(name, "flows") for name in header}
    named = {"from", "to"} <= fields or "link_id" in fields
    return (
        named and not fields & {"flow", "flow_ab"} and role_by_content(file, encoding) != "demand"
    )


def _is_matrix(lines: list[str]) -> bool:
    """Whether the labels down the first column also head the other columns."""
    rows = [[cell.strip(' "') for cell in re.split(r"[,;\t]", line)] for line in lines]
    return any(
        len({row[0] for row in rows[n + 1 :]} & set(filter(None, header[1:]))) >= 2
        and not header[0].isdecimal()
        for n, header in enumerate(rows[:4])
        if header[0] not in {row[0] for row in rows[n + 1 :]}
    )


def is_tntp(file: InputFile, encoding: str | None) -> bool:
    """Whether a file is laid out as TNTP rather than as a table with a header."""
    head = file.head(encoding)
    if _METADATA.search(head) or _ORIGIN.search(head):
        return True
    if file.suffix in (".csv", ".tsv"):
        return False
    lines = head.strip().split("\n")
    return (
        file.suffix == ".tntp"
        or lines[0].startswith("~")
        or all(re.fullmatch(r"[-+\d.eE\s]*;?\s*", line) for line in lines[:3])
    )
