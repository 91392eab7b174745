"""Zones, units, scale, directions and modes, and what is named for not being read."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import BPR, InputError
from instances.loading import load
from instances.readers.reference import disagreement
from oracle.network.paths import Paths
from reports.verification import verify_flows
from tests.instances.readers.samples import (
    GMNS,
    NET,
    TABLES,
    TNTP,
    TRIPS,
    edited,
    is_town,
    read,
    refusal,
    save,
    warned,
)

OD = {"demand.csv": "o,d,trips\n1,2,1\n"}


def table(header, *rows):
    return OD | {"links.csv": "\n".join([header, *rows, ""])}


def closed_nodes(network):
    return [
        node for node, through in zip(network.nodes, network.through, strict=True) if not through
    ]


def pairs(network):
    return [
        f"{network.nodes[a]}{network.nodes[b]}"
        for a, b in zip(network.tail, network.head, strict=True)
    ]


def star(nodes, **more):
    """Nodes 1, 2 and 3 round the junction 4."""
    links = "".join(f"{n},4,1,9,false\n" for n in (1, 2, 3))
    return {
        "link.csv": "from_node_id,to_node_id,vdf_fftt,capacity,directed\n" + links,
        "node.csv": nodes.replace(" ", "\n"),
        "demand.csv": "o_node_id,d_node_id,volume\n1,2,1\n",
    } | {f"{name}.csv": text for name, text in more.items()}


FIRST = "node_id,zone_id 1,1 2,2 3,3 4,"
# Tolls that do not count would bring a warning of their own.
TOLLS = {"toll_factor": 1}


@pytest.mark.parametrize(
    ("files", "options", "zones", "said"),
    [
        (star(FIRST), {}, [1, 2, 3], "3 zones listed before all other nodes"),
        (star(FIRST + "4"), {}, [], ""),
        (star("node_id,zone_id 1,1 4,0 2,2 3,3"), {}, [1], "other zones (2) may be crossed"),
        (star("node_id,zone_id 1,7 2,8 3,9 4,"), {}, [], "taken for junctions"),
        (star("node_id,node_type 4, 1,Centroid 2, 3,"), {}, [1], "marked as centroids"),
        (star("node_id,is_centroid 1,1 2,0 3,1 4,0"), {}, [1, 3], "marked as centroids"),
        (star("node_id,is_centroid 1,1 2,1 3,1 4,1"), {}, [], ""),
        (star("node_id,zone_id,through 1,1,yes 2,2,no 3,3, 4,,"), {}, [2], ""),
        (star(FIRST, settings="first_through_node_id\n3"), {}, [1, 2], "before node 3"),
        (star(FIRST, settings="first_through_node_id\n0"), {}, [], "may be crossed"),
        (star(FIRST, settings="first_through_node_id\n-1"), {}, [1, 2, 3], "3 zones"),
        (star(FIRST), {"cross_zones": "all"}, [], ""),
        (star("node_id,zone_id 4, 1,7 2,8 3,9"), {"cross_zones": "none"}, [1, 2, 3], ""),
        (star(FIRST), {"first_thru_node": 2}, [1], ""),
        (edited(TNTP, "THRU NODE> 1", "THRU NODE> 3"), {"cross_zones": "all", **TOLLS}, [], ""),
        (TNTP, {"cross_zones": "none", **TOLLS}, [1, 2, 3], ""),
    ],
)
def test_zones(tmp_path, files, options, zones, said):
    network = read(tmp_path, files, **options)
    assert sorted(closed_nodes(network)) == zones and said in warned(network)
    assert bool(warned(network)) == bool(said)


def test_a_node_added_for_a_zone_is_never_crossed(tmp_path):
    assert closed_nodes(read(tmp_path, edited(GMNS, "4,0,", "4,10,"), cross_zones="all")) == [
        "zone 10"
    ]


def test_a_zone_of_several_centroids_is_entered_by_any_and_crossed_by_none(tmp_path):
    links = ["1,4,1", "4,2,1", "2,5,1", "4,5,10", "5,3,1", "6,5,7"]
    files = {
        "link.csv": "\n".join(["from_node_id,to_node_id,cost", *links]),
        "node.csv": "node_id,zone_id,is_centroid\n1,1,1\n2,2,1\n6,2,1\n3,3,1\n4,,\n5,,",
        "demand.csv": "o_zone_id,d_zone_id,volume\n1,3,1\n2,3,1\n1,2,1\n3,1,",
    }
    network = read(tmp_path, files)
    assert Paths(network).search(network.costs.constant)[0].tolist() == [12, 2, 2]


def test_zones_without_a_node_file_are_nodes_once_the_user_says_which_are_crossed(tmp_path):
    files = star("") | {"demand.csv": "o_zone_id,d_zone_id,volume\n1,2,1\n"}
    del files["node.csv"]
    assert "--first-thru-node" in refusal(tmp_path, files)
    assert closed_nodes(load(tmp_path, first_thru_node=4)) == [1, 2, 3]


# Two nodes 1,000 m apart.
MAP = {"nodes.csv": "node,x,y\n1,0.5,0\n2,0.508993,0\n"}
UTM = {"nodes.csv": "node,x,y\n1,500000,4000000\n2,500600,4000800\n"}
SKETCH = {"nodes.csv": "node,x,y\n1,0,0\n2,600,800\n"}
MILES = {"config.csv": "short_length,long_length,speed\nfoot,mile,mph\n"}
GMNS_ENDS = "from_node_id,to_node_id"


@pytest.mark.parametrize(
    ("header", "row", "more", "options", "minutes", "said"),
    [
        ("length [ft],speed [mph]", "5280,60", {}, {}, 1, ""),
        ("Length_km,Speed_m_per_s", "0.6,10", {}, {}, 1, ""),
        ("lengthM,speedKph", "1000,60", {}, {}, 1, ""),
        ("length..m.,speed..km.h.", "1000,60", {}, {}, 1, ""),
        ("Length in miles,Speed (kilometres per hour)", "1,60", {}, {}, 1.609344, ""),
        ("length (m),speed", "1000,60", {}, {}, 1, "speeds in km/h (assumed)"),
        ("length,speed (m/s)", "600,10", {}, {}, 1, "be in m (assumed)"),
        ("length,speed_kph", "1000,60", MAP, {}, 1, "m (the coordinates)"),
        ("length,speed", "1,60", MAP, {}, 1, "taken to agree"),
        ("length,speed", "1100,66", MAP, {}, 1, "m (the coordinates)"),
        ("length,speed", "1000,60", UTM, {}, 1, "m (the coordinates)"),
        ("length,speed", "3300,37.5", MAP, {}, 1, "ft (the coordinates)"),
        ("length,speed", "1000,50", SKETCH, {}, 1200, "takes 20 hours"),
        ("length (km),speed (km/h)", "1000,60", MAP, {}, 1000, "the coordinates suggest m"),
        ("length,speed", "3300,37.5", MAP | MILES, {}, 1, "its short_length"),
        ("length,speed", "1000,10", {}, {"length_unit": "m", "speed_unit": "m/s"}, 5 / 3, ""),
        ("length (km),speed (mph)", "1,60", {}, {"length_unit": "miles"}, 1, ""),
        ("Weg (m),Tempo_kmh", "1000,60", {}, {"columns": "length=Weg,speed=Tempo_kmh"}, 1, ""),
        ("length,freespeed", "600,10", {}, {}, 1, "MATSim"),
        ("length,freespeed", "10,60", {}, {}, 10, "taken to agree"),
        ("osmid,highway,length,maxspeed", "7,primary,1609.344,30 mph", {}, {}, 2, "OSMnx"),
        ("osmid,highway,length,maxspeed", "7,primary,1000,\"['50', '70']\"", {}, {}, 1, "OSMnx"),
        ("osmid,highway,length,maxspeed", "7,primary,1000,", {}, {"default_speed": 30}, 2, "30"),
        ("time (h)", "2", {}, {}, 2, "times are in h"),
        ("time", "2", {}, {"length_unit": "m"}, 2, "--length-unit changes nothing"),
    ],
)
def test_units(tmp_path, header, row, more, options, minutes, said):
    network = read(tmp_path, table(f"from,to,capacity,{header}", f"1,2,9,{row}") | more, **options)
    assert network.curves[0].free_flow_time == pytest.approx(minutes)
    assert said in warned(network) if said else not network.notes.warnings


@pytest.mark.parametrize(
    ("header", "row", "minutes"),
    [
        ("length,free_speed,vdf_length_mi,vdf_free_speed_mph", "7,7,2,60", 2),
        ("length,free_speed,vdf_length_mi", "1609.344,96.56064,", 1),
        ("length,length,vdf_fftt", "1,1609,3", 3),
        ("osm_way_id,length,free_speed", "5,0.63,63", 0.6),
    ],
)
def test_units_in_gmns(tmp_path, header, row, minutes):
    files = table(f"{GMNS_ENDS},capacity,{header}", f"1,2,9,{row}") | MAP
    assert read(tmp_path, files).curves[0].free_flow_time == pytest.approx(minutes)


@given(
    st.sampled_from([("m", 1), ("km", 1000), ("ft", 0.3048), ("mi", 1609.344)]),
    st.sampled_from([("km/h", 1000), ("mph", 1609.344), ("m/s", 3600), ("ft/min", 18.288)]),
    st.sampled_from(["{} ({})", "{} [{}]", "{}_{}", "{} in {}", "{}..{}."]),
    st.sampled_from([str, str.upper]),
)
def test_one_road_takes_one_time_in_any_units(tmp_path_factory, length, speed, form, case):
    header = f"from,to,capacity,{form.format('length', length[0])},{form.format('speed', speed[0])}"
    files = table(case(header), f"1,2,9,{2500 / length[1]:.9f},{50_000 / speed[1]:.9f}")
    network = read(tmp_path_factory.mktemp("units"), files)
    assert network.curves[0].free_flow_time == pytest.approx(3)


HOURS = "demand_period_starting_hours,demand_period_ending_hours\n"


@pytest.mark.parametrize(
    ("period", "options", "capacity"),
    [("6,9", {}, 1500), ("23,1", {}, 1000), ("6,9", {"period_hours": 0.5}, 250)],
)
def test_periods_and_peak_factors(tmp_path, period, options, capacity):
    files = table(f"{GMNS_ENDS},vdf_fftt,lanes,capacity,VDF_plf", "1,2,1,2,500,0.5")
    network = read(tmp_path, files | {"settings.csv": HOURS + period}, **options)
    assert network.curves == (BPR(1, capacity),)


def test_scales_multiply_and_files_add_up(tmp_path):
    halved = TRIPS.replace("<END", "<DEMAND MULTIPLIER> 0.5\n<END")
    files = {"a_net.tntp": NET, "a.tntp": halved, "b.csv": "o,d,trips\n1,3,100\n1,4,1\n"}
    network = read(tmp_path, files, demand=["a.tntp", "b.csv"], demand_scale=2)
    assert network.amount.tolist() == [40.5, 1400, 50, 2] and "repeat" not in warned(network)
    assert load("harker", demand_scale=0.5).total_demand == load("harker").total_demand / 2
    assert "--mode changes nothing" in warned(load("harker", mode="bike"))


def test_taplites_classes(tmp_path):
    classes = "mode_type,vot,pce,demand_file\nsov,10, 1,demand.csv\ntrk,10, 2.5,demand_trk.csv\n"
    files = star(FIRST, mode_type=classes, demand_trk="o_node_id,d_node_id,volume\n1,2,4\n")
    network = read(tmp_path, files)
    assert network.total_demand == 11 and "2.5 × demand_trk.csv" in warned(network)
    assert load(tmp_path, mode="truck").total_demand == 10
    assert load(tmp_path, demand="demand.csv").total_demand == 1


def test_tap_bs_parameter_file(tmp_path):
    tags = "<NETWORK FILE> town_net.tntp\n" + "<TRIPS FILE> town_trips.tntp\n" * 2
    save(tmp_path, TNTP | {"town_parameters.txt": tags + "<DEMAND MULTIPLIER> 0.5 ~ half\n"})
    assert is_town(load(tmp_path / "town_parameters.txt"))
    assert "town_parameters.txt (a <DEMAND MULTIPLIER>" in warned(load(tmp_path))


@pytest.mark.parametrize(
    ("header", "rows", "links", "costs"),
    [
        ("direction,cost", ["1,2,1,1", "1,3,-1,2", "2,3,0.0,3"], "12 31 23 32", [1, 2, 3, 3]),
        ("Dir,AB_Cost,BA_Cost", ["1,2,0,1,2", "1,3,-1,,4"], "12 21 31", [1, 2, 4]),
        ("cost_ab,cost_ba", ["1,2,1,2", "1,3,3,"], "12 21 13", [1, 2, 3]),
        ("direction,cost,cost_ba", ["1,2,0,1,", "1,3,0,3,4"], "12 21 13 31", [1, 1, 3, 4]),
        ("direction,cost", ["1,2,NB,1"], "12", [1]),
        ("oneway,cost", ["2,1,-1,1"], "12", [1]),
        ("oneway,cost", ["1,2,no,1", "2,3,no,2", "2,1,no,1"], "12 23 32 21", [1, 2, 2, 1]),
        ("oneway,cost", ["1,2,no,1", "2,1,no,2"], "12 21 21 12", [1, 1, 2, 2]),
        ("oneway,cost", ["1,2,no,1", "1,2,no,1"], "12 21 12 21", [1, 1, 1, 1]),
        ("osmid,oneway,cost", ["1,2,7,False,1", "2,1,7,False,2"], "12 21", [1, 2]),
        ("osmid,oneway,cost", ["2,1,7,False,1"], "21 12", [1, 1]),
    ],
)
def test_directions(tmp_path, header, rows, links, costs):
    network = read(tmp_path, table(f"from,to,{header}", *rows))
    assert (pairs(network), network.costs.constant.tolist()) == (links.split(), costs)


def test_where_a_row_is_a_whole_road_its_mirror_is_another(tmp_path):
    network = read(tmp_path, table("a_node,b_node,direction,cost", "1,2,0,1", "2,1,0,1"))
    assert network.link_count == 4 and "give --columns direction=" in warned(network)
    assert load(tmp_path, columns="direction=").link_count == 2


@pytest.mark.parametrize(
    ("column", "cells", "mode", "open_links"),
    [
        ("allowed_uses", ["", "ALL", '"WALK, BIKE"', "auto;bike", "carpool", "none"], None, "013"),
        ("allowed_uses", ["", "auto", "walk", "sov", "trk"], "truck", "014"),
        ("allowed_uses", ["sov;hov", "hov2", "bus"], None, "0"),
        ("allowed_uses", ["auto", "walk"], "all", "01"),
        ("allowed_uses", ["pkw", "rad"], None, "01"),
        ("allowed_uses", ["pkw", "rad"], "rad", "1"),
        ("allowed_uses", ["motor", "walk"], None, "0"),
        ("modes", ["cwb", "wb", "tc", "cT", "t"], None, "023"),
        ("modes", ["cwb", "wb", "tc"], "bicycle", "01"),
        ("modes", ['"car,bus"', "pt", "rail"], None, "0"),
        ("highway", ["primary", "footway", "\"['service', 'steps']\""], None, "0"),
        ("highway", ["primary", "footway", "cycleway"], "bike", "02"),
    ],
)
def test_modes(tmp_path, column, cells, mode, open_links):
    files = table(f"from,to,cost,{column}", *(f"1,2,{n},{cell}" for n, cell in enumerate(cells)))
    files["use_group.csv"] = 'use_group,uses\nmotor,"car, truck"\n'
    network = read(tmp_path, files, mode=mode)
    assert "".join(f"{cost:.0f}" for cost in network.costs.constant) == open_links


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (table("from,to,cost,closed", "1,2,1,yes"), "not read: closed"),
        (table("from,to,cost,direction", "1,2,1,NB"), "not read: direction"),
        (table("from,to,fft,time,capacity", "1,2,1,5,9"), "not read: time"),
        (table("from,to,time,capacity,VDF_PHF1", "1,2,1,9,0.9"), "not read: VDF_PHF1"),
        (table("from,to,time,capacity,cost", "1,2,1,9,3"), "cost is not read"),
        (table("from,to,time,capacity,toll_auto", "1,2,1,9,3"), "toll_auto is not 0"),
        (table("from,to,time,capacity,toll_trk", "1,2,1,9,3"), "not read: toll_trk"),
        (TABLES | {"demand.csv": "o,d,trips,period\n1,2,5,AM\n"}, "not read: period"),
        (TABLES | {"demand.csv": "o,d,trips (1000s)\n1,2,5\n"}, "--demand-scale"),
        (TABLES | {"nodes.csv": "node,delay\n1,5\n"}, "not read: delay"),
        (TABLES | {"trucks.csv": OD["demand.csv"]}, "other demand is not read: trucks.csv"),
        (TABLES | {"movement.csv": "a\n", "link_tod.csv": "a\n"}, "of day), movement.csv (turns)"),
        (TABLES | {"settings.csv": "[assignment],,mode\n,,ue\n"}, "settings.csv (periods"),
        (TABLES | {"settings.csv": HOURS.replace("\n", ",odme_mode\n") + "7,8,1"}, "odme_mode"),
        (TABLES | {"node_sizes.csv": "name,people\nBonn,9\n"}, "passed over as a node file"),
        (TABLES | {"mode_type.csv": "mode_type,pce\n"}, "mode_type.csv (classes"),
        (table("from,to,cost,direction", "1,2,1,1-"), "not read: direction"),
        (TABLES | {"works.csv": "from,to,closed\n1,2,yes"}, "works.csv (values for links)"),
        (TNTP, "toll is not 0"),
        (edited(TNTP, "<END", "<CAPACITY FACTOR> 2\n<END"), "<CAPACITY FACTOR> 2 is not read"),
        (edited(TNTP, "link_type", "preload"), "not read: preload"),
    ],
)
def test_what_could_change_the_answer_is_named(tmp_path, files, said):
    assert said in warned(read(tmp_path, files))


def test_what_cannot_is_not(tmp_path):
    header = "link_id,Street name,from,to,time,capacity,length,toll,preload,VDF_PHF1,geometry,note2"
    assert not read(tmp_path, table(header, "1,High,1,2,1,9,4,0,0.0,1,LINESTRING,")).notes.warnings


def test_reference_values(tmp_path):
    files = table("from,to,a0,a1,ref_volume,ref_cost", "1,2,0,1,0.75,0.75", "1,2,0,3,0.25,0.75")
    network = read(tmp_path, files)
    assert not network.notes.warnings and not disagreement(network, np.array([0.75, 0.25]))
    assert verify_flows(network, tmp_path / "links.csv").verified
    assert "differ from ref_volume by 50%" in disagreement(network, np.array([0.5, 0.5]))[0]
    assert "differ from ref_cost by" in warned(read(tmp_path, edited(files, ",0,3,", ",0,30,")))


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (TABLES, {"columns": ["b=power", "b=b"]}, "names both 'power' and 'b'"),
        (TABLES, {"links": ["links.csv", "demand.csv"]}, "--links must be a name"),
        (TABLES, {"demand_scale": 0}, "--demand-scale must be a number above 0"),
        (TABLES, {"demand_scale": 1e308}, "too large"),
        (TABLES, {"length_unit": "furlong"}, "--length-unit must be m, km"),
        (TABLES, {"mode": "bkie"}, "did you mean 'bike'"),
        (TABLES, {"cross_zones": "all", "first_thru_node": 2}, "not both"),
        (TABLES | {"settings.csv": HOURS + "7,7"}, {}, "line 2: the period has no length"),
        (star(FIRST, settings="first_through_node_id\n9"), {}, "there is no node 9"),
        (table("from,to,cost,fixed", "1,2,1,-2"), {}, "line 2: .* makes the cost negative"),
        (table("from,to,dir,cost_ab", "1,2,1,1", "1,2,2,1"), {}, "line 3: dir must be 0"),
        (table("from,to,length,speed", "1,2,1,1"), {}, "--default-capacity"),
        (edited(TNTP, "<TOTAL", "<TOLL FACTOR> 1\n<TOLL FACTOR> 2\n<TOTAL"), {}, "both 1 and 2"),
    ],
)
def test_refusals(tmp_path, files, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, files, **options)
