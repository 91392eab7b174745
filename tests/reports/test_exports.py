import json

import numpy as np
import pandas as pd
import pytest

from instances import Constant, InputError, LinearDemand, Network, Polynomial
from instances.loading import load
from instances.model.routes import Routes
from reports import exports
from reports.verification import verify_flows
from tests.instances.readers.samples import GMNS, TABLES, edited, read

# Pigou's optimum: half on each road, both priced at 1.
FLOW, PRICE = np.array([0.5, 0.5]), np.ones(2)
ROUTES = Routes.of([(0, 0.5, [0]), (0, 0.0, [0]), (0, 0.5, [1])])


def test_routes_and_pairs(tmp_path):
    pigou = load("pigou")
    routes = pd.read_csv(exports.write_routes(tmp_path / "r.csv", pigou, ROUTES, PRICE))
    assert routes.values.tolist() == [[1, 2, 0.5, 1, "1 > 2", 1], [1, 2, 0.5, 1, "1 > 2", 2]]
    pairs = pd.read_csv(exports.write_pairs(tmp_path / "p.csv", pigou, FLOW, PRICE, routes=ROUTES))
    assert pairs.to_dict("records") == [
        {"origin": 1, "destination": 2, "demand": 1, "shipped": 1, "price": 1, "cost": 0.75}
    ]


def test_without_routes_a_pair_takes_its_cheapest():
    pairs = exports.pair_table(load("harker"), np.zeros(7), np.arange(1.0, 8), np.array([10, 0]))
    assert (pairs["price"], pairs["cost"]) == ([5, None], [40, None])


def test_closed_links_keep_their_place(tmp_path):
    network = read(tmp_path, edited(TABLES, "2,3,800", "2,1,0,1,1,1\n2,3,800"))
    flow = np.array([1.0, 2, 3, 4])
    table = exports.link_table(network, flow, flow)
    assert (table["flow"], table["price"]) == ([1, 0, 2, 3, 4], [1, None, 2, 3, 4])
    routes = exports.route_table(network, Routes.of([(1, 9.0, [0, 1])]), flow)
    assert (routes["nodes"], routes["links"]) == (["1 > 2 > 3"], ["1 3"])
    with pytest.raises(InputError, match="is an input"):
        exports.write_links(tmp_path / "links.csv", network, flow, flow)


def test_formulas_stay_text_and_still_verify(tmp_path):
    network = Network.build([("=A1", "-b c", Constant(1))], [("=A1", "-b c", 2)])
    flow, routes = np.array([2.0]), Routes.of([(0, 2.0, [0])])
    links = exports.write_links(tmp_path / "l.csv", network, flow, flow)
    tntp = exports.write_tntp_flows(tmp_path / "f.tntp", network, flow)
    assert verify_flows(network, links).verified and verify_flows(network, tntp).verified
    exports.write_routes(tmp_path / "r.csv", network, routes, flow)
    exports.write_pairs(tmp_path / "p.csv", network, flow, flow)
    for path in tmp_path.iterdir():
        assert path.read_text().count("=") == path.read_text().count("'=") > 0


def test_shipped_amounts_and_surplus():
    links = [(1, 2, Polynomial((10, 1))), (2, 3, Constant(4))]
    network = Network.build(links, [(1, 2, LinearDemand(100, 110)), (2, 3, 5)])
    shipped = 1000 / 21
    pairs = exports.pair_table(network, np.array([shipped, 5]), np.array([10 + shipped, 4]))
    assert pairs["shipped"] == pytest.approx([shipped, 5]) and pairs["max_price"] == [110, None]
    assert pairs["surplus"] == [pytest.approx(shipped * (100 - shipped) / 2), None]


def test_geojson(tmp_path):
    network = read(tmp_path, edited(GMNS, "b,2,3", "x,2,1,,1,60,0,9,,\nb,2,3"))
    flow = np.array([40.5, 50, 1200, 1200])
    path = exports.write_geojson(tmp_path / "flows.geojson", network, flow, flow * np.inf)
    first, closed, *_ = json.loads(path.read_text(), parse_constant=pytest.fail)["features"]
    assert first["geometry"] == {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    assert first["properties"]["flow"] == 40.5 and closed["properties"]["closed"]
    assert verify_flows(network, path).certificate.imbalance == 0
    with pytest.raises(InputError, match="no coordinates"):
        exports.write_geojson(path, Network.build([(1, 2, Constant(1))], [(1, 2, 1)]), flow, flow)


@pytest.mark.parametrize(
    ("place", "crs", "named", "said"),
    [
        ("9.5,50.5", "", "no member", ""),
        ("9.5,50.5", "4326", "no member", ""),
        ("400000,5800000", "", None, "set their system in your GIS"),
        ("400000,5800000", "EPSG:4326", None, "set their system in your GIS"),
        ("9.5,50.5", "epsg:2263", "urn:ogc:def:crs:EPSG::2263", "names their system"),
    ],
)
def test_geojson_says_when_it_is_not_in_degrees(tmp_path, recwarn, place, crs, named, said):
    files = edited(GMNS, "1,10,0,0", f"1,10,{place}") | {"config.csv": f"crs,name\n{crs},town"}
    flow = np.ones(4)
    path = exports.write_geojson(tmp_path / "flows.geojson", read(tmp_path, files), flow, flow)
    member = json.loads(path.read_text()).get("crs", "no member")
    assert (member["properties"]["name"] if isinstance(member, dict) else member) == named
    assert [said in str(warning.message) for warning in recwarn] == [True] * bool(said)
