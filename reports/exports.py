"""Link flows, routes and pair costs, as tables and as files.

A table is a dict of columns. Files are written whole or not at all, and never over one that the
network was read from, or that is no such table.
"""

from __future__ import annotations

import csv
import io
import json
import math
import re
import warnings
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.files.forms import is_export
from instances.files.output import guarding_file, safe_cell, write_csv, write_text
from instances.files.text import FilePath
from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from instances.readers.conventions.maps import DEGREES
from instances.readers.distances import could_be_degrees
from instances.readers.records import Table, demand_records, input_links, pair_records

__all__ = [
    "link_table",
    "pair_table",
    "route_table",
    "write_geojson",
    "write_links",
    "write_pairs",
    "write_routes",
    "write_tntp_flows",
]


def link_table(network: Network, flow: Floats, price: Floats, rent: Floats | None = None) -> Table:
    """A row for each link of the input, numbered from 1. A closed one has no price or cost.

    If the network has limits, the table gains each link's `limit`, whether it is `full`, and the
    `rent` that is part of its price, if that is given.
    """
    links = list(input_links(network))

    def column(values: Floats, closed: float | None) -> list[float | None]:
        listed = np.asarray(values, dtype=float).tolist()
        return [closed if link.number is None else listed[link.number] for link in links]

    limits: Table = {}
    if network.limit is not None:
        limits = {
            "limit": [None if x == math.inf else x for x in column(network.limit, None)],
            "rent": [None] * len(links) if rent is None else column(rent, None),
            "full": [bool(x) for x in column(1.0 * network.is_full(flow, rent), None)],
        }
    return {
        "from": [link.tail for link in links],
        "to": [link.head for link in links],
        "flow": column(flow, 0.0),
        "price": column(price, None),
        "cost": column(network.costs.unit_cost(np.asarray(flow, dtype=float)), None),
        **limits,
        "closed": [link.number is None for link in links],
        "link": list(range(1, len(links) + 1)),
    }


def route_table(network: Network, routes: Routes, price: Floats) -> Table:
    """A row for each route in use. Its `links`, by their numbers, tell parallel ones apart."""
    used = np.flatnonzero(routes.flow > 0)
    used = used[np.argsort(routes.shipment[used], kind="stable")]
    labels = np.array(network.nodes, dtype=object)
    names = np.array([str(label) for label in network.nodes], dtype=object)
    places = [str(n) for n, link in enumerate(input_links(network), 1) if link.number is not None]
    stops = names[network.head][routes.links].tolist()
    numbers = np.array(places, dtype=object)[routes.links].tolist()
    spans = list(map(slice, routes.start[used].tolist(), routes.start[used + 1].tolist()))
    origins = labels[network.origin[routes.shipment[used]]].tolist()
    return {
        "origin": origins,
        "destination": labels[network.destination[routes.shipment[used]]].tolist(),
        "flow": routes.flow[used].tolist(),
        "price": routes.cost(price)[used].tolist(),
        "nodes": [f"{o} > {' > '.join(stops[s])}" for o, s in zip(origins, spans, strict=True)],
        "links": [" ".join(numbers[span]) for span in spans],
    }


def pair_table(
    network: Network,
    flow: Floats,
    price: Floats,
    shipped: Floats | None = None,
    routes: Routes | None = None,
) -> Table:
    """A row for each pair, with the `price` and the `cost` of moving one unit.

    Both are means over the pair's routes, and None if it moves nothing. Without `routes`, each
    pair takes its cheapest route at the prices.

    With demand curves, `demand` is the most that a pair ships, and the table gains the curves'
    columns and each varying pair's `surplus`: its benefit less what it pays.
    """
    moved = (
        _shipped(network, price, routes) if shipped is None else np.asarray(shipped, dtype=float)
    )
    if routes is None:
        from oracle.network.paths import Paths

        _, found = Paths(network).search(price, np.where(moved > 0, math.inf, -math.inf))
        routes = Routes(found.shipment, moved[found.shipment], found.start, found.links)
    table = pair_records(network) | {"shipped": moved.tolist()}
    carried = np.bincount(routes.shipment, routes.flow, network.shipment_count).tolist()
    for name, unit in (("price", price), ("cost", network.costs.unit_cost(flow))):
        paid = np.bincount(routes.shipment, routes.flow * routes.cost(unit), len(carried)).tolist()
        table[name] = [p / c if c > 0 else None for p, c in zip(paid, carried, strict=True)]
    if (curves := network.demand_curves) is not None:
        expense = moved * np.array([unit or 0.0 for unit in table["price"]])
        surplus = (curves.benefit(moved, network.amount) - expense).tolist()
        table |= demand_records(network)
        table["surplus"] = [s if v else None for s, v in zip(surplus, curves.varies, strict=True)]
    return table


