"""The programs that write tables of links, and their words for directions and modes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Dialect(NamedTuple):
    """What a program's table of links leaves unsaid."""

    name: str
    # The header has one of the names in each group. A name with "=" is spelt just so.
    marks: tuple[str, ...] = ()
    # The unit of each column, by its name.
    units: Mapping[str, str] = {}
    # Tables made by hand have these marks too, so the units hold only if the values suit them.
    doubtful: bool = False
    # Whether capacity is per lane; None if the program does not say.
    per_lane: bool | None = None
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
    # Modes are written as one word, with a letter for each.
    mode_letters: bool = False
    # A speed may be an OpenStreetMap tag: "30 mph", or a list.
    speed_tags: bool = False


_GMNS = Dialect(
    "GMNS",
    ("fromnodeid",),
    per_lane=True,
    zoned=True,
    centroids=True,
    sparse=True,
    listed_twice=False,
)
_METRIC = {"length": "m", "freespeed": "km/h"}
_AEQUILIBRAE = Dialect(
    "AequilibraE",
    ("anode", "bnode", "direction", "modes"),
    {"distance": "m"},
    per_lane=False,
    centroids=True,
    sparse=True,
    listed_twice=False,
    mode_letters=True,
)
_MATSIM = Dialect(
    "MATSim", ("freespeed", "permlanes"), {"length": "m", "freespeed": "m/s"}, per_lane=False
)

# The first whose marks a header has is its dialect.
DIALECTS = (
    _GMNS._replace(
        name="TAPLite",
        marks=("fromnodeid", "vdflengthmi vdffreespeedmph"),
        units=_METRIC,
        zones_first=True,
    ),
    _GMNS._replace(name="osm2gmns", marks=("fromnodeid", "osmwayid frombiway"), units=_METRIC),
    _GMNS,
    _AEQUILIBRAE,
    _AEQUILIBRAE._replace(marks=("anode", "bnode", "direction"), doubtful=True),
    _MATSIM,
    Dialect(
        "OSMnx",
        ("osmid", "key reversed highway oneway speedkph"),
        {"length": "m", "maxspeed": "km/h", "traveltime": "s"},
        sparse=True,
        listed_twice=True,
        speed_tags=True,
    ),
    _MATSIM._replace(marks=("=freespeed",), doubtful=True, per_lane=None),
    Dialect("plain"),
)

# The types of node that are centroids.
CENTROID_TYPES = ("centroid", "zonecentroid", "centroidnode", "zone", "taz")

# The directions that each code of a `direction` column opens.
DIRECTIONS = {
    **dict.fromkeys(("0", "both", "twoway"), ("ab", "ba")),
    **dict.fromkeys(("1", "ab", "forward", "oneway"), ("ab",)),
    **dict.fromkeys(("-1", "ba", "backward", "reverse"), ("ba",)),
}

# Each mode's names, and the groups that it belongs to.
MODES = {
    "car": "car cars auto automobile sov drive driving passenger c a p",
    "hov": "hov hov2 hov3",
    "truck": "truck trucks trk hgv lorry freight",
    "bus": "bus transit pt t",
    "bike": "bike bicycle cycle cycling b",
    "walk": "walk walking foot pedestrian ped w",
    "rail": "rail railway train tram subway aeroway ferry",
}
_MOTOR = ("car", "hov", "truck", "bus")
USE_GROUPS = {
    **dict.fromkeys(("auto", "vehicle", "vehicles", "motorvehicle"), _MOTOR),
    "car": ("car", "hov"),
    **dict.fromkeys(("none", "closed"), ()),
}
EVERY_USE = ("all", "any")
# AequilibraE's letters. Their case counts.
MODE_LETTERS = {"c": "car", "w": "walk", "b": "bike", "t": "bus", "T": "truck"}
# The modes of roads that have a class but no list of uses. Other classes are open to all.
ROAD_CLASSES = {
    **dict.fromkeys(("footway", "pedestrian", "steps", "corridor", "sidewalk"), ("walk",)),
    **dict.fromkeys(("cycleway", "bikeway", "path", "bridleway"), ("walk", "bike")),
    **dict.fromkeys(("busway", "busguideway"), ("bus",)),
    "railway": ("rail",),
}
