from dataclasses import replace

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from instances import BPR, Constant, InputError, load
from instances.arbitrageurs import build_structure
from instances.families.classics import harker, pigou
from oracle import certify, solve_network
from oracle.network import paths
from tests.strategies import networks, random_network


def own_flows(network, routes):
    return [
        routes.chosen(routes.shipment == m).link_flow(network.link_count)
        for m in range(network.shipment_count)
    ]


@pytest.mark.parametrize("split", [1, 2, 3, 10, 1000])
def test_the_papers_network_for_any_number_of_shippers(split):
    solution, y = solve_network(harker(), "nash", split=split), (20 * split + 10) / (7 * split + 5)
    assert solution.verified
    assert solution.flow[2] == pytest.approx(2 * y, rel=1e-9)
    assert solution.total_cost == pytest.approx(7950 / 7 + 14 * (y - 15 / 7) ** 2, rel=1e-10)
    assert split > 1 or solution.total_cost == pytest.approx(1137.5, rel=1e-10)
    assert not certify(harker(), solution.flow, "nash", routes=solution.routes, split=9).holds(1e-6)


@pytest.mark.parametrize("power", [0.5, 4, 16])
@pytest.mark.parametrize("split", [1, 5])
def test_pigou_with_any_power(power, split):
    network = replace(pigou(), curves=(Constant(2), BPR(1, 1, 1, power)))
    solution = solve_network(network, "nash", split=split)
    assert solution.verified
    assert solution.flow[1] == pytest.approx((1 + power / split) ** (-1 / power), rel=1e-8)


@settings(max_examples=4)
@given(networks())
def test_one_shipper_reaches_the_optimum_and_many_the_user_equilibrium(network):
    many, user = solve_network(network, "nash", split=10**9), solve_network(network, "user")
    assert many.total_cost == pytest.approx(user.total_cost, rel=1e-6)
    ends = {name: getattr(network, name)[:1] for name in ("origin", "destination", "amount")}
    alone = replace(network, **ends)
    best = solve_network(alone).total_cost
    assert solve_network(alone, "nash").total_cost == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_no_shipper_can_do_better_alone(seed):
    """Each best response is a program of its own, over links."""
    network = load(f"ring:nodes=6,chords=4,shipments=4,congestion=2,seed={seed}")
    solution, costs = solve_network(network, "nash"), network.costs
    nodes = np.eye(len(network.nodes))
    for m, own in enumerate(own_flows(network, solution.routes)):
        others, x = np.maximum(solution.flow - own, 0), cp.Variable(len(own), nonneg=True)
        mine, rest = x / costs.scale, others / costs.scale
        # mine × (mine + rest)⁴, multiplied out so that each term is convex
        terms = [
            cp.multiply(times * rest ** (4 - n), mine ** (n + 1))
            for n, times in enumerate((1, 4, 6, 4, 1))
        ]
        cost = costs.constant @ x + (costs.coefficient[:, 0] * costs.scale) @ sum(terms)
        sent = (nodes[network.origin[m]] - nodes[network.destination[m]]) * network.amount[m]
        balance = (nodes[network.tail] - nodes[network.head]).T @ x == sent
        best = cp.Problem(cp.Minimize(cost / 100), [balance]).solve(
            solver=cp.CLARABEL, tol_feas=1e-7
        )
        assert own @ solution.price / 100 == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("copied", [1, 60, 10_000])
def test_own_least_costs_match_networkx(monkeypatch, copied):
    monkeypatch.setattr(paths, "COPIED_LINKS", copied)
    network = random_network(5)
    user, expected = solve_network(network, "user"), []
    for m, own in enumerate(own_flows(network, user.routes)):
        cost = user.price + network.costs.slope(user.flow) * own / 2
        graph, ends = nx.MultiDiGraph(), (network.origin[m], network.destination[m])
        graph.add_weighted_edges_from(zip(network.tail, network.head, cost, strict=True))
        open_nodes = [*np.flatnonzero(network.through), *ends]
        expected.append(nx.dijkstra_path_length(graph.subgraph(open_nodes), *ends))
    score = certify(network, user.flow, "nash", routes=user.routes, split=2)
    assert score.least_cost == pytest.approx(expected)
    assert not score.holds(1e-4)


def test_sioux_falls_takes_few_rounds(shared, expected):
    network = load(shared / "networks" / "SiouxFalls")
    solution = solve_network(network, "nash")
    assert solution.verified and solution.rounds <= 20
    assert solution.total_cost > expected["SiouxFalls"]["so_total_cost"]


def test_what_does_not_go_with_nash_is_refused():
    with pytest.raises(InputError, match="needs routes"):
        certify(pigou(), [0.5, 0.5], "nash")
    with pytest.raises(InputError, match="no one program"):
        solve_network(pigou(), "nash", method="direct")
    with pytest.raises(InputError, match="does not restrict"):
        solve_network(harker(), "nash", structure=build_structure(harker(), "backbone"))
    with pytest.raises(InputError, match="is for the Nash equilibrium"):
        solve_network(pigou(), "user", split=2)
    for split in (0, 1.5, True, "2"):
        with pytest.raises(InputError, match="split must be"):
            solve_network(pigou(), "nash", split=split)