def _shipped(network: Network, price: Floats, routes: Routes | None) -> Floats:
    """What the routes carry, or else what each pair wants at the price of its cheapest route."""
    if network.demand_curves is None:
        return network.amount
    if routes is not None:
        return np.bincount(routes.shipment, routes.flow, network.shipment_count).astype(float)
    from oracle.network.paths import Paths

    least, _ = Paths(network).search(price)
    return network.demand_at(least)


def write_links(
    path: FilePath, network: Network, flow: Floats, price: Floats, rent: Floats | None = None
) -> Path:
    """Write `link_table` as CSV."""
    return _write(path, network, link_table(network, flow, price, rent))


def write_routes(path: FilePath, network: Network, routes: Routes, price: Floats) -> Path:
    """Write `route_table` as CSV."""
    return _write(path, network, route_table(network, routes, price))


def write_pairs(
    path: FilePath,
    network: Network,
    flow: Floats,
    price: Floats,
    shipped: Floats | None = None,
    routes: Routes | None = None,
) -> Path:
    """Write `pair_table` as CSV."""
    return _write(path, network, pair_table(network, flow, price, shipped, routes))


def write_tntp_flows(path: FilePath, network: Network, flow: Floats) -> Path:
    """Write each link's flow and unit cost as a TNTP flow file. A closed link costs `inf`."""
    table = link_table(network, flow, flow)
    costs = [math.inf if cost is None else cost for cost in table["cost"]]
    ends = (map(safe_cell, table[end]) for end in ("from", "to"))
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(("From", "To", "Volume", "Cost"))
    writer.writerows(zip(*ends, table["flow"], costs, strict=True))
    with _guarding(path):
        return write_text(path, text.getvalue(), network.notes.files)


def write_geojson(
    path: FilePath, network: Network, flow: Floats, price: Floats, rent: Floats | None = None
) -> Path:
    """Write `link_table` as GeoJSON: a straight line for each link, in the input's coordinates.

    If those are not degrees, there is a warning, and the file names their system if it is known.
    """
    if network.coordinates is None:
        raise InputError(f"{network.name} has no coordinates, so its links cannot be mapped")
    places = dict(zip(network.nodes, network.coordinates.tolist(), strict=True))
    table, features = link_table(network, flow, price, rent), []
    for values in zip(*table.values(), strict=True):
        plain = (None if isinstance(x, float) and not math.isfinite(x) else x for x in values)
        row: dict[str, Any] = dict(zip(table, plain, strict=True))
        line = {"type": "LineString", "coordinates": [places[row["from"]], places[row["to"]]]}
        feature = {"type": "Feature", "properties": row, "geometry": line}
        features.append(json.dumps(feature, ensure_ascii=False, default=int))
    crs = _crs_member(network.notes.crs, could_be_degrees(places.values()), Path(path).name)
    start = f'{{"type": "FeatureCollection", {crs}"features": [\n'
    with _guarding(path):
        return write_text(path, start + ",\n".join(features) + "\n]}\n", network.notes.files)


def _crs_member(crs: str, like_degrees: bool, file: str) -> str:
    """RFC 7946 has only degrees. GDAL and QGIS also follow the `crs` of the format before it."""
    projected = bool(crs) and not re.search(DEGREES, crs)
    if like_degrees and not projected:
        return ""
    member = None
    if projected:
        name = re.sub(r"^EPSG:", "urn:ogc:def:crs:EPSG::", crs)
        member = {"type": "name", "properties": {"name": name}}
        advice = f"it names their system, {crs[:60]}, but web maps will need them converted"
    else:
        advice = "set their system in your GIS, or name it as crs in a config.csv"
    warnings.warn(f"the coordinates in {file} are not WGS 84 degrees; {advice}", stacklevel=3)
    return f'"crs": {json.dumps(member)}, '


def _write(path: FilePath, network: Network, table: Table) -> Path:
    with _guarding(path):
        return write_csv(path, list(table), zip(*table.values(), strict=True), network.notes.files)


def _guarding(path: FilePath) -> AbstractContextManager[None]:
    """A program may take every file in its folder for a table, so no list is started there."""
    return guarding_file(path, "an export", is_export, start_list=False)
