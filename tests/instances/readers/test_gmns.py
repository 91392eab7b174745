import pytest

from instances import BPR, Constant
from tests.instances.readers.samples import GMNS, edited, is_town, read, refusal, warned


def test_lanes_speeds_and_zones(tmp_path):
    network = read(tmp_path, GMNS)
    assert is_town(network) and "taken to agree" in warned(network)
    assert network.coordinates.tolist() == [[0, 0], [1, 1], [2, 0], [1, -1]]


@pytest.mark.parametrize(
    ("old", "new"),
    [("1,10,0,0", "1,10.0,0,0"), ("4,0,1", "4,,1"), ("a,1,2", "(null),1,2"), ("1,-1", "?,?")],
)
def test_what_is_not_used_does_not_matter(tmp_path, old, new):
    assert is_town(read(tmp_path, edited(GMNS, old, new)))


def test_false_means_both_ways_and_dir_flag_is_only_geometry(tmp_path):
    files = edited(GMNS, "true", "FALSE")
    network = read(tmp_path, files)
    assert (network.tail[1:3].tolist(), network.head[1:3].tolist()) == ([1, 2], [2, 1])
    assert is_town(read(tmp_path, edited(edited(GMNS, "directed", "dir_flag"), "true", "-1")))


def test_vdf_columns_win(tmp_path):
    links = (
        "from_node_id,to_node_id,length,free_speed,lanes,capacity,VDF_fftt1,VDF_cap1\n"
        "1,2,?,?,2,?,7,100\n2,3,5,60,2,40,,\n"
    )
    assert read(tmp_path, GMNS | {"link.csv": links}).curves == (BPR(7, 100), BPR(5, 80))


@pytest.mark.parametrize(
    ("units", "minutes"), [("mile,mph", 2.5), ("meter,kph", 0.0025), ("mi,km/h", 2.5 * 1.609344)]
)
def test_units(tmp_path, units, minutes):
    config = f"dataset_name,short_length,long_length,speed\ntown,foot,{units}\n"
    network = read(tmp_path, GMNS | {"config.csv": config})
    assert network.curves[0].free_flow_time == pytest.approx(minutes)


@pytest.mark.parametrize("row", ["6,60,0,300", "6,0,3,300"])
def test_no_lanes_or_no_speed_closes_a_link(tmp_path, row):
    assert len(read(tmp_path, edited(GMNS, "6,60,3,300", row)).notes.closed) == 1


def test_a_zone_of_several_nodes_gets_its_own(tmp_path):
    network = read(tmp_path, edited(GMNS, "4,0,", "4,10,"))
    assert network.nodes[network.origin[0]] == "zone 10" and not network.through[network.origin[0]]
    assert network.curves[4:] == (Constant(0),) * 4 and "zone 10 has 2 nodes" in warned(network)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (edited(GMNS, "d,4,3", "d,4,5"), "link.csv, line 5: unknown node '5'"),
        (edited(GMNS, "20,30,50", "20,3,50"), "demand.csv, line 4: unknown zone '3'"),
        (edited(GMNS, "20,30,50", "0,30,50"), "unknown zone '0'"),
        (edited(GMNS, "4,0,1", "3,0,1"), "node.csv, line 5: node '3' is listed twice"),
        (edited(GMNS, "true", "maybe"), "line 3: directed must be true or false"),
        (edited(GMNS, "2,30,1", "2,,1"), "line 3: free_speed is empty"),
        (GMNS | {"config.csv": "long_length,speed\nmile,knots"}, "line 2: unknown speed unit"),
        ({k: v for k, v in GMNS.items() if k != "node.csv"}, "there is no node.csv"),
    ],
)
def test_refusals(tmp_path, files, message):
    assert message in refusal(tmp_path, files)
