"""Formats of networks and matrices that are not read, so that a refusal can name them."""

# Text, by a pattern that its first lines fit.
BY_START = {
    r"\s*\?SNDlib|(#.*\n|\s)*(META|NODES) \(\s*\n": "SNDlib's native format",
    r"\s*<(?s:.*?)xmlns=.http://sndlib": "SNDlib's XML",
    r"\s*(<[?!](?s:.*?))?<net[\s>]": "a SUMO network",
    r"\s*(<[?!](?s:.*?))?<osm[\s>]": "OpenStreetMap data, which osm2gmns or OSMnx can convert",
    r"\s*(<[?!](?s:.*?))?<gexf[\s>]": "GEXF",
    r"\s*(<[?!](?s:.*?))?<(population|plans)[\s>]": "a file of MATSim's plans",
    r"\s*((Creator|Version) .*\n)*graph\s*\[\s": "GML",
    r"\s*(strict )?(di)?graph\b[^\n,;]*\{": "Graphviz's DOT",
    r"(?i)(%.*\n|\s)*(\*network.*\n)?\*vertices +\d": "Pajek's format",
    r"\s*\$VISION": "Visum's format",
    r"(c\b.*\n|\s)*p +(sp|min|max) +\d+ +\d+": "a DIMACS graph",
    r"(c\b.*\n|\s)*t +(nodes|links|matrices)\b": "Emme's format",
}

# Other files, by their suffix.
BY_SUFFIX = {
    ".aem": "AequilibraE's matrix, which it can export as OMX",
    ".sqlite": "a database, whose tables can be exported as CSV",
    ".gpkg": "a GeoPackage",
    ".shp": "a shapefile",
    ".pbf": "OpenStreetMap data, which osm2gmns can convert",
    ".parquet": "Parquet",
    ".zst": "packed with Zstandard",
}
