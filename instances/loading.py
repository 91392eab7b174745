"""One door for every instance: a built-in name, a family spec, a folder or a file."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.errors import InputError, unknown
from instances.families import FAMILIES, generate, is_family
from instances.families.classics import NETWORKS
from instances.files.text import FilePath, read_text
from instances.model.network import Network
from instances.readers.files import read_network
from instances.readers.folders import find_files, listing
from instances.readers.options import ReadOptions
from instances.readers.reach import check_reachable, unreachable

if TYPE_CHECKING:
    from instances.economies import Economy

__all__ = ["ReadOptions", "check_reachable", "load", "unreachable"]


def load(source: FilePath | Network | Economy, **options: Any) -> Network | Economy:
    """The instance that `source` names or is. `options` are the fields of `ReadOptions`.

    Every shipment of a network that is returned has a route. What was left out, and anything
    else that the user should hear, is in its `notes.warnings`.
    """
    chosen = ReadOptions.of(options)
    if isinstance(source, str | os.PathLike):
        if not isinstance(source, str) or _is_path(source, chosen):
            return _read(Path(os.path.expanduser(source)), chosen)
        source = _named(source)
    if any((chosen.links, chosen.demand, chosen.nodes)):
        raise InputError("--links, --demand and --nodes need a folder or a file as the instance")
    if isinstance(source, Network):
        return check_reachable(source, chosen.drop_unreachable)
    from instances.economies import Economy

    if isinstance(source, Economy):
        return source
    raise InputError(
        f"an instance is a name, a path, a Network or an Economy, but this is of type "
        f"{type(source).__name__}; instances.convert makes networks from graphs and frames"
    )


def _is_path(source: str, options: ReadOptions) -> bool:
    """A folder that shares a built-in's name is meant only if it holds a network."""
    if not os.path.exists(os.path.expanduser(source)):
        return False
    if source.lower() in NETWORKS or is_family(source):
        try:
            find_files(Path(source), options)
        except InputError:
            return False
    return True


def _named(name: str) -> Network | Economy:
    word = name.strip().lower()
    if word in NETWORKS:
        return NETWORKS[word]()
    if is_family(name):
        return generate(name)
    if os.sep in name or "/" in name or Path(name).suffix:
        raise _absent(Path(os.path.expanduser(name)))
    from instances.economies import ECONOMIES

    for known, economy in ECONOMIES.items():
        if known.lower().replace("-", "_") == word.replace("-", "_"):
            return economy()
    cause = unknown("instance", name, [*NETWORKS, *ECONOMIES, *FAMILIES, *_beside(Path(name))])
    raise InputError(f"{cause} (it is no built-in, family, folder or file)")


def _read(path: Path, options: ReadOptions) -> Network | Economy:
    if not os.path.exists(path):
        raise _absent(path)
    if path.is_dir():
        documents = [file for file in listing(path) if file.suffix.lower() in (".json", ".toml")]
        if not documents or any(file.suffix.lower() in _TABLES for file in listing(path)):
            return read_network(path, options)
        names = ", ".join(file.name for file in documents[:12])
        raise InputError(f"there is no network here; for an economy, name its file ({names})", path)
    start = read_text(path, options.encoding, most=4096).lstrip()
    if path.suffix.lower() in (".json", ".toml") or start.startswith("{"):
        from instances.economies import read_economy

        return read_economy(path, options.encoding)
    return read_network(path, options)


_TABLES = (".tntp", ".csv", ".tsv", ".txt")


def _absent(path: Path) -> InputError:
    _, _, nearest = unknown("file", path.name, _beside(path)).partition("; did")
    return InputError("no such file or folder" + (nearest and f"; did{nearest}"), path)


def _beside(path: Path) -> list[str]:
    with suppress(OSError, ValueError):
        return sorted(os.listdir(path.parent))[:2000]
    return []
