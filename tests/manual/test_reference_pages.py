"""The tables and formulas of docs/cli.md, docs/experiments.md and docs/inputs.md are the code's."""

import re
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pytest

import reports
from instances import load
from reports.cli.parser import COMMANDS
from reports.run.options import DEFAULTS

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_every_flag_is_listed_or_is_a_setting():
    flags = {flag for c in COMMANDS.values() for group in c.groups.values() for flag in group}
    listed = re.findall(r"`--([a-z-]+)", page("cli.md") + page("inputs.md"))
    assert flags - set(DEFAULTS) - {flag.replace("-", "_") for flag in listed} == set()
    assert set(DEFAULTS) - flags == {"params", "shares"}


@pytest.mark.parametrize(
    ("row", "settings"),
    [
        ("the default schedule", {}),
        ("that schedule, with", {"loss": 0.1}),
        ("that schedule, with", {"delay": 1}),
        ("`--schedule bid`", {"schedule": "bid"}),
        ("`--schedule bid`", {"schedule": "synchronous"}),
        ("`--schedule free`", {"schedule": "free"}),
    ],
)
def test_the_default_mechanism_and_search(row, settings):
    def run(**more):
        return reports.solve("harker", engine="reference", max_cycles=1, **settings, **more)

    mechanism = run(market="arbitrageurs").mechanism
    assert re.search(rf"\n\| {row}.*\| `{mechanism}` \| `{run().search}` \|\n", page("cli.md"))
    assert run(arbitrageur_rule="paper").mechanism == mechanism.replace("pro-rata", "paper")


@pytest.mark.parametrize("name", ["harker", "kehoe_1985", "bandwidth:users=1,links=1"])
def test_every_table_that_is_written_is_listed_with_its_columns(name, tmp_path):
    market = {"market": "arbitrageurs"} if name == "harker" else {}
    reports.solve(name, max_cycles=1, **market).write(tmp_path)
    rows = dict(re.findall(r"\n\| `(\w+\.csv)` \|(.*)", page("inputs.md")))
    tables = list(tmp_path.glob("*.csv"))
    assert tables
    for table in tables:
        header = table.read_text(encoding="utf-8").partition("\n")[0].split(",")
        assert [column for column in header if f"`{column}`" not in rows[table.name]] == []


def test_congestion_is_the_load_that_the_average_unit_meets():
    network, graph = load("grid:congestion=2,seed=3"), nx.DiGraph()
    for i, j, curve in zip(network.tail, network.head, network.curves, strict=True):
        graph.add_edge(i, j, weight=curve.free_flow_time, capacity=curve.capacity, flow=0)
    for o, d, amount in zip(network.origin, network.destination, network.amount, strict=True):
        for link in pairwise(nx.dijkstra_path(graph, o, d)):
            graph.edges[link]["flow"] += amount
    met = sum(link["flow"] ** 2 / link["capacity"] for link in graph.edges.values())
    assert met / graph.size("flow") == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("nodes", "not_crossed"),
    [
        ("1,1, 2,2,centroid 3,3, 4,4,", [2]),
        ("1,1,centroid 2,2,centroid 3,3,centroid 4,4,centroid", []),
        ("1,1, 2,2, 3,3, 4,4,", []),
        ("1,1, 3,3, 2,, 4,,", [1, 3]),
        ("2,, 1,1, 3,3, 4,,", []),
    ],
)
def test_the_order_of_the_rules_for_zones(nodes, not_crossed, tmp_path):
    tables = {
        "link": "from_node_id,to_node_id,capacity,vdf_fftt1 1,2,9,1 2,3,9,1 1,3,9,5 3,4,9,1",
        "demand": "o_zone_id,d_zone_id,volume 1,3,5",
        "node": f"node_id,zone_id,node_type {nodes}",
    }
    for name, rows in tables.items():
        (tmp_path / f"{name}.csv").write_text(rows.replace(" ", "\n"))
    network = load(tmp_path)
    crossed = zip(network.nodes, network.through, strict=True)
    assert [node for node, through in crossed if not through] == not_crossed
