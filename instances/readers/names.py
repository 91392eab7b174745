"""Matching a header to fields. Case, spaces, punctuation and units do not count."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache

from instances.readers.conventions.columns import CURVE_PAIRS, FIELDS, PARTNERS, SIDED, SIDES
from instances.readers.conventions.dialects import DIALECTS, Dialect
from instances.readers.conventions.units import ANY_UNIT, FIELD_UNITS, RATES

_BRACKETS = re.compile(r"\((.*?)\)|\[(.*?)\]")
_LONGEST_NAME = 60
_LAST_TIER = 9


def key(name: str) -> str:
    """`Free-flow time (min)` as `freeflowtime`."""
    plain = unicodedata.normalize("NFKC", name[:200]).casefold()
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", plain)


def unit_key(text: str) -> str:
    """`in km per hour` as `kmhour`."""
    return key(text).removeprefix("in").replace("per", "")


def unsided(field: str) -> str:
    """`capacity_ab` as `capacity`."""
    return field[:-3] if field[-2:] in SIDES and field[:-3] in SIDED else field


@cache
def _meanings(kind: str) -> dict[str, list[tuple[int, str]]]:
    meanings: dict[str, list[tuple[int, str]]] = {}
    for field, names in FIELDS[kind].items():
        for tier, words in enumerate(names.split("|")):
            for word in words.split():
                meanings.setdefault(word, []).append((tier, field))
    return meanings


@lru_cache(maxsize=4096)
def split_unit(name: str, kind: str) -> tuple[str, str]:
    """The key of a column's name without its unit, and the key of that unit."""
    whole, known = key(name), _meanings(kind)
    if whole not in known and len(whole) <= _LONGEST_NAME:
        for cut in range(len(whole) - 1, 0, -1):
            if whole[:cut] in known and _is_unit(unit := unit_key(whole[cut:]), name):
                field = unsided(known[whole[:cut]][0][1])
                if unit in FIELD_UNITS.get(field, ANY_UNIT):
                    return whole[:cut], unit
    if bracket := _BRACKETS.search(name):
        return whole, unit_key(bracket[1] or bracket[2] or "")
    # A column that only `--columns` explains may still end in its unit.
    words = re.findall(r"[^\W_]+", name)
    tails = (unit_key("".join(words[n:])) for n in range(1, len(words)))
    return whole, next((tail for tail in tails if tail in ANY_UNIT), "")


def _is_unit(unit: str, name: str) -> bool:
    """One letter is a unit only if it is set off: `time_s` and `timeS`, but not `times`."""
    apart = len(unit) > 1 or re.search(r"([\W_]\w|[a-z][A-Z])[\W_]*$", name)
    return unit in ANY_UNIT and bool(apart)


def meanings(name: str, kind: str) -> list[tuple[int, str]]:
    """The fields that a column of this name may hold, each with the tier that names it."""
    word, unit = split_unit(name[:200], kind)
    found = sorted(_meanings(kind).get(word, []))
    # `Limit (km/h)` is a speed limit, and `Limit (m)` one of height.
    is_other_limit = unit in ANY_UNIT and unit not in RATES
    return [m for m in found if unsided(m[1]) != "limit"] if is_other_limit else found


def field_of(name: str, kind: str) -> str | None:
    """The field that a column of this name holds, by its surest meaning."""
    return next((field for _, field in meanings(name, kind)), None)


def match_columns(header: list[str], kind: str, named: dict[str, str]) -> dict[str, list[int]]:
    """The columns that each field may be in: those that the user names, or its surest names."""
    found: dict[str, list[int]] = {}
    for field, name in named.items():
        if name and field in FIELDS[kind]:
            exact = [n for n, cell in enumerate(header) if cell == name]
            found[field] = exact or [n for n, cell in enumerate(header) if key(cell) == key(name)]
    found = {field: columns for field, columns in found.items() if columns}
    offers: dict[str, dict[int, list[int]]] = {}
    for column, cell in enumerate(header):
        for tier, field in meanings(cell, kind):
            if key(cell) in PARTNERS and not set(PARTNERS[key(cell)]) & set(map(key, header)):
                tier = _LAST_TIER
            offers.setdefault(field, {}).setdefault(tier, []).append(column)
    for field in filter(offers.__contains__, FIELDS[kind]):
        plain = unsided(field)
        # A surer name, or the user's choice, for both directions wins over one for each.
        beaten = plain != field and (
            plain in named or min(offers.get(plain, offers[field])) < min(offers[field])
        )
        if field not in found and named.get(field) != "" and not beaten:
            taken = _taken(found)
            columns = [n for n in offers[field][min(offers[field])] if n not in taken]
            if field in ("from", "to") and columns and key(header[columns[0]]) in ("a", "b"):
                columns = _lettered_ends(header, field, offers[field][min(offers[field])], taken)
            if columns:
                found[field] = columns
    if kind == "links" and "power" not in found and not {"b", "power"} & set(named):
        found |= _curve_pair(header, found)
    return found


def _taken(found: dict[str, list[int]]) -> set[int]:
    return {column for columns in found.values() for column in columns}


def _lettered_ends(header: list[str], field: str, columns: list[int], taken: set[int]) -> list[int]:
    """B is a node only after A, and a second A or B is the curve's."""
    free = [n for n in columns if n not in taken]
    if field == "to":
        free = [n for n in free if n and key(header[n - 1]) == "a"]
    return free[:1] if len({key(header[n]) for n in free}) == 1 else free


def _curve_pair(header: list[str], found: dict[str, list[int]]) -> dict[str, list[int]]:
    taken = _taken({field: columns for field, columns in found.items() if field != "b"})
    free = {key(name): n for n, name in enumerate(header) if n not in taken}
    for first, second in CURVE_PAIRS:
        if first in free and second in free and found.get("b", [free[second]]) == [free[second]]:
            return {"b": [free[first]], "power": [free[second]]}
    return {}


def has_marks(header: Iterable[str], marks: Iterable[str]) -> bool:
    """Whether a header has one of the names in each group."""
    names = {form for name in header for form in (key(name), f"={name.casefold()}")}
    return all(names & set(group.split()) for group in marks)


def dialect_of(
    header: Sequence[str], values: Callable[[int], Iterable[str]], node_header: Sequence[str] = ()
) -> Dialect:
    """The program that wrote a table of links, going by the headers and its columns' `values`."""

    def fits(name: str, pattern: str) -> bool:
        cells = set(values([*map(key, header)].index(name)))
        return all(re.fullmatch(pattern, cell) for cell in cells)

    marked = (
        d for d in DIALECTS if has_marks(header, d.marks) and has_marks(node_header, d.node_marks)
    )
    return next(d for d in marked if all(fits(*pair) for pair in d.cells.items()))
