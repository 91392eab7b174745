import sys
from dataclasses import replace
from importlib.util import find_spec

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
import reports
from instances import InputError, load
from instances.arbitrageurs import (
    build_structure,
    goods_watched,
    list_arbitrageurs,
    reduce_structure,
    watched_goods,
)
from oracle.network.chains import Chains
from reports.cli import main
from tests.instances.test_arbitrageurs import held, plain, rough_networks
from tests.strategies import networks, relabelled

needs_metis = pytest.mark.skipif(not find_spec("pymetis"), reason="the metis extra is absent")
each_ordering = pytest.mark.parametrize(
    "by", ["@min-degree", pytest.param("@metis", marks=needs_metis)]
)
NAMES = st.sampled_from(["hierarchy", "hierarchy:0.5", "hierarchy:0", "hub-labels"])
SEEDS = st.integers(0, 10**6)


def any_costs(network, seed):
    """Some free links, and the rest over six orders of magnitude."""
    random = np.random.default_rng(seed)
    size = network.link_count
    return 10 ** random.uniform(-3, 3, size) * (random.random(size) > 0.2)


def all_pairs(network):
    origin, destination = np.nonzero(~np.eye(len(network.nodes), dtype=bool))
    return replace(network, origin=origin, destination=destination, amount=np.ones(len(origin)))


def dijkstra(network, cost):
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(zip(network.tail, network.head, cost, strict=True))
    through = np.flatnonzero(network.through).tolist()
    return [
        nx.single_source_dijkstra_path_length(graph.subgraph([*through, o, d]), o).get(d, np.inf)
        for o, d in zip(network.origin, network.destination, strict=True)
    ]


def good_prices(structure, cost):
    price = np.full(structure.good_count, np.inf)
    np.minimum.at(price, structure.link_good, cost)
    for _ in price:
        np.minimum.at(price, structure.output, price[structure.first] + price[structure.second])
    return price


def by_watching(network, structure, cost):
    """Each shipment's least cost over the goods that it watches, and no others."""
    price, seen = good_prices(structure, cost), watched_goods(network, structure)

    def sweep(end, goods, near, far):
        distance = np.where(np.arange(len(network.nodes)) == end, 0.0, np.inf)
        for _ in distance:
            np.minimum.at(distance, far[goods], distance[near[goods]] + price[goods])
        return distance

    for o, d in zip(network.origin, network.destination, strict=True):
        up = seen.up[seen.up_start[o] : seen.up_start[o + 1]]
        down = seen.down[seen.down_start[d] : seen.down_start[d + 1]]
        ends = structure.source, structure.target
        yield (sweep(o, up, *ends) + sweep(d, down, *ends[::-1])).min()


@pytest.mark.slow
@each_ordering
@settings(max_examples=80)
@given(rough_networks() | networks(12), NAMES, SEEDS)
def test_a_hierarchy_loses_nothing_for_any_demand_or_costs(by, network, name, seed):
    structure = build_structure(network, name + by, goods="all")
    # The set was built for one demand and is asked for every pair.
    network, cost = all_pairs(network), any_costs(network, seed)
    least = pytest.approx(dijkstra(network, cost), rel=1e-12)
    assert structure.complete
    assert Chains(network, structure).search(cost)[0] == least
    assert list(by_watching(network, structure, cost)) == least


@given(rough_networks() | networks(12), st.sampled_from([0.5, 1]))
def test_every_input_is_finished_before_it_is_used(network, share):
    s = build_structure(network, f"hierarchy:{share}")
    last_made = np.full(s.good_count, -1)
    np.maximum.at(last_made, s.output, np.arange(s.arbitrageur_count))
    assert (np.maximum(last_made[s.first], last_made[s.second]) < np.arange(len(s.first))).all()
    assert network.through[s.target[s.first]].all()


@pytest.mark.slow
@settings(max_examples=10)
@given(networks(), NAMES, SEEDS)
def test_the_oracle_keeps_to_what_a_thinned_hierarchy_allows(network, name, seed):
    whole = build_structure(network, name)
    staying = np.random.default_rng(seed).random(whole.arbitrageur_count) < 0.6
    structure = replace(reduce_structure(network, whole, staying), complete=False)
    cost = any_costs(network, seed)
    least, routes = Chains(network, structure).search(cost, np.full(network.shipment_count, np.inf))
    assert least == pytest.approx(list(by_watching(network, structure, cost)))
    assert routes.cost(cost) == pytest.approx(least[routes.shipment])
    direct, generated = (
        oracle.solve_network(network, structure=structure, method=method, gap=1e-8)
        for method in ("direct", "routes")
    )
    assert direct.verified and generated.verified
    assert direct.total_cost == pytest.approx(generated.total_cost, rel=1e-7)


