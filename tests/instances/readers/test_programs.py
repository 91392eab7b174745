"""What osm2gmns, AequilibraE, OSMnx, igraph, MATSim and OMX mean by their files."""

import io
import math

import networkx as nx
import numpy as np
import pytest

from instances import BPR, InputError, convert
from instances.loading import load
from instances.readers.flows import read_flows
from instances.readers.options import ReadOptions
from tests.instances.readers.samples import read, refusal, save, warned

OD = {"demand.csv": "o,d,trips\n1,2,1\n"}
ENDS = "from_node_id,to_node_id"
AEQUILIBRAE = {"node.csv": "node_id,is_centroid,link_types\n1,1,y\n2,1,y\n"}


def gmns(header, *rows, **more):
    lines = [f"{ENDS},{header}", *(f"1,2,{row}" for row in rows)]
    return OD | {"link.csv": "\n".join(lines)} | {f"{k}.csv": v for k, v in more.items()}


def arcs(network):
    return [
        (network.nodes[a], network.nodes[b])
        for a, b in zip(network.tail, network.head, strict=True)
    ]


@pytest.mark.parametrize(
    ("header", "row", "more", "capacity"),
    [
        ("osm_way_id,facility_type,capacity", "7,primary,900", {}, 900),
        ("osm_way_id,facility_type,capacity", "7,primary,", {}, 3 * 50),
        ("osm_way_id,facility_type,capacity_per_lane", "7,primary,900", {}, 2700),
        ("osm_way_id,from_biway,facility_type,capacity", "7,1,primary,900", {}, 2700),
        ("directed,dir_flag,allowed_uses,capacity", "1,1,cMT,900", AEQUILIBRAE, 900),
        ("directed,dir_flag,allowed_uses,travel_time,capacity", "1,1,cx,,900", {}, 900),
        ("directed,dir_flag,allowed_uses,travel_time,capacity", "1,1,AUTO,,900", {}, 2700),
        ("directed,dir_flag,allowed_uses,capacity", "1,1,c,900", {}, 2700),
    ],
)
def test_whose_capacity_is_a_lanes(tmp_path, header, row, more, capacity):
    files = gmns(f"vdf_fftt,lanes,{header}", f"1,3,{row}") | more
    assert read(tmp_path, files, default_capacity=50).curves == (BPR(1, capacity),)


@pytest.mark.parametrize(("second", "links"), [("7,2,1,1", 2), ("7,2,1,0", 2), ("8,2,1,1", 3)])
def test_two_rows_of_one_link_id_are_one_road(tmp_path, second, links):
    table = f"link_id,{ENDS},directed,cost\n7,1,2,0,1\n{second},2\n"
    assert read(tmp_path, OD | {"link.csv": table}).link_count == links


def test_centroids_are_zones_where_there_are_no_zone_ids(tmp_path):
    files = gmns("cost", "1") | AEQUILIBRAE | {"demand.csv": "o_zone_id,d_zone_id,volume\n1,2,5"}
    assert read(tmp_path, files).total_demand == 5


MILES = "long_length,speed\nmile,mph"


@pytest.mark.parametrize(
    ("files", "minutes"),
    [
        (gmns("capacity,length,free_speed", "9,5,30 mph", "9,5,60", config=MILES), [10, 5]),
        (gmns("capacity,length,free_speed", "9,1,96.56064 km/h", config=MILES), [1]),
        (gmns("capacity,length,free_speed", "9,5,30mph", "9,1,88 ft/s"), [10, 1]),
        (gmns("capacity,length,free_speed", "9,500 m,60", "9,2 km,60"), [0.5, 2]),
        (gmns("capacity,time (min)", "9,30 s", "9,2"), [0.5, 2]),
        (gmns("capacity,osm_way_id,length,free_speed", "9,7,1852,10 knots"), [6]),
    ],
)
def test_a_cell_may_have_a_unit(tmp_path, files, minutes):
    times = [curve.free_flow_time for curve in read(tmp_path, files).curves]
    assert times == pytest.approx(minutes)


def placed(a, b):
    return f"node_id,x_coord,y_coord\n1,{a}\n2,{b}"


KM = "long_length,speed,crs\nkm,kph,"
BENT = '"LINESTRING (400000 5800000, 403000 5800000, 403000 5804000)"'
UTM = placed("400000,5800000", "403000,5804000")
BLANK = "capacity,length,free_speed", "9,,60"


