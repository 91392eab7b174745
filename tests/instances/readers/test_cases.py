"""One small input for each convention, with its total cost worked out by hand."""

import json
import math
from pathlib import Path

import pytest

import reports
from instances import InputError
from instances.loading import load
from reports.verification import verify_flows
from tests.instances.readers.samples import warned

CASES = Path(__file__).parent / "cases"
RIGHT = {
    "gmns-centroid-crossed": (1000, {}),
    "demand-multiplier": (1150, {}),
    "two-demand-flags": (107, {"demand": ["cars.csv", "trucks.csv"]}),
    "gmns-period": (34_500, {}),
    "gmns-metres": (1, {}),
    "header-units": (1, {}),
    "matsim": (1, {}),
    "osmnx-edges": (40_800, {}),
    "direction-column": (10, {}),
    "ab-direction": (10.00015, {}),
    "bpr-a-b": (1150, {}),
    "gmns-toll": (20, {"toll_factor": 1}),
    "gmns-walk": (50, {}),
    "uses-c": (20, {}),
    "negative-toll": (950, {}),
    "duplicate-column": (100, {}),
    "r-headers": (50, {}),
    "stray-node-file": (5, {}),
    "blank-capacity": (20, {"default_capacity": 1000}),
    "unknown-zone": (100, {"drop_unknown": True}),
    "osm2gmns-capacity": (55_200, {}),
    "aequilibrae-gmns-export": (34_500, {}),
    "aequilibrae-csv-matrix": (1000, {}),
    "aequilibrae-two-way-flows": (1551.536, {}),
    "excel-merged-origin": (900, {}),
    "omx-na": (1000, {}),
    "omx-nan": (1000, {}),
    "osmnx-undirected": (120, {"default_capacity": math.inf}),
    "matsim-capperiod": (1150, {"period_hours": 1}),
    "matsim-origid": (1150, {}),
    "gmns-speed-tag": (1150, {}),
    "gmns-blank-length": (1150, {}),
    "graphml-igraph-names": (1150, {}),
    "graphml-parallel-key": (2300, {}),
    "geojson-projected": (1150, {}),
}
REFUSED = {
    "excel-error-cell": "#REF! in Demand!D2",
    "sndlib-xml": "this is SNDlib's XML",
    "sndlib-native": "this is SNDlib's native format",
}
EXTRAS = {"excel": "python_calamine", "omx": "h5py"}


def case(name):
    if module := EXTRAS.get(name.partition("-")[0]):
        pytest.importorskip(module)
    return CASES / name


def test_every_case_has_its_value():
    assert {folder.name for folder in CASES.iterdir() if folder.is_dir()} == {*RIGHT, *REFUSED}


@pytest.mark.parametrize("name", RIGHT)
def test_total_cost(name):
    cost, options = RIGHT[name]
    result = reports.solve(case(name), market="basic", engine="reference", **options)
    assert result.verified and result.total_cost == pytest.approx(cost, rel=3e-6)


@pytest.mark.parametrize(
    ("name", "option"),
    [("blank-capacity", "--default-capacity"), ("unknown-zone", "--drop-unknown")],
)
def test_a_refusal_names_the_way_past_it(name, option):
    with pytest.raises(InputError, match=f"line [23]: .*{option}"):
        load(CASES / name)


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_its_cause(name):
    for source in (case(name), *case(name).iterdir()):
        with pytest.raises(InputError, match=REFUSED[name]):
            load(source)


def test_flows_by_direction():
    name = "aequilibrae-two-way-flows"
    result = verify_flows(load(CASES / name), CASES / f"{name}.csv")
    assert result.verified and result.certificate.total_cost == pytest.approx(1551.536)


def test_a_projected_map_names_its_system(tmp_path):
    result = reports.solve(CASES / "geojson-projected", market="basic", engine="reference")
    with pytest.warns(UserWarning, match="EPSG:32633"):
        result.write(tmp_path)
    crs = json.loads((tmp_path / "link_flows.geojson").read_text())["crs"]
    assert crs["properties"]["name"] == "urn:ogc:def:crs:EPSG::32633"


def test_what_is_said():
    assert load(CASES / "aequilibrae-gmns-export").link_count == 3
    assert load(CASES / "graphml-igraph-names").nodes == ("mill", "port")
    assert load(CASES / "osmnx-edges").link_count == 2
    assert "use" not in warned(load(CASES / "uses-c")).replace("uses-c", "")
    assert "node_population.csv: passed over" in warned(load(CASES / "stray-node-file"))
    assert "vdf_toll is not 0" in warned(load(CASES / "gmns-toll"))
    notes = load(CASES / "unknown-zone", drop_unknown=True).notes
    assert (notes.unreachable_demand, notes.unreachable_pairs) == (4, 1)
