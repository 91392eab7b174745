"""TNTP net and node files."""

from __future__ import annotations

import math
import re
from contextlib import suppress

from instances.errors import InputError
from instances.files.text import FilePath
from instances.model.costs import BPR
from instances.model.limits import check_size
from instances.readers.builder import NetworkBuilder, bpr_or_closed
from instances.readers.conventions.side_files import HARMLESS_TAGS, TAGS
from instances.readers.formats.input_file import InputFile
from instances.readers.names import key
from instances.readers.numbers import mark_for, read_number, read_signed
from instances.readers.tables.usage import could_matter, is_neutral
from instances.readers.tntp.text import (
    Column,
    Metadata,
    aligned,
    node_id,
    split_metadata,
    split_rows,
)

COLUMNS = ["from", "to", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", ""]
_NEEDED = ("capacity", "free_flow_time", "b", "power")
_SPARE = ("length", "speed", "lanes", "type")


def read_net(builder: NetworkBuilder, text: str, file: FilePath) -> None:
    metadata, text = split_metadata(text, file)
    for name, what in (("LINKS", "links"), ("NODES", "nodes"), ("ZONES", "nodes")):
        if count := metadata.number(f"NUMBER OF {name}"):
            check_size(what, int(count), file, metadata.line(f"NUMBER OF {name}"))
    header, rows = split_rows(text, "links")
    if not rows:
        raise InputError("there are no links: the file is cut off, or is not a TNTP net file", file)
    check_size("links", len(rows), file)
    _check_count(builder, metadata, len(rows), rows[-1][0])
    _take_factors(builder, metadata)
    fields = _fields([column.field for column in header], rows[0][1], file)
    table = list(aligned(rows, len(fields), file))
    _report_columns(builder, header, fields, [cells for _, cells in table], file)
    report_tags(builder, metadata, "links")
    for line, cells in table:
        row = dict(zip(fields, cells, strict=False))
        try:
            ends = node_id(row["from"], "init_node"), node_id(row.get("to", ""), "term_node")
            curve = _curve(builder, row)
        except InputError as error:
            raise InputError(error.cause, file, line) from None
        builder.add_link(*ends, curve, file, line)
        if isinstance(curve, str) and (empty := [name for name in _NEEDED if not row.get(name)]):
            builder.warn(
                f"{empty[0]} is empty; it is not needed, as the link is closed", file, line
            )
    first_through = metadata.number("FIRST THRU NODE") or 1
    if first_through > 1:
        builder.zones |= {n for label, n in builder.number.items() if int(label) < first_through}


def take_class_factors(builder: NetworkBuilder, classes: list[Metadata]) -> None:
    """Use the cost factors of trips files, which add up to one class with one cost."""
    for metadata in classes:
        _take_factors(builder, metadata)
    for name in ("TOLL FACTOR", "DISTANCE FACTOR"):
        if len({metadata.number(name) for metadata in classes}) > 1:
            builder.warn(f"the trips files differ in <{name}>, but all traffic has one cost")


def _take_factors(builder: NetworkBuilder, metadata: Metadata) -> None:
    """Use the cost factors that a file states, where the user has given none."""
    for option in ("toll_factor", "distance_factor"):
        name = option.replace("_", " ").upper()
        value, before = metadata.number(name), getattr(builder, option)
        if value and getattr(builder.options, option) is None and value != before:
            if value < 0:
                raise InputError(f"<{name}> is negative", metadata.file, metadata.line(name))
            setattr(builder, option, value)
            other = f", and not the {before:g} of another file" if before else ""
            builder.warn(f"using <{name}> {value:g}{other}", metadata.file, metadata.line(name))


def report_tags(builder: NetworkBuilder, metadata: Metadata, kind: str) -> None:
    """Record the use of each tag, and warn of those that are unknown."""
    read = {key(name): name.lower().replace(" ", "_") for name in TAGS[kind]}
    for name, value, line in metadata.entries:
        if key(name) in read:
            builder.note_column(metadata.file, f"<{name}>", read[key(name)])
        elif not re.fullmatch(HARMLESS_TAGS, key(name)):
            builder.note_column(metadata.file, f"<{name}>")
            cause = f"<{name}> {value[:40]} is not read, and could change the answer"
            builder.warn(cause, metadata.file, line)


def _report_columns(
    builder: NetworkBuilder,
    header: list[Column],
    fields: list[str],
    rows: list[list[str]],
    file: FilePath,
) -> None:
    factors = {"toll": builder.toll_factor, "length": builder.distance_factor}
    used = {"from", "to", *_NEEDED, *filter(factors.get, factors)}
    width, unread, tolls = len(rows[0]), [], None
    titles = [column.title for column in header if column.field or len(header) == len(fields)]
    if fields is COLUMNS or len(titles) != len(fields):
        titles = [field or "link_type" for field in fields]
    for n in range(width):
        title, field = (titles[n], fields[n]) if n < len(fields) else (f"column {n + 1}", "")
        values = (cells[n] for cells in rows if n < len(cells))
        builder.note_column(file, title, field * (field in used))
        if field == "toll":
            tolls = None if all(map(is_neutral, values)) else title
        elif field not in (*used, *_SPARE) and could_matter(title, "links", values):
            unread.append(title)
    builder.check_factors(fields[:width], tolls, file)
    if unread:
        builder.warn(f"some columns could change the answer (not read: {', '.join(unread)})", file)


def _check_count(builder: NetworkBuilder, metadata: Metadata, found: int, last_line: int) -> None:
    claimed = metadata.number("NUMBER OF LINKS")
    if claimed is None or claimed < 0 or claimed == found:
        return
    cause = f"<NUMBER OF LINKS> is {claimed:.0f}, but the file has {found}"
    if claimed > found and not builder.options.ignore_counts:
        cause += ": it seems cut off. If it is whole, mend the header or give --ignore-counts"
        raise InputError(cause, metadata.file, last_line)
    builder.warn(cause, metadata.file, metadata.line("NUMBER OF LINKS"))


def _fields(header: list[str], row: str, file: FilePath) -> list[str]:
    """The header's fields. Among the first seven, an unfamiliar name means the usual column."""
    if len(header) < 5:
        return COLUMNS
    fields = header.copy()
    # Without tabs, each word of an unfamiliar name looks like a column.
    if len(fields) > max(len(row.replace(";", " ").split()), row.strip("\t; ").count("\t") + 1):
        known = list(filter(None, fields))
        if known[:7] == COLUMNS[:7]:
            return known
        if "" in fields[:7]:
            raise InputError("the header line has more names than the rows have values", file)
    for column, usual in enumerate(COLUMNS[:7][: len(fields)]):
        if usual not in fields and fields[column] in ("", "cost"):
            fields[column] = usual
    for field in (*_NEEDED, "from", "to"):
        if fields.count(field) != 1:
            many = "more than one" if field in fields else "no"
            raise InputError(f"the header line names {many} {field} column", file)
    return fields


def _curve(builder: NetworkBuilder, row: dict[str, str]) -> BPR | str:
    def value(field: str, infinite: bool = False) -> float:
        if field not in row:
            if field in _NEEDED:
                raise InputError(f"{field} is missing: the row has too few values")
            return 0.0
        text = row[field]
        if not text and field == "capacity":
            if builder.options.default_capacity is None:
                raise InputError("capacity is empty; --default-capacity N stands in for it")
            return builder.options.default_capacity
        mark = mark_for(text, builder.options.decimal)
        if field == "toll":
            return read_signed(text, field, mark)
        return read_number(text, field, mark, infinite)

    return bpr_or_closed(
        lambda: value("free_flow_time", infinite=True),
        lambda: value("capacity", infinite=True) * builder.hours,
        lambda: (value("b"), value("power"), builder.surcharge(value)),
    )


def read_nodes(builder: NetworkBuilder, file: InputFile) -> None:
    """Coordinates only serve drawings, so rows that cannot be read are passed over."""
    try:
        _, text = split_metadata(builder.read(file), file.path)
    except InputError as error:
        builder.warn(f"{error.cause}; no coordinates are used", file.path, error.line)
        return
    builder.note_column(file.path, "columns 1 to 3", "node, x, y")
    for row in text.replace(";", " ").split("\n"):
        with suppress(ValueError, KeyError):
            label, x, y, *_ = (row if len(row.split()) > 2 else row.replace(",", " ")).split()
            place = read_signed(x, "x"), read_signed(y, "y")
            if math.isfinite(place[0] + place[1]):
                builder.places[builder.number[node_id(label, "node")]] = place
