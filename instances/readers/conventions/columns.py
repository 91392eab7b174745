"""The usual names of columns, in lower case and without spaces, punctuation or units."""

from __future__ import annotations

import re

MOST_DEGREE = 32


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
_FLOW = "flow volume vol linkflow flows totalflow totalvolume"
_AMOUNT = "demand trips volume amount flow quantity vol"
_REFERENCE = "refvolume refflow referencevolume referenceflow"

# For each kind of table, its fields and their names. A "|" sets off names that count only when
# none before it is there.
FIELDS = {
    "links": {
        "from": _FROM,
        "to": _TO,
        "free_flow_time": "freeflowtime fft fftt fftime ftime t0 freeflowtraveltime freetime "
        "freeflow freeflowcost time0 | time traveltime minutes",
        "capacity": "capacity cap totalcapacity linkcapacity | capacityperlane lanecapacity "
        "capacitylane",
        "limit": "limit flowlimit hardlimit",
        "b": "b alpha bpralpha bprb",
        "power": "power beta bprbeta bprpower exponent",
        "length": "length distance dist len linklength",
        "speed": "freespeed freeflowspeed ffspeed ffs | speed speedlimit | maxspeed",
        "toll": "toll | vdftoll vdftoll1",
        "fixed": "fixed fixedcost",
        "cost": "cost unitcost constantcost | weight",
        "coefficients": "coefficients polynomial",
        **{f"a{n}": f"a{n} c{n} coef{n} coeff{n} coefficient{n}" for n in range(MOST_DEGREE + 1)},
        "a0": "a0 c0 coef0 coeff0 coefficient0 constant intercept",
        "a1": "a1 c1 coef1 coeff1 coefficient1 linear slope",
        "a2": "a2 c2 coef2 coeff2 coefficient2 quadratic",
        "a3": "a3 c3 coef3 coeff3 coefficient3 cubic",
        "link_id": "linkid",
        "capacity_period": "capperiod",
        "lanes": "lanes numlanes numberoflanes permlanes",
        "directed": "directed oneway isoneway",
        "two_way": "twoway bidirectional bothways undirected",
        "direction": "direction dir",
        "uses": "alloweduses alloweduse | modes allowedmodes",
        "road_class": "highway | linktypename facilitytype",
        "peak_factor": "vdfplf vdfplf1 plf peakloadfactor peakfactor",
        "vdf_fftt": "vdffftt1 vdffftt",
        "vdf_cap": "vdfcap1 vdfcap",
        "vdf_alpha": "vdfalpha1 vdfalpha",
        "vdf_beta": "vdfbeta1 vdfbeta",
        "vdf_length": "vdflength",
        "vdf_speed": "vdffreespeed",
        "ref_volume": f"{_REFERENCE} | volume flow",
        "ref_cost": "refcost reftime reftraveltime referencecost referencetime",
    },
    "demand": {
        "origin": _ends(f"{_STARTS} o", _ZONE, _NODE, _NAME) + " | a i | row",
        "destination": _ends(f"{_ENDS} d", _ZONE, _NODE, _NAME) + " | b j | column col",
        "demand": f"{_AMOUNT} od odflow oddemand | ton tons tonnes vehicles value count total q",
        "max_price": "maxprice maximumprice chokeprice",
        "base_price": "baseprice",
        "elasticity": "elasticity",
    },
    "nodes": {
        "node": "node nodeid | id n osmid | name label place city",
        "x": "x xcoord xcoordinate | lon long lng longitude easting",
        "y": "y ycoord ycoordinate | lat latitude northing",
        "alias": "alias",
        "through": "through thru",
        "zone": "zoneid",
        "type": "nodetype",
        "centroid": "iscentroid centroid",
    },
    "flows": {
        "from": _FROM,
        "to": _TO,
        "link_id": "linkid",
        "flow": f"{_FLOW} pcetot | {_REFERENCE} | x load",
        "cost": "cost unitcost",
        "rent": "rent",
    },
    "config": {
        "length": "longlength lengthunit",
        "short_length": "shortlength",
        "speed": "speed speedunit",
        "crs": "crs",
    },
    "settings": {
        "period_start": "demandperiodstartinghours",
        "period_end": "demandperiodendinghours",
        "first_through": "firstthroughnodeid",
    },
    "classes": {"class": "modetype", "pce": "pce", "demand_file": "demandfile"},
    "use_groups": {"group": "usegroup", "members": "uses"},
    "omx": {"lookup": ""},
}

