import json

from instances.loading import load
from reports.inspection import inspect_instance
from tests.instances.readers.samples import TABLES, edited, read


def test_table_2_for_the_papers_network():
    markets = inspect_instance(load("harker")).to_dict()["markets"]
    assert {name: list(sizes.values()) for name, sizes in markets.items()} == {
        "basic": [8, 2, 0, 0, True],
        "carriers": [8, 2, 7, 0, True],
        "arbitrageurs": [10, 2, 7, 6, True],
        "arbitrageurs_all_goods": [13, 2, 7, 10, True],
    }


def test_what_was_left_out(tmp_path):
    files = edited(edited(TABLES, "800", "0"), "2,3,50", "2,3,50\n1,1,7")
    inspection = inspect_instance(read(tmp_path, files, drop_unreachable=True))
    facts = json.loads(json.dumps(inspection.to_dict()))
    kinds = ("demand_read", "intrazonal_demand", "unreachable_demand", "demand")
    assert [facts[kind] for kind in kinds] == [1297.5, 7, 50, 1240.5]
    assert "link 2, 2 → 3: its capacity is 0" in inspection.to_text()


def test_an_economy():
    inspection = inspect_instance(load("shoven_whalley_1984_tax"))
    facts = json.loads(json.dumps(inspection.to_dict()))
    assert [facts[kind] for kind in ("goods", "consumers", "producers", "taxes")] == [4, 2, 2, 1]
    assert "2 (2 CES)" in inspection.to_text()


def test_the_column_and_unit_of_each_field(tmp_path):
    links = "A,B,Length (m),speed,cap_ab,cap_ba,colour\n1,2,1000,60,9,8,red\n"
    files = {"links.csv": links, "demand.csv": "o,d,trips\n1,2,1\n", "movement.csv": "a\n"}
    inspection = inspect_instance(read(tmp_path, files))
    facts = json.loads(json.dumps(inspection.to_dict()))
    fed = {use["field"]: (use["column"], use["unit"]) for use in facts["columns"]}
    assert fed["length"] == ("Length (m)", "m (the header)") and fed["capacity_ba"][0] == "cap_ba"
    assert [use["column"] for use in facts["unused_columns"]] == ["colour", ""]
    assert "speed, km/h (assumed)" in inspection.to_text()
