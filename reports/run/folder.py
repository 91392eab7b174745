"""The folder to which one result is written."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from instances.errors import InputError
from instances.files.output import check_output, guarding

# How the first release, which kept no list of its files, began each.
_OPENINGS = {
    "result.json": rb'\{\n "format": 1,\n "instance": .*\n "equilibrium": ',
    "link_flows.csv": rb"from,to,flow,price,cost,closed,link\n",
    "routes.csv": rb"origin,destination,flow,price,nodes,links\n",
    "pair_costs.csv": rb"origin,destination,demand,shipped,price,cost\n",
    "flows.tntp": rb"From\tTo\tVolume\tCost\n",
    "prices.csv": rb"good,price\n",
    "plans.csv": rb"kind,agent,good,quantity\n",
}
# Tables were written before their result.json, give or take the order of a copy.
_SLACK_SECONDS = 2


@contextmanager
def writing(folder: Path, tables: Iterable[str], inputs: Iterable[str] = ()) -> Iterator[None]:
    """Guard `folder`. If result.json or a table may not be replaced, refuse before any is."""
    with guarding(folder, _from_first_release):
        for name in ("result.json", *tables):
            check_output(folder / name, inputs)
        yield


def in_the_way(folder: Path, tables: Iterable[str]) -> dict[str, InputError]:
    """The files, among result.json and these tables, that are the user's; each with its refusal."""
    refusals = {}
    with guarding(folder, _from_first_release):
        for name in ("result.json", *tables):
            try:
                if (folder / name).is_file():
                    check_output(folder / name)
            except InputError as error:
                refusals[name] = error
    return refusals


def begins(path: Path, pattern: bytes) -> bool:
    """Whether there is a file at `path` whose opening matches the pattern."""
    try:
        with path.open("rb") as stream:
            return re.match(pattern, stream.read(1 << 16)) is not None
    except OSError:
        return False


def _from_first_release(path: Path) -> bool:
    result = path.with_name("result.json")
    return (
        path.name in _OPENINGS
        and all(begins(file, _OPENINGS[file.name]) for file in (result, path))
        and path.stat().st_mtime <= result.stat().st_mtime + _SLACK_SECONDS
    )
