"""The usual names of columns. Case, spaces, punctuation and bracketed units do not count."""

from __future__ import annotations

import re
from functools import cache

MOST_DEGREE = 32

_UNIT = re.compile(
    r"(?i)[ _]+(in[ _])?(min(ute)?s?|s(ec)?|h(ours?|rs?)?|km|m|mi(les)?|ft|mph|kph|km.?h|vph"
    r"|(veh|pcu)(.?(per.)?h(r|our)?)?)\s*$"
)


def key(name: str) -> str:
    """`Free-flow time (min)` as `freeflowtime`."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name[:200].casefold())


def _ends(words: str, *tiers: str) -> str:
    """Each word with each ending, a tier at a time; "-" is the bare word."""
    return " | ".join(
        " ".join(word + ending.strip("-") for word in words.split() for ending in tier.split())
        for tier in tiers
    )


_STARTS = "from origin origins source tail init initial start orig src"
_ENDS = "to destination destinations target sink head term terminal end dest dst"
_NODE, _ZONE, _NAME = (
    "- node nodeid nodeno id",
    "zone zoneid zoneno taz",
    "name city place location",
)
_FROM = f"anode nodea inode fnode node1 {_ends(_STARTS, _NODE, _NAME)} | a i u o"
_TO = f"bnode nodeb jnode tnode node2 {_ends(_ENDS, _NODE, _NAME)} | b j v d"
_AMOUNT = "demand trips volume amount flow quantity vol"

# For each kind of table, its fields and their names. A "|" sets off names that count only when
# none before it is there.
FIELDS = {
    "links": {
        "from": _FROM,
        "to": _TO,
        "free_flow_time": "freeflowtime fft fftt fftime ftime t0 freeflowtraveltime freetime "
        "freeflow freeflowcost time0 | time traveltime minutes",
        "capacity": "capacity cap totalcapacity linkcapacity | capacityperlane lanecapacity",
        "b": "b alpha bpralpha bprb",
        "power": "power beta bprbeta bprpower exponent",
        "length": "length distance dist len linklength",
        "speed": "freespeed freeflowspeed ffspeed ffs | speed speedlimit",
        "toll": "toll",
        "fixed": "fixed fixedcost",
        "cost": "cost unitcost constantcost | weight",
        "coefficients": "coefficients polynomial",
        **{f"a{n}": f"a{n} c{n} coef{n} coeff{n} coefficient{n}" for n in range(MOST_DEGREE + 1)},
        "a0": "a0 c0 coef0 coeff0 coefficient0 constant intercept",
        "a1": "a1 c1 coef1 coeff1 coefficient1 linear slope",
        "a2": "a2 c2 coef2 coeff2 coefficient2 quadratic",
        "a3": "a3 c3 coef3 coeff3 coefficient3 cubic",
        "lanes": "lanes numlanes numberoflanes",
        "directed": "directed oneway",
        "two_way": "twoway bidirectional bothways undirected",
        "uses": "alloweduses alloweduse",
        "vdf_fftt": "vdffftt1 vdffftt",
        "vdf_cap": "vdfcap1 vdfcap",
        "vdf_alpha": "vdfalpha1 vdfalpha",
        "vdf_beta": "vdfbeta1 vdfbeta",
    },
    "demand": {
        "origin": _ends(f"{_STARTS} o", _ZONE, _NODE, _NAME) + " | a i",
        "destination": _ends(f"{_ENDS} d", _ZONE, _NODE, _NAME) + " | b j",
        "demand": f"{_AMOUNT} od odflow oddemand | ton tons tonnes vehicles value count total q",
    },
    "nodes": {
        "node": "node nodeid | id n | name label place city",
        "x": "x xcoord xcoordinate | lon long lng longitude easting",
        "y": "y ycoord ycoordinate | lat latitude northing",
        "through": "through thru",
        "zone": "zoneid",
        "type": "nodetype",
    },
    "flows": {
        "from": _FROM,
        "to": _TO,
        "flow": "flow volume vol linkflow flows totalflow totalvolume pcetot | x load",
        "cost": "cost unitcost",
    },
    "config": {"length": "longlength lengthunit", "speed": "speed speedunit"},
}


@cache
def _meanings(kind: str) -> dict[str, list[tuple[int, str]]]:
    meanings: dict[str, list[tuple[int, str]]] = {}
    for field, names in FIELDS[kind].items():
        for tier, words in enumerate(names.split("|")):
            for word in words.split():
                meanings.setdefault(word, []).append((tier, field))
    return meanings


def meanings(name: str, kind: str) -> list[tuple[int, str]]:
    """The fields that a column of this name may hold, each with the tier that names it."""
    found = _meanings(kind).get(key(name))
    return sorted(found or _meanings(kind).get(key(_UNIT.sub("", name[:200])), []))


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
            offers.setdefault(field, {}).setdefault(tier, []).append(column)
    for field in FIELDS[kind]:
        if field in offers and field not in found and named.get(field) != "":
            taken = {column for columns in found.values() for column in columns}
            columns = [n for n in offers[field][min(offers[field])] if n not in taken]
            if field == "to" and columns and key(header[columns[0]]) == "b":
                # B is a node only after A, and a second B is the curve's.
                columns = [n for n in columns if n and key(header[n - 1]) == "a"]
            if columns:
                found[field] = columns
    return found
