import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instances import BPR, Constant, InputError, Network, Polynomial
from instances.arbitrageurs import build_structure
from instances.families import generate
from instances.families.classics import braess, harker, pigou
from instances.loading import load
from oracle import solve_network
from oracle.network import direct, generation, quadratic
from oracle.network.certificate import price_curves
from oracle.network.chains import route_finder
from tests.strategies import in_units, networks, random_network, relabelled

EQUILIBRIA = st.sampled_from(["system", "user"])
methods = pytest.mark.parametrize("method", ["direct", "routes"])
few = settings(max_examples=10)


def objective(network, equilibrium, flow):
    return price_curves(network, equilibrium).integral(flow).sum()


def check_routes(network, solution):
    """Routes are walks from origin to destination that cross no zone and add up."""
    routes = solution.routes
    assert routes.link_flow(network.link_count) == pytest.approx(solution.flow)
    moved = np.bincount(routes.shipment, routes.flow, network.shipment_count)
    assert moved == pytest.approx(solution.shipped)
    for shipment, (start, stop) in zip(routes.shipment, pairwise(routes.start), strict=True):
        tail, head = network.tail[routes.links[start:stop]], network.head[routes.links[start:stop]]
        assert [*tail, network.destination[shipment]] == [network.origin[shipment], *head]
        assert network.through[tail[1:]].all()


@methods
@pytest.mark.parametrize(
    ("equilibrium", "x", "cost", "price"),
    [("system", 15 / 7, 7950 / 7, 155 / 7), ("user", 20 / 7, 8000 / 7, 115 / 7)],
)
def test_table_1(method, equilibrium, x, cost, price):
    solution = solve_network(harker(), equilibrium, method=method)
    assert (solution.status, solution.verified, solution.method) == ("converged", True, method)
    assert solution.flow == pytest.approx([10, 10 - x, 2 * x, 10 - x, x, x, 10], abs=1e-8)
    assert (solution.total_cost, solution.price[2]) == pytest.approx((cost, price), rel=1e-8)


@pytest.mark.parametrize(("network", "user", "system"), [(braess, 552, 498), (pigou, 1, 0.75)])
def test_the_classics(network, user, system):
    assert solve_network(network(), "user").total_cost == pytest.approx(user, rel=1e-9)
    assert solve_network(network(), "system").total_cost == pytest.approx(system, rel=1e-9)


@methods
@pytest.mark.parametrize("power", [0.3, 1, 2.5, 4, 16.83])
def test_pigou_with_any_power(method, power):
    network = replace(pigou(), curves=(Constant(2), BPR(1, 1, 1, power)))
    solution = solve_network(network, method=method)
    assert solution.verified
    assert solution.flow[1] == pytest.approx((1 + power) ** (-1 / power), rel=1e-8)


@methods
def test_free_routes_and_loops_carry_no_extra_flow(method):
    free, cubic = Constant(0), Polynomial((0, 0, 0, 1))
    links = [(1, 3, cubic), (1, 2, free), (2, 1, free), (2, 2, free), (2, 3, free), (2, 4, free)]
    solution = solve_network(Network.build(links, [(1, 3, 5)]), method=method)
    assert solution.verified
    assert solution.flow.tolist() == [0, 5, 0, 0, 5, 0]


@pytest.mark.slow
@given(
    networks(),
    EQUILIBRIA,
    st.sampled_from(["all", "backbone+random:0.4", "hubs:0.4"]),
    st.integers(1, 2),
)
def test_the_direct_program_alone_agrees_with_route_generation(network, equilibrium, name, reach):
    structure = build_structure(network, name, reach=reach)
    solution = solve_network(network, equilibrium, method="routes", structure=structure)
    assert solution.verified
    check_routes(network, solution)
    prices, finder = price_curves(network, equilibrium), route_finder(network, structure)
    best = objective(network, equilibrium, solution.flow)
    if best > 0:
        routes = direct.direct_routes(prices, finder, np.ones(network.link_count))
        flow = routes.link_flow(network.link_count)
        assert objective(network, equilibrium, flow) == pytest.approx(best, rel=1e-7)


@pytest.mark.slow
@few
@given(networks(), EQUILIBRIA, st.sampled_from([1e-6, 1e5]), st.sampled_from([1e-7, 1e6]))
def test_units_and_labels_change_nothing(network, equilibrium, flow_unit, cost_unit):
    other = relabelled(in_units(network, flow_unit, cost_unit))
    a, b = solve_network(network, equilibrium), solve_network(other, equilibrium)
    assert a.verified
    assert b.verified
    check_routes(other, b)
    assert b.price / cost_unit == pytest.approx(a.price, rel=1e-5, abs=1e-4)


@pytest.mark.slow
@few
@given(networks(), st.sampled_from(["random", "nearest", "central", "hubs"]))
def test_the_restricted_optimum_never_rises_as_the_set_grows(network, strategy):
    # Stated as partial, so that the full set too is searched through its arbitrageurs.
    sets = [build_structure(network, f"backbone+{strategy}:{f}") for f in (0, 0.3, 0.6, 1)]
    solutions = [solve_network(network, structure=replace(s, complete=False)) for s in sets]
    assert all(s.verified and s.certificate.unserved == 0 for s in solutions)
    costs = [solution.total_cost for solution in solutions]
    assert all(later <= earlier * (1 + 1e-9) for earlier, later in pairwise(costs))
    assert costs[-1] == pytest.approx(solve_network(network).total_cost, rel=1e-9)


