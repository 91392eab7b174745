"""The usual names of columns. Case, spaces, punctuation and bracketed units do not count."""

from __future__ import annotations

import re


def key(name: str) -> str:
    """`Free-flow time (min)` as `freeflowtime`."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]+", "", name.casefold())


def _ends(words: str, alone: str) -> str:
    kinds = ("", "node", "nodeid", "id", "zone", "zoneid", "taz", "city", "name")
    return " ".join(word + kind for word in words.split() for kind in kinds) + " " + alone


_FROM = _ends("from origin source tail init start orig src o", "anode nodea inode fnode node1 u i")
_TO = _ends("to destination target head term end dest dst d", "bnode nodeb jnode tnode node2 v j")
_AMOUNT = "demand trips volume amount flow quantity vol"

# For each kind of table, its fields and their names. A "|" sets off names that count only when
# none before it is there.
FIELDS = {
    "links": {
        "from": f"{_FROM} | a",
        "to": f"{_TO} | b",
        "free_flow_time": "freeflowtime fft fftt fftime ftime t0 freeflowtraveltime freetime "
        "freeflow freeflowcost time0 | time traveltime minutes",
        "capacity": "capacity cap totalcapacity linkcapacity",
        "b": "b alpha bpralpha bprb",
        "power": "power beta bprbeta bprpower exponent",
        "length": "length distance dist len linklength",
        "speed": "freespeed freeflowspeed ffspeed ffs | speed speedlimit",
        "toll": "toll",
        "fixed": "fixed fixedcost",
        "cost": "cost unitcost constant constantcost | weight",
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
        "origin": _FROM,
        "destination": _TO,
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
        "from": f"{_FROM} | a",
        "to": f"{_TO} | b",
        "flow": "flow volume vol linkflow flows totalflow totalvolume pcetot | x load",
    },
    "config": {"length": "longlength lengthunit", "speed": "speed speedunit"},
}

NAMES = {
    kind: {
        field: [set(tier.split()) for tier in names.split("|")] for field, names in table.items()
    }
    for kind, table in FIELDS.items()
}


def field_of(name: str, kind: str) -> str | None:
    """The field that a column of this name holds, by its surest meaning."""
    word = key(name)
    for rank in range(3):
        for field, tiers in NAMES[kind].items():
            if rank < len(tiers) and word in tiers[rank]:
                return field
    return None
