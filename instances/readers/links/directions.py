"""Which ways a row of a links table runs, and two-way streets that have a row for each."""

from __future__ import annotations

from dataclasses import dataclass

from instances.errors import InputError
from instances.model.costs import Curve
from instances.readers.conventions.columns import SIDES
from instances.readers.conventions.dialects import DIRECTIONS, Dialect
from instances.readers.formats.grids import is_error
from instances.readers.labels import spelling
from instances.readers.names import key
from instances.readers.tables.sheets import NOTHING, Sheet

_COSTS = ("capacity", "vdf_cap", "free_flow_time", "vdf_fftt", "speed", "cost")


@dataclass(slots=True)
class RowLink:
    """One direction of a row. It is `shared` if the row also gives the other.

    Its `name` is the row's `link_id`, with "ab" or "ba".
    """

    tail: str
    head: str
    curve: Curve | str
    line: int
    shared: bool
    stated: tuple[float, float]
    name: tuple[str, str]
    limit: float


class Directions:
    """Collects the links of a table's rows, with each direction of a street once."""

    def __init__(self, sheet: Sheet, dialect: Dialect) -> None:
        self.sheet, self.dialect = sheet, dialect
        self.coded = "direction" in sheet and self._has_codes()
        self._links: list[RowLink | None] = []
        # The places in the list of links that were added as a row's other direction, by their ends.
        self._implied: dict[tuple[str, str], list[int]] = {}
        self._halves = self._listed_by_direction()
        self._flag = [*map(key, sheet.header)].index("dirflag") if dialect.flags_ba else None

    def ways(self) -> tuple[str, ...]:
        """The current row's directions: "ab" as it is written, and "ba" against that."""
        ways = self._stated()
        return ("ab",) if len(ways) == 2 and self.sheet.line in self._halves else ways

    def name(self, way: str) -> tuple[str, str]:
        """The id of the current row's link, and which of that link's directions `way` is."""
        sheet = self.sheet
        if self._flag is not None and _code(sheet.cells[self._flag]) == "-1":
            way = "ba"
        return spelling(sheet.peek("link_id")) if "link_id" in sheet else "", way

    def _listed_by_direction(self) -> set[int]:
        """The lines of rows that share their `link_id` with just one other, which runs back."""
        sheet = self.sheet
        if "link_id" not in sheet or not (self.coded or "directed" in sheet or "two_way" in sheet):
            return set()
        ids, tails, heads = (sheet.values(sheet.column(f)) for f in ("link_id", "from", "to"))
        roads: dict[str, list[tuple[int, str, str]]] = {}
        for (line, _), name, tail, head in zip(sheet.rows, ids, tails, heads, strict=True):
            if name.lower() not in NOTHING:
                roads.setdefault(name, []).append((line, tail, head))
        pairs = (rows for rows in roads.values() if len(rows) == 2)
        return {row[0] for ab, ba in pairs if ab[1:] == ba[:0:-1] for row in (ab, ba)}

    def _stated(self) -> tuple[str, ...]:
        sheet = self.sheet
        if self.coded and sheet.has("direction"):
            if (code := _code(sheet.text("direction"))) not in DIRECTIONS:
                cause = f"{sheet.title('direction')} must be 0 (both ways), 1 or -1, not {code!r}"
                raise InputError(f"{cause}; --columns direction= leaves it out")
            return DIRECTIONS[code]
        if sheet.has("directed") and _code(sheet.text("directed")) == "-1":
            return ("ba",)
        if sheet.has("directed") or sheet.has("two_way"):
            both = not sheet.flag("directed", True) or sheet.flag("two_way", False)
            return SIDES if both else ("ab",)
        if not sheet.sided or sheet.named.get("direction") == "":
            return ("ab",)
        return tuple(s for s in SIDES if any(sheet.has(f"{f}_{s}") for f in _COSTS)) or ("ab",)

    def add(self, links: list[RowLink]) -> None:
        """Add a row's links. A two-way row that mirrors an earlier one is its other half."""
        if len(links) == 2 and (place := self._twin(links[0])) is not None:
            earlier = self._links[place - 1]
            assert earlier is not None
            self._links[place], earlier.shared, links[0].shared = None, False, False
            links = links[:1]
        elif len(links) == 2:
            ends = spelling(links[1].tail), spelling(links[1].head)
            self._implied.setdefault(ends, []).append(len(self._links) + 1)
        self._links += links

    def links(self) -> list[RowLink]:
        return [link for link in self._links if link is not None]

    def _twin(self, link: RowLink) -> int | None:
        places = self._implied.get((spelling(link.tail), spelling(link.head)), [])
        name, twice = f"the two-way link {link.tail} → {link.head}", self.dialect.listed_twice
        for place in places:
            other = self._links[place]
            if twice is None and other is not None and _are_alike(other, link):
                cause = (
                    f"{name} is listed in both directions, and counts once, as do others like it"
                )
                self.sheet.warn_once(cause, "twice")
            elif not twice:
                continue
            places.remove(place)
            return place
        if places:
            flags = ",".join(
                f"{f}=" for f in ("direction", "directed", "two_way") if f in self.sheet
            )
            cause = f"{name} is also listed the other way, and both are kept; if each row is one "
            self.sheet.warn_once(
                f"{cause}direction of one street, give --columns {flags}", "unlike"
            )
        return None

    def _has_codes(self) -> bool:
        """A `direction` may also be a point of the compass, which says nothing of the way."""
        cells = set(self.sheet.values(self.sheet.column("direction")))
        codes = {_code(cell) for cell in cells if not is_error(cell)} - NOTHING
        expected = self.dialect.mode_letters or self.sheet.sided or "direction" in self.sheet.named
        return codes <= set(DIRECTIONS) or bool(expected and codes & set(DIRECTIONS))


def _are_alike(one: RowLink, other: RowLink) -> bool:
    return (one.curve, one.limit) == (other.curve, other.limit)


def _code(text: str) -> str:
    word = spelling(text.lower().replace("−", "-").removeprefix("+"))
    return key(word) if word[:1].isalpha() and word not in NOTHING else word