@pytest.mark.parametrize(
    ("files", "minutes"),
    [
        (gmns(*BLANK, node=placed("9.5,0.5", "9.5,0.51"), config=MILES), 1111.95 / 1609.344),
        (gmns("capacity,speed_kph", "9,60", node=placed("179.995,0", "-179.995,0")), 1.11195),
        (gmns(*BLANK, node=UTM, config=KM + "epsg:25833"), 5),
        (gmns(f"{BLANK[0]},geometry", f"9,NaN,60,{BENT}", node=UTM, config=KM + "32633"), 7),
    ],
)
def test_a_missing_length_is_measured(tmp_path, files, minutes):
    network = read(tmp_path, files)
    assert network.curves[0].free_flow_time == pytest.approx(minutes)
    assert "measured on the map" in warned(network)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (gmns(*BLANK, node=UTM, config=KM + "3857"), "give the link a length or a free_flow_time"),
        (gmns(*BLANK, node=UTM, config=KM), "UTM crs in config.csv"),
        (gmns(*BLANK, node=placed("0,0", "1,1"), config=KM), "line 2: length is empty"),
        (gmns(*BLANK, node=placed("9.5,0.5", "9.5,0.51")), "give --length-unit"),
        (gmns(BLANK[0], "9,1,60", "9,1,30 mph"), "line 3: free_speed is '30 mph', but the unit"),
        (gmns(BLANK[0], "9,1,30 furlongs", config=MILES), "free_speed is not a number"),
        (gmns("cost,fixed", "1,#N/A"), "line 2: fixed is the error #N/A"),
        (OD | {"links.csv": "from,to,cost\n1,2,1\n2,#REF!,1"}, "line 3: to is the error #REF!"),
    ],
)
def test_what_cannot_be_known_is_refused(tmp_path, files, message):
    assert message in refusal(tmp_path, files)


def test_a_list_of_the_cells_of_several_matrices(tmp_path):
    files = {
        "links.csv": "from,to,cost\n1,2,1\n2,1,1",
        "am.csv": "row,column,cars,vans\n1,2,5,\n2,1,,3",
    }
    assert "2 matrices (cars, vans); choose with --matrix" in refusal(tmp_path, files)
    assert load(tmp_path, matrix="vans").amount.tolist() == [3]
    assert load(tmp_path, matrix=["cars", "vans"], demand_scale=2).amount.tolist() == [10, 6]
    assert read(tmp_path, {"am.csv": ",row,column,cars,remarks\n0,1,2,5,x"}).total_demand == 5
    assert "trips is empty" in refusal(tmp_path, {"am.csv": "o,d,trips\n1,2,\n2,1,3"})


# The links are 1 → 2 and back, 2 → 1, and 1 → 2.
ROADS = "link_id,a_node,b_node,direction,cost\n7,1,2,0,1\n8,1,2,-1,1\n9,1,2,1,1\n"
EXPORTED = (
    f"link_id,{ENDS},directed,dir_flag,allowed_uses,travel_time,capacity\n"
    "7,1,2,0,1,c,1,9\n7,2,1,1,-1,c,1,9\n8,2,1,1,-1,c,1,9\n9,1,2,1,1,c,1,9\n"
)


def flows(folder, links, table, **options):
    network = read(folder, OD | {"links.csv": links})
    path = save(folder / "out", {"flows.csv": table.replace(" ", "\n")}) / "flows.csv"
    return read_flows(network, path, ReadOptions(**options)).flow.tolist()


