"""Which files make up a network, given its folder or any one of them."""

from __future__ import annotations

import os
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from instances.errors import InputError, unknown
from instances.files.text import FilePath, read_text
from instances.readers.names import field_of
from instances.readers.options import ReadOptions

_SUFFIXES = (".tntp", ".txt", ".csv", ".tsv", ".tab", ".dat", ".net", ".trips")
_ROLES = {
    word: role
    for role, words in {
        "links": "net network link links edge edges arc arcs road roads",
        "demand": "trip trips demand demands od odmatrix matrix shipments",
        "nodes": "node nodes coordinates coords",
        "other": "flow flows toll tolls conversion performance routes pairs costs prices results "
        "config settings readme license log trace",
    }.items()
    for word in words.split()
}
_METADATA = re.compile(r"(?im)^[ \t]*<(number of|end of|first thru|total od)")
_ORIGIN = re.compile(r"(?im)^[ \t]*origin[ \t]+\d+[ \t]*($|\d+[ \t]*:)")
_WANTED = {
    "links": "links file (X_net.tntp, link.csv or links.csv)",
    "demand": "demand file (X_trips.tntp or demand.csv)",
}


class Files(NamedTuple):
    links: Path
    demand: Path
    nodes: Path | None


def find_files(source: Path, options: ReadOptions) -> Files:
    """Files are known by their names, and by their first lines where the names do not tell."""
    folder = source if source.is_dir() else source.parent
    chosen = {
        role: _named(name, folder)
        for role in Files._fields
        if (name := getattr(options, role)) is not None
    }
    if not source.is_dir() and source.resolve() not in [path.resolve() for path in chosen.values()]:
        content = _role_by_content(source, options)
        role = content if content == "links" else _role_by_name(source)[0] or content or "links"
        if role in chosen:
            raise InputError(f"this is a {role} file, but --{role} names another", source)
        chosen[role] = source
    search = _Search(folder, options, chosen)
    links = chosen["links"] = chosen.get("links") or search.one("links")
    demand = chosen["demand"] = chosen.get("demand") or search.one("demand")
    nodes = chosen.get("nodes")
    if nodes is None and (found := search.candidates("nodes")):
        nodes = found[0] if len(found) == 1 or is_tntp(links, options) else search.one("nodes")
    return Files(links, demand, nodes)


def network_name(folder: Path, files: Files) -> str:
    """The folder's name, with the files' where it holds other networks or other demands."""
    roles = [_role_by_name(path)[0] for path in listing(folder) if path.suffix.lower() in _SUFFIXES]
    stems = [getattr(files, role).stem for role in ("links", "demand") if roles.count(role) > 1]
    return "/".join([folder.name or files.links.stem, *stems[:1]])


