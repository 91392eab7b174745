"""The certificate on what comes with link flows: routes, prices and accounts."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import Constant, InputError, Network, deadline
from instances.arbitrageurs import build_structure
from instances.families.classics import braess, harker
from instances.model.routes import Routes
from oracle import Statement, certify, solve_network
from oracle.network import parsing
from oracle.network.chains import route_finder
from oracle.network.paths import Paths
from tests.strategies import networks

ONE = Constant(1)
# A → X, B → Y, A → Y, B → X
CROSSED = Network.build(
    [("A", "X", ONE), ("B", "Y", ONE), ("A", "Y", ONE), ("B", "X", ONE)],
    [("A", "X", 1), ("B", "Y", 1)],
)
# 1 → 2 → 3 beside 1 → 3, with a way back
FREE = Constant(0)
DETOUR = Network.build([(1, 2, FREE), (2, 3, FREE), (1, 3, FREE), (3, 1, FREE)], [(1, 3, 1)])
DEAR = Network.build([(1, 2, ONE), (1, 3, Constant(1e7))], [(1, 2, 1e7), (1, 3, 5)])


def faults(network, routes, flow=None, **claims):
    routes = Routes.of(routes)
    flow = routes.link_flow(network.link_count) if flow is None else flow
    return "; ".join(certify(network, flow, "system", routes=routes, **claims).faults(1e-6))


@pytest.mark.parametrize(
    ("network", "routes", "flow", "fault"),
    [
        (CROSSED, [(0, 1, [2]), (1, 1, [3])], None, "do not join its ends"),
        (CROSSED, [(0, 1, [0]), (1, 1, [1])], [0, 0, 1, 1], "differs from the routes"),
        (DETOUR, [(0, 1, [1, 0])], None, "do not join its ends"),
        (DETOUR, [(0, 1, [0, 2])], [0, 0, 1, 0], "do not join its ends"),
        (DETOUR, [(0, 1, [])], [0, 0, 1, 0], "do not join its ends"),
        (DETOUR, [(0, 2, [2]), (0, -1, [2])], None, "negative route flow"),
        (DETOUR, [(0, 1, [2])], [0, 0, 2, 1], "differs from the routes"),
        (replace(DETOUR, through=[1, 0, 1]), [(0, 1, [0, 1])], None, "routes through a zone"),
        (DEAR, [(0, 1e7, [0]), (1, 1, [1])], None, "by cost, of demand left unserved is 0.667"),
        (DEAR, [(0, 1e7, [0]), (1, 6, [1])], None, "by cost, of cargo beyond the demand"),
    ],
)
def test_faulty_routes_are_named(network, routes, flow, fault):
    assert fault in faults(network, routes, flow)


def test_routes_must_carry_what_is_claimed():
    routes = [(0, 1e7, [0]), (1, 1, [1])]
    assert "by cost, of shipped cargo" in faults(DEAR, routes, [1e7, 5], shipped=[1e7, 5])
    assert not faults(DEAR, [(0, 1e7, [0]), (1, 5, [1])])


@pytest.mark.parametrize("routes", [[(1, 1, [2])], [(0, 1, [4])], [(0, 1, [-1])]])
def test_routes_of_another_network_are_refused(routes):
    with pytest.raises(InputError, match="routes must be"):
        faults(DETOUR, routes, [0, 0, 1, 0])


def test_a_route_that_the_set_forbids_is_caught_though_it_is_as_cheap():
    around = [(0, 1, [0, 1])]
    alone, chaining = (build_structure(DETOUR, "none", reach=reach) for reach in (1, 2))
    assert "the set does not allow" in faults(DETOUR, around, structure=alone)
    assert not faults(DETOUR, around, structure=chaining)
    assert not faults(DETOUR, around, structure=build_structure(DETOUR, [(1, 2, 3)]))


@given(
    networks(),
    st.sampled_from(["random:0.3", "random:0.7", "backbone", "hubs:0.5"]),
    st.integers(1, 3),
    st.integers(0, 99),
)
def test_a_route_parses_if_the_search_can_keep_to_its_links(network, name, reach, seed):
    structure = replace(build_structure(network, name, reach=reach), complete=False)
    cost = np.random.default_rng(seed).exponential(size=network.link_count) ** 3
    _, routes = Paths(network).search(cost, np.full(network.shipment_count, np.inf))
    finder, possible = route_finder(network, structure), []
    for shipment, span in zip(routes.shipment, pairwise(routes.start), strict=True):
        off_route = np.ones(network.link_count)
        off_route[routes.links[slice(*span)]] = 0
        possible.append(finder.search(off_route)[0][shipment] == 0)
    assert parsing.allowed(routes, structure).tolist() == possible


@pytest.mark.parametrize(
    ("claim", "fault"),
    [
        ({"expense": 1572}, "expense"),
        ({"profit": 932}, "profit"),
        ({"profit": np.nan}, "profit is nan"),
        ({"resource_balance": -1}, "resource balance"),
        ({"price": np.ones(7)}, "a link's price"),
    ],
)
def test_wrong_prices_and_accounts_fail(claim, fault):
    best = solve_network(harker())
    right = Statement(price=best.price, expense=10600 / 7, profit=2650 / 7, resource_balance=0)
    assert certify(harker(), best.flow, "system", statement=right).holds(1e-8)
    score = certify(harker(), best.flow, "system", statement=replace(right, **claim))
    assert [fault in found for found in score.faults(1e-6)] == [True]


def test_an_idle_link_needs_its_price_too_or_that_of_a_parallel_one():
    network = Network.build([(1, 2, ONE), (1, 2, Constant(3)), (2, 1, ONE)], [(1, 2, 1)])

    def holds(*price):
        statement = Statement(price=np.array(price))
        return certify(network, [1, 0, 0], "user", statement=statement).holds(1e-6)

    assert holds(1, 3, 1) and holds(1, 1, 1)
    assert not holds(1, 4, 1) and not holds(1, 3, 2) and not holds(3, 3, 1)


def test_an_idle_link_may_show_the_price_of_a_detour_that_an_arbitrageur_sells():
    network = Network.build([(1, 2, ONE), (2, 3, ONE), (1, 3, Constant(5))], [(1, 3, 1)])
    structure = build_structure(network, [(1, 2, 3)])
    scores = [
        certify(network, [1, 1, 0], "system", structure=structure, statement=Statement(price=price))
        for price in ([1, 1, 1.9], [1, 1, 2], [1, 1, 5], [1, 1, 5.1])
    ]
    assert [score.holds(1e-6) for score in scores] == [False, True, True, False]


def test_composite_goods_are_checked_against_their_inputs():
    network = Network.build([(1, 2, ONE), (2, 3, Constant(2))], [(1, 3, 5)])
    structure = build_structure(network, [(1, 2, 3)])

    def objections(composite, level=5.0, profit=0.0):
        price = np.full(3, float(composite))
        price[structure.link_good] = 1, 2
        claims = Statement(good_price=price, levels=[level], arbitrageur_profit=[profit])
        score = certify(network, [5, 5], "system", structure=structure, statement=claims)
        return "; ".join(score.faults(1e-6))

    assert not objections(3)
    assert "prices of the shippers' goods" in objections(4, profit=5)
    assert "arbitrageurs' profit or loss" in objections(4, profit=5)
    assert "made and bought" in objections(3, level=4)
    assert "error in the arbitrageurs' profits" in objections(3, profit=1)


def test_a_certificate_that_runs_out_of_time_does_not_hold():
    with deadline.within(0):
        score = certify(braess(), [4, 2, 2, 2, 4], "user")
    assert (score.finished, score.holds(0.5), score.total_cost) == (False, False, 552)
