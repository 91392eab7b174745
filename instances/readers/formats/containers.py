"""Files that hold other files or tables, and are searched as folders are."""

from __future__ import annotations

from pathlib import Path

from instances.errors import InputError
from instances.readers.formats.archives import read_zip
from instances.readers.formats.geojson import read_geojson
from instances.readers.formats.input_file import InputFile
from instances.readers.formats.workbooks.sheets import read_workbook
from instances.readers.formats.xml_networks import read_xml

OPENERS = {
    ".zip": read_zip,
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), read_workbook),
    **dict.fromkeys((".graphml", ".graphmlz", ".xml"), read_xml),
    **dict.fromkeys((".geojson", ".json"), read_geojson),
}


def is_container(file: InputFile) -> bool:
    return file.suffix in OPENERS


def members(file: InputFile) -> list[InputFile]:
    """What a container holds. Any other file holds itself."""
    if not is_container(file):
        return [file]
    if file.members is None:
        inside = OPENERS[file.suffix](file)
        if not inside:
            raise InputError("the file is empty", file.path)
        file.members = inside
    return file.members


def is_alone(file: InputFile) -> bool:
    """Whether a file is all that its container holds, and so stands for it."""
    return file.container is not None and len(members(file.container)) == 1


def siblings(file: InputFile) -> list[InputFile]:
    """The files in the same folder, of the disk or of a container."""
    if file.container is None:
        return listing(file.path.parent)
    if is_alone(file):
        return siblings(file.container)
    return [other for other in members(file.container) if other.path.parent == file.path.parent]


def listing(folder: Path) -> list[InputFile]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", folder) from None
    return [InputFile(p) for p in paths if not p.name.startswith((".", "~$")) and p.is_file()]