def listing(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", folder) from None
    return [path for path in paths if not path.name.startswith((".", "~$")) and path.is_file()]


def is_tntp(path: Path, options: ReadOptions) -> bool:
    """Whether a file is laid out as TNTP rather than as a table with a header."""
    head = head_of(path, options)
    if _METADATA.search(head) or _ORIGIN.search(head):
        return True
    if path.suffix.lower() in (".csv", ".tsv"):
        return False
    lines = head.strip().split("\n")
    return (
        path.suffix.lower() == ".tntp"
        or lines[0].startswith("~")
        or all(re.fullmatch(r"[-+\d.eE\s]*;?\s*", line) for line in lines[:3])
    )


class _Search:
    def __init__(self, folder: Path, options: ReadOptions, chosen: dict[str, Path]) -> None:
        self.folder, self.chosen = folder, chosen
        self.paths = [path for path in listing(folder) if path.suffix.lower() in _SUFFIXES]
        self.content = cache(lambda path: _role_by_content(path, options))

    def one(self, role: str) -> Path:
        found = self.candidates(role)
        if len(found) == 1:
            return found[0]
        if found:
            names = ", ".join(path.name for path in found[:12]) + ", ..." * (len(found) > 12)
            cause = f"there are several {role} files ({names}); choose one with --{role}"
            raise InputError(cause, self.folder)
        raise InputError(f"there is no {_WANTED[role]}; {self._advice(role)}", self.folder)

    def candidates(self, role: str) -> list[Path]:
        taken = [path.resolve() for path in self.chosen.values()]
        free = [path for path in self.paths if path.resolve() not in taken]
        found = [path for path in free if _role_by_name(path)[0] == role]
        if len(found) > 1:
            found = [path for path in found if self.content(path) in (role, None)] or found
        if not found and role != "nodes":
            unnamed = [path for path in free if _role_by_name(path)[0] is None]
            found = [path for path in unnamed if self.content(path) == role]
        if not self.chosen:
            return found
        return self._akin(found, self.chosen.get("links") or next(iter(self.chosen.values())))

    def _akin(self, found: list[Path], known: Path) -> list[Path]:
        """Of several networks in one folder, the files named as `known` is."""
        _, prefix, rest = _role_by_name(known)
        others = {name[1] for name in map(_role_by_name, self.paths) if name[0] == "links"}
        if "links" in self.chosen and len(others) > 1:
            # Among several networks, a file that is not named for this one is another's.
            found = [path for path in found if _owner(path, others) in (prefix, "")]
        found = [path for path in found if _role_by_name(path)[1] == prefix] or found
        found = [path for path in found if path.suffix.lower() == known.suffix.lower()] or found
        return [path for path in found if rest and _role_by_name(path)[2] == rest] or found

    def _advice(self, role: str) -> str:
        names = [path.name for path in listing(self.folder)]
        if packed := [name for name in names if re.search(r"(?i)\.(xlsx?|ods|zip|gz|7z)$", name)]:
            return f"unpack {packed[0]} or save its sheets as CSV, or name the file with --{role}"
        inner = sorted(path.name for path in self.folder.glob("[!.]*") if path.is_dir())
        if inner and not self.paths:
            return f"name one of the folders in it, such as {inner[0]}"
        return f"name it with --{role}"


def _owner(path: Path, networks: set[str]) -> str | None:
    """The network that a file is named for, by the start of its name; "" if it could be any's."""
    words = _role_by_name(path)[1]
    starts = [name for name in networks if f"{words} ".startswith(f"{name} ")]
    return max(starts, key=len, default=None) if words else ""


def _named(name: FilePath, folder: Path) -> Path:
    """The file that an option names, from here or from the network's folder."""
    found = [
        path for path in (Path(os.path.expanduser(name)), folder / name) if os.path.isfile(path)
    ]
    if found and not found[0].samefile(found[-1]):
        raise InputError(f"{name} is both here and in {folder}; give its full path")
    if found:
        return found[0]
    raise InputError(unknown("file", str(name), [path.name for path in listing(folder)]))


def _role_by_name(path: Path) -> tuple[str | None, str, str]:
    """The role of the name's last telling word, and the words before and after that word."""
    name = path.name if path.suffix.lower() in (".net", ".trips") else path.stem
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    for place in reversed(range(len(words))):
        if role := _ROLES.get(words[place]):
            before = [word for word in words[:place] if word not in _ROLES]
            return role, " ".join(before), " ".join(words[place + 1 :])
    return None, " ".join(words), ""


def _role_by_content(path: Path, options: ReadOptions) -> str | None:
    head = head_of(path, options)
    if _ORIGIN.search(head):
        return "demand"
    lines = [line for line in head.split("\n") if line.strip()][:20]
    for line in lines:
        cells = re.split(r"[,;\t|]", line[:2000])
        links, demand, nodes = ({field_of(cell, kind) for cell in cells} for kind in Files._fields)
        rising = links & {"capacity", "free_flow_time", "vdf_cap"} or re.search(
            r"(?i)\ba_?0\b", line
        )
        if {"from", "to"} <= links and rising:
            return "links"
        if {"origin", "destination", "demand"} <= demand:
            return "demand"
        if "node" in nodes and nodes & {"x", "zone", "through"}:
            return "nodes"
        if {"from", "to", "cost"} <= links:
            return "links"
    return "demand" if _is_matrix(lines) else None


def _is_matrix(lines: list[str]) -> bool:
    """Whether the labels down the first column also head the other columns."""
    rows = [[cell.strip(' "') for cell in re.split(r"[,;\t]", line)] for line in lines]
    return any(
        len({row[0] for row in rows[n + 1 :]} & set(filter(None, header[1:]))) >= 2
        and not header[0].isdecimal()
        for n, header in enumerate(rows[:4])
        if header[0] not in {row[0] for row in rows[n + 1 :]}
    )


def head_of(path: Path, options: ReadOptions) -> str:
    try:
        return read_text(path, options.encoding, most=16_384)
    except InputError:
        return ""