@pytest.mark.parametrize("links", [ROADS, EXPORTED])
@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("link_id,PCE_AB,PCE_BA,PCE_tot 9,4,0,4 8,0,3,3 7,1,2,3", {}),
        ("link_id,cars_ab,cars_ba,cars_tot 7,1,2,3 8,,3,3 9,4,NaN,4", {}),
        ("link_id,x_ab,x_ba,PCE_AB,PCE_BA 7,1,2,9,9 8,0,3,0,9 9,4,0,9,0", {"columns": "flow=x"}),
        ("a_node,b_node,AB_Flow,BA_Flow 1,2,1,2 1,2,0,3 1,2,4,0", {}),
        ("link_id,from,to,flow 9,1,2,4 8,2,1,3 7,2,1,2 7,1,2,1", {}),
        ("link_id,from,to,flow 1,1,2,1 2,2,1,2 3,2,1,3 4,1,2,4", {}),
    ],
)
def test_flows_by_id_and_direction(tmp_path, links, table, options):
    assert flows(tmp_path, links, table, **options) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("links", "table", "message"),
    [
        (ROADS, "link_id,PCE_tot 7,3", "line 2: 2 links have the link_id '7'"),
        (ROADS, "link_id,PCE_AB,PCE_BA 9,4,1", "direction BA, which it lacks"),
        (ROADS, "link_id,flow 5,1", "has no link_id '5'"),
        ("from,to,cost\n1,2,1", "link_id,flow 1,1", "need from and to"),
        ("from,to,cost\n1,2,1", "from,to,flow_ab,flow_ba 1,2,1,1", "no link 2 → 1"),
    ],
)
def test_flows_that_fit_no_link(tmp_path, links, table, message):
    with pytest.raises(InputError, match=message):
        flows(tmp_path, links, table)


def test_one_way_streets_of_an_undirected_graph():
    graph = nx.MultiGraph(crs="epsg:32633")
    graph.add_edge(1, 2, cost=1, oneway=True, **{"from": 2, "to": 1})
    graph.add_edge(1, 3, cost=1, oneway=False, **{"from": 3, "to": 1})
    network = convert.from_networkx(graph, {(2, 3): 1})
    assert arcs(network) == [(2, 1), (1, 3), (3, 1)] and network.notes.crs == "EPSG:32633"
    graph.add_edge(3, 4, cost=1, oneway=True)
    assert "oneway of an undirected edge" in warned(convert.from_networkx(graph, {(2, 3): 1}))


def test_each_row_of_an_undirected_osmnx_table_is_a_street(tmp_path):
    table = "u,v,osmid,oneway,cost,from,to\n1,2,7,False,1,1,2\n1,2,8,False,2,2,1\n"
    assert read(tmp_path, OD | {"edges.csv": table}).link_count == 4


def graphml(body, keys="", edges="directed"):
    keys = '<key id="cost" attr.type="double"><default>2</default></key>' + keys
    return {"net.graphml": f'<graphml>{keys}<graph edgedefault="{edges}">{body}</graph></graphml>'}


def test_graphml_by_its_specification(tmp_path):
    body = (
        '<node id="1"/><node id="2"><graph edgedefault="undirected"><node id="3"/>'
        '<edge source="2" target="3"/></graph></node>'
        '<edge id="e" source="1" target="2"><data key="cost">5</data></edge>'
        '<edge id="e" source="1" target="2"/><edge source="3" target="4" directed="false"/>'
    )
    network = read(tmp_path, OD | graphml(body))
    assert arcs(network) == [(1, 2), (1, 2), (2, 3), (3, 2), (3, 4), (4, 3)]
    assert network.costs.constant.tolist() == [5, 2, 2, 2, 2, 2]


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_a_file_and_its_graph_are_one_network(tmp_path, kind):
    graph, random = kind(), np.random.default_rng(1)
    graph.add_weighted_edges_from([(1, 2, 0.5), *random.integers(1, 7, (30, 3)).tolist()])
    network = read(tmp_path, OD | {"net.graphml": "\n".join(nx.generate_graphml(graph))})
    assert network.fingerprint() == convert.from_networkx(graph, {(1, 2): 1}).fingerprint()


@pytest.mark.parametrize(
    ("attribute", "names", "demand", "labels"),
    [
        ("name", ["mill", "port"], "o,mill,port\nmill,0,1", ("mill", "port")),
        ("name", ["mill", "port"], "o,d,trips\nn0,n1,1", ("n0", "n1")),
        ("_nx_name", ["10", "20"], "o,d,trips\n10,20,1", (10, 20)),
        ("name", ["n1", "n2"], "o,d,trips\nn1,n2,1", ("n1", "n2")),
        ("label", ["mill", ""], "o,d,trips\nmill,n1,1", ("mill", "n1")),
    ],
)
def test_nodes_go_by_the_names_that_the_demand_uses(tmp_path, attribute, names, demand, labels):
    nodes = (f'<node id="n{n}"><data key="v">{x}</data></node>' for n, x in enumerate(names))
    key = f'<key id="v" for="node" attr.name="{attribute}"/>'
    files = graphml("".join(nodes) + '<edge source="n0" target="n1"/>', key)
    network = read(tmp_path, files | {"demand.csv": demand})
    assert network.nodes == labels and arcs(network) == [labels]


