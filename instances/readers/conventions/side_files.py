"""The names of a network's files, and the tags of TNTP's."""

from __future__ import annotations

TEXT_SUFFIXES = (".tntp", ".txt", ".csv", ".tsv", ".tab", ".dat", ".net", ".trips")

# The words by which a file's name tells its role.
ROLES = {
    word: role
    for role, words in {
        "links": "net network link links edge edges arc arcs road roads",
        "demand": "trip trips demand demands od odmatrix matrix shipments",
        "nodes": "node nodes coordinates coords",
        "other": "flow flows toll tolls conversion performance routes pairs costs prices results "
        "config settings readme license log trace",
    }.items()
    for word in words.split()
}
# Whole names, without suffix or punctuation, that look like a network's files but are not.
OTHER_NAMES = (
    r"link(tod|types?)|.*param(eter)?s(example)?|.*skims?(matrix)?|measurement|routeassignment"
    r"|inaccessibleod|accessibilitymatrix|.*oddistances?"
)

# Tables that are read if they stand beside the links, by the kind of their `FIELDS`.
READ = {
    "config": "config",
    "settings": "settings",
    "classes": "modetype",
    "use_groups": "usegroup",
}
# Files that could change the answer and are not read: a pattern of their names, without suffix or
# punctuation, and what they hold.
NOT_READ = {
    r"movements?|.*turn(s|penalt.*|restriction.*|prohibition.*)": "turns",
    r"(link|segment|lane|movement)tod|timesetdefinitions": "values by time of day",
    r"segment(lane)?|lane": "lanes and stretches of links",
    r"signal.*|timing": "signals",
    r".*tolls?": "tolls",
    r"linktypes?": "values by type of link",
    r"zones?|centroids?|connectors?": "zones",
    r"config": "units",
    r"usedefinition|usegroup|modetype|agenttype": "classes of vehicle",
    r"settings|demandperiod|demandfilelist|.*scenario": "periods, classes or scenarios",
}

# Tags that are read, by the kind of file, and those that only describe it.
TAGS = {
    "links": ("FIRST THRU NODE", "TOLL FACTOR", "DISTANCE FACTOR", "NUMBER OF LINKS"),
    "demand": ("DEMAND MULTIPLIER", "TOLL FACTOR", "DISTANCE FACTOR", "TOTAL OD FLOW"),
}
HARMLESS_TAGS = (
    r"numberof(zones|nodes|links)|endofmetadata|originalheader|scenario|name|title|source|date"
    r"|author|comments?|notes?|description|version|location"
)
