"""One door for every instance: a built-in name, a family spec, a folder or a file."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from instances.errors import InputError, unknown
from instances.families import FAMILIES, generate, is_family
from instances.families.classics import NETWORKS
from instances.files.text import FilePath
from instances.kinds import Instance, a_kind
from instances.model.network import Network
from instances.programs.program import Program
from instances.readers.conventions.side_files import TEXT_SUFFIXES
from instances.readers.files import read_network
from instances.readers.folders import FileSearch
from instances.readers.formats.containers import is_container, listing
from instances.readers.formats.input_file import InputFile
from instances.readers.limit_factor import limited
from instances.readers.options import ReadOptions, flag
from instances.readers.reach import check_reachable, unreachable

__all__ = ["ReadOptions", "check_reachable", "load", "unreachable"]

_DOCUMENTS = (".json", ".toml")


def load(source: FilePath | Instance, **options: Any) -> Instance:
    """The instance that `source` names or is. `options` are the fields of `ReadOptions`.

    Every shipment of a network that is returned has a route. What was left out, and anything
    else that the user should hear, is in its `notes.warnings`.
    """
    chosen = ReadOptions.of(options)
    if isinstance(source, str | os.PathLike):
        if not isinstance(source, str) or _is_path(source, chosen):
            source = _read(Path(os.path.expanduser(source)), chosen)
            if isinstance(source, Network):
                return source
        else:
            source = _named(source)
    if any((chosen.links, chosen.demand, chosen.nodes)):
        raise InputError("--links, --demand and --nodes need a folder or a file as the instance")
    if isinstance(source, Network):
        return check_reachable(_adjusted(source, chosen), chosen.drop_unreachable)
    from instances.economies import Economy

    if isinstance(source, Economy | Program):
        if chosen.demand_scale not in (None, 1):
            raise InputError(f"--demand-scale is for networks, not for {a_kind(source)}")
        if chosen.limit_factor is not None:
            raise InputError(f"--limit-factor is for networks, not for {a_kind(source)}")
        return source
    raise InputError(
        f"an instance is a name, a path, a Network, an Economy or a Program, but this is of type "
        f"{type(source).__name__}; instances.convert makes networks from graphs and frames"
    )


def _adjusted(network: Network, options: ReadOptions) -> Network:
    """A network that has no files to read can only have its demand scaled, and limits set."""
    network = limited(network, options.limit_factor)
    if (scale := options.demand_scale or 1) != 1:
        if not math.isfinite(network.total_demand * scale):
            raise InputError("the total demand is too large to compute with")
        network = replace(network, amount=network.amount * scale)
    # These apply, or say nothing of the problem itself.
    quiet = ("demand_scale", "limit_factor", "drop_unreachable", "encoding", "decimal")
    idle = [
        flag(f.name) for f in fields(options) if getattr(options, f.name) and f.name not in quiet
    ]
    if not idle:
        return network
    warning = f"{network.name} is not read from files, so {', '.join(idle)} changes nothing"
    warnings = (*network.notes.warnings, warning)
    return replace(network, notes=replace(network.notes, warnings=warnings))


def _is_path(source: str, options: ReadOptions) -> bool:
    """A folder that shares a built-in's name is meant only if it holds a network."""
    if not os.path.exists(os.path.expanduser(source)):
        return False
    if source.lower() in NETWORKS or is_family(source):
        try:
            FileSearch(Path(source), options).one("demand")
        except InputError:
            return False
    return True


def _named(name: str) -> Instance:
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


def _read(path: Path, options: ReadOptions) -> Instance:
    if not os.path.exists(path):
        raise _absent(path)
    if path.is_dir():
        files = listing(path)
        documents = [file.path.name for file in files if file.suffix in _DOCUMENTS]
        if not documents or any(map(_holds_tables, files)):
            return read_network(path, options)
        names = ", ".join(documents[:12])
        raise InputError(f"there is no network here; for an economy, name its file ({names})", path)
    file = InputFile(path)
    start = file.head(options.encoding).lstrip()
    if (file.suffix in _DOCUMENTS or start.startswith("{")) and file.suffix != ".geojson":
        from instances.economies import read_economy

        return read_economy(path, options.encoding)
    return read_network(path, options)


def _holds_tables(file: InputFile) -> bool:
    return file.suffix not in _DOCUMENTS and (file.suffix in TEXT_SUFFIXES or is_container(file))


def _absent(path: Path) -> InputError:
    _, _, nearest = unknown("file", path.name, _beside(path)).partition("; did")
    return InputError("no such file or folder" + (nearest and f"; did{nearest}"), path)


def _beside(path: Path) -> list[str]:
    with suppress(OSError, ValueError):
        return sorted(os.listdir(path.parent))[:2000]
    return []
