import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import Constant, InputError, Network, Polynomial
from instances.arbitrageurs import build_structure, list_arbitrageurs
from instances.families.classics import harker, pigou
from instances.loading import load
from oracle import certify
from oracle.network import paths
from tests.strategies import networks, random_network


def harker_flow(x):
    """Each shipper sends x over link 2 → 3."""
    return np.array([10, 10 - x, 2 * x, 10 - x, x, x, 10])


SYSTEM, USER = harker_flow(15 / 7), harker_flow(20 / 7)


def test_the_papers_equilibria_hold_and_are_told_apart():
    system, user = certify(harker(), SYSTEM, "system"), certify(harker(), USER, "user")
    assert system.holds(1e-14)
    assert user.holds(1e-14)
    assert (system.total_cost, user.total_cost) == pytest.approx((7950 / 7, 8000 / 7))
    assert system.least_cost == pytest.approx([530 / 7] * 2)
    assert user.least_cost == pytest.approx([400 / 7] * 2)
    assert not certify(harker(), SYSTEM, "user").holds(1e-3)
    assert not certify(harker(), USER, "system").holds(1e-3)


def test_each_figure_by_hand():
    score = certify(pigou(), [0.5, 0.25], "user", shipped=[0.8])
    assert score.total_cost == 0.5 + 0.25**2
    assert score.beckmann == 0.5 + 0.25**2 / 2
    assert score.relative_gap == pytest.approx(score.total_cost / (0.8 * 0.25) - 1)
    assert (score.imbalance, score.unserved, score.unservable) == pytest.approx((0.05, 0.2, 0))


FREE = Constant(0)
ZONED = Network.build([(1, 2, FREE), (2, 3, FREE), (1, 3, FREE)], [(1, 3, 1)], zones=[2])
BOTH_WAYS = Network.build(
    [(1, 2, Polynomial((0, 1))), (2, 1, Polynomial((0, 1)))], [(1, 2, 1), (2, 1, 1)]
)
CUT_OFF = Network.build([(1, 2, FREE)], [(1, 2, 1), (2, 1, 1)])
TWINS = Network.build([(1, 2, FREE), (1, 2, FREE)], [(1, 2, 1)])
TOLLED = Network.build([(1, 2, FREE), (1, 2, Constant(1))], [(1, 2, 1)])


@pytest.mark.parametrize(
    ("network", "flow", "shipped", "fault"),
    [
        (pigou(), [math.nan, 1], None, "not finite"),
        (pigou(), [math.inf, 1], None, "not finite"),
        (pigou(), [0, 1e200], None, "not finite"),
        (pigou(), [0, 1], [math.nan], "is nan"),
        (pigou(), [0, 0.5], [0.5], "unserved"),
        (pigou(), [0, 0], [0], "unserved"),
        (pigou(), [1, 1], [2], "beyond the demand"),
        (harker(), USER / 2, None, "relative gap is -0.459"),
        (TWINS, [2, -1], None, "negative flow"),
        (TWINS, [2, 0], None, "imbalance"),
        (TOLLED, [0.5, 0.5], None, "relative gap is inf"),
        (ZONED, [1, 1, 0], None, "through a zone"),
        (BOTH_WAYS, [0, 0], None, "never leaves"),
        (CUT_OFF, [1], [1, 0], "unserved"),
        (CUT_OFF, [0], None, "beyond the demand that has a route"),
    ],
)
def test_it_is_not_fooled(network, flow, shipped, fault):
    score = certify(network, flow, "user", shipped=shipped)
    assert not score.holds(1e-3)
    assert fault in "; ".join(score.faults(1e-3))


def test_free_travel_can_hold():
    assert certify(TOLLED, [1, 0], "system").holds(0)
    assert certify(ZONED, [0, 0, 1], "user").holds(0)


