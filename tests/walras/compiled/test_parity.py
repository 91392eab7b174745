"""The two engines are one protocol."""

from unittest.mock import Mock

import numpy as np
import pytest

import oracle
import reports
from instances.families import FAMILIES, generate
from tests.journal import COUNTS
from walras import Settings, Status, solve_network
from walras.transport.kernels import trees
from walras.transport.routing.arrays import holdings

NETWORKS = [
    f"{name}:seed=1" if name not in ("braess", "pigou") else f"{name}:blocks=3,shipments=3,seed=1"
    for name in FAMILIES
    if "shipments" in FAMILIES[name]
]


def both(network, **options):
    return [
        solve_network(network, Settings(engine=e, **options)) for e in ("reference", "compiled")
    ]


def outstanding_bids(network, run):
    """Each shipper's quantity of each link."""
    routes, table = run.routes, np.zeros((network.shipment_count, network.link_count))
    lengths = np.diff(routes.start)
    np.add.at(table, (routes.shipment.repeat(lengths), routes.links), routes.flow.repeat(lengths))
    return table


@pytest.mark.parametrize("gap", [1e-1, 1e-4])
@pytest.mark.parametrize(
    ("market", "demand"),
    [("basic", ""), ("carriers", ""), ("nash", ""), ("carriers", ",max_price=300,elasticity=0.5")],
)
def test_the_same_messages_and_prices_in_the_opening_rounds(market, demand, gap):
    """Random costs leave no ties. Each gap ends the run after another number of rounds."""
    network = generate(f"geometric:nodes=15,shipments=30,congestion=1.5,seed=3{demand}")
    reference, compiled = both(network, market=market, gap=gap, seed=7)
    assert (reference.engine, compiled.engine) == ("reference", "compiled")
    for name in COUNTS:
        assert getattr(reference.outcome, name) == getattr(compiled.outcome, name), name
    assert reference.outcome.clearings == compiled.outcome.clearings
    for one, other in zip(reference.outcome.trace, compiled.outcome.trace, strict=True):
        assert one.bids == other.bids
        assert one.prices == pytest.approx(other.prices, rel=1e-10)
    bids = outstanding_bids(network, reference)
    assert bids == pytest.approx(outstanding_bids(network, compiled), abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("market", ["basic", "carriers"])
@pytest.mark.parametrize("spec", NETWORKS)
def test_the_same_equilibrium_on_every_family(spec, market):
    reference, compiled = both(generate(spec), market=market, gap=1e-12)
    assert reference.outcome.status == compiled.outcome.status == Status.CONVERGED
    assert reference.price == pytest.approx(compiled.price, rel=1e-6)
    assert reference.expense == pytest.approx(compiled.expense, rel=1e-8)


@pytest.mark.slow
def test_searching_in_groups_sends_the_same_bids():
    network = generate("geometric:nodes=25,shipments=60,congestion=2,seed=1")
    plain = solve_network(network, Settings(gap=1e-5, engine="compiled"))
    reference, compiled = both(network, gap=1e-5, params={"fruitless_rounds": 0, "few_passes": 1e4})
    assert reference.outcome.bids == compiled.outcome.bids != plain.outcome.bids
    assert reference.price == pytest.approx(compiled.price, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("demand", ["", ",max_price=300,elasticity=0.5"])
def test_the_small_wait_in_a_crowd_and_the_market_still_settles(demand):
    network = generate(f"geometric:nodes=25,shipments=60,congestion=2,seed=1{demand}")
    reference, compiled = both(network, gap=1e-3, params={"crowd": 0})
    assert reference.outcome.messages_by_kind == compiled.outcome.messages_by_kind
    assert reports.solve(network, gap=1e-8, engine="compiled", params={"crowd": 0}).verified
    settings = Settings(gap=1e-3, engine="compiled", params={"crowd": 0, "small_excess_share": 0})
    everyone = solve_network(network, settings).outcome
    assert everyone.messages_by_kind["turn"] != compiled.outcome.messages_by_kind["turn"]


@pytest.mark.slow
def test_searching_in_groups_gets_past_many_bottlenecks():
    network = generate("geometric:nodes=1000,shipments=4000,seed=1")
    grouped = solve_network(network, Settings(gap=1e-8))
    assert oracle.certify(network, grouped.flow, "system").holds(1e-8)
    together = solve_network(network, Settings(gap=1e-8, params={"groups": 0}))
    assert together.outcome.rounds > 1.5 * grouped.outcome.rounds


def test_auto_compiles_large_instances_when_it_can():
    large = generate("grid:rows=10,cols=10,shipments=200")
    assert solve_network(generate("grid")).engine == "reference"
    assert solve_network(large).engine == "compiled"
    assert solve_network(large, Settings(schedule="bid", max_cycles=1)).engine == "reference"


def test_kept_trees_change_nothing(monkeypatch):
    network, settings = generate("geometric:nodes=40,seed=2"), Settings(engine="compiled")
    kept = solve_network(network, settings)
    monkeypatch.setattr(trees, "MOST_KEPT", 0)
    assert solve_network(network, settings).flow.tolist() == kept.flow.tolist()


@pytest.mark.parametrize("schedule", ["agent", "free"])
def test_long_routes_outgrow_their_first_room(schedule, monkeypatch):
    network, enlarged = (
        generate("ring:nodes=800,chords=0,shipments=80"),
        Mock(wraps=holdings.enlarged),
    )
    monkeypatch.setattr(holdings, "enlarged", enlarged)
    assert reports.solve(network, engine="compiled", schedule=schedule).verified
    assert enlarged.called
