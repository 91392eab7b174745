from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
from instances import Constant, InputError, Network, deadline
from instances.arbitrageurs import (
    build_structure,
    count_structure,
    extend_structure,
    list_arbitrageurs,
    numbering,
    planner_assisted,
    reduce_structure,
    share_of_full,
    split_entry,
    split_greedy,
    strategy_name,
    with_candidates,
)
from instances.families import generate
from instances.families.classics import harker, pigou
from tests.strategies import in_units, networks, relabelled

STRATEGIES = ["random", "routes", "nearest", "central", "hubs"]
GOODS = st.sampled_from(["all", "destinations"])


def held(network, arbitrageurs="all", **options):
    return set(list_arbitrageurs(network, build_structure(network, arbitrageurs, **options)))


def plain(ends, pairs, zones=()):
    return Network.build(
        [(a, b, Constant(1)) for a, b in ends], [(*p, 1) for p in pairs], zones=zones
    )


@st.composite
def rough_networks(draw):
    """Any digraph: self-loops, parallel links, dead ends, zones and separate parts."""
    node = st.integers(0, 6)
    ends = [(0, 1), *draw(st.lists(st.tuples(node, node), min_size=6, max_size=16))]
    used = st.sampled_from(sorted({n for pair in ends for n in pair}))
    pairs = [(0, 1), *draw(st.lists(st.tuples(used, used), max_size=4))]
    return plain(ends, pairs, draw(st.sets(used, max_size=2)))


