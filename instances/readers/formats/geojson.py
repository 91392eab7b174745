"""GeoJSON: points as a table of nodes, and lines as a table of links."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

from instances.errors import InputError
from instances.readers.formats.input_file import InputFile
from instances.readers.names import field_of


def read_geojson(file: InputFile) -> list[InputFile]:
    try:
        collection = json.loads(file.text(None))
        features = collection["features"]
        points = [_point(feature) for feature in features if _kind(feature).endswith("Point")]
        lines = [dict(f.get("properties") or {}) for f in features if "LineString" in _kind(f)]
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", file.path, error.lineno) from None
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError):
        raise InputError("this is not a GeoJSON FeatureCollection", file.path) from None
    if not (points or lines):
        raise InputError("there are no points or lines", file.path)
    tables = [file.records("links", lines)] if lines else []
    if points:
        tables.append(file.records("nodes", points))
        # GeoJSON before RFC 7946 could name its coordinate system, and GDAL still does.
        with suppress(LookupError, TypeError):
            tables[-1].crs = str(collection["crs"]["properties"]["name"])
    return tables


def _kind(feature: dict[str, Any]) -> str:
    return str((feature.get("geometry") or {}).get("type"))


def _point(feature: dict[str, Any]) -> dict[str, Any]:
    """The properties, with the geometry's coordinates, and the feature's id if they have none."""
    place = feature["geometry"]["coordinates"]
    x, y, *_ = place[0] if _kind(feature) == "MultiPoint" else place
    fields = {name: field_of(name, "nodes") for name in feature.get("properties") or {}}
    row = {n: feature["properties"][n] for n, field in fields.items() if field not in ("x", "y")}
    if "id" in feature and "id" not in map(str.lower, row):
        row["id"] = feature["id"]
    return row | {"x": x, "y": y}
