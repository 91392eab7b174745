"""Tables of links, in any dialect: their ends, directions, modes and reference values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from instances.errors import InputError
from instances.model.limits import check_size
from instances.model.network import NO_ROOM, Reference
from instances.readers.builder import NetworkBuilder
from instances.readers.conventions.columns import SIDED
from instances.readers.conventions.units import Unit
from instances.readers.labels import spelling
from instances.readers.links.costs import TERMS, LinkCosts
from instances.readers.links.directions import Directions, RowLink
from instances.readers.links.modes import ModeFilter, mode_of
from instances.readers.links.units import LinkUnits
from instances.readers.names import key, unsided
from instances.readers.tables.nodes import NodeTable
from instances.readers.tables.sheets import Sheet
from instances.readers.tables.usage import is_neutral, report_columns

_NUMBERS = {*SIDED, *TERMS, "vdf_length", "vdf_speed", "peak_factor"}
_STATED = ("ref_volume", "ref_cost")


def read_links(
    builder: NetworkBuilder,
    sheet: Sheet,
    nodes: NodeTable | None,
    config: Mapping[str, Unit] | None = None,
    groups: Mapping[str, str] | None = None,
) -> None:
    """Add a table's links. `config` has the units of a side file, and `groups` its sets of uses."""
    check_size("links", len(sheet.rows), sheet.file)
    sheet.check_named()
    dialect = sheet.dialect(nodes.header if nodes else ())
    modes = ModeFilter(sheet, dialect, groups or {})
    _find_tolls(builder, sheet, modes.mode)
    sheet.settle_mark([field for field in sheet.columns if unsided(field) in _NUMBERS])
    units = LinkUnits(sheet, dialect, config or {}, nodes.places() if nodes else {})
    costs, directions = LinkCosts(builder, sheet, dialect, units), Directions(sheet, dialect)
    listed = nodes.nodes if nodes and dialect.zoned else None
    with sheet.located():
        for line in sheet.each():
            tail, head = sheet.label("from"), sheet.label("to")
            for end in (tail, head):
                if listed is not None and spelling(end) not in listed:
                    raise InputError(f"unknown node {end!r}: the node file does not list it")
            ways, excluded, links = directions.ways(), modes.excludes(), []
            for way in ways:
                sheet.face(way)
                limit = math.inf if excluded else _limit(sheet)
                curve = modes.reason if excluded else costs.curve() if limit else NO_ROOM
                ends = (tail, head) if way == "ab" else (head, tail)
                stated = _stated(sheet, "ref_volume"), _stated(sheet, "ref_cost")
                name = directions.name(way)
                links.append(RowLink(*ends, curve, line, len(ways) == 2, stated, name, limit))
            directions.add(links)
    links = directions.links()
    for link in links:
        builder.add_link(link.tail, link.head, link.curve, sheet.file, link.line, link.limit)
    if "link_id" in sheet:
        builder.link_ids = tuple(link.name for link in links)
    builder.reference = _reference(sheet, [x for x in links if not isinstance(x.curve, str)])
    units.warn()
    costs.capacities.warn()
    if builder.hours != 1 and (costs.polynomial or not costs.bpr):
        builder.warn("the period changes only capacities, not other kinds of cost", sheet.file)
    if any(link.limit < math.inf for link in links):
        _warn_of_limits(builder, sheet, links)
    if builder.distance_factor and "length" in sheet and "vdf_length" in sheet:
        cause = f"--distance-factor is for a unit of {sheet.title('length')}; give --columns "
        builder.warn(f"{cause}length={sheet.title('vdf_length')} if that is meant", sheet.file)
    report_columns(sheet, costs.capacities.described() | units.described, costs.assumptions)


def _limit(sheet: Sheet) -> float:
    """The most that the row's link can carry. An empty cell is no limit."""
    return sheet.number("limit", infinite=True) if sheet.has("limit") else math.inf


def _warn_of_limits(builder: NetworkBuilder, sheet: Sheet, links: list[RowLink]) -> None:
    title = sheet.first_title("limit")
    if "limit" not in sheet.sided and any(x.shared and 0 < x.limit < math.inf for x in links):
        builder.warn(f"on a two-way link, {title} holds for each direction apart", sheet.file)
    if builder.hours != 1:
        cause = f"{title} is taken to be for the whole period, and is not multiplied by its hours"
        builder.warn(cause, sheet.file)


def _find_tolls(builder: NetworkBuilder, sheet: Sheet, mode: str) -> None:
    """Take the mode's own tolls, such as `toll_auto`, if there are no others."""
    if "toll" not in sheet and "toll" not in sheet.named:
        for n, name in enumerate(sheet.header):
            prefix, toll, word = key(name).partition("toll")
            if toll and word and prefix in ("", "vdf") and mode_of(word) == mode:
                sheet.columns.setdefault("toll", [n])
    tolls = {n for field, found in sheet.columns.items() if unsided(field) == "toll" for n in found}
    tolled = not all(is_neutral(cell) for n in tolls for cell in sheet.values(n))
    sheet.accounted |= tolls
    builder.check_factors(sheet, sheet.header[min(tolls)] if tolled else None, sheet.file)


def _stated(sheet: Sheet, field: str) -> float:
    """A reference value only serves a comparison, so a bad one stops nothing."""
    if sheet.has(field):
        with suppress(InputError):
            return sheet.amount(sheet.peek(field), field)
    return math.nan


def _reference(sheet: Sheet, links: list[RowLink]) -> Reference | None:
    titles, values = ["", ""], [(math.nan,) * len(links)] * 2
    for n, field in enumerate(_STATED):
        # One figure for both directions of a link cannot be split.
        sided = field in sheet.sided
        stated = [math.nan if x.shared and not sided else x.stated[n] for x in links]
        distinct = {value for value in stated if not math.isnan(value)}
        # Zeros, or one number on every link of a network of any size, are placeholders.
        if any(distinct) and (len(distinct) > 1 or len(links) < 10):
            found = {f: c[0] for f, c in sheet.columns.items() if unsided(f) == field}
            sheet.used |= {column: f for f, column in found.items()}
            titles[n] = " and ".join(sheet.header[c] for c in sorted(set(found.values())))
            values[n] = tuple(stated)
    if not any(titles):
        return None
    return Reference(str(sheet.file), titles[0], titles[1], values[0], values[1])