def by_the_rule(network, goods):
    graph = nx.DiGraph(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    through = set(np.flatnonzero(network.through).tolist())
    return {
        tuple(network.nodes[n] for n in (i, j, k))
        for i, j in graph.edges
        for k in (graph if goods == "all" else network.destination.tolist())
        if len({i, j, k}) == 3
        and j in through
        and nx.has_path(graph.subgraph(through - {i} | {k}), j, k)
    }


def test_the_papers_network_has_twelve_goods_and_ten_arbitrageurs():
    structure = build_structure(harker(), goods="all")
    assert (structure.good_count, structure.arbitrageur_count) == (12, 10)
    assert count_structure(harker(), "all") == (12, 10, True)
    assert count_structure(harker(), "destinations") == (9, 6, True)


@given(rough_networks(), GOODS)
def test_the_full_set_follows_the_rule(network, goods):
    structure = build_structure(network, goods=goods)
    assert sorted(list_arbitrageurs(network, structure)) == sorted(by_the_rule(network, goods))
    assert count_structure(network, goods) == (
        structure.good_count,
        structure.arbitrageur_count,
        True,
    )
    assert structure.complete
    assert share_of_full(network, structure, goods) == 1


@given(rough_networks(), GOODS, st.sampled_from(STRATEGIES))
def test_a_partial_structure_is_consistent(network, goods, strategy):
    s = build_structure(network, f"backbone+{strategy}:0.5", goods=goods)
    assert set(list_arbitrageurs(network, s)) <= by_the_rule(network, goods)
    assert (s.source[s.link_good] == network.tail).all()
    assert (s.target[s.link_good] == network.head).all()
    assert (s.source[s.output] == s.source[s.first]).all()
    assert (s.target[s.first] == s.source[s.second]).all()
    assert (s.target[s.second] == s.target[s.output]).all()
    assert set(s.link_good) | set(s.output) == set(range(s.good_count))
    served = s.shipment_good >= 0
    assert (served == (build_structure(network).shipment_good >= 0)).all()
    assert (s.source[s.shipment_good[served]] == network.origin[served]).all()
    assert (s.target[s.shipment_good[served]] == network.destination[served]).all()


def test_parallel_links_share_a_good():
    structure = build_structure(pigou())
    assert structure.link_good.tolist() == [0, 0]
    assert (structure.good_count, structure.arbitrageur_count) == (1, 0)


def test_a_large_network_gets_a_bound_and_is_refused_in_full():
    size = 9000
    ring = plain([(n, (n + 1) % size) for n in range(size)], [(0, 5)])
    goods, arbitrageurs, exact = count_structure(ring, "all")
    assert not exact
    assert 1 <= goods / (size * (size - 1)) < 1.001
    assert 1 <= arbitrageurs / (size * (size - 2)) < 1.001
    with pytest.raises(InputError, match="over the limit"):
        build_structure(ring, goods="all")
    assert held(ring, "backbone") == {(n, n + 1, 5) for n in range(4)}


def test_the_backbone_is_just_the_free_flow_routes():
    assert held(harker(), "backbone") == {(1, 2, 4), (2, 3, 4), (4, 2, 1), (2, 3, 1)}


@pytest.mark.slow_for(strategy="routes")
@pytest.mark.parametrize("strategy", STRATEGIES)
@given(networks(), GOODS)
def test_shares_are_nested_from_none_to_all(strategy, network, goods):
    sets = [held(network, f"{strategy}:{f}", goods=goods) for f in (0, 0.2, 0.5, 0.8, 1)]
    assert (
        set() == sets[0] <= sets[1] <= sets[2] <= sets[3] <= sets[4] == held(network, goods=goods)
    )


@pytest.mark.parametrize("strategy", ["nearest", "central", "hubs"])
@pytest.mark.parametrize("share", [0.1, 0.3, 0.7])
def test_a_share_means_the_same_under_each_strategy(strategy, share):
    network = generate("grid:rows=6,cols=6,seed=1")
    structure = build_structure(network, f"{strategy}:{share}")
    assert share_of_full(network, structure) == pytest.approx(share, abs=0.01)


def test_strategies_take_what_their_names_say():
    # A direct road o-a-k, a near alternative by b, and a far one by c and d.
    costs = {"oa": 1, "ak": 1, "ob": 1, "bk": 2, "oc": 1, "cd": 5, "dk": 5}
    roads = Network.build([(*ends, Constant(c)) for ends, c in costs.items()], [("o", "k", 1)])
    assert held(roads, "nearest:0.5") == {("o", "a", "k"), ("o", "b", "k")}
    # Three suburbs meet at h; the first also has a side road by s.
    star = plain(["xh", "yh", "zh", "hk", "xs", "sk"], ["xk", "yk", "zk"])
    for name in ("central:0.75", "hubs:0.75"):
        assert held(star, name) == {(suburb, "h", "k") for suburb in "xyz"}


@pytest.mark.parametrize("name", ["backbone", "trees", *(f"{s}:0.4" for s in STRATEGIES)])
def test_sets_depend_on_neither_labels_nor_units(name):
    network = generate("grid:rows=4,cols=4")
    tied = replace(network, curves=tuple(Constant(1 + n % 3) for n in range(network.link_count)))
    other = held(relabelled(in_units(tied, 1e3, 0.1)), name)
    assert other == {tuple(f"place {n}" for n in triple) for triple in held(tied, name)}


def test_the_seed_decides_a_random_set():
    network = generate("grid")
    a, again, b = (held(network, "backbone+random:0.5", seed=seed) for seed in (1, 1, 2))
    assert a == again != b
    assert a >= held(network, "backbone") | held(network, "random:0.5", seed=1)


def test_names_may_be_typed_loosely():
    assert held(harker(), " Backbone + RANDOM : 50% ") == held(harker(), "backbone+random:5e-1")


def test_predicates_and_lists():
    network = harker()
    toward_four = {(1, 2, 4), (2, 3, 4), (3, 1, 4)}
    assert held(network, lambda i, j, k: k == 4) == toward_four
    assert held(network, iter([[1, 2, 4], (2, 3, 4), (3, 1, 4), (1, 2, 4)])) == toward_four
    assert held(network, []) == set()
    assert build_structure(network, lambda i, j, k: True).complete
    assert not build_structure(network, toward_four).complete
    assert build_structure(network, "none", reach=None).complete


def test_both_inputs_may_be_composite():
    road = plain(["ab", "bc", "cd", "de"], ["ae"])
    triples = {("a", "b", "c"), ("c", "d", "e"), ("a", "c", "e")}
    structure = build_structure(road, triples)
    assert set(list_arbitrageurs(road, structure)) == triples
    assert oracle.solve_network(road, structure=structure).total_cost == 4
    assert share_of_full(road, structure) == 1


def test_a_users_hubs_carry_every_shipment():
    # The way round by the hub is five links long, where the short way has two.
    town = plain(["ox", "xd", "op", "pH", "Hq", "qr", "rd"], ["od"], zones="o")
    spokes = {("o", "p", "H"), ("H", "q", "d"), ("q", "r", "d")}
    assert held(town, "hubs@h") == {("o", "H", "d"), *spokes}
    for name, cost in {"hubs@H": 5, "hubs@H,x": 2, "backbone+hubs@H": 2}.items():
        assert oracle.solve_network(town, structure=build_structure(town, name)).total_cost == cost
    with pytest.raises(InputError, match="cannot be a hub"):
        build_structure(town, "hubs@o")


def test_random_routes_serve_all_demand_long_before_a_random_sample_does():
    network = generate("grid:shipments=32")
    routes, sample = (build_structure(network, f"{name}:0.15") for name in ("routes", "random"))
    assert (routes.shipment_good >= 0).all()
    assert (sample.shipment_good >= 0).mean() < 0.5
    assert held(network, "routes:0.15") != held(network, "routes:0.15", seed=1)


@pytest.mark.parametrize("name", ["all", "backbone", "nearest:0.5", "hub-labels", "hubs@1"])
def test_building_obeys_the_time_limit(name):
    with deadline.within(0), pytest.raises(deadline.OutOfTime):
        build_structure(generate("grid"), name)


def test_long_orders_are_sorted_in_pieces_and_stay_stable(monkeypatch):
    monkeypatch.setattr(numbering, "_PIECE", 200)
    random = np.random.default_rng(0)
    key = np.where(random.random(3000) < 0.3, np.inf, random.integers(0, 50, 3000))
    order = random.permutation(3000)
    assert numbering.sorted_by(key, order).tolist() == sorted(order.tolist(), key=key.__getitem__)
    assert numbering.first_seen(order // 7).tolist() == list(dict.fromkeys((order // 7).tolist()))


def test_arbitrageurs_without_inputs_are_left_out():
    assert held(harker(), [(3, 1, 4)]) == set()
    # These two could only supply each other.
    loop = plain(["ab", "ba", "ax", "by", "xk", "yk"], ["ak"])
    assert held(loop, [("a", "b", "k"), ("b", "a", "k")]) == set()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"arbitrageurs": "backbon"}, "did you mean 'backbone'"),
        ({"arbitrageurs": "random"}, "as in random:0.25"),
        ({"arbitrageurs": "hubs:3"}, "from 0 to 1"),
        ({"arbitrageurs": "random:nan"}, "from 0 to 1"),
        ({"arbitrageurs": "all:1"}, "takes no value"),
        ({"arbitrageurs": "backbone+"}, "missing"),
        ({"arbitrageurs": "backbone,random:0.5"}, "join sets with"),
        ({"arbitrageurs": "greedy:0.5"}, "whole number"),
        ({"arbitrageurs": "greedy:2"}, "only a market run"),
        ({"arbitrageurs": 0.5}, "a name, a predicate or a list"),
        ({"arbitrageurs": (1, 2, 4)}, "three nodes"),
        ({"arbitrageurs": [(1, 2, 9)]}, "unknown node 9"),
        ({"arbitrageurs": [(1, 2, 1)]}, "must differ"),
        ({"arbitrageurs": "entry:0.01"}, "only a market run"),
        ({"arbitrageurs": "entry"}, "as in entry:0.01 or entry:1%"),
        ({"arbitrageurs": "entry:0.1+greedy:2"}, "cannot be joined"),
        ({"arbitrageurs": "hierarchy:2"}, "share of the nodes"),
        ({"arbitrageurs": "hierarchy+hub-labels"}, "only one hierarchy"),
        ({"arbitrageurs": "hierarchy", "reach": 2}, "sets the reach"),
        ({"arbitrageurs": "hierarchy", "reach": 1}, "sets the reach"),
        ({"arbitrageurs": "backbone+hub-labels", "reach": 1}, "sets the reach"),
        ({"arbitrageurs": "hierarchy@metiss"}, "did you mean 'metis'"),
        ({"arbitrageurs": "hierarchy@"}, "unknown ordering"),
        ({"arbitrageurs": "hierarchy@metis:0.5"}, "ordering comes last"),
        ({"arbitrageurs": "hub-labels:1@metis"}, "takes no value"),
        ({"arbitrageurs": "backbone@metis"}, "only hierarchy and hub-labels"),
        ({"arbitrageurs": "hubs:2,3"}, "as in hubs@10,16"),
        ({"arbitrageurs": "hubs@"}, "as in hubs@10,16"),
        ({"arbitrageurs": "hubs@2,9"}, "unknown hub '9'"),
        ({"goods": "destination"}, "did you mean 'destinations'"),
        ({"reach": 0}, "reach must be"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_sets_are_refused_with_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        build_structure(harker(), **options)


def test_a_listed_arbitrageur_may_not_cross_a_zone():
    with pytest.raises(InputError, match="zone z cannot be crossed"):
        build_structure(plain(["az", "zk", "ak"], ["ak"], zones="z"), [("a", "z", "k")])


def test_greedy_entry_is_split_off():
    assert split_greedy("none+greedy:3") == ("none", 3)
    assert split_greedy("greedy:2") == ("backbone", 2)
    assert split_greedy("backbone+random:0.25") == ("backbone+random:0.25", 0)
    assert split_greedy([(1, 2, 4)]) == ([(1, 2, 4)], 0)
    assert planner_assisted("none+greedy:3") and not planner_assisted("entry:0.1")


def test_free_entry_starts_from_nobody_and_may_bring_in_anyone():
    assert split_entry("entry:1%") == ("none", 0.01)
    assert split_entry("hubs@A,b+Entry:0.1") == ("hubs@A,b", 0.1)
    assert split_entry("all") == ("all", None)
    network = harker()
    founders = build_structure(network, "backbone")
    listed = list_arbitrageurs(network, with_candidates(network, founders))
    assert listed[:4] == list_arbitrageurs(network, founders)
    assert sorted(listed) == sorted(held(network))


def test_a_strategy_is_named_without_its_sizes():
    assert strategy_name("Backbone+random:1e+0+hubs@2e,3+hierarchy") == (
        "backbone+random+hubs@2e,3+hierarchy"
    )


@given(networks(6))
def test_entry_keeps_old_numbers_and_ends_at_the_full_set(network):
    old = build_structure(network, "none")
    # Each pass lets in those whose inputs the earlier ones make.
    for triple in sorted(held(network)) * len(network.nodes):
        if triple in list_arbitrageurs(network, old):
            continue
        i, j, k = map(network.nodes.index, triple)
        new = extend_structure(network, old, np.array([i, j, k]))
        goods = {pair: g for g, pair in enumerate(zip(old.source, old.target, strict=True))}
        if (j, k) in goods:
            assert (new.first[-1], new.second[-1]) == (goods[i, j], goods[j, k])
            assert new.output[-1] == goods.get((i, k), old.good_count)
        for name in ("source", "target", "output", "first", "second"):
            kept = getattr(old, name)
            assert (getattr(new, name)[: len(kept)] == kept).all()
        old = new
    assert set(list_arbitrageurs(network, old)) == held(network)


def test_those_who_leave_take_their_dependants_along():
    network = harker()
    full = build_structure(network)
    staying = np.array([triple != (1, 2, 4) for triple in list_arbitrageurs(network, full)])
    rest = reduce_structure(network, full, staying)
    assert set(list_arbitrageurs(network, rest)) == held(network) - {(1, 2, 4), (3, 1, 4)}
    assert not rest.complete
    assert rest.shipment_good[0] == -1
