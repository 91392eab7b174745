"""The oracle and the certificate on networks whose links have hard limits."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from instances import Constant, InputError, LinearDemand, Network, Polynomial, load
from instances.arbitrageurs import build_structure
from instances.model.routes import Routes
from oracle.network import fit
from tests.limited import bridge, limited_network, two_roads
from tests.strategies import in_units


@pytest.mark.parametrize("method", ["routes", "direct"])
@pytest.mark.parametrize(
    ("network", "equilibrium", "flow", "rent"),
    [
        (two_roads(), "system", 6, 2),
        (bridge(), "user", 4, 6),
        (bridge(), "system", 4, 5),
        (bridge(7), "system", 17 / 3, 0),
        (two_roads(LinearDemand(10, 20), (4,), (1,)), "system", 4, 11),
    ],
)
def test_closed_forms(network, equilibrium, flow, rent, method):
    best = oracle.solve_network(network, equilibrium, method=method)
    assert best.verified and best.method == method
    assert (best.flow[0], best.rent[0]) == pytest.approx((flow, rent), abs=1e-7)
    assert not best.rent[1:].any()


@pytest.mark.parametrize(("flow", "cost"), [(1e6, 1e-6), (1e-6, 1e6)])
def test_units_do_not_matter(flow, cost):
    best = oracle.solve_network(
        in_units(bridge(None), flow, cost).with_limits(flow * bridge().limit)
    )
    assert best.verified and best.rent[0] == pytest.approx(5 * cost)


@pytest.mark.parametrize(
    ("equilibrium", "measure", "value", "full"),
    [("system", "total_cost", 7_505_203.6, 12), ("user", "beckmann", 4_327_638.6, 14)],
)
def test_sioux_falls(shared, equilibrium, measure, value, full):
    network = load(shared / "networks" / "SiouxFalls", limit_factor=2)
    best = oracle.solve_network(network, equilibrium)
    assert best.verified and getattr(best.certificate, measure) == pytest.approx(value, abs=0.05)
    assert network.is_full(best.flow).sum() == np.count_nonzero(best.rent) == full
    unaided = oracle.certify(network, best.flow, equilibrium)
    assert unaided.holds(1e-9)
    rents = [unaided.rent.copy(), best.rent.copy()]
    if equilibrium == "user":
        # 16 → 17 → 19 is full both ways, and links in series can share their rent in many ways.
        for rent in rents:
            rent[[48, 57]], rent[[52, 51]] = rent[[48, 57]] + rent[[52, 51]], 0.0
    assert rents[0] == pytest.approx(rents[1], rel=1e-2)


@pytest.mark.parametrize("most_variables", [fit.MOST_VARIABLES, 0])
def test_sioux_falls_fits_no_lower_than_1_911(shared, monkeypatch, most_variables):
    monkeypatch.setattr(fit, "MOST_VARIABLES", most_variables)
    network = load(shared / "networks" / "SiouxFalls", limit_factor=1.9)
    with pytest.raises(InputError, match=r"82,700 must cross .*16 → 10.* to 1\.911 × capacity"):
        oracle.solve_network(network)


def test_only_fixed_demand_and_open_routes_count():
    with pytest.raises(InputError, match=r"10 must cross A → B \(limit 6\), A → B \(limit 3\)"):
        oracle.solve_network(two_roads(limits=(6, 3)))
    assert oracle.solve_network(two_roads(limits=(6, 4))).verified
    assert oracle.solve_network(two_roads(LinearDemand(1e4, 99), (6, 3))).verified
    with pytest.raises(InputError, match=r"A → B \(limit 4\), A → C \(limit 5\).* 11\.1%"):
        oracle.solve_network(bridge().with_limits([4, 5, 50, 50, None]))


def least_cost(network):
    """By a linear program over links, which shares nothing with the oracle."""
    flow = cp.Variable((network.shipment_count, network.link_count), nonneg=True)
    ends = np.eye(len(network.nodes))
    sent = (ends[network.destination] - ends[network.origin]) * network.amount[:, None]
    barred = ~network.through[network.tail] & (network.tail != network.origin[:, None])
    total, limited = cp.sum(flow, axis=0), np.isfinite(network.limits)
    rules = [
        flow @ (ends[network.head] - ends[network.tail]) == sent,
        cp.multiply(barred, flow) == 0,
    ]
    rules += [total[limited] <= network.limits[limited]] * bool(limited.any())
    return cp.Problem(cp.Minimize(network.costs.constant @ total), rules).solve(solver=cp.CLARABEL)


@pytest.mark.slow
@settings(max_examples=8)
@given(seed=st.integers(0, 10_000).filter(lambda seed: seed % 5 < 4))
def test_constant_costs_make_a_linear_program(seed):
    network = limited_network(seed)
    network = replace(network, curves=[Constant(c) for c in network.costs.constant + 0.1])
    best = oracle.solve_network(network, gap=1e-8)
    assert best.verified and best.total_cost == pytest.approx(least_cost(network), rel=1e-6)
    assert oracle.certify(network, best.flow, "system").holds(1e-7)


def test_a_restricted_optimum_keeps_to_the_limits():
    network = load("harker").with_limits([None, None, 3, None, None, None, None])
    best = oracle.solve_network(network, structure=build_structure(network, "all"))
    assert best.verified and best.flow[2] == pytest.approx(3)
    assert best.total_cost == pytest.approx(oracle.solve_network(network).total_cost)


def test_what_takes_no_limits_says_so():
    for call in (
        lambda: oracle.solve_network(bridge(), "nash"),
        lambda: oracle.certify(bridge(), [4, 6, 6, 0, 0], "nash", routes=Routes.of([])),
        lambda: oracle.smallest_set(bridge()),
    ):
        with pytest.raises(InputError, match="bridge has limits on its links"):
            call()


def faults(network, flow, **claims):
    return "; ".join(oracle.certify(network, flow, "system", **claims).faults(1e-6))


def test_the_certificate_scores_flows_and_rents():
    assert not faults(two_roads(), [6, 4]) and not faults(two_roads(), [6, 4], rent=[2, 0])
    assert "over its limit is 0.667" in faults(two_roads(), [10, 0])
    assert "relative gap" in faults(two_roads(), [5, 5])
    assert "not full" in faults(two_roads(), [5, 5], rent=[2, 0])
    assert "not full" in faults(two_roads(), [6, 4], rent=[3, 1])
    assert "not full" in faults(two_roads(limits=(None, None)), [6, 4], rent=[2, 0])
    for wrong in ([0, 0], [1, 0], [3, 0]):
        assert "relative gap" in faults(two_roads(), [6, 4], rent=wrong)
    for wrong in ([0, -2], [np.nan, 0], [np.inf, 0]):
        assert "some rents are negative" in faults(two_roads(), [6, 4], rent=wrong)


def test_stated_prices_imply_rents():
    def stated(price, profit):
        claims = oracle.Statement(price=np.array(price), expense=30, profit=profit)
        return faults(two_roads(), [6, 4], statement=claims)

    assert not stated([3, 3], 12)
    assert "profit" in stated([3, 3], 0) and "relative gap" in stated([1, 3], 12)


@pytest.mark.parametrize("rent", [0, 1, 1e3, 1e9, 1e15, 1e20, 1e300])
@pytest.mark.parametrize("missing", [0, 1e-9])
def test_no_rent_on_a_link_that_all_must_cross_hides_a_poor_route(rent, missing):
    """Any rent on a link that is just full is right, but the flows beyond it are 0.1% too dear."""
    links = [(0, 1, Constant(1), 10), (1, 2, Polynomial((0, 1))), (1, 2, Polynomial((0, 1)))]
    network = Network.build(links, [(0, 2, 10)])
    assert faults(network, [10 - missing, 5.2, 4.8], rent=[rent, 0, 0])
    assert bool(faults(network, [10, 5, 5], rent=[rent, 0, 0])) == (rent > 1e9)


def test_nor_does_one_on_cargo_that_is_within_the_tolerance():
    """With a little more cargo than flow, the rent that it would pay offsets the gap exactly."""
    links = [(0, 1, Constant(1), 10), (1, 2, Constant(1)), (1, 2, Constant(2))]
    network = Network.build(links, [(0, 2, 10 + 1e-7)])
    assert "not conserved" in faults(network, [10, 9, 1], rent=[1e7, 0, 0])