def test_a_partial_set_is_scored_on_its_own_routes():
    network = harker()
    structure = build_structure(network, [(1, 2, 4)])
    flow = [10, 0, 0, 10, 0, 0, 0]
    score = certify(network, flow, "system", structure=structure)
    assert score.holds(1e-14)
    assert (score.unserved, score.unservable) == (10, 10)
    assert score.least_cost.tolist() == [80, math.inf]
    assert not certify(network, flow, "system", shipped=[10, 0]).holds(1e-3)
    idle = certify(network, np.divide(flow, 2), "system", shipped=[5, 0], structure=structure)
    assert (idle.unserved, idle.unservable) == (15, 10)
    assert not idle.holds(1e-3)
    assert not certify(network, SYSTEM, "system", shipped=[10, 10], structure=structure).holds(1e-3)


@given(networks())
def test_least_costs_match_networkx(network):
    flow = np.linspace(0, 9, network.link_count)
    links = zip(network.tail, network.head, network.costs.unit_cost(flow), strict=True)
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(links)
    through = np.flatnonzero(network.through)
    expected = [
        nx.dijkstra_path_length(graph.subgraph([*through, *pair]), *pair)
        for pair in zip(network.origin, network.destination, strict=True)
    ]
    assert certify(network, flow, "user").least_cost == pytest.approx(expected)


@given(networks(), st.sampled_from([0, 0.3, 0.6]), st.integers(1, 3))
def test_restricted_least_costs_match_enumeration(network, share, reach):
    structure = build_structure(network, f"random:{share}", goods="all", reach=reach)
    flow, label = np.linspace(0, 9, network.link_count), network.nodes
    price = {}
    for i, j, cost in zip(network.tail, network.head, network.costs.unit_cost(flow), strict=True):
        price[label[i], label[j]] = min(cost, price.get((label[i], label[j]), math.inf))
    for i, j, k in list_arbitrageurs(network, structure) * structure.good_count:
        price[i, k] = min(price.get((i, k), math.inf), price[i, j] + price.get((j, k), math.inf))

    def best(i, k, goods):
        stops = [j for j in np.array(label)[network.through] if goods > 1 and (i, j) in price]
        chains = [price[i, j] + best(j, k, goods - 1) for j in stops]
        return min([price.get((i, k), math.inf), *chains])

    pairs = zip(network.origin, network.destination, strict=True)
    expected = [best(label[i], label[k], reach) for i, k in pairs]
    assert certify(network, flow, "user", structure=structure).least_cost == pytest.approx(expected)


@pytest.mark.parametrize("name", ["all", "backbone"])
def test_batches_of_origins_change_nothing(monkeypatch, name):
    network = random_network(3, 12)
    arguments = network, np.ones(network.link_count), "user"
    structure = build_structure(network, name, reach=2)
    whole = certify(*arguments, structure=structure).least_cost
    monkeypatch.setattr(paths, "TABLE_SIZE", 55)
    assert (certify(*arguments, structure=structure).least_cost == whole).all()


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim", "Barcelona", "Chicago-Sketch"])
def test_published_flows_hold_until_one_is_altered(shared, expected, name):
    folder, facts = shared / "networks" / name, expected[name]
    network = load(folder, **{key: facts[key] for key in ("toll_factor", "distance_factor")})
    rows = [line.split() for line in next(folder.glob("*_flow.tntp")).read_text().splitlines()]
    flow = np.array([float(row[2]) for row in rows if row and row[0].isdigit()])
    score = certify(network, flow, "user")
    assert score.holds(1e-12)
    assert score.beckmann == pytest.approx(facts["ue_beckmann"], rel=1e-12)
    flow[len(flow) // 2] += 0.01
    assert not certify(network, flow, "user").holds(1e-9)


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="did you mean 'system'"):
        certify(harker(), SYSTEM, "sytem")
    with pytest.raises(InputError, match="7 numbers, one per link"):
        certify(harker(), SYSTEM[1:], "system")
    with pytest.raises(InputError, match="2 numbers, one per shipment"):
        certify(harker(), SYSTEM, "system", shipped="all")
    with pytest.raises(InputError, match="another network"):
        certify(harker(), SYSTEM, "system", structure=build_structure(pigou()))


def test_it_loads_no_solver_and_no_market():
    script = (
        "import sys, oracle, instances.families.classics as c;"
        "oracle.certify(c.pigou(), [0, 1], 'user');"
        "print(*{'cvxpy', 'pandas', 'numba', 'networkx', 'walras'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
