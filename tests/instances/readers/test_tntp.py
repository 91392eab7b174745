import numpy as np
import pytest

from instances import BPR
from instances.loading import load
from tests.instances.readers.samples import (
    NET,
    TNTP,
    TRIPS,
    edited,
    is_town,
    read,
    refusal,
    save,
    warned,
)

HEADER = NET.split("\n")[6]
OLD_HEADER = "~ Init node Term node Capacity Length Free Flow Time B Power Speed limit Toll Type ;"

NETS = {
    "clean": NET,
    "spaces": NET.replace("\t", "   "),
    "tabs and spaces": NET.replace("\t", " \t "),
    "tabs for alignment": NET.replace("\t", "\t\t"),
    "no semicolons": NET.replace(";", ""),
    "glued semicolons": NET.replace("\t;", ";"),
    "CRLF, no final newline": NET.rstrip().replace("\n", "\r\n"),
    "no header": NET.replace(HEADER, ""),
    "header in words": NET.replace(HEADER, OLD_HEADER),
    "unfamiliar words": NET.replace(HEADER, OLD_HEADER.replace("Free Flow", "Least Travel")),
    "header without a tilde": NET.replace("~", ""),
    "no metadata": NET.partition("DATA>")[2],
    "no first through node": NET.replace("<FIRST THRU NODE> 1\n", ""),
    "extra metadata": NET.replace("<END OF METADATA>", '<SCENARIO> "x"\n<END OF METADATA> 2 more'),
    "more nodes claimed": NET.replace("NODES> 4", "NODES> 1020"),
    "exponents": NET.replace("1500", "1.5e+003").replace("\t0\t", "\t0.0E+00\t"),
    "comments": NET.replace("\t2\t3\t", "~ 9 9 9 9 9 9 9\n\t2\t3\t"),
    "unused field empty": NET.replace("\t5\t4\t", "\t\t4\t"),
    "last field empty": NET.replace("\t10\t1\t", "\t10\t\t"),
    "whole column empty": NET.replace("\t60\t", "\t\t"),
    "lower case": NET.lower(),
}
TRIPSES = {
    "comments and zeros": TRIPS.replace("Origin 2", "~ origin 9\nOrigin 2\n 1 : 0; 99 : 0.0;"),
    "empty origin": TRIPS + "Origin 3\n",
    "packed": TRIPS.replace(" : ", ":").replace(";  ", ";"),
    "no semicolons": TRIPS.replace(";", ""),
    "one line an origin": TRIPS.replace("1\n ", "1").replace("Origin", "ORIGIN"),
    "no metadata": TRIPS.partition("DATA>")[2],
    "rounded total": TRIPS.replace("1290.5", "1.29e+003"),
}


@pytest.mark.parametrize("form", NETS)
def test_net_forms(tmp_path, form):
    assert is_town(read(tmp_path, TNTP | {"town_net.tntp": NETS[form]}))


@pytest.mark.parametrize("form", TRIPSES)
def test_trips_forms(tmp_path, form):
    network = read(tmp_path, TNTP | {"town_trips.tntp": TRIPSES[form]}, toll_factor=0)
    assert is_town(network) and not network.notes.warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t4\t0.5", "\t\t0.5", "net.tntp, line 9: free_flow_time is empty"),
        ("\t2\t3\t", "\t\t3\t", "line 9: init_node is empty"),
        ("\t5\t4\t", "\t4\t", "line 9: this row has 9 values where the others have 10"),
        ("1500", "1 500", "line 8: this row has 11 values"),
        ("800", "-800", "line 9: capacity is negative"),
        ("800", "8OO", "line 9: capacity is not a number: '8OO'"),
        ("800", "nan", "line 9: capacity is not a number"),
        ("1500", "1,500", "line 8: capacity '1,500' is ambiguous"),
        ("0.5", "-0.5", "line 9: b is negative (-0.5), so the cost would fall with flow"),
        ("\t1\t2\t", "\tx\t2\t", "line 8: init_node must be a whole number"),
        ("LINKS> 4", "LINKS> 5", "line 11: <NUMBER OF LINKS> is 5, but the file has 4"),
        ("1\t0.15\t4\t60\t0\t1\t;\n", "1\t0.1", "line 11: this row has 6 values"),
        ("LINKS> 4", "LINKS> 999999999999", "line 4: 999,999,999,999 links are over the limit"),
        ("NODES> 4", "NODES> 1e12", "line 2: 1,000,000,000,000 nodes are over the limit"),
        ("3 : 50.0;", "", "trips.tntp, line 7: <TOTAL OD FLOW> is 1290.5, but the trips add up"),
        ("3 : 50.0", "7 : 50.0", "trips.tntp, line 8: unknown node '7'"),
        ("Origin 2", "Origin 7", "line 7: unknown node '7'"),
        ("50.0", "-50", "line 8: the demand to 3 is negative"),
        ("50.0", "", "line 8: the demand to 3 is empty"),
        ("50.0", "inf", "line 8: the demand to 3 must be finite"),
        ("3 : 50.0", "3 50.0", "line 8: expected `destination : amount;`"),
        ("Origin 1\n", "", "line 5: these trips come before any `Origin`"),
        (TRIPS, "", "trips.tntp: the file is empty"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    assert message in refusal(tmp_path, edited(TNTP, old, new))


def test_counts_can_be_overruled(tmp_path):
    files = edited(edited(TNTP, "LINKS> 4", "LINKS> 5"), "1290.5", "2000")
    network = read(tmp_path, files, ignore_counts=True, toll_factor=0)
    assert is_town(network) and len(network.notes.warnings) == 2


def test_toll_and_distance(tmp_path):
    network = read(tmp_path, TNTP, toll_factor=0.5, distance_factor=2)
    assert [curve.fixed for curve in network.curves] == [11, 10, 14, 4]


@pytest.mark.parametrize("file", TNTP)
def test_factors_in_a_file_yield_to_options(tmp_path, file):
    files = TNTP | {file: "<TOLL FACTOR> 2\n" + TNTP[file]}
    assert read(tmp_path, files).curves[0].fixed == 20
    assert is_town(load(tmp_path, toll_factor=0))


def test_the_header_says_which_column_is_which(tmp_path):
    network = read(
        tmp_path, edited(TNTP, "toll\tlink_type", "critical_speed\tlanes"), toll_factor=1
    )
    assert is_town(network) and "no toll column" in warned(network)
    swapped = edited(TNTP, "length\tfree_flow_time", "free_flow_time\tlength")
    assert read(tmp_path, swapped).curves[0] == BPR(3, 1500)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("0\t7\t6", "line 10: link 1 → 4 is closed: its capacity is 0"),
        ("900\t7\tinf", "its free-flow time is infinite"),
        ("0\t7\t", "line 10: free_flow_time is empty"),
    ],
)
def test_unusable_links_are_closed(tmp_path, row, words):
    network = read(tmp_path, edited(TNTP, "900\t7\t6", row))
    assert network.link_count == 3 and words in warned(network)
    assert [link[:3] for link in network.notes.closed] == [(2, 1, 4)]


