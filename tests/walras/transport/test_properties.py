"""What must hold on any network, for the basic and carrier markets."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
from instances import BPR, Constant, InputError, Network, Polynomial
from instances.families import generate
from instances.families.classics import braess, pigou
from tests.strategies import in_units, networks, relabelled
from walras import Settings, Status, solve_network

markets = st.sampled_from(["basic", "carriers"])
WAYS = [{"engine": "reference"}, {"engine": "compiled"}]
ALL_WAYS = [*WAYS, {"schedule": "bid"}, {"schedule": "synchronous"}]


def solved(network, market, gap=1e-10, **options):
    run = solve_network(network, Settings(market=market, gap=gap, max_cycles=1e5, **options))
    assert run.outcome.status == Status.CONVERGED
    assert oracle.certify(network, run.flow, run.equilibrium).faults(gap) == []
    return run


@pytest.mark.slow_except(way={"engine": "compiled"})
@pytest.mark.parametrize("way", ALL_WAYS, ids=str)
@given(networks(), markets)
def test_market_and_oracle_agree(way, network, market):
    run = solved(network, market, **way)
    best = oracle.solve_network(network, run.equilibrium)
    assert network.total_cost(run.flow) == pytest.approx(network.total_cost(best.flow), rel=1e-5)


@pytest.mark.slow_except(way=WAYS)
@pytest.mark.parametrize("way", ALL_WAYS, ids=str)
@given(networks(), markets)
def test_routes_carry_each_shipment_and_sum_to_the_flows(way, network, market):
    run = solved(network, market, **way)
    routes, near = run.routes, {"abs": 1e-9 * network.total_demand}
    assert routes.link_flow(network.link_count) == pytest.approx(run.flow, **near)
    assert np.bincount(routes.shipment, routes.flow) == pytest.approx(network.amount, **near)
    for r, m in enumerate(routes.shipment):
        links = routes.links[routes.start[r] : routes.start[r + 1]]
        assert [*network.tail[links], network.destination[m]] == [
            network.origin[m],
            *network.head[links],
        ]
        assert network.through[network.tail[links[1:]]].all()


@pytest.mark.slow_except(way=WAYS)
@pytest.mark.parametrize("way", ALL_WAYS, ids=str)
@given(networks(), markets)
def test_walras_law(way, network, market):
    """With every transport good cleared, G0 balances though its price never moves."""
    run = solved(network, market, **way)
    assert abs(run.resource_balance) <= 1e-9 * run.expense
    assert run.expense - run.profit == pytest.approx(network.total_cost(run.flow))


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", WAYS, ids=str)
@given(
    networks(), markets, st.sampled_from([1e-6, 0.01, 1e3, 1e8]), st.sampled_from([1e-6, 1, 1e7])
)
def test_units_and_labels_do_not_matter(way, network, market, flow, cost):
    run = solved(network, market, **way)
    other = solved(relabelled(in_units(network, flow, cost)), market, **way)
    assert other.price / cost == pytest.approx(run.price, rel=1e-3, abs=1e-4)
    assert other.expense / flow / cost == pytest.approx(run.expense, rel=1e-5)


@pytest.mark.parametrize("way", ALL_WAYS, ids=str)
@pytest.mark.parametrize(
    ("classic", "market", "cost"),
    [
        (braess, "basic", 552),
        (braess, "carriers", 498),
        (pigou, "basic", 1),
        (pigou, "carriers", 0.75),
    ],
)
def test_closed_forms(classic, market, cost, way):
    assert classic().total_cost(solved(classic(), market, **way).flow) == pytest.approx(cost)


@pytest.mark.parametrize("way", ALL_WAYS, ids=str)
@pytest.mark.parametrize(
    "first",
    [
        pytest.param([BPR(1, 1, 1, 0.3)], id="concave"),
        pytest.param([BPR(1, 1, 1, 16.83)], id="steep"),
        pytest.param([BPR(1, 1, 1, 4), Constant(5)], id="flat at both ends"),
    ],
)
def test_curves_that_defeat_a_plain_newton_step(first, way):
    """Whatever the first road's curve, it costs 2, as the other does, at a flow of 1."""
    links = [(1, 3, Constant(2)), (3, 2, Constant(0)), *((1, 2, curve) for curve in first)]
    run = solved(Network.build(links, [(1, 2, 50)]), "basic", **way)
    assert run.flow[2] == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("way", ALL_WAYS, ids=str)
def test_a_network_that_costs_nothing(way):
    free = Polynomial((0,))
    network = Network.build([(1, 2, free), (2, 1, free), (2, 3, free)], [(1, 3, 4)])
    assert solved(network, "carriers", **way).flow.tolist() == [4, 0, 4]


@pytest.mark.slow_for(spec="grid:rows=3,cols=3")
@pytest.mark.parametrize("schedule", ["agent", "bid"])
@pytest.mark.parametrize("market", ["basic", "carriers"])
@pytest.mark.parametrize("spec", ["grid:rows=3,cols=3", "ring:nodes=6", "braess:blocks=2"])
def test_lost_bids_and_late_quotes(spec, market, schedule):
    faults = {"schedule": schedule, "loss": 0.2, "delay": 5}
    one, again = (solved(generate(spec), market, 1e-6, **faults) for _ in range(2))
    assert (one.outcome.bids, *one.flow) == (again.outcome.bids, *again.flow)
    assert one.outcome.clearings < one.outcome.bids


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_limit_returns_feasible_flows_and_says_so(way):
    network = generate("grid:rows=5,cols=5")
    run = solve_network(network, Settings(max_cycles=3, gap=1e-12, **way))
    certificate = oracle.certify(network, run.flow, "system")
    assert run.outcome.status == Status.CYCLE_LIMIT
    assert certificate.imbalance < 1e-14
    assert run.outcome.trace[-1].gap >= 0.999 * certificate.relative_gap > 0


@pytest.mark.parametrize("market", ["basic", "carriers", "arbitrageurs"])
def test_demand_without_a_route_is_refused(market):
    network = Network.build([(1, 2, Constant(1))], [(2, 1, 3)])
    with pytest.raises(InputError, match="no route"):
        solve_network(network, Settings(market=market))