def matsim(period, *links):
    link = '<link from="1" to="2" length="600" freespeed="10" capacity="90" permlanes="2" {}</link>'
    crs = '<attribute name="coordinateReferenceSystem">EPSG:25832</attribute>'
    nodes = '<nodes><node id="1" x="0" y="0" origid="5"/><node id="2" x="600" y="0"/></nodes>'
    body = f"{nodes}<links {period}>{''.join(map(link.format, links))}</links>"
    return OD | {"network.xml": f"<network><attributes>{crs}</attributes>{body}</network>"}


@pytest.mark.parametrize(
    ("period", "hours", "capacity"),
    [("", 2, 180), ("00:30", 2, 360), ("10800", 1, 30), ("24:00:00", None, 90)],
)
def test_matsims_period(tmp_path, period, hours, capacity):
    files = matsim(period and f'capperiod="{period}"', ">")
    assert read(tmp_path, files, period_hours=hours).curves == (BPR(1, capacity),)
    assert "capperiod must be a time" in refusal(tmp_path, matsim('capperiod="00:00:00"', ">"))


def test_matsims_defaults_and_further_attributes(tmp_path):
    tags = (f'<attribute name="{name}">0</attribute>' for name in ("origid", "source", "Capacity"))
    further = f"><attributes>{''.join(tags)}</attributes>"
    network = read(tmp_path, matsim("", further, 'modes="">', 'modes="bike">'))
    assert network.curves == (BPR(1, 90),) and network.notes.crs == "EPSG:25832"
    assert [link.position for link in load(tmp_path, mode="bike").notes.closed] == [0, 1]


@pytest.mark.parametrize("header", ["origid,u,v", "origid,from,to", "name,orig_id,dest_id"])
def test_origid_is_an_end_only_beside_its_partner(tmp_path, header):
    assert arcs(read(tmp_path, OD | {"links.csv": f"{header},cost\n77,1,2,1"})) == [(1, 2)]


def omx(cells, missing=None, **lookups):
    data = io.BytesIO()
    with pytest.importorskip("h5py").File(data, "w") as file:
        file["data/cars"] = cells
        if missing is not None:
            file["data/cars"].attrs["NA"] = missing
        for name, (zones, side) in lookups.items():
            file[f"lookup/{name}"] = zones
            file[f"lookup/{name}"].attrs["DIM"] = side
    return {"links.csv": "from,to,cost\n1,2,1\n2,1,1", "trips.omx": data.getvalue()}


@pytest.mark.parametrize(
    ("cells", "missing", "lookups"),
    [
        ([[-1, 5], [-1, -1]], [-1], {}),
        ([[0, 5], [math.inf, 0]], b"inf", {}),
        (np.array([[0, 5], [1e20, 0]], np.float32), 1e20, {}),
        ([[5, 0], [0, 0]], None, {"o": ([1, 2], 0), "d": ([2, 1], 1)}),
        ([[math.nan, 5]], None, {"o": ([1], 0), "d": ([1, 2], 1)}),
    ],
)
def test_missing_cells_and_lookups_in_omx(tmp_path, cells, missing, lookups):
    network = read(tmp_path, omx(cells, missing, **lookups))
    assert (network.origin.tolist(), network.destination.tolist()) == ([0], [1])
    assert network.amount.tolist() == [5]


@pytest.mark.parametrize(
    ("name", "content", "format"),
    [
        ("polska.txt", "?SNDlib native format; type: network\n".encode("utf-16"), "SNDlib"),
        ("polska.xml", '<network xmlns="http://sndlib.zib.de/network"/>', "SNDlib"),
        ("town.net.xml", '<?xml version="1.0"?>\n<net version="1.9"/>', "SUMO"),
        ("town.net", "*Vertices 2\n*Arcs\n1 2\n", "Pajek"),
        ("town.gml", 'Creator "igraph"\nVersion 1\ngraph\n[\n]', "GML"),
        ("town.gpkg", b"SQLite format 3\0", "GeoPackage"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, format):
    assert format in refusal(tmp_path, OD | {name: content})
    with pytest.raises(InputError, match=format):
        load(tmp_path / name)