def test_zones_are_not_crossed(tmp_path):
    files = edited(TNTP, "THRU NODE> 1", "THRU NODE> 4")
    assert read(tmp_path, files).through.tolist() == [False, False, False, True]
    files = edited(files, "\t900\t", "\t0\t")
    assert "demand of 1,200 in 1 pair has no route (1 → 3: 1200)" in refusal(tmp_path, files)
    network = load(tmp_path, drop_unreachable=True)
    assert (network.total_demand, network.notes.unreachable_demand) == (90.5, 1200)


def test_trips_within_a_zone_and_repeated_ones(tmp_path):
    network = read(tmp_path, edited(TNTP, "3 : 50.0;", "3 : 20; 2 : 7; 3 : 30;"))
    assert is_town(network) and network.notes.intrazonal_demand == 7
    assert "repeat" in warned(network)


def test_large_ids_and_parallel_links(tmp_path):
    files = edited(edited(TNTP, "\t1\t4\t", "\t1\t2\t"), "\t4\t3\t", "\t2146237932\t3\t")
    network = read(tmp_path, files)
    assert network.nodes == (1, 2, 3, 2146237932) and network.head.tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize("top", ["", "Node\tX\tY\t;\n", "<NUMBER OF NODES> 4\n<END OF METADATA>\n"])
def test_node_files(tmp_path, top):
    nodes = top + "1 \t0.5 \t \t-1 \t;\n2 1 1\n4\t3\t3;\n3\t2\t2\n"
    network = read(tmp_path, TNTP | {"Town_Nodes.tntp": nodes})
    assert np.array_equal(network.coordinates, [[0.5, -1], [1, 1], [2, 2], [3, 3]])


@pytest.mark.parametrize(
    ("net", "trips"),
    [
        ("X_Net.tntp", "X_Trips.TNTP"),
        ("X_network_2016_01.tntp", "X_trips_am.tntp"),
        ("X_net.txt", "X_trips.txt"),
        ("XNet.dat", "XTrips.dat"),
        ("first.tntp", "second.tntp"),
    ],
)
def test_names(tmp_path, net, trips):
    save(tmp_path, {net: NET, trips: TRIPS, "X_flow.tntp": "1 2 3 4", "._X_net.tntp": b"\0"})
    assert all(is_town(load(tmp_path / name)) for name in ("", net, trips, "X_flow.tntp"))


def test_several_candidates(tmp_path):
    files = {"a_net.tntp": NET, "a_trips_am.tntp": TRIPS, "a_trips_pm.tntp": "Origin 1\n2 : 1;"}
    message = refusal(tmp_path, files)
    assert "(a_trips_am.tntp, a_trips_pm.tntp); choose one with --demand" in message
    assert is_town(load(tmp_path, demand="a_trips_am.tntp"))
    assert load(tmp_path / "a_trips_pm.tntp").total_demand == 1


def test_a_network_does_not_take_anothers_trips(tmp_path):
    assert "--links" in refusal(tmp_path, TNTP | {"city_net.tntp": NET})
    assert is_town(load(tmp_path / "town_net.tntp"))
    assert "no demand file" in refusal(tmp_path, {"port_trips.tntp": TRIPS}, links="city_net.tntp")
