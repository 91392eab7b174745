"""The folder to which one result is written. It holds all of one result, and nothing of another."""

from __future__ import annotations

import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from instances.errors import InputError
from instances.files.forms import EXPORTS, begins
from instances.files.manifest import Manifest
from instances.files.output import (
    check_output,
    check_takes_files,
    check_writable,
    guarding,
    is_same,
    remove,
    replacing,
)
from instances.model.network import Network

RESULT = "result.json"
NETWORK_FILES = ("link_flows.csv", "routes.csv", "pair_costs.csv", "flows.tntp")
ECONOMY_FILES = ("prices.csv", "plans.csv")
PROGRAM_FILES = (*ECONOMY_FILES, "traders.csv")
MAP, ARBITRAGEURS = "link_flows.geojson", "arbitrageurs.csv"
FILES = (*NETWORK_FILES, MAP, ARBITRAGEURS, *PROGRAM_FILES, RESULT)

# How each file begins. The first release kept no list of them, and a copy may have lost its list.
_OPENINGS = {
    RESULT: rb'\{\n "format": 1,\n "instance": .*\n "equilibrium": ',
    **{name: form.opening for name, form in EXPORTS.items()},
    ARBITRAGEURS: rb"from,via,to,level,profit,entered,left\n",
    "prices.csv": rb"good,price(?:,demand,supply)?\n",
    "plans.csv": rb"(?:kind,agent|trader),good,quantity\n",
    "traders.csv": rb"trader,cost,profit\n",
}
# Tables were written before their result.json, give or take the order of a copy.
_SLACK_SECONDS = 2


def network_tables(network: Network, market: str | None) -> list[str]:
    """The tables of a result on this network. The oracle's has no `market`."""
    wanted = {MAP: network.coordinates is not None, ARBITRAGEURS: market == "arbitrageurs"}
    return [*NETWORK_FILES, *(name for name in wanted if wanted[name])]


def check_folder(
    folder: Path, tables: Collection[str], inputs: Collection[str], start: Collection[str]
) -> None:
    """Refuse, before the run, a folder that could not take a result with these tables."""
    with guarding(manifest := _manifest(folder)):
        _check(folder, tables, inputs, manifest)
        if _holds_any(folder, start):
            check_takes_files(next_earlier(folder))


@contextmanager
def writing(
    folder: Path, tables: Collection[str], inputs: Collection[str], start: Collection[str]
) -> Iterator[None]:
    """The block writes `tables` and then result.json, which take the old result's place together.

    If the new result started from the old one, whose files are `start`, that moves to earlier/N.
    """
    with guarding(manifest := _manifest(folder)):
        stale = _check(folder, tables, inputs, manifest)
        if _holds_any(folder, start):
            replaced = filter(Path.is_file, (folder / name for name in (*tables, RESULT)))
            _copy([*stale, *replaced], next_earlier(folder))
        for path in stale:
            remove(path)
        yield


def next_earlier(folder: Path) -> Path:
    """The first of earlier/1, earlier/2, ... that is free."""
    places = (folder / "earlier" / str(number) for number in count(1))
    return next(place for place in places if not os.path.lexists(place))


def _check(
    folder: Path, tables: Collection[str], inputs: Collection[str], manifest: Manifest
) -> list[Path]:
    """Returns the tables of the old result that the new one does not have."""
    for name in (RESULT, *tables):
        check_output(folder / name, inputs)
        check_writable(folder / name)
    others = (folder / name for name in FILES if name not in (RESULT, *tables))
    stale = [p for p in others if p.is_file() and (manifest.lists(p) or _unlisted_peers(p))]
    for path in stale:
        try:
            check_output(path, inputs)
        except InputError as error:
            cause = f"a table of an earlier result may not stay beside a new one, but {error.cause}"
            raise InputError(cause, path) from None
    return stale


def _holds_any(folder: Path, files: Collection[str]) -> bool:
    return any(is_same(folder / name, file) for name in FILES for file in files)


def _copy(files: Iterable[Path], place: Path) -> None:
    for file in files:
        with replacing(place / file.name) as copy:
            shutil.copyfile(file, copy)


def _manifest(folder: Path) -> Manifest:
    return Manifest(folder, _is_as_written)


def _is_as_written(path: Path) -> bool:
    peers = _unlisted_peers(path)
    return bool(peers) and all(
        path.stat().st_mtime <= peer.stat().st_mtime + _SLACK_SECONDS for peer in peers
    )


def _unlisted_peers(path: Path) -> list[Path]:
    """The files which show that an unlisted one is part of a result, if it is.

    A header such as `good,price` may well be the user's own. So the file needs its own result.json
    beside it or, if a later result has replaced that, the other tables of its kind.
    """
    manifest, result = _manifest(path.parent), path.with_name(RESULT)

    def looks_ours(file: Path) -> bool:
        return begins(file, _OPENINGS[file.name]) and not manifest.lists(file)

    if path.name not in _OPENINGS or not looks_ours(path):
        return []
    of_economy = path.name in PROGRAM_FILES
    is_economy = begins(result, _OPENINGS[RESULT] + b'"competitive"')
    if looks_ours(result) and (path == result or of_economy == is_economy):
        return [result]
    peers = [path.with_name(name) for name in (ECONOMY_FILES if of_economy else NETWORK_FILES)]
    return peers if begins(result, _OPENINGS[RESULT]) and all(map(looks_ours, peers)) else []
