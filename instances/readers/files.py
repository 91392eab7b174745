"""A network from its files, each read by the reader of its own format."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from instances.errors import InputError
from instances.model.network import Network
from instances.readers.builder import NetworkBuilder
from instances.readers.conventions.dialects import Dialect
from instances.readers.demand.omx import read_omx
from instances.readers.demand.table import DemandReader
from instances.readers.folders import FileSearch
from instances.readers.formats.containers import is_container
from instances.readers.formats.input_file import InputFile
from instances.readers.links.modes import mode_of
from instances.readers.links.table import read_links
from instances.readers.names import key
from instances.readers.options import ReadOptions, flag
from instances.readers.roles import is_tntp
from instances.readers.side_files import SideFiles, VehicleClass
from instances.readers.tables.nodes import NodeTable, link_ends
from instances.readers.tables.sheets import Sheet, read_sheet
from instances.readers.tables.zones import mark_zones
from instances.readers.tntp import network as tntp
from instances.readers.tntp import trips as tntp_trips
from instances.readers.tntp.text import Metadata, split_metadata

_TNTP = Dialect("TNTP")


def read_network(source: Path, options: ReadOptions) -> Network:
    """The network in a folder, archive or workbook, or the one that a file belongs to."""
    parameters = _parameters(source, options)
    if parameters:
        options = replace(
            options,
            links=options.links or _beside(source, parameters, "NETWORK FILE")[0],
            demand=options.demand or _beside(source, parameters, "TRIPS FILE"),
        )
    search = FileSearch(source.parent if parameters else source, options)
    builder = NetworkBuilder("", options)
    side = SideFiles(builder, search.beside())
    links_text = builder.read(search.links, "links")
    hidden = [f for f in search.beside() if f.hidden and search.content(f) == "links"]
    if names := ", ".join(f.path.name for f in hidden if f is not search.links):
        builder.warn(f"hidden links are not read: {names}; --links chooses", search.links.on_disk)
    demands = _demand_files(builder, search, side.classes())
    builder.name = search.network_name()
    # Some solvers keep a class's cost factors with its trips.
    heads = [split_metadata(file.head(options.encoding), file.path)[0] for file, _ in demands]
    tntp.take_class_factors(builder, heads)
    nodes, dialect, first_through = _read_links_and_nodes(builder, search, side, links_text)
    tables = DemandReader(builder, nodes, dialect.zoned)
    for file, scale in demands:
        if file.suffix == ".omx":
            read_omx(builder, file, tables.finder(), scale)
        elif is_tntp(file, options.encoding):
            tntp_trips.read_trips(builder, builder.read(file), file.path, scale, parameters)
        else:
            tables.read_text(builder.read(file), file.path, scale)
    if options.matrix and not builder.has_matrices:
        builder.warn("the demand has no named matrices, so --matrix changes nothing")
    if nodes:
        nodes.place_nodes()
    elif (listed := search.nodes()) and _is_tntp_nodes(listed, search):
        tntp.read_nodes(builder, listed)
    mark_zones(builder, nodes, dialect, search.links.path, first_through)
    if parameters:
        builder.note_file(InputFile(source))
        builder.note_column(source, "<NETWORK FILE>, <TRIPS FILE>", "links, demand")
    side.warn_of_unread(search.links)
    return builder.finish()


def _parameters(source: Path, options: ReadOptions) -> Metadata | None:
    """The tags of a tap-b parameter file, which names a net and the trips of each class."""
    head = "" if source.is_dir() else InputFile(source).head(options.encoding)
    tags = split_metadata(head, source)[0]
    return tags if tags.all("NETWORK FILE") else None


def _beside(source: Path, parameters: Metadata, tag: str) -> list[Path]:
    folders = [source.parent / inner for inner in (*parameters.all("FILE PATH"), "net", "")]
    return [
        next((f / name for f in folders if (f / name).is_file()), source.parent / name).absolute()
        for name in parameters.all(tag)
    ]


def _demand_files(
    builder: NetworkBuilder, search: FileSearch, classes: list[VehicleClass]
) -> list[tuple[InputFile, float]]:
    """Each demand file, and the number of cars that one of its vehicles counts as."""
    searched = "demand" not in search.chosen
    beside = {file.name.name.lower(): file for file in search.beside()}
    if (mode := builder.options.mode) and searched:
        classes = [c for c in classes if mode_of(c.name) == mode_of(mode)] or classes
    listed = [c for c in classes if c.demand_file.lower() in beside]
    if searched and listed:
        search.chosen["demand"] = [beside[c.demand_file.lower()] for c in listed]
        demands = [(beside[c.demand_file.lower()], c.pce) for c in listed]
        if absent := [c.demand_file for c in classes if c not in listed]:
            builder.warn(f"mode_type.csv also names {', '.join(absent)}, which cannot be found")
    else:
        pce = {key(c.demand_file): c.pce for c in classes}
        demands = [(file, pce.get(key(file.name.name), 1.0)) for file in search.one("demand")]
    if any(scale != 1 for _, scale in demands) or (searched and len(demands) > 1):
        parts = " + ".join(f"{scale:g} × {file.path.name}" for file, scale in demands)
        builder.warn(f"by mode_type.csv, the demand is {parts}, as one class of cars")
    elif len({file.path.resolve() for file, _ in demands}) < len(demands):
        builder.warn("a demand file is given more than once, and counts each time")
    others = search.passed_over("demand") if searched else []
    if names := ", ".join(file.path.name for file in others[:12]):
        cause = f"other demand is not read: {names}; files named with --demand add up"
        builder.warn(cause, search.links.on_disk.parent)
    return demands


def _read_links_and_nodes(
    builder: NetworkBuilder, search: FileSearch, side: SideFiles, text: str
) -> tuple[NodeTable | None, Dialect, str | None]:
    """The node table, the links' dialect, and the first through node that a side file names."""
    file = search.links.path
    if is_tntp(search.links, search.encoding):
        tntp.read_net(builder, text, file)
        for option in filter(builder.options.each, ("mode", "length_unit", "speed_unit")):
            builder.warn(f"{flag(option)} changes nothing in a TNTP file", file)
        return _node_table(builder, search, None), _TNTP, None
    sheet = read_sheet(builder, text, file, "links")
    nodes = _node_table(builder, search, sheet)
    dialect = sheet.dialect(nodes.header if nodes else ())
    if nodes and not dialect.zoned:
        nodes.add_all()
    if names := ", ".join(other.path.name for other in search.passed_over("nodes")):
        builder.warn(f"other nodes are not read: {names}; --nodes chooses", file.parent)
    first_through = side.take_settings()
    read_links(builder, sheet, nodes, side.units(expected=dialect.zoned), side.use_groups())
    return nodes, dialect, first_through