@methods
@pytest.mark.parametrize(
    ("name", "reach", "cost", "unserved"),
    [
        ("none", 1, 0, 20),
        ("none", 2, 1200, 0),
        ("none", 3, 7950 / 7, 0),
        ("none", None, 7950 / 7, 0),
        ([(1, 2, 4)], 1, 600, 10),
        # The links 2 → 1 and 2 → 4 supply the same goods as the routes by 3 do.
        ("backbone", 1, 7950 / 7, 0),
    ],
)
def test_restricted_optima_of_the_papers_network(method, name, reach, cost, unserved):
    network = harker()
    structure = build_structure(network, name, reach=reach)
    solution = solve_network(network, method=method, structure=structure)
    assert solution.verified
    assert solution.total_cost == pytest.approx(cost, rel=1e-9)
    assert solution.certificate.unserved == solution.certificate.unservable == unserved


@pytest.mark.slow_for(name="Barcelona")
@pytest.mark.parametrize("equilibrium", ["user", "system"])
@pytest.mark.parametrize(
    "name",
    [
        "Braess-Example",
        "SiouxFalls",
        "Eastern-Massachusetts",
        "Anaheim",
        "Berlin-Friedrichshain",
        "Barcelona",
    ],
)
def test_public_networks(shared, expected, name, equilibrium):
    network, facts = load(shared / "networks" / name), expected[name]
    solution = solve_network(network, equilibrium)
    assert solution.certificate.holds(1e-10)
    best = facts["ue_beckmann" if equilibrium == "user" else "so_total_cost"]
    assert objective(network, equilibrium, solution.flow) == pytest.approx(best, rel=1e-10)


def test_the_direct_program_alone_solves_sioux_falls(shared, expected):
    network = load(shared / "networks" / "SiouxFalls")
    solution = solve_network(network, method="direct", gap=1e-6)
    assert (solution.method, solution.rounds, solution.verified) == ("direct", 0, True)
    assert solution.total_cost == pytest.approx(expected["SiouxFalls"]["so_total_cost"], rel=1e-9)


def test_the_method_follows_the_size():
    assert solve_network(harker()).method == "direct"
    large = generate("grid:rows=10,cols=10,shipments=300,congestion=2")
    solution = solve_network(large)
    assert (solution.method, solution.verified) == ("routes", True)


def test_a_direct_program_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(direct, "MOST_VARIABLES", 10)
    with pytest.raises(InputError, match="14 variables"):
        solve_network(harker(), method="direct")


def test_a_failing_solver_is_survived(monkeypatch):
    for module in (direct, quadratic):
        monkeypatch.setattr(module, "minimize", lambda *_: None)
    solution = solve_network(harker())
    assert (solution.method, solution.verified) == ("routes", True)


@methods
def test_the_time_limit_returns_the_state_so_far(method):
    network = random_network(1)
    solution = solve_network(network, method=method, max_seconds=1e-9)
    assert (solution.status, solution.verified) == ("time_limit", False)
    assert "the time limit was reached" in solution.message
    check_routes(network, solution)
    assert solution.certificate.unserved == pytest.approx(network.total_demand)


@pytest.mark.parametrize(("step", "unserved"), [("newton_step", 0), ("replace", 20)])
def test_ctrl_c_returns_the_state_so_far(monkeypatch, step, unserved):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(generation, step, interrupt)
    solution = solve_network(harker(), method="routes")
    assert (solution.status, solution.verified) == ("interrupted", False)
    assert solution.certificate.unserved == unserved
    assert solution.routes.flow.sum() == 20 - unserved
    check_routes(harker(), solution)


def test_large_moves_between_routes_of_equal_cost_do_not_hide_a_descent():
    network = generate("grid:rows=3,cols=4,congestion=1.5,seed=3")
    structure = build_structure(network, "backbone+nearest:0.2", seed=3)
    assert solve_network(network, structure=structure, method="direct").verified


def test_an_unreachable_gap_ends_as_stalled():
    solution = solve_network(random_network(2, 10), gap=1e-30)
    assert (solution.status, solution.verified) == ("stalled", False)
    assert solution.certificate.holds(1e-13)


def test_costs_that_overflow_end_unverified():
    solution = solve_network(replace(pigou(), curves=(BPR(1, 1e-30, 1, 16),) * 2))
    assert (solution.status, solution.verified) == ("stalled", False)
    assert "not finite" in solution.message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"equilibrium": "users"}, "did you mean 'user'"),
        ({"method": "route"}, "did you mean 'routes'"),
        ({"gap": 0}, "gap must be"),
        ({"max_seconds": math.nan}, "max_seconds must be"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve_network(harker(), **options)


def test_demand_without_a_route_is_refused():
    with pytest.raises(InputError, match=r"demand of 3 .* from b to a"):
        solve_network(Network.build([("a", "b", Constant(1))], [("a", "b", 1), ("b", "a", 3)]))
