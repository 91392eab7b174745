"""Link flows from any solver: TNTP flow files, tables, and tap-b's `(i,j) flow` lines."""

from __future__ import annotations

import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from instances.errors import InputError
from instances.files.text import FilePath
from instances.model.arrays import Floats
from instances.model.network import Network, Reference
from instances.readers.context import ReadContext
from instances.readers.conventions.columns import BOTH_SIDES, SIDES
from instances.readers.flow_matching import Entry, match_flows
from instances.readers.folders import locate
from instances.readers.formats.containers import members
from instances.readers.formats.grids import Cells, split_grid
from instances.readers.formats.input_file import InputFile
from instances.readers.labels import spelling
from instances.readers.names import key
from instances.readers.numbers import mark_for, read_signed
from instances.readers.options import ReadOptions
from instances.readers.tables.sheets import NOTHING, Sheet, find_sheet, read_sheet
from instances.readers.tntp.text import aligned, node_id, split_metadata, split_rows

_PAIR = re.compile(r"\s*\(\s*(\d+)\s*,\s*(\d+)\s*\)(.*)")
_NUMBERS_ONLY = re.compile(r"(?m)^[ \t]*\d+[ \t]+\d+[ \t:]+[-+\d.,eE \t]+;?[ \t]*$")


@dataclass(frozen=True, eq=False)
class LinkFlows:
    """The `flow` on each open link, and the `cost` that the file states for it, or NaN.

    `absent` links, which the file leaves out, have no flow. `on_closed` is the flow that it puts
    on closed ones. `rent` is None unless it states every link's.
    """

    flow: Floats
    cost: Floats
    absent: int
    on_closed: float
    warnings: tuple[str, ...]
    file: str
    rent: Floats | None = None


def read_flows(network: Network, file: FilePath | None, options: ReadOptions) -> LinkFlows:
    """Rows are matched to links by their ids and ends, and to parallel links in order.

    Without a file, or given the links' own, the flows are that file's reference volumes.
    """
    reading, stated = ReadContext(options), network.notes.reference
    if stated and stated.flow_column and (file is None or _is_own(stated, file, options)):
        name = f"{stated.flow_column} of {stated.file}"
        return _completed(network, np.array(stated.flow), np.array(stated.cost), 0.0, reading, name)
    if file is None:
        cause = f"{network.name} has no reference volumes, such as a ref_volume column of its links"
        raise InputError(f"{cause}; name a file of flows")
    flow, cost, rent = np.full((3, network.link_count), math.nan)
    on_closed = 0.0
    for link, entry in match_flows(network, _entries(reading, file), file):
        if link.number is None:
            on_closed += abs(entry.flow)
        else:
            flow[link.number], cost[link.number] = entry.flow, entry.cost
            rent[link.number] = entry.rent
    read = _completed(network, flow, cost, on_closed, reading, str(file))
    return read if np.isnan(rent).any() else replace(read, rent=rent)


def _is_own(stated: Reference, file: FilePath, options: ReadOptions) -> bool:
    inside = Path(os.path.realpath(stated.file)).is_relative_to(os.path.realpath(file))
    return inside and "flow" not in options.named_columns()


def _completed(
    network: Network, flow: Floats, cost: Floats, on_closed: float, reading: ReadContext, file: str
) -> LinkFlows:
    if len(absent := np.flatnonzero(np.isnan(flow))):
        tail, head = (network.nodes[end[absent[0]]] for end in (network.tail, network.head))
        cause = (
            f"{len(absent):,} of {network.link_count:,} links, such as {tail} → {head}, are not "
        )
        reading.warn(cause + "listed, and get no flow; check that the file is not cut off", file)
    return LinkFlows(
        np.nan_to_num(flow), cost, len(absent), on_closed, tuple(reading.warnings), file
    )


def _table(reading: ReadContext, path: FilePath) -> InputFile:
    """The file, or the one table of flows in it."""
    found = members(locate(Path(path)) or InputFile(Path(path)))
    if len(found) > 1:
        heads = ((file, file.head(reading.options.encoding).rpartition("\n")[0]) for file in found)
        sheets = {file: find_sheet(reading, head, file.path, "flows") for file, head in heads}
        found = [file for file, sheet in sheets.items() if sheet and _has_flows(sheet)] or found
        found = [file for file in found if not file.hidden] or found
    if len(found) > 1:
        raise InputError(f"name the table that holds the flows, such as {found[0].path}", path)
    return found[0]


def _entries(reading: ReadContext, path: FilePath) -> list[Entry]:
    table = _table(reading, path)
    text, file = reading.read(table), table.path
    pairs = [(n, m) for n, row in enumerate(text.split("\n"), 1) if (m := _PAIR.fullmatch(row))]
    pairs = [(line, match) for line, match in pairs if not match[3].startswith((",", ";", "\t("))]
    if pairs:
        rows = [(line, [match[1], match[2], *match[3].split()[:1]]) for line, match in pairs]
        return [_entry(line, cells, ["from", "to", "flow"], reading, file) for line, cells in rows]
    sheet = find_sheet(reading, text, file, "flows")
    # TNTP indents its rows but not always its header, so it cannot be read as a table.
    if _NUMBERS_ONLY.search(text) and (sheet is None or _is_ragged(sheet)):
        return _from_tntp(text, reading, file)
    return _from_sheet(sheet or _headless(text, reading, file))


