"""Tables of demand: a list of pairs, or a matrix with origins down and destinations across."""

from __future__ import annotations

import math
import re

from instances.errors import InputError
from instances.files.text import FilePath
from instances.model.demand import FIXED, ConstantElasticity, LinearDemand, Shape, shape_of
from instances.model.limits import check_size
from instances.readers.builder import NetworkBuilder
from instances.readers.conventions.dialects import MATRIX_CELLS
from instances.readers.formats.grids import Cells, first_line, is_error, split_grid
from instances.readers.labels import spelling
from instances.readers.names import field_of, has_marks, key
from instances.readers.shipments import Find, choose_matrices
from instances.readers.tables.nodes import NodeTable
from instances.readers.tables.sheets import Sheet, find_sheet, usable
from instances.readers.tables.usage import only_describes, report_columns

_CURVE = ("max_price", "base_price", "elasticity")
_TOTALS = {"total", "totals", "sum", "all", "grandtotal", "rowtotal", "columntotal"}
_NO_DEMAND = {"", "0", "0.0", "-", "–", "—"}


class DemandReader:
    """Reads demand whose labels are nodes, or where it is `zoned`, the node table's zones."""

    def __init__(self, builder: NetworkBuilder, nodes: NodeTable | None, zoned: bool) -> None:
        self.builder, self.nodes, self.zoned = builder, nodes, zoned

    def read_text(self, text: str, file: FilePath, scale: float = 1.0) -> None:
        self.builder.demand.begin(file, scale)
        sheet = find_sheet(self.builder, text, file, "demand")
        if not (sheet and self.is_list(sheet)) and (grid := split_grid(text, file, self._score)):
            return self.read_matrix(grid, file)
        if sheet:
            return self.read_list(sheet, scale)
        raise InputError(
            "no header row names the columns origin, destination and demand, nor the nodes of a "
            f"matrix (the file begins {first_line(text)}); add one, or name the columns with "
            "--columns origin=NAME,destination=NAME,demand=NAME",
            file,
        )

    def is_list(self, sheet: Sheet) -> bool:
        """A matrix's header looks like a list's if its nodes have such names as A and B."""
        if "origin" not in sheet or "destination" not in sheet:
            return False
        ends = sheet.columns["origin"] + sheet.columns["destination"]
        return "demand" in sheet or not any(self._knows(sheet.header[n]) for n in ends)

    def read_list(self, sheet: Sheet, scale: float = 1.0) -> None:
        check_size("shipments", len(sheet.rows), sheet.file)
        sheet.check_named()
        of_cells = has_marks(sheet.header, MATRIX_CELLS)
        matrices = self._matrices(sheet) if of_cells else []
        for column in matrices:
            sheet.columns["demand"] = [column]
            self.builder.demand.begin(sheet.file, scale)
            self._read_pairs(sheet, sparse=True)
        if not matrices:
            if "demand" not in sheet and len(unread := sheet.unread()) == 1:
                sheet.columns["demand"] = [sheet.header.index(unread[0])]
                sheet.warn_once(f"{unread[0]!r} is read as the demand")
            self._read_pairs(sheet, self.zoned or of_cells)
        report_columns(sheet)

    def _matrices(self, sheet: Sheet) -> list[int]:
        """The columns to read from a list of cells, which has one for each matrix."""
        names = [name for name in sheet.unread() if not only_describes(name, "demand")]
        if not self.builder.options.matrix and ("demand" in sheet or not names):
            return []
        names += [sheet.header[n] for n in sheet.columns.get("demand", [])]
        chosen = choose_matrices(self.builder, names, sheet.file)
        sheet.accounted |= set(map(sheet.header.index, names))
        return [sheet.header.index(name) for name in chosen]

    def _read_pairs(self, sheet: Sheet, sparse: bool) -> None:
        sheet.settle_mark(["demand", *_CURVE])
        if re.search(r"(?i)000|thousand", sheet.title("demand")):
            sheet.warn_once(
                "the demand is read as it stands; if it is in thousands, give --demand-scale"
            )
        find, varies = self.finder(sheet), any(field in sheet for field in _CURVE)
        with sheet.located():
            for _ in sheet.each():
                if not sheet.text("destination") and self._is_total(sheet.text("origin")):
                    continue
                origin, destination = sheet.label("origin"), sheet.label("destination")
                if sparse and not sheet.text("demand"):
                    sheet.warn_once(f"where {sheet.title('demand')} is empty, there is no demand")
                elif amount := sheet.number("demand"):
                    self.builder.demand.add(find(origin), [find(destination)], [amount])
                    if varies and (shape := _shape(sheet)) != FIXED:
                        self.builder.demand.shape_last(shape)

    def read_matrix(self, grid: Cells, file: FilePath) -> None:
        sheet = Sheet(self.builder, _squared(grid), file, "demand")
        check_size("shipments", len(sheet.rows) * (len(sheet.header) - 1), file)
        columns = {n: sheet.typed(name) for n, name in enumerate(sheet.header) if n}
        columns = {n: label for n, label in columns.items() if not self._is_total(label)}
        sheet.settle_mark_by(list(columns))
        find, rows = self.finder(), []
        with sheet.located():
            transposed = self._is_transposed(sheet.header[0])
            _check_once([label for label in columns.values() if label], "column")
            for _ in sheet.each():
                if not self._is_total(label := sheet.typed(sheet.cells[0])):
                    rows.append(label)
                    self._read_row(sheet, label, columns, find, transposed)
            _check_once(rows, "row")
        if set(rows) < (labels := set(filter(None, columns.values()))):
            cause = f"the matrix has {len(labels)} columns but only {len(rows)} rows"
            sheet.warn_once(cause + "; check that it is not cut off")
        self.builder.note_column(file, "the matrix", "demand")

    def _read_row(
        self, sheet: Sheet, label: str, columns: dict[int, str], find: Find, transposed: bool
    ) -> None:
        for column, other in columns.items():
            text = sheet.cells[column] if column < len(sheet.cells) else ""
            if text in _NO_DEMAND:
                continue
            if other == label and (is_error(text) or not re.search(r"\d", text)):
                continue
            if not (label and other):
                raise InputError(f"the demand {text!r} is in a row or column without a label")
            ends = usable(label, "the row's label"), usable(other, "the column's label")
            origin, destination = ends[::-1] if transposed else ends
            if amount := sheet.amount(text, f"the demand from {origin} to {destination}"):
                self.builder.demand.add(find(origin), [find(destination)], [amount])

    def _is_transposed(self, corner: str) -> bool:
        """Origins are the rows, unless the corner cell casts doubt on it."""
        said = self.builder.options.named_columns().get("origin", "").lower()
        if said in ("rows", "columns"):
            return said == "columns"
        if field_of(re.split(r"[\\/|]", corner)[0], "demand") == "destination":
            raise InputError(
                f"the corner cell {corner!r} suggests that the rows are destinations; "
                "settle it with --columns origin=rows or --columns origin=columns"
            )
        return False

    def finder(self, sheet: Sheet | None = None) -> Find:
        """The way from a label to a node, for a list of pairs or else for a matrix."""
        title, nodes = key(sheet.title("origin")) if sheet else "", self.nodes
        options = self.builder.options
        if nodes and nodes.zones and ("zone" in title or (self.zoned and "node" not in title)):
            return self.builder.demand.finder(nodes.find_zone)
        # AequilibraE's zones are its centroids, under their ids as nodes.
        marked = nodes is not None and any(node.centroid for node in nodes.nodes.values())
        settled = marked or options.cross_zones or options.first_thru_node is not None
        if sheet and self.zoned and "zone" in title and not settled:
            lack = "no node has a zone_id" if nodes else "there is no node.csv to place them"
            cause = f"demand is between zones, but {lack}; if they are nodes, say which of them "
            cause += "routes may cross, with --cross-zones or --first-thru-node"
            raise InputError(cause, sheet.file, sheet.header_line)
        return self.builder.demand.finder(nodes.find_node if nodes else self.builder.find)

    def _knows(self, label: str) -> bool:
        in_zones = self.nodes is not None and spelling(label) in self.nodes.zones
        return in_zones or any(map(self.builder.is_named, (label, label.removeprefix("'"))))

    def _is_total(self, label: str) -> bool:
        return key(label) in _TOTALS and not self._knows(label)

    def _score(self, cells: list[str]) -> int:
        """A matrix's header is known labels after a corner that is neither a label nor a number."""
        labels = [cell for cell in cells[1:] if cell and not self._is_total(cell)]
        labels = [cell for cell in labels if not is_error(cell)]
        known = sum(map(self._knows, labels))
        if not known or self._knows(cells[0]) or re.fullmatch(r"[\d.,]+", cells[0]):
            return 0
        return 1 if 2 * known >= len(labels) else 0


def _shape(sheet: Sheet) -> Shape:
    """The current row's demand curve. Without one, or with an infinite price, it is fixed."""
    elasticity = sheet.has("elasticity") and sheet.number("elasticity")
    if sheet.has("max_price") and (most := sheet.number("max_price", infinite=True)) < math.inf:
        if elasticity:
            raise InputError("a demand curve has a max_price or an elasticity, not both")
        return shape_of(LinearDemand(1, most))
    if elasticity:
        return shape_of(ConstantElasticity(1, sheet.number("base_price"), elasticity))
    return FIXED


def _squared(grid: Cells) -> Cells:
    """The matrix without any empty columns to its left."""
    line, header = grid.header
    rows = [cells for _, cells in grid.rows]
    margin = min(next(n for n, cell in enumerate(row) if cell) for row in [header, *rows])
    trimmed = [(number, cells[margin:]) for number, cells in grid.rows]
    return Cells(grid.separator, (line, header[margin:]), trimmed)


def _check_once(labels: list[str], what: str) -> None:
    seen: set[str] = set()
    for label in filter(None, labels):
        if label in seen:
            raise InputError(f"the matrix has more than one {what} for {label!r}")
        seen.add(label)