@each_ordering
def test_a_share_of_the_nodes_spans_the_range_from_the_carrier_model_up(by):
    network = load("grid:rows=8,cols=8")
    names = [f"hierarchy:{share}{by}" for share in (0, 0.3, 0.6, 1)] + [f"hub-labels{by}"]
    sets = [held(network, name) for name in names]
    assert set() == sets[0] < sets[1] < sets[2] < sets[3] < sets[4]
    watched = [goods_watched(network, build_structure(network, name)).mean() for name in names]
    assert watched[0] == network.link_count
    assert watched[4] < watched[3] < watched[2]


def test_a_road_of_three_nodes_has_its_middle_on_top():
    road = plain(["ab", "ba", "bc", "cb"], ["ac"])
    structure = build_structure(road, "hierarchy")
    assert structure.rank.argmax() == road.nodes.index("b")
    assert list_arbitrageurs(road, structure) == []
    assert goods_watched(road, structure) == goods_watched(
        road, build_structure(road, "hub-labels")
    )
    assert goods_watched(road, structure) == [2]


@each_ordering
def test_a_hierarchy_depends_on_neither_labels_nor_seeds(by):
    network, name = load("geometric:nodes=40"), f"hub-labels{by}"
    other = held(relabelled(network), name, seed=3)
    assert other == {tuple(f"place {n}" for n in t) for t in held(network, name)}


def test_minimum_degree_needs_no_shortcut_in_a_tree():
    tree = load("scale-free:nodes=60,attach=1")
    assert build_structure(tree, "hierarchy").arbitrageur_count == 0


@pytest.mark.parametrize(
    ("name", "size"), [("hierarchy", 180), pytest.param("hierarchy@metis", 222, marks=needs_metis)]
)
def test_sioux_falls_has_the_manuals_sizes(shared, name, size):
    assert build_structure(load(shared / "networks" / "SiouxFalls"), name).arbitrageur_count == size


def test_without_metis_only_its_own_ordering_is_refused(monkeypatch, capsys):
    network = load("grid")
    before = held(network, "hub-labels")
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert held(load("grid"), "hub-labels") == before
    with pytest.raises(InputError, match=r"walras\[metis\]"):
        build_structure(network, "backbone+hierarchy:0@metis")
    for command in ("solve", "oracle"):
        assert main([command, "pigou", "--arbitrageurs", "hub-labels@metis"]) == 2
        assert "walras[metis]" in capsys.readouterr().err


@each_ordering
@pytest.mark.parametrize("run", [reports.solve, reports.oracle])
def test_a_result_names_its_ordering(run, by):
    sets = (f"none+Hierarchy:0.5{by.upper()}", "hub-labels", "backbone")
    named = [run("harker", arbitrageurs=name).to_dict()["ordering"] for name in sets]
    assert named == [by[1:], "min-degree", None]


@pytest.mark.slow
@needs_metis
def test_a_study_keeps_the_orderings_apart(inline, tmp_path):
    grid, counts = "grid:shipments=2,seed=0", []
    for name in ("hierarchy", "hierarchy@metis"):
        options = {"arbitrageurs": name, "engine": "reference", "gap": 1e-3}
        rows = reports.sweep({"instances": grid, "options": options}, tmp_path, jobs=1).rows
        counts.append(build_structure(load(grid), name).arbitrageur_count)
        assert rows[["strategy", "ordering", "arbitrageur_count"]].to_numpy().tolist() == [
            [name, name.partition("@")[2] or "min-degree", counts[-1]]
        ]
    assert counts[0] != counts[1]


def test_a_union_keeps_the_rank_and_the_reach():
    network = load("grid")
    union = build_structure(network, "backbone+hub-labels")
    assert (union.reach, union.complete, union.rank is not None) == (2, True, True)
    assert set(list_arbitrageurs(network, union)) == held(network, "backbone") | held(
        network, "hub-labels"
    )


def test_a_city_needs_far_fewer_arbitrageurs_than_its_full_set(shared):
    network = load(shared / "networks" / "Anaheim")
    structure = build_structure(network, "hierarchy")
    assert structure.arbitrageur_count < 30_546 / 3
    cost = network.costs.constant
    least = oracle.certify(network, np.zeros(network.link_count), "user").least_cost
    assert Chains(network, structure).search(cost)[0] == pytest.approx(least, rel=1e-12)
