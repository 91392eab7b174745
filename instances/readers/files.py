"""A network from its files, each read by the reader of its own format."""

from __future__ import annotations

import os
from pathlib import Path

from instances.model.network import Network
from instances.readers import tntp, tntp_trips
from instances.readers.builder import NetworkBuilder
from instances.readers.demand_table import Demand
from instances.readers.folders import Files, find_files, head_of, is_tntp, listing, network_name
from instances.readers.link_table import is_gmns, read_links
from instances.readers.node_table import NodeTable, read_minutes
from instances.readers.options import ReadOptions
from instances.readers.sheets import read_sheet
from instances.readers.tntp_text import split_metadata


def read_network(source: Path, options: ReadOptions) -> Network:
    files = find_files(source, options)
    folder = Path(os.path.abspath(source if source.is_dir() else source.parent))
    builder = NetworkBuilder(network_name(folder, files), options)
    # Some solvers keep a class's cost factors with its trips.
    tntp.take_factors(builder, split_metadata(head_of(files.demand, options), files.demand)[0])
    nodes, gmns = _read_links_and_nodes(builder, files)
    if is_tntp(files.demand, options):
        tntp_trips.read_trips(builder, files.demand)
    else:
        Demand(builder, nodes, gmns).read_file(files.demand)
    if nodes:
        nodes.describe()
    elif files.nodes:
        tntp.read_nodes(builder, files.nodes)
    return builder.finish(files.demand)


def _read_links_and_nodes(builder: NetworkBuilder, files: Files) -> tuple[NodeTable | None, bool]:
    """The node table, if there is one, and whether the links are GMNS."""
    if is_tntp(files.links, builder.options):
        tntp.read_net(builder, files.links)
        return None, False
    sheet = read_sheet(builder, builder.read(files.links, "links"), files.links, "links")
    nodes = None
    if files.nodes and not is_tntp(files.nodes, builder.options):
        listed = read_sheet(builder, builder.read(files.nodes, "nodes"), files.nodes, "nodes")
        nodes = NodeTable(builder, listed, sheet)
    if not is_gmns(sheet):
        if nodes:
            nodes.add_all()
        read_links(builder, sheet)
        return nodes, False
    configs = [path for path in listing(files.links.parent) if path.name.lower() == "config.csv"]
    minutes = read_minutes(builder, configs[0]) if configs else 60.0
    read_links(builder, sheet, minutes, nodes.nodes if nodes else None)
    return nodes, True