def _is_tntp_nodes(file: InputFile, search: FileSearch) -> bool:
    """Beside a TNTP net, a node file may be any list of ids and coordinates."""
    if is_container(file):
        return False
    is_table = file.suffix in (".csv", ".tsv") and search.content(file) == "nodes"
    return is_tntp(file, search.encoding) or (
        is_tntp(search.links, search.encoding) and not is_table
    )


def _node_table(
    builder: NetworkBuilder, search: FileSearch, links: Sheet | None
) -> NodeTable | None:
    """A file that was only found, and cannot bear on routes, is passed over if it is no good."""
    named, file, sheet = "nodes" in search.chosen, search.nodes(), None
    if file is None or _is_tntp_nodes(file, search):
        return None
    ends = link_ends(links) if links else set(builder.number)
    try:
        search.chosen["nodes"] = [file := search.table(file, "nodes")]
        if _is_tntp_nodes(file, search):
            return None
        sheet = read_sheet(builder, builder.read(file, "nodes"), file.path, "nodes")
        return NodeTable(builder, sheet, ends)
    except InputError as error:
        bears = sheet and any(field in sheet for field in ("zone", "through", "centroid", "type"))
        expected = links and links.dialect().zoned and key(file.name.stem) == "node"
        if named or bears or expected:
            raise
        builder.warn(f"passed over as a node file: {error.cause}", error.file, error.line)
        builder.note_column(file.path, "")
        return None
