"""Patterns for the names of coordinate systems, with any EPSG code written as `EPSG:4326`."""

# Longitude and latitude. ETRS89 and NAD83 are within a metre or two of GeoJSON's WGS 84.
DEGREES = r"(?i)^EPSG:(4326|4258|4269|4979)$|^wgs.?84$|crs:?84$|\+proj=longlat"

# Planes whose unit is a metre on the ground, as Web Mercator's is not: the UTM zones on WGS 84,
# ETRS89, NAD83 and GDA, and the British, Dutch, French and Swiss grids.
TRUE_METRES = (
    r"(?i)^EPSG:(32[67][0-5]\d|32[67]60|258[23]\d|269[01]\d|283[45]\d|78[45]\d"
    r"|27700|28992|2154|2056|21781)$|\+proj=utm(?!.*(ft|to_meter))"
)
