"""Frames and records held in Python, read by the same rules as tables in files."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from instances.errors import InputError
from instances.model.demand import ConstantElasticity, LinearDemand
from instances.model.network import Network
from instances.readers.builder import NetworkBuilder
from instances.readers.demand.table import DemandReader
from instances.readers.distances import crs_name
from instances.readers.formats.graphs import Record, graph_tables
from instances.readers.formats.grids import Cells, cell_text, is_whole
from instances.readers.links.table import read_links
from instances.readers.options import ReadOptions
from instances.readers.tables.nodes import NodeTable, link_ends
from instances.readers.tables.sheets import Sheet
from instances.readers.tables.zones import mark_zones

if TYPE_CHECKING:
    from networkx import Graph
    from pandas import DataFrame

Shipments = Mapping[Any, Any] | Iterable[tuple[Any, Any, Any]]

_ENDS = {"links": ("from", "to"), "nodes": ("node",), "demand": ("origin", "destination")}


class Source:
    """Turns values into the cells of sheets, whose lines are their rows counted from 1."""

    def __init__(self, name: str, options: dict[str, Any]) -> None:
        self.builder = NetworkBuilder(name, ReadOptions.of(options))
        self._sheets: dict[Any, Sheet] = {}

    def build(self, links: Sheet, demand: DataFrame | Shipments, listed: Sheet | None) -> Network:
        dialect = links.dialect(listed.header if listed else ())
        try:
            nodes = None if listed is None else NodeTable(self.builder, listed, link_ends(links))
            if nodes:
                nodes.add_all()
            read_links(self.builder, links, nodes)
            self.builder.demand.begin("demand")
            self._read_demand(DemandReader(self.builder, nodes, dialect.zoned), demand)
        except InputError as error:
            raise self._in_python_terms(error) from None
        if nodes:
            nodes.place_nodes()
        mark_zones(self.builder, nodes, dialect, "links")
        return self.builder.finish()

    def graph(self, graph: Graph, demand: DataFrame | Shipments) -> Network:
        links, nodes, crs = graph_tables(graph)
        self.builder.crs = crs_name(crs)
        return self.build(self.records(links, "links"), demand, self.records(nodes, "nodes"))

    def frame(self, frame: DataFrame, kind: str) -> Sheet:
        if not hasattr(frame, "itertuples"):
            raise InputError(f"{kind} must be a pandas frame, not a {type(frame).__name__}")
        sheet = self._sheet(list(frame.columns), frame.itertuples(index=False, name=None), kind)
        if all(field in sheet for field in _ENDS[kind]) or not all(frame.index.names):
            return sheet
        return self.frame(frame.reset_index(allow_duplicates=True), kind)

    def records(self, records: Sequence[Record], kind: str) -> Sheet:
        """A record leaves out what it does not need, such as a polynomial's higher terms."""
        names = list(dict.fromkeys(name for record in records for name in record))
        terms = {name for name in names if re.fullmatch(r"a[1-9]\d*", str(name))}
        rows = [
            [row.get(name, 0 if name in terms and "a0" in row else None) for name in names]
            for row in records
        ]
        if not rows:
            raise InputError(f"there are no {kind}")
        return self._sheet(names, rows, kind)

    def _sheet(self, names: list[Any], rows: Iterable[Sequence[Any]], kind: str) -> Sheet:
        values = list(rows)
        sheet = self._sheets[kind] = Sheet(self.builder, _grid(names, values), kind, kind)
        for column in (n for field in _ENDS[kind] for n in sheet.columns.get(field, [])):
            for row, (_, cells) in zip(values, sheet.rows, strict=True):
                label = int(row[column]) if is_whole(row[column]) else cells[column]
                self.builder.given_labels.setdefault(cells[column], label)
        return sheet

    def _read_demand(self, reader: DemandReader, demand: Any) -> None:
        if hasattr(demand, "itertuples"):
            sheet = self.frame(demand, "demand")
            if reader.is_list(sheet):
                return reader.read_list(sheet)
            del self._sheets["demand"]
            return reader.read_matrix(_matrix(demand), "demand")
        try:
            rows = [{"origin": o, "destination": d} | _wanted(x) for o, d, x in _triples(demand)]
        except (TypeError, ValueError, AttributeError):
            raise InputError(
                "demand must be a frame, a dict by (origin, destination), "
                "or (origin, destination, amount) triples"
            ) from None
        if not rows:
            raise InputError("there are no rows of demand")
        return reader.read_list(self.records(rows, "demand"))

    def _in_python_terms(self, error: InputError) -> InputError:
        """Name the row by its labels, since a graph has no lines."""
        sheet = self._sheets.get(error.file)
        if sheet is None or not error.line:
            return InputError(error.cause, error.file)
        ends = " → ".join(sheet.peek(field) for field in _ENDS[sheet.kind])
        return InputError(error.cause, f"{sheet.kind}, row {error.line} ({ends})")


def _wanted(demand: Any) -> dict[str, Any]:
    """An amount or a demand curve, by the names of its columns."""
    if not isinstance(demand, LinearDemand | ConstantElasticity):
        return {"demand": demand}
    columns = asdict(demand)
    return {"demand": columns.pop("amount")} | columns


def _triples(demand: Any) -> Iterable[Any]:
    if not hasattr(demand, "items"):
        return demand
    if all(isinstance(row, Mapping) for _, row in demand.items()):
        return [(o, d, amount) for o, row in demand.items() for d, amount in row.items()]
    return [(*pair, amount) if isinstance(pair, tuple) else () for pair, amount in demand.items()]


def _matrix(frame: DataFrame) -> Cells:
    """Origins are the index, unless they were read into a first column that is no destination."""
    names, rows = list(frame.columns), frame.itertuples
    if names and type(frame.index).__name__ == "RangeIndex" and frame.index.start == 0:
        origins = set(map(cell_text, frame.iloc[:, 0]))
        if isinstance(names[0], str) and origins & set(map(cell_text, names[1:])):
            return _grid(names, list(rows(index=False, name=None)))
    return _grid([frame.index.name, *names], list(rows(name=None)))


def _grid(names: list[Any], rows: list[Any]) -> Cells:
    cells = [(line, [cell_text(value) for value in row]) for line, row in enumerate(rows, 1)]
    return Cells("", (0, [cell_text(name) for name in names]), cells)