# Fields that may have a column for each direction: capacity_ab and capacity_ba, or AB_Capacity.
SIDES = ("ab", "ba")
_VDF = ("vdf_fftt", "vdf_cap", "vdf_alpha", "vdf_beta")
SIDED = (
    *("free_flow_time", "capacity", "b", "power", "length", "speed", "toll", "fixed", "cost"),
    *("limit", "lanes", "ref_volume", "ref_cost", *_VDF),
)


def _by_side(field: str, names: str) -> dict[str, str]:
    return {f"{field}_{s}": re.sub(r"\w+", rf"\g<0>{s} {s}\g<0>", names) for s in SIDES}


for _field in SIDED:
    FIELDS["links"] |= _by_side(_field, FIELDS["links"][_field])
FIELDS["flows"] |= _by_side("flow", f"pce | {_FLOW}")
# AequilibraE's flows for a matrix `cars` are `cars_ab`, `cars_ba`, and their sum with this ending.
BOTH_SIDES = "tot"

# MATSim's `origid` is a link's original id. Such a name is an end only beside its partner, or where
# no other name is.
PARTNERS = {"origid": ("destid", "dstid", "destinationid")}

# The attributes in which igraph, Gephi and yEd keep the names of nodes whose ids they made up.
NODE_NAMES = ("name", "_nx_name", "label", "Label", "id")

# Where several columns could be one of these, the first will do.
FIRST_WILL_DO = ("road_class", "ref_volume", "ref_cost", "type", "link_id", "crs", "alias")

# An empty cell in one of these stands for a default, so a spreadsheet's #N/A cannot pass for one.
DEFAULTED = {
    *("toll", "fixed", "lanes", "peak_factor", "b", "power", "vdf_alpha", "vdf_beta", "uses"),
    *("directed", "two_way", "direction", "through", "centroid", "max_price", "elasticity"),
    "limit",
}

# Where these two stand together, they are BPR's B and power, although a lone `b` is B.
CURVE_PAIRS = (("a", "b"), ("bpra", "bprb"), ("vdfa", "vdfb"))

# Any column that is not read is named in a warning, unless it is empty or all zeros, or is one of
# the following. These fields are not needed when others give the cost.
SPARE_FIELDS = {
    *("length", "speed", "lanes", "capacity", "free_flow_time", "b", "power", "peak_factor"),
    *("vdf_length", "vdf_speed", "road_class", "uses", "ref_volume", "ref_cost"),
    *("node", "x", "y", "zone", "type", "centroid", "short_length", "capacity_period"),
}
# These only name, draw or describe.
_DESCRIPTIVE = (
    r"|unnamed\d*|(ogc)?fid|index|cat|key|label|colou?r|remarks?|notes?|comments?|description"
    r"|.*name|.*geom(etry)?(id)?|wkt(coord)?|osm.*|(parent|old|orig)(link|node)?id"
)
HARMLESS = {
    "links": _DESCRIPTIVE + r"|(link|edge|arc|road|street)?(id|no|type|class)?|dirflag|frombiway"
    r"|reversed|(facility|area)type|(bike|ped)facility|parking|jurisdiction|(row|est)?width|grade"
    r"|ref|bridge|tunnel|junction|service|freespeedraw|obsvolume.*|shapelength"
    r"|nt(category|type)",
    "demand": _DESCRIPTIVE + r"|(od|pair)?id",
    "nodes": _DESCRIPTIVE + r"|pos|z(coord)?|elevation|(ctrl|control|activity)type|isboundary"
    r"|(poi|district|mainnode|activityzone)id|production|attraction|streetcount|highway|ref"
    r"|junction|railway|modes|linktypes|population|type",
    "config": _DESCRIPTIVE + r"|crs|geometryfieldformat|currency|versionnumber|idtype",
    "settings": r"numberof.*|.*output|logfile|odmevmt",
    "classes": _DESCRIPTIVE + r"|modetypeid|occ|vot|dedicatedshortestpath",
    "use_groups": _DESCRIPTIVE,
}
# These change nothing while they hold this value.
NEUTRAL = {r"(vdf)?phf1?|pce|.*(factor|multiplier)": "1"}
