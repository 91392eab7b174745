"""Which link of a network each entry of a flow file is for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from instances.errors import InputError
from instances.files.text import FilePath
from instances.model.network import Network
from instances.readers.labels import spelling
from instances.readers.records import InputLink, input_links


class Entry(NamedTuple):
    """A flow. Its ends are "" if the file has only ids.

    `side` is "ab" or "ba" if the file has a column for each direction, even for one-way links.
    """

    line: int
    tail: str
    head: str
    flow: float
    cost: float = math.nan
    link_id: str = ""
    side: str = ""
    rent: float = math.nan


class _Key(NamedTuple):
    tail: str
    head: str
    link_id: str


def match_flows(
    network: Network, entries: list[Entry], file: FilePath
) -> Iterator[tuple[InputLink, Entry]]:
    """Ids tell parallel links apart, unless the file has other ids than the network."""
    named = list(zip_longest(input_links(network), network.notes.link_ids, fillvalue=None))
    links = [(link, name or ("", "")) for link, name in named if link]
    if entries and not entries[0].tail:
        entries = list(_with_ends(entries, links, file))
    keys = [_Key(spelling(str(x.tail)), spelling(str(x.head)), name) for x, (name, _) in links]
    wanted = [_Key(spelling(entry.tail), spelling(entry.head), entry.link_id) for entry in entries]
    needed = (key for key, entry in zip(wanted, entries, strict=True) if not _is_idle(entry))
    if not (all(key.link_id for key in wanted) and set(keys).issuperset(needed)):
        keys, wanted = ([key._replace(link_id="") for key in side] for side in (keys, wanted))
    parallel: dict[_Key, list[InputLink]] = {}
    for key, (link, _) in zip(keys, links, strict=True):
        parallel.setdefault(key, []).append(link)
    groups: dict[_Key, list[Entry]] = {}
    for key, entry in zip(wanted, entries, strict=True):
        groups.setdefault(key, []).append(entry)
    for key, rows in groups.items():
        yield from _in_order(parallel.get(key, []), rows, file)


def _is_idle(entry: Entry) -> bool:
    """Whether an entry may be for a direction that its link does not have."""
    return bool(entry.side) and not entry.flow


def _with_ends(
    entries: list[Entry], links: list[tuple[InputLink, tuple[str, str]]], file: FilePath
) -> Iterator[Entry]:
    by_id: dict[str, list[tuple[str, InputLink]]] = {}
    for link, (name, side) in links:
        if name:
            by_id.setdefault(name, []).append((side, link))
    for entry in entries:
        name = f"link_id {entry.link_id!r}"
        found = [link for side, link in by_id.get(entry.link_id, []) if entry.side in (side, "")]
        if len(found) == 1:
            yield entry._replace(tail=str(found[0].tail), head=str(found[0].head))
            continue
        if not by_id:
            cause = "the network's links have no link_id, so the flows need from and to columns"
        elif entry.link_id not in by_id:
            cause = f"the network has no {name}"
        elif found:
            cause = f"{len(found)} links have the {name}; give flow_ab and flow_ba, or from and to"
        elif entry.flow:
            cause = f"the {name} has a flow in the direction {entry.side.upper()}, which it lacks"
        else:
            continue
        raise InputError(cause, file, entry.line)


def _in_order(
    links: list[InputLink], rows: list[Entry], file: FilePath
) -> Iterator[tuple[InputLink, Entry]]:
    name = f"{rows[0].tail} → {rows[0].head}"
    # Zeros that no link is left for are for the closed directions of one-way links, mostly BA.
    idle = sorted(filter(_is_idle, rows), key=lambda row: row.side != "ba")
    spare = set(idle[: max(len(rows) - len(links), 0)])
    rows = [row for row in rows if row not in spare] if spare else rows
    if rows and not links:
        raise InputError(f"the network has no link {name}", file, rows[0].line)
    for candidates in (links, [link for link in links if link.number is not None]):
        if len(candidates) == len(rows):
            return zip(candidates, rows, strict=True)
    cause = f"the network has {len(links)} of the link {name}, but the file lists {len(rows)}"
    raise InputError(cause, file, rows[min(len(links), len(rows) - 1)].line)
