"""The programs that write tables of links, and their words for directions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from instances.readers.conventions.modes import EVERY_USE, MODES, USE_GROUPS


class Dialect(NamedTuple):
    """What a program's table of links leaves unsaid."""

    name: str
    # The header has one of the names in each group. A name with "=" is spelt just so.
    marks: tuple[str, ...] = ()
    # Where those are common, marks of the node table's header, and the pattern that every cell of
    # a column fits, by its name.
    node_marks: tuple[str, ...] = ()
    cells: Mapping[str, str] = {}
    # The unit of each column, by its name.
    units: Mapping[str, str] = {}
    # Tables made by hand have these marks too, so the units hold only if the values suit them.
    doubtful: bool = False
    # Whether capacity is per lane; None if the program does not say.
    per_lane: bool | None = None
    # The capacities that the program writes are the whole link's, against its format.
    whole_link: bool = False
    # An empty length may be measured on the map.
    optional_length: bool = False
    # Demand runs between the node table's zones, and that table lists every node.
    zoned: bool = False
    # Zones that head the node table are centroids, whatever their numbers.
    zones_first: bool = False
    # The program keeps routes out of centroids.
    centroids: bool = False
    # An empty cell leaves the value to another column or to its default.
    sparse: bool = False
    # Each direction of a two-way street has its own row; None if only the values can tell.
    listed_twice: bool | None = None
    # A row whose `dir_flag` is -1 is the BA direction of its `link_id`.
    flags_ba: bool = False
    # Modes are written as one word, with a letter for each.
    mode_letters: bool = False
    # A speed may be an OpenStreetMap tag: "30 mph", or a list.
    speed_tags: bool = False


_GMNS = Dialect(
    "GMNS",
    ("fromnodeid",),
    per_lane=True,
    optional_length=True,
    zoned=True,
    centroids=True,
    sparse=True,
    listed_twice=False,
)
_METRIC = {"length": "m", "freespeed": "km/h"}
_OSM2GMNS = _GMNS._replace(
    name="osm2gmns", marks=("fromnodeid", "osmwayid"), units=_METRIC, speed_tags=True
)
_AEQUILIBRAE = Dialect(
    "AequilibraE",
    ("anode", "bnode", "direction", "modes"),
    units={"distance": "m"},
    per_lane=False,
    centroids=True,
    sparse=True,
    listed_twice=False,
    mode_letters=True,
)
_MODE_WORDS = [*EVERY_USE, *USE_GROUPS, *(w for w in " ".join(MODES.values()).split() if w[2:])]
_EXPORTED = _GMNS._replace(
    name="AequilibraE",
    marks=("fromnodeid", "directed", "dirflag", "alloweduses"),
    # A letter for each mode, and no word for one.
    cells={"alloweduses": rf"(?!(?i:{'|'.join(_MODE_WORDS)})$)[A-Za-z]+"},
    units={"length": "km"},
    whole_link=True,
    flags_ba=True,
    mode_letters=True,
)
_MATSIM = Dialect(
    "MATSim", ("freespeed", "permlanes"), units={"length": "m", "freespeed": "m/s"}, per_lane=False
)
_OSMNX = Dialect(
    "OSMnx",
    ("osmid", "key reversed highway oneway speedkph"),
    units={"length": "m", "maxspeed": "km/h", "traveltime": "s"},
    sparse=True,
    listed_twice=True,
    speed_tags=True,
)

# The first whose marks a header has is its dialect.
DIALECTS = (
    _GMNS._replace(
        name="TAPLite",
        marks=("fromnodeid", "vdflengthmi vdffreespeedmph"),
        units=_METRIC,
        zones_first=True,
    ),
    _OSM2GMNS._replace(marks=("fromnodeid", "frombiway islink linktypename", "osmwayid frombiway")),
    _OSM2GMNS._replace(
        name="osm2gmns 1.0", marks=("fromnodeid", "osmwayid", "facilitytype notes"), whole_link=True
    ),
    _OSM2GMNS,
    _EXPORTED._replace(node_marks=("iscentroid", "linktypes")),
    _EXPORTED._replace(marks=(*_EXPORTED.marks, "traveltime")),
    _GMNS,
    _AEQUILIBRAE,
    _AEQUILIBRAE._replace(marks=("anode", "bnode", "direction"), doubtful=True),
    _MATSIM,
    # `to_undirected` leaves one row for a street, and adds its ends in the order of travel.
    _OSMNX._replace(marks=(*_OSMNX.marks, "u", "v", "from", "to"), listed_twice=False),
    _OSMNX,
    _MATSIM._replace(marks=("=freespeed",), doubtful=True, per_lane=None),
    Dialect("plain"),
)

# A list of demand under this header is a matrix's cells, which are empty where they were never set.
MATRIX_CELLS = ("row", "column col")

# The types of node that are centroids.
CENTROID_TYPES = ("centroid", "zonecentroid", "centroidnode", "zone", "taz")

# The directions that each code of a `direction` column opens.
DIRECTIONS = {
    **dict.fromkeys(("0", "both", "twoway"), ("ab", "ba")),
    **dict.fromkeys(("1", "ab", "forward", "oneway"), ("ab",)),
    **dict.fromkeys(("-1", "ba", "backward", "reverse"), ("ba",)),
}
