"""The same network in archives, workbooks, graphs, matrices and GeoJSON."""

import gzip
import io
import json
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instances import BPR, InputError
from instances.files import text
from instances.loading import load
from reports.verification import verify_flows
from tests.instances.readers.samples import (
    DEMAND,
    GMNS,
    LINKS,
    MATRIX,
    NET,
    TABLES,
    TNTP,
    is_town,
    read,
    refusal,
    save,
    warned,
    workbook,
    zipped,
)

TRIPS = [[0, 40.5, 1200], [0, 0, 50], [0, 0, 0]]


def gzipped(files):
    return {
        f"{name}.gz": gzip.compress(content.encode(), mtime=0) for name, content in files.items()
    }


def omx(lookups=None, **matrices):
    data = io.BytesIO()
    with pytest.importorskip("h5py").File(data, "w") as file:
        for name, values in matrices.items():
            file[f"data/{name}"] = values
        for name, values in (lookups or {}).items():
            file[f"lookup/{name}"] = values
    return data.getvalue()


def points(name="id"):
    features = [
        {"properties": {name: n}, "geometry": {"type": "Point", "coordinates": [n, -n]}}
        for n in (4, 3, 2, 1)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def osmnx(**more):
    """A two-way street as OSMnx saves it: all as text, and an edge each way."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from([(11, {"x": "0.5", "y": "0.0"}), (12, {"x": "0.509", "y": "0.0"})])
    street = {"osmid": "7", "highway": "primary", "oneway": "False", "length": "1000.125"} | more
    graph.add_edges_from([(11, 12, street), (12, 11, street)])
    return {"town.graphml": "\n".join(nx.generate_graphml(graph)), "od.csv": "o,d,trips\n11,12,5"}


MATSIM = """<?xml version="1.0"?><!DOCTYPE network SYSTEM "network_v2.dtd">
<network><nodes><node id="1" x="0" y="0"/><node id="2" x="600" y="0"/></nodes>
<links capperiod="12:00:00">
<link id="a" from="1" to="2" length="600" freespeed="10" capacity="90" permlanes="2" modes="car"/>
<link id="b" from="1" to="2" length="6" freespeed="10" capacity="90" permlanes="1" modes="pt"/>
</links></network>"""

PACKED = {
    "gzip": (gzipped(TNTP), ""),
    "one gzip file": (gzipped(GMNS), "link.csv.gz"),
    "zip": ({"town.zip": zipped(GMNS)}, "town.zip"),
    "zip in a folder": ({"town.zip": zipped(TNTP)}, ""),
    "folders in a zip": (
        {
            "t.zip": zipped(
                {f"t/{name}": content for name, content in TABLES.items()}
                | {"t/old/links.csv": "from,to,cost\n1,2,1", "__MACOSX/t/._links.csv": "\0"}
            )
        },
        "t.zip",
    ),
    "a zip for each": ({f"{name}.zip": zipped({name: t}) for name, t in GMNS.items()}, ""),
    "a zip beside the files": (TABLES | {"links.zip": b"damaged"}, ""),
}


@pytest.mark.parametrize("form", PACKED)
def test_archives(tmp_path, form):
    files, source = PACKED[form]
    network = load(save(tmp_path, files) / source)
    assert is_town(network) and {tmp_path / name for name in files} >= {
        tmp_path / name for name in network.notes.files
    }


def test_side_files_and_errors_in_an_archive(tmp_path):
    save(tmp_path, {"t.zip": zipped(GMNS | {"config.csv": "long_length,speed\nm,kph"})})
    assert load(tmp_path).curves[0].free_flow_time == pytest.approx(0.0025)
    broken = {"t.zip": zipped(TABLES | {"links.csv": LINKS.replace("800", "x")})}
    assert "t.zip/links.csv, line 3: capacity is not" in refusal(tmp_path, broken)


@pytest.mark.parametrize("name", ["links.csv.gz", "links.zip", "links.xlsx"])
def test_limits_apply_to_the_unpacked_size(tmp_path, monkeypatch, name):
    if name.endswith("xlsx"):
        pytest.importorskip("python_calamine")
    monkeypatch.setattr(text, "MOST_BYTES", 20_000)
    long = LINKS + "1,2,1,1,1,1\n" * 2000
    data = gzip.compress(long.encode()) if "gz" in name else zipped({"links.csv": long})
    assert len(data) < 1000
    assert "once unpacked, it is over" in refusal(tmp_path, {name: data, "demand.csv": DEMAND})


def test_workbooks(tmp_path):
    pytest.importorskip("python_calamine")
    titled = "Town\n\n" + "".join(f",{line}\n" for line in LINKS.splitlines())
    for n, files in enumerate(
        [
            {"town.xlsx": workbook(Notes="from a survey", Empty="", Links=titled, Demand=MATRIX)},
            {"town.xlsx": workbook(Sheet1=DEMAND, Sheet2=LINKS)},
            {"links.xlsx": workbook(Sheet1=LINKS), "demand.xlsx": workbook(Sheet1=DEMAND)},
            {"town_net.tntp": NET, "trips.xlsx": workbook(About="trips", Peak=MATRIX)},
        ]
    ):
        folder = save(tmp_path / str(n), files)
        assert all(is_town(load(folder / name)) for name in ("", *files))


def test_choices_and_faults_in_a_workbook(tmp_path):
    pytest.importorskip("python_calamine")
    files = {"t.xlsx": workbook(Links=LINKS, AM=DEMAND, PM="o,d,trips\n1,2,1.234")}
    assert "several demand files" in refusal(tmp_path, files)
    assert is_town(load(tmp_path, demand="t.xlsx/AM"))
    assert load(tmp_path / "t.xlsx", demand="pm", decimal="comma").total_demand == 1.234
    files = {"t.xlsx": workbook(Links="\n\n" + LINKS.replace("800", "lots"), Demand=DEMAND)}
    assert "t.xlsx/Links, line 5: capacity is not a number" in refusal(tmp_path, files)
    assert "XFD1048576" in refusal(tmp_path, {"t.xlsx": workbook("A1:XFD1048576", Links=LINKS)})


def test_omx(tmp_path):
    def with_trips(data, files=TABLES, **options):
        kept = {name: content for name, content in files.items() if name != "demand.csv"}
        return read(tmp_path / str(len(files)), kept | {"trips.omx": data}, **options)

    assert "numbered 1 to 3" in warned(with_trips(omx(cars=TRIPS)))
    assert is_town(with_trips(omx({"taz": [10, 20, 30], "district": [1, 1, 2]}, cars=TRIPS), GMNS))
    backward = omx({"taz": [b"3", b"2", b"1"]}, cars=np.flip(TRIPS))
    assert with_trips(backward).amount.tolist() == [50, 1200, 40.5]
    halves = omx(cars=np.divide(TRIPS, 2), vans=np.divide(TRIPS, 2), time=np.ones((3, 3)))
    assert is_town(with_trips(halves, matrix=["cars", "vans"]))
    two = omx({"taz": [1, 2, 3], "rank": [3, 1, 2]}, cars=TRIPS)
    assert is_town(with_trips(two, columns="lookup=taz"))
    for data, message in [
        (halves, r"3 matrices \(cars, time, vans\); choose with --matrix"),
        (two, "--columns lookup=NAME"),
        (omx(cars=[[0, np.inf], [0, 0]]), "from 1 to 2 must be a finite number"),
        (omx({"taz": [1, 2, 9]}, cars=TRIPS), "trips.omx: unknown node '9'.*--drop-unknown"),
        (omx(cars=np.ones((2, 3))), "not square"),
        (b"text", "cannot be read as an OMX file"),
    ]:
        with pytest.raises(InputError, match=message):
            with_trips(data)


@pytest.mark.parametrize(
    ("module", "name", "extra"),
    [("python_calamine", "demand.xlsx", "excel"), ("h5py", "a.omx", "omx")],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, module, name, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"walras[{extra}]" in refusal(tmp_path, {"links.csv": LINKS, name: b"PK"})


def test_graphml_from_osmnx(tmp_path):
    assert "--default-capacity" in refusal(tmp_path, osmnx(speed_kph="60.0", travel_time="60.1"))
    network = load(tmp_path / "town.graphml", default_capacity=900)
    assert network.nodes == (11, 12) and network.curves == (BPR(60.1, 900),) * 2
    assert network.coordinates.tolist() == [[0.5, 0], [0.509, 0]]
    message = refusal(tmp_path, osmnx(maxspeed="signals", capacity="900"))
    assert "town.graphml/links (11 → 12): maxspeed" in message and "--default-speed" in message
    assert load(tmp_path, default_speed=60).curves[0].free_flow_time == pytest.approx(1.000125)


def test_a_matsim_network(tmp_path):
    network = read(tmp_path, gzipped({"network.xml": MATSIM}) | {"od.csv": "o,d,trips\n1,2,1"})
    assert network.curves == (BPR(1, 90),) and "capacities are for 12 hours" in warned(network)


@pytest.mark.parametrize(("files", "name"), [(TNTP, "id"), (TABLES, "node_id")])
def test_coordinates_from_geojson(tmp_path, files, name):
    network = read(tmp_path, files | {"town_nodes.geojson": points(name)})
    assert network.coordinates.tolist() == [[n, -n] for n in network.nodes]
    spoilt = read(tmp_path, {"town_nodes.geojson": "{"})
    assert spoilt.coordinates is None and "not valid JSON" in warned(spoilt)


def test_flows_in_an_archive(tmp_path):
    flows = "from,to,flow\n1,3,4\n1,4,2\n3,2,2\n3,4,2\n4,2,4\n"
    save(tmp_path, {"out.zip": zipped({"log.txt": "done\n", "flows.csv": flows})})
    assert verify_flows(load("braess"), tmp_path / "out.zip").verified


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_damage_ends_in_a_network_or_an_input_error(tmp_path_factory, seed):
    pytest.importorskip("python_calamine")
    random = np.random.default_rng(seed)
    forms = [
        {"t.zip": zipped(TABLES)},
        gzipped(TABLES),
        {"t.xlsx": workbook(Links=LINKS, Demand=DEMAND)},
        osmnx(maxspeed="50", capacity="900"),
        {"network.xml": MATSIM, "od.csv": "o,d,trips\n1,2,1"},
        {"nodes.geojson": points()} | TABLES,
    ]
    files = forms[random.integers(len(forms))]
    name, content = next(iter(files.items()))
    data = bytearray(content if isinstance(content, bytes) else content.encode())
    at = random.integers(len(data))
    data[at : at + random.choice([1, 1, 1, len(data)])] = random.bytes(1)
    folder = tmp_path_factory.mktemp("damaged")
    try:
        assert read(folder, files | {name: bytes(data)}).total_demand > 0
    except InputError as error:
        assert folder.name in str(error)
