"""The two engines are one protocol, and each knows its limits."""

import signal

import numpy as np
import pytest

from instances import InputError, load
from instances.families import FAMILIES, generate
from tests.journal import COUNTS
from tests.walras.arbitrage.checks import (
    ENGINES,
    assert_routes_add_up,
    certificate,
    market,
    solved,
)
from walras import Status
from walras.transport.arbitrage import building

NETWORKS = [
    f"{name}:seed=1," + ("blocks=3,shipments=3" if name in ("braess", "pigou") else "shipments=9")
    for name in FAMILIES
    if "shipments" in FAMILIES[name]
]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"arbitrageurs": "backbone+random:0.5"},
        {"arbitrageurs": "hierarchy"},
        {"arbitrageurs": "hierarchy:0.5"},
        {"arbitrageurs": "hub-labels"},
        {"arbitrageurs": "random:0.3", "reach": 3},
        {"arbitrageurs": "greedy:2"},
        {"leave": 0.3, "leave_at": 3},
    ],
    ids=str,
)
def test_the_same_messages_and_prices_in_every_round(options):
    """Random costs leave no ties."""
    network = generate("geometric:nodes=14,shipments=30,congestion=1.5,seed=3")
    reference, compiled = (solved(network, 1e-4, **options, **way) for way in ENGINES)
    assert (reference.engine, compiled.engine) == ("reference", "compiled")
    for name in COUNTS:
        assert getattr(reference.outcome, name) == getattr(compiled.outcome, name), name
    for one, other in zip(reference.outcome.trace, compiled.outcome.trace, strict=True):
        assert one.bids == other.bids
        assert one.prices == pytest.approx(other.prices, rel=1e-7)
        assert one.flows == pytest.approx(other.flows, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("spec", NETWORKS)
def test_the_same_equilibrium_on_every_family(spec):
    reference, compiled = (solved(generate(spec), 1e-9, **way) for way in ENGINES)
    assert reference.price == pytest.approx(compiled.price, rel=1e-4)
    assert reference.expense == pytest.approx(compiled.expense, rel=1e-6)


@pytest.mark.parametrize("name", ["SiouxFalls", "Eastern-Massachusetts"])
def test_public_networks(shared, expected, name):
    network = load(shared / "networks" / name)
    run = solved(network, 1e-6)
    assert network.total_cost(run.flow) == pytest.approx(expected[name]["so_total_cost"], rel=1e-5)
    assert_routes_add_up(network, run, 1e-5)


def test_auto_compiles_large_markets_when_it_can():
    large = generate("grid:rows=5,cols=5")
    assert market(generate("grid:rows=2,cols=3")).engine == "reference"
    assert market(large, max_cycles=1).engine == "compiled"
    assert market(large, max_cycles=1, endowment=1e9).engine == "reference"


@pytest.mark.parametrize("option", [{"schedule": "bid"}, {"loss": 0.1}, {"endowment": 1}])
def test_the_compiled_engine_refuses_what_it_cannot_run(option):
    with pytest.raises(InputError, match="use the reference engine"):
        market(generate("grid"), engine="compiled", **option)


@pytest.mark.slow_for(way={"engine": "reference"})
@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_the_same_seed_gives_the_same_run(way):
    network = generate("grid:rows=3,cols=3,shipments=20,congestion=2")
    one, again, other = (market(network, seed=s, max_cycles=20, **way) for s in (4, 4, 5))
    assert (one.outcome.bids, *one.flow) == (again.outcome.bids, *again.flow)
    assert one.flow.tolist() != other.flow.tolist()


@pytest.mark.parametrize("way", ENGINES, ids=str)
@pytest.mark.parametrize(
    ("limit", "status"),
    [({"max_cycles": 8}, Status.CYCLE_LIMIT), ({"max_seconds": 1e-9}, Status.TIME_LIMIT)],
)
def test_a_limit_returns_the_state_so_far(limit, status, way):
    network = generate("grid")
    seen = [np.zeros(network.link_count)]
    run = market(network, lambda now: seen.append(now.flows.copy()), gap=1e-12, **limit, **way)
    assert run.outcome.status == status
    assert run.flow == pytest.approx(run.outcome.trace[-1].flows)
    assert run.flow == pytest.approx(seen[-1])
    assert_routes_add_up(network, run)
    assert np.isfinite([run.expense, run.profit, *run.price, *run.routes.flow]).all()
    assert not certificate(network, run).holds(1e-12)


@pytest.mark.parametrize("way", ENGINES, ids=str)
def test_ctrl_c_returns_the_state_so_far(way):
    seen = []

    def press_in_the_third_round(snapshot):
        seen.append(snapshot)
        if len(seen) == 3:
            signal.raise_signal(signal.SIGINT)

    network = generate("grid")
    run = market(network, press_in_the_third_round, gap=1e-12, **way)
    assert (run.outcome.status, run.outcome.rounds) == (Status.INTERRUPTED, 3)
    assert run.flow == pytest.approx(seen[-1].flows)
    assert_routes_add_up(network, run)


def test_a_market_too_large_for_memory_is_refused_before_it_is_built(monkeypatch):
    network = generate("grid:rows=6,cols=6")
    count = market(network, max_cycles=1).agents["arbitrageur"]
    monkeypatch.setattr(building, "machine_memory", lambda: 1e5)
    assert solved(network, 1e-4, arbitrageurs="backbone").agents["arbitrageur"] < count
    monkeypatch.delattr(building, "build_structure")
    with pytest.raises(InputError, match=r"arbitrageurs.* GB.*the carrier market"):
        market(network)


def test_shippers_that_would_watch_too_much_are_refused(monkeypatch):
    network, options = generate("grid:rows=6,cols=6"), {"arbitrageurs": "none", "reach": None}
    monkeypatch.setattr(building, "machine_memory", lambda: 1e5)
    solved(network, 1e-4, engine="compiled", **options)
    for way in ({"engine": "reference"}, {"schedule": "free"}):
        with pytest.raises(InputError, match=r"would watch [\d,]+ goods"):
            market(network, **options, **way)