def _is_ragged(sheet: Sheet) -> bool:
    return sheet.separator in " \t" and any(
        len(cells) != len(sheet.header) or cells[-1].endswith(";") for _, cells in sheet.rows
    )


def _from_tntp(text: str, reading: ReadContext, file: FilePath) -> list[Entry]:
    _, body = split_metadata(text, file)
    columns, rows = split_rows(re.sub(r"[ \t]*:", "", body), "flows")
    header = [column.field for column in columns]
    if not rows:
        raise InputError("there are no flows", file)
    fields = header if "flow" in header else ["from", "to", "flow", "cost"]
    return [_entry(*row, fields, reading, file) for row in aligned(rows, len(fields), file)]


def _entry(
    line: int, cells: list[str], fields: list[str], reading: ReadContext, file: FilePath
) -> Entry:
    row = dict.fromkeys(("from", "to", "flow", "cost"), "") | dict(zip(fields, cells, strict=False))
    try:
        ends = node_id(row["from"], "from"), node_id(row["to"], "to")
        flow = read_signed(row["flow"], "the flow", mark_for(row["flow"], reading.options.decimal))
        return Entry(line, *ends, _finite(flow), _stated(row["cost"], "."))
    except InputError as error:
        raise InputError(error.cause, file, line) from None


def _headless(text: str, reading: ReadContext, file: FilePath) -> Sheet:
    """Three columns of numbers without a header can only be from, to and flow."""
    grid = split_grid(text, file, lambda cells: len(cells) == 3 and "".join(cells[:2]).isdecimal())
    if grid is None or text.strip()[0] not in '"0123456789':
        return read_sheet(reading, text, file, "flows")
    named = Cells(grid.separator, (0, ["from", "to", "flow"]), [grid.header, *grid.rows])
    return Sheet(reading, named, file, "flows")


def _sided_columns(sheet: Sheet) -> dict[str, int]:
    """The column of each direction's flows, if the table has such."""
    if not {"flow_ab", "flow_ba"}.isdisjoint(sheet.named) or (
        "flow" not in sheet.named and "flow_ab" in sheet and "flow_ba" in sheet
    ):
        return {side: sheet.column(f"flow_{side}") for side in SIDES}
    place = {key(name): n for n, name in enumerate(sheet.header)}
    if "flow" in sheet.named:
        # The user may name a class by its stem, or by the column of its sums.
        stems = [key(sheet.named["flow"]).removesuffix(BOTH_SIDES)]
    else:
        sums = [name for name in place if name.endswith(BOTH_SIDES) and "flow" not in sheet]
        stems = [name.removesuffix(BOTH_SIDES) for name in sums]
    stems = [stem for stem in stems if all(stem + side in place for side in SIDES)]
    if len(stems) > 1:
        cause = f"there are flows for {', '.join(stems)}; choose with --columns flow=NAME"
        raise InputError(cause, sheet.file, sheet.header_line)
    return {side: place[stem + side] for stem in stems for side in SIDES}


def _has_flows(sheet: Sheet) -> bool:
    return "flow" in sheet or bool(_sided_columns(sheet))


def _from_sheet(sheet: Sheet) -> list[Entry]:
    sides = _sided_columns(sheet)
    sheet.columns |= {f"flow_{side}": [column] for side, column in sides.items()}
    fields = {side: f"flow_{side}" for side in sides} or {"": "flow"}
    sheet.settle_mark((*fields.values(), "cost"))
    has_ends, entries = "from" in sheet and "to" in sheet, []
    with sheet.located():
        for line in sheet.each():
            ends = (sheet.label("from"), sheet.label("to")) if has_ends else ("", "")
            name = sheet.peek("link_id") if "link_id" in sheet else ""
            cost, rent = (
                sheet.peek(f) if f in sheet and not sides else "" for f in ("cost", "rent")
            )
            for side, field in fields.items():
                # A direction that the link lacks may be left empty.
                if not side or sheet.text(field).lower() not in NOTHING:
                    flow = _finite(sheet.signed(field))
                    stated = (
                        _stated(cost, sheet.mark),
                        spelling(name),
                        side,
                        _stated(rent, sheet.mark),
                    )
                    tail, head = ends[::-1] if side == "ba" else ends
                    entries.append(Entry(line, tail, head, flow, *stated))
    return entries


def _finite(flow: float) -> float:
    if math.isinf(flow):
        raise InputError("the flow must be finite")
    return flow


def _stated(cost: str, mark: str | None) -> float:
    """A stated cost is only a clue to why flows fail, so a bad one is passed over."""
    with suppress(InputError):
        return read_signed(cost, "cost", mark)
    return math.nan
