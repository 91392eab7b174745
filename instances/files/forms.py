"""Telling by its form whether walras wrote a file that no list names, as earlier releases did.

The form shows a note, a new column or a spreadsheet's saving. It cannot show that a row was deleted
or a digit changed.
"""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import NamedTuple

# A float as Python prints it, and any cell of a CSV table.
FLOAT = rb"-?(?:\d+\.\d+(?:e[-+]\d+)?|\de[-+]\d+|inf|nan)"
_CELL = rb'(?:"(?:[^"]|"")*+"|[^,"\r\n]*+)'


class Form(NamedTuple):
    """Patterns for a file's opening, for each of its rows, and for its ending."""

    opening: bytes
    row: bytes
    ending: bytes = b""

    def fits(self, path: Path) -> bool:
        return begins(path, self.opening) and bool(
            re.fullmatch(b"(?:%s)(?:%s)*+%s" % self, path.read_bytes())
        )


_NUMBER = rb",(?:%s)?" % FLOAT
_ENDS = rb"%s,%s" % (_CELL, _CELL)
# The files of `reports.exports`, by their names in a result's folder.
EXPORTS = {
    "link_flows.csv": Form(
        rb"from,to,flow,price,cost,(?:limit,rent,full,)?closed,link\n",
        _ENDS + _NUMBER * 3 + rb"(?:%s,\w+)?,\w+,\d+\n" % (_NUMBER * 2),
    ),
    "routes.csv": Form(
        rb"origin,destination,flow,price,nodes,links\n",
        _ENDS + _NUMBER * 2 + rb",%s,[\d ]*\n" % _CELL,
    ),
    "pair_costs.csv": Form(
        rb"origin,destination,demand,shipped,price,cost(?:(?:,\w+)+,surplus)?\n",
        rb"%s(?:%s)+\n" % (_ENDS, _NUMBER),
    ),
    "flows.tntp": Form(rb"From\tTo\tVolume\tCost\n", rb".+\t%s\t%s\n" % (FLOAT, FLOAT)),
    "link_flows.geojson": Form(
        rb'\{"type": "FeatureCollection", (?:"crs": .*, )?"features": \[\n',
        rb'\{"type": "Feature", "properties": \{"from": .*, "link": \d+\}, "geometry": .*\n',
        rb"\]\}\n",
    ),
}

_ROW = rb"%s,%s(?:,(?:%s)?)+\n" % (_CELL, _CELL, FLOAT)
_TAGS = rb"(?:<[A-Z ]+> \S+\n)+<END OF METADATA>\n"
# The files of `write_tables` and `write_tntp`, by how their names end.
_NETWORK = {
    "links.csv": Form(
        rb"from,to(?:,(?:free_flow_time|capacity|b|power|fixed|cost|limit|a\d+))+\n", _ROW
    ),
    "demand.csv": Form(rb"origin,destination,demand(?:,\w+_price|,elasticity)*\n", _ROW),
    "nodes.csv": Form(
        rb"node,through(?:,x,y)?\n", rb"%s,(?:True|False)(?:,%s)*\n" % (_CELL, FLOAT)
    ),
    "net.tntp": Form(
        _TAGS + rb"\n~.*\n", rb"\t\d+\t\d+\t%s\t0\t.*\t0\t%s\t1\t;\n" % (FLOAT, FLOAT)
    ),
    "trips.tntp": Form(_TAGS, rb"\nOrigin \d+\n|\t\d+ : %s;\n" % FLOAT),
    "node.tntp": Form(rb"Node\tX\tY\t;\n", rb"\d+\t%s\t%s\t;\n" % (FLOAT, FLOAT)),
}


def is_export(path: Path) -> bool:
    return any(form.fits(path) for form in EXPORTS.values())


def is_written_network(path: Path) -> bool:
    """One table of this form may be the user's own, but hardly all that were written together."""
    start, bar, last = path.name.rpartition("_")
    kinds = ("net.tntp", "trips.tntp") if bar else ("links.csv", "demand.csv", "nodes.csv")
    return all(_NETWORK[kind].fits(path.with_name(start + bar + kind)) for kind in {last, *kinds})


def begins(path: Path, pattern: bytes) -> bool:
    """Whether there is a file at `path` whose opening matches the pattern."""
    if not os.path.isfile(path):
        return False
    try:
        with path.open("rb") as stream:
            return re.match(pattern, stream.read(1 << 16)) is not None
    except OSError:
        return False
