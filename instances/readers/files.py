"""A network from its files, each read by the reader of its own format."""

from __future__ import annotations

from pathlib import Path

from instances.network import Network
from instances.readers import tntp, tntp_trips
from instances.readers.draft import Draft
from instances.readers.folders import find_files, is_tntp
from instances.readers.options import ReadOptions


def read_network(source: Path, options: ReadOptions) -> Network:
    files = find_files(source, options)
    draft = Draft(files.links.resolve().parent.name, options)
    tntp.read_net(draft, files.links)
    tntp_trips.read_trips(draft, files.demand)
    if files.nodes and is_tntp(files.nodes, options):
        tntp.read_nodes(draft, files.nodes)
    return draft.finish(files.demand)
