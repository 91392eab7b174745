from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instances import Constant, ConstantElasticity, LinearDemand, Network, Polynomial, load
from instances.arbitrageurs import build_structure
from instances.model.demand import DemandCurves
from oracle import certify, solve_network
from oracle.network import direct
from oracle.network.certificate import price_curves
from oracle.network.chains import route_finder
from tests.strategies import networks, random_network, with_curves

few = settings(max_examples=4)


def one_link(demand, cost=(10, 1)):
    return Network.build([(1, 2, Polynomial(cost))], [(1, 2, demand)])


@pytest.mark.parametrize(
    ("equilibrium", "options", "right"),
    [
        ("user", {}, 1000 / 21),
        ("user", {"method": "direct"}, 1000 / 21),
        ("system", {}, 1000 / 31),
        ("system", {"method": "direct"}, 1000 / 31),
        ("nash", {}, 1000 / 31),
        ("nash", {"split": 2}, 1000 / 26),
    ],
)
def test_one_link_with_linear_demand(equilibrium, options, right):
    solution = solve_network(one_link(LinearDemand(100, 110)), equilibrium, **options)
    score = solution.certificate
    assert solution.verified and score.unserved == 0
    assert (solution.flow[0], score.shipped) == pytest.approx((right, right), rel=1e-9)
    assert score.surplus == pytest.approx(100 * right - 1.55 * right**2, rel=1e-9)


@pytest.mark.parametrize("method", ["routes", "direct"])
@pytest.mark.parametrize("elasticity", [0.2, 1, 3])
@pytest.mark.parametrize("base_price", [1e-9, 4])
def test_one_link_with_constant_elasticity(method, elasticity, base_price):
    network = one_link(ConstantElasticity(100, base_price, elasticity), (0, 1))
    solution = solve_network(network, "user", method=method)
    assert solution.verified
    right = (100 * base_price**elasticity) ** (1 / (1 + elasticity))
    assert solution.flow[0] == pytest.approx(right, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["routes", "direct"])
def test_demand_can_be_priced_out_altogether(method):
    solution = solve_network(one_link(LinearDemand(100, 9)), method=method)
    score = solution.certificate
    assert solution.verified and len(solution.routes) == 0
    assert (score.shipped, score.unserved, score.surplus) == (0, 0, 0)


@pytest.mark.parametrize("cost", [(10, 1), (0,)])
@pytest.mark.parametrize("shipped", [0, 47, 48, 99, 101])
def test_cargo_off_its_curve_fails(cost, shipped):
    network = one_link(LinearDemand(100, 110), cost)
    assert not certify(network, [shipped], "user", shipped=[shipped]).holds(1e-3)
    assert not certify(network, [shipped], "user").holds(1e-3)


def test_a_small_dear_shipment_off_its_curve_fails():
    links = [(1, 2, Constant(1)), (1, 3, Constant(1e7))]
    network = Network.build(links, [(1, 2, 1e7), (1, 3, LinearDemand(4, 2e7))])
    assert certify(network, [1e7, 2], "user").holds(1e-12)
    assert not certify(network, [1e7, 1], "user", shipped=[1e7, 1]).holds(1e-6)


@few
@given(networks(), st.sampled_from(["user", "system", "nash"]), st.sampled_from([1e11, 1e17]))
def test_a_very_high_max_price_gives_the_fixed_demand_answer(network, equilibrium, top):
    curves = DemandCurves.linear(np.full(network.shipment_count, top))
    solution = solve_network(replace(network, demand_curves=curves), equilibrium)
    fixed = solve_network(network, equilibrium)
    assert solution.verified
    assert solution.total_cost == pytest.approx(fixed.total_cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["all", "backbone+random:0.4"])
def test_the_optimum_is_the_greatest_surplus_that_the_direct_program_finds(seed, name):
    network = with_curves(random_network(seed))
    structure = build_structure(network, name)
    best, user = solve_network(network, structure=structure), solve_network(network, "user")
    assert best.verified and user.verified
    finder, guess = route_finder(network, structure), np.ones(network.link_count)
    routes = direct.direct_routes(price_curves(network, "system"), finder, guess)
    score = certify(network, routes.link_flow(network.link_count), "system", routes=routes)
    slack = 1e-6 * (1 + abs(score.surplus))
    assert best.certificate.surplus == pytest.approx(score.surplus, abs=slack)
    assert name != "all" or user.certificate.surplus <= best.certificate.surplus + slack


def test_demand_without_a_route_is_unserved_not_priced_out():
    network = replace(load("harker"), demand_curves=DemandCurves.linear([100, 100]))
    solution = solve_network(network, structure=build_structure(network, [(1, 2, 4)]))
    # The marginal cost of 1 → 2 → 4 is 40 + 4 q, and the inverse demand 100 − 10 q.
    assert solution.verified and solution.shipped == pytest.approx([30 / 7, 0])
    assert solution.certificate.unserved == solution.certificate.unservable == 10
