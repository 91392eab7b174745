"""A network as files that `load` reads back."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from instances.errors import InputError
from instances.files.forms import is_written_network
from instances.files.manifest import Manifest
from instances.files.output import guarding, remove, write_csv, write_text
from instances.files.text import FilePath
from instances.model.costs import BPR, Curve
from instances.model.network import NO_ROOM, Network
from instances.readers.formats.grids import BLANK
from instances.readers.labels import spelling
from instances.readers.records import (
    NO_CAPACITY,
    curve_fields,
    demand_records,
    input_links,
    link_fields,
    link_records,
    node_records,
)
from instances.readers.tntp.network import COLUMNS


def write_tables(network: Network, folder: FilePath) -> Path:
    """Write `links.csv`, `demand.csv` and `nodes.csv`, which hold any network exactly."""
    typed = [str(label) for label in network.nodes]
    if len({spelling(label) for label in typed}) < len(typed):
        raise InputError("two nodes have labels that are the same as text; rename one")
    for label in typed:
        if not label or label != label.strip(BLANK):
            raise InputError(f"the label {label!r} would lose its spaces in a table; rename it")
    tables = {
        Path(folder, "links.csv"): link_records(network),
        Path(folder, "demand.csv"): demand_records(network),
        Path(folder, "nodes.csv"): node_records(network),
    }
    with guarding(Manifest(Path(folder), is_written_network)):
        for path, table in tables.items():
            write_csv(path, list(table), zip(*table.values(), strict=True), network.notes.files)
    return Path(folder)


def write_tntp(network: Network, folder: FilePath, name: str = "network") -> Path:
    """Write `NAME_net.tntp`, `NAME_trips.tntp` and, given coordinates, `NAME_node.tntp`.

    TNTP holds only whole-number labels, with zones below all others, and curves of BPR's shape.
    A fixed cost is written as a toll, with `<TOLL FACTOR> 1`.
    """
    if network.demand_curves is not None:
        raise InputError("TNTP cannot hold demand curves; write tables")
    if network.limit is not None:
        raise InputError("TNTP cannot hold limits on links; write tables")
    ids = _ids(network)
    ends = {*network.origin.tolist(), *network.destination.tolist()}
    closed = [label for label, through in zip(ids, network.through, strict=True) if not through]
    first_through = max(closed, default=0) + 1
    if sum(label < first_through for label in ids if closed) > len(closed) or closed == [0]:
        raise InputError("TNTP needs zones numbered from 1, below all other nodes; write tables")
    zones = min(max([first_through - 1, *(ids[node] for node in ends)]), len(ids))
    texts = {"net": _net(network, zones, first_through), "trips": _trips(network, zones)}
    if network.coordinates is not None:
        places = zip(ids, network.coordinates.tolist(), strict=True)
        texts["node"] = iter(["Node\tX\tY\t;", *(f"{n}\t{x!r}\t{y!r}\t;" for n, (x, y) in places)])
    files = {Path(folder, f"{name}_{kind}.tntp"): "\n".join(text) for kind, text in texts.items()}
    with guarding(manifest := Manifest(Path(folder), is_written_network)):
        # Another network's coordinates would be read with this one.
        nodes = Path(folder, f"{name}_node.tntp")
        if nodes not in files and (manifest.lists(nodes) or is_written_network(nodes)):
            remove(nodes, network.notes.files)
        for path, text in files.items():
            write_text(path, text + "\n", network.notes.files)
    return Path(folder)


def _ids(network: Network) -> list[int]:
    for label in network.nodes:
        if not str(label).isdecimal() or str(int(label)) != str(label):
            raise InputError(f"TNTP needs whole numbers as labels, not {label!r}; write tables")
    return [int(label) for label in network.nodes]


def _net(network: Network, zones: int, first_through: int) -> Iterator[str]:
    links = list(input_links(network))
    rows = [
        # Without a column for limits, a capacity of 0 closes what a limit of 0 did.
        link_fields(network, link._replace(reason=link.reason.replace(NO_ROOM, NO_CAPACITY)))
        if link.number is None
        else curve_fields(_as_bpr(network.curves[link.number]))
        for link in links
    ]
    yield f"<NUMBER OF ZONES> {zones}\n<NUMBER OF NODES> {len(network.nodes)}"
    yield f"<FIRST THRU NODE> {first_through}\n<NUMBER OF LINKS> {len(links)}"
    if any(row["fixed"] for row in rows):
        yield "<TOLL FACTOR> 1"
    yield "<END OF METADATA>\n"
    yield "\t".join(["~", "init_node", "term_node", *COLUMNS[2:9], "link_type", ";"])
    line = "\t{}\t{}\t{capacity!r}\t0\t{free_flow_time!r}\t{b!r}\t{power!r}\t0\t{fixed!r}\t1\t;"
    for link, row in zip(links, rows, strict=True):
        yield line.format(link.tail, link.head, **row)


def _as_bpr(curve: Curve) -> BPR:
    if isinstance(curve, BPR):
        return curve
    constant, _, rising = curve.terms()
    if not rising:
        return BPR(constant, 1, 0, 1)
    (coefficient, power), *others = rising
    if others or not constant:
        raise InputError(f"TNTP cannot hold {curve}, which is not of BPR's shape; write tables")
    return BPR(constant, 1, coefficient / constant, power)


def _trips(network: Network, zones: int) -> Iterator[str]:
    yield f"<NUMBER OF ZONES> {zones}\n<TOTAL OD FLOW> {network.total_demand!r}\n<END OF METADATA>"
    shipments = sorted(zip(*demand_records(network).values(), strict=True), key=lambda s: int(s[0]))
    for origin, entries in groupby(shipments, key=lambda shipment: shipment[0]):
        yield f"\nOrigin {origin}"
        yield from (f"\t{destination} : {amount!r};" for _, destination, amount in entries)
