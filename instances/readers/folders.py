"""Which files make up a network, given its folder, an archive or workbook, or any one of them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from instances.errors import InputError, unknown
from instances.files.text import FilePath
from instances.readers.conventions.side_files import TEXT_SUFFIXES
from instances.readers.formats.containers import is_container, listing, members, siblings
from instances.readers.formats.input_file import InputFile
from instances.readers.options import ReadOptions
from instances.readers.roles import is_tntp, named_alike, of_network, parse_name, role_by_content

Files = list[InputFile]

_WANTED = {
    "links": "links file (X_net.tntp, link.csv or links.csv)",
    "demand": "demand file (X_trips.tntp or demand.csv)",
}
# Files without a telling name are opened only up to this many.
_MOST_SNIFFED = 50


class FileSearch:
    """Files are known by their names, and by their first lines where the names do not tell.

    Plain files come before those in containers, and those beside the links before any others.
    """

    def __init__(self, source: Path, options: ReadOptions) -> None:
        self.source, self.encoding = source, options.encoding
        self.folder = source if source.is_dir() else source.parent
        self.content = cache(lambda file: role_by_content(file, options.encoding))
        self.outside = listing(self.folder)
        self.inside: Files = []
        self.chosen: dict[str, Files] = {}
        self.unopened: list[InputError] = []
        given = None if source.is_dir() else InputFile(source)
        if given and len(members(given)) > 1 and parse_name(given).role not in ("demand", "nodes"):
            self.inside, given = members(given), None
        for role in ("links", "demand", "nodes"):
            if names := options.each(role):
                self.chosen[role] = [self.table(self.named(name), role) for name in names]
        if given and not self._is_taken(given):
            self._choose(given)
        self.links = self.one("links")[0]

    def one(self, role: str) -> Files:
        """The files that the user chose for a role, or else the only one that fits it."""
        if role not in self.chosen:
            found = self._candidates(role)
            if not found:
                self._note_foreign()
                raise InputError(
                    f"there is no {_WANTED[role]}; {self._advice(role)}", self._place()
                )
            self.chosen[role] = [self.table(_only(found, role, self._place()), role)]
        return self.chosen[role]

    def nodes(self) -> InputFile | None:
        """The node file, which may be a container that is still to be opened."""
        if "nodes" not in self.chosen and (found := self._candidates("nodes")):
            # TNTP's node files hold only coordinates, so any will do.
            any_one = is_tntp(self.links, self.encoding) or is_container(found[0])
            self.chosen["nodes"] = found[:1] if any_one else [_only(found, "nodes", self._place())]
        return next(iter(self.chosen.get("nodes", [])), None)

    def beside(self) -> Files:
        """The files beside the links, and for a workbook or a graph, those beside that too."""
        holder = self.links.container
        outer = siblings(holder) if holder and holder.suffix != ".zip" else []
        return list({file.path: file for file in [*siblings(self.links), *outer]}.values())

    def passed_over(self, role: str) -> Files:
        """Other files beside the links that could have had a role."""
        level = [file for file in self.beside() if _is_readable(file)]
        free = of_network([file for file in level if not self._is_taken(file)], level, self.links)
        found = [file for file in free if parse_name(file).role == role]
        if role == "nodes":
            # Other kinds of node file hold only coordinates.
            return [file for file in found if file.suffix == ".csv" and self.content(file) == role]
        unnamed = [file for file in free if parse_name(file).role is None][:_MOST_SNIFFED]
        plain = [file for file in found + unnamed if not is_container(file)]
        return [
            *filter(is_container, found),
            *(file for file in plain if self.content(file) == role),
        ]

    def network_name(self) -> str:
        """The folder's name, with the files' where it holds other networks or other demands."""
        roles = [
            parse_name(f).role for f in self.inside or self.outside if f.suffix in TEXT_SUFFIXES
        ]
        stems = [
            self.one(role)[0].name.stem for role in ("links", "demand") if roles.count(role) > 1
        ]
        folder = Path(os.path.abspath(self.folder)).name
        name = InputFile(self.source).name.stem if self.inside else folder
        return "/".join([name or self.links.name.stem, *stems[:1]])

    def named(self, name: FilePath) -> InputFile:
        """The file that an option names, from here, the network's folder, or a container."""
        for file in self.inside:
            if str(name).lower() == str(file.path.relative_to(self.source)).lower():
                return file
        paths = Path(os.path.expanduser(name)), self.folder / name
        found = [file for file in map(locate, paths) if file]
        if found and not found[0].on_disk.samefile(found[-1].on_disk):
            raise InputError(f"{name} is both here and in {self.folder}; give its full path")
        found = found or [file for file in self.inside if file.path.name == str(name)]
        if found:
            return found[0]
        raise InputError(
            unknown("file", str(name), [f.path.name for f in self.inside + self.outside])
        )

    def _choose(self, given: InputFile) -> None:
        """Give the file that stands for the network its role."""
        role = parse_name(given).role
        if len(members(given)) == 1:
            content = self.content(only := members(given)[0])
            role = content if content == "links" else parse_name(only).role or content
        if (role := role or "links") in self.chosen:
            raise InputError(f"this is a {role} file, but --{role} names another", self.source)
        self.chosen[role] = [self.table(given, role)]

    def _place(self) -> Path:
        return self.source if self.inside else self.folder

    def table(self, file: InputFile, role: str) -> InputFile:
        """A file itself, or the table in a container that has the role."""
        while is_container(file):
            inside = members(file)
            found = inside if len(inside) == 1 else self._in_level(inside, role)
            found = found or [member for member in inside if not member.hidden] or inside
            file = _only(found, role, file.path)
        return file

    def _is_taken(self, file: InputFile) -> bool:
        """Whether a file is chosen, or holds one that is."""
        path = file.path.resolve()
        taken = [other.path.resolve() for files in self.chosen.values() for other in files]
        return any(other.is_relative_to(path) for other in taken)

    def _levels(self, role: str) -> Iterator[Files]:
        for links in self.chosen.get("links", []):
            if links.container:
                yield siblings(links)
        for depth in sorted({len(file.path.parts) for file in self.inside}):
            if role != "nodes":
                yield [file for file in self.inside if len(file.path.parts) == depth]
        if not self.inside or role == "demand":
            yield self.outside

    def _candidates(self, role: str) -> Files:
        return next(filter(None, (self._in_level(files, role) for files in self._levels(role))), [])

    def _in_level(self, files: Files, role: str) -> Files:
        """A hidden sheet counts only if it plainly has the role, and no visible one does."""
        shown = self._fitting([file for file in files if not file.hidden], role)
        if not any(file.hidden for file in files) or role in map(self.content, shown):
            return shown
        hidden = self._fitting([file for file in files if file.hidden], role)
        return hidden if not shown or role in map(self.content, hidden) else shown

    def _fitting(self, files: Files, role: str) -> Files:
        files = [file for file in files if _is_readable(file)]
        plain = [file for file in files if not (is_container(file) or self._is_taken(file))]
        found = [file for file in plain if parse_name(file).role == role]
        if len(found) > 1:
            found = [file for file in found if self.content(file) in (role, None)] or found
        packed = [file for file in files if is_container(file)]
        found = self._akin(found, files) or self._akin(
            [file for file in packed if parse_name(file).role == role], files
        )
        if found or role == "nodes":
            return found
        unnamed = [file for file in plain if parse_name(file).role is None]
        if found := self._akin([file for file in unnamed if self.content(file) == role], files):
            return found
        for file in [file for file in packed if parse_name(file).role is None][:_MOST_SNIFFED]:
            try:
                inner = [member for member in members(file) if not is_container(member)]
                found += self._in_level(inner, role)
            except InputError as error:
                self.unopened.append(error)
        return found

    def _akin(self, found: Files, level: Files) -> Files:
        """Of several candidates, those named as a chosen file is."""
        if "links" in self.chosen:
            links = self.chosen["links"][0]
            return named_alike(of_network(found, level, links), links)
        return named_alike(found, next(iter(self.chosen.values()))[0]) if self.chosen else found

    def _note_foreign(self) -> None:
        for file in (self.inside or self.outside)[:_MOST_SNIFFED]:
            try:
                file.check_format(self.encoding)
            except InputError as error:
                self.unopened.append(error)

    def _advice(self, role: str) -> str:
        if self.unopened:
            return f"name it with --{role} ({self.unopened[0]})"
        inner = sorted(path.name for path in self.folder.glob("[!.]*") if path.is_dir())
        if inner and not any(map(_is_readable, self.outside)):
            return f"name one of the folders in it, such as {inner[0]}"
        return f"name it with --{role}"


def locate(path: Path) -> InputFile | None:
    """The file at a path that may run through a container."""
    if os.path.isfile(path):
        return InputFile(path)
    holder = next((InputFile(parent) for parent in path.parents if os.path.isfile(parent)), None)
    inside = members(holder) if holder else []
    return next((file for file in inside if str(file.path).lower() == str(path).lower()), None)


def _is_readable(file: InputFile) -> bool:
    """XML and JSON hold much else, so their names must say that they are a network's."""
    if file.suffix in (".xml", ".json"):
        return parse_name(file).role in ("links", "nodes")
    return file.suffix in (*TEXT_SUFFIXES, ".omx") or is_container(file)


def _only(found: Files, role: str, place: Path) -> InputFile:
    if len(found) == 1:
        return found[0]
    names = [os.path.relpath(file.path, place) for file in found[:12]] + ["..."] * (len(found) > 12)
    cause = f"there are several {role} files ({', '.join(names)}); choose one with --{role}"
    if found[0].container and found[0].container.path == place:
        cause += f" {Path(place.name, names[0])}"
    raise InputError(cause + ", or repeat it to add them up" * (role == "demand"), place)
