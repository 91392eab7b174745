"""Pro rata agents that start from an earlier run."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import oracle
import reports
from instances import InputError
from instances.arbitrageurs import build_structure, list_arbitrageurs, opening_set
from instances.arbitrageurs.assembly import assemble, triples_of
from instances.families import generate
from tests.journal import COUNTS
from tests.walras.arbitrage.checks import certificate
from walras import Settings, solve_network

GRID = generate("grid:rows=3,cols=4,shipments=12,congestion=1")
SMALL = generate("grid:rows=2,cols=3,shipments=5,congestion=2")
SETS = ["all", "hierarchy", "backbone+entry:0.01", "entry:0.01"]
FREE = {"market": "arbitrageurs", "schedule": "free", "gap": 1e-4}


def settled(network, chosen, start=None, structure=None, **options):
    settings = Settings(arbitrageurs=chosen, **FREE | {"engine": "compiled"} | options)
    run = solve_network(network, settings, start=start, structure=structure)
    assert run.outcome.status == "converged"
    assert certificate(network, run).faults(1e-4) == []
    return run


@cache
def earlier(network, chosen):
    return settled(network, chosen)


def changed(network):
    """Other amounts, and the first two shipments go the other way."""
    amount = network.amount * np.random.default_rng(0).lognormal(0, 0.5, network.shipment_count)
    turned = np.arange(network.shipment_count) < 2
    ends = network.origin, network.destination
    origin, destination = np.where(turned, ends[::-1], ends)
    return replace(network, origin=origin, destination=destination, amount=amount)


@pytest.mark.slow
@pytest.mark.parametrize("chosen", SETS)
def test_the_same_demand_moves_nobody_and_a_small_change_takes_few_messages(chosen):
    start = earlier(GRID, chosen)
    again = settled(GRID, chosen, start)
    assert again.flow == pytest.approx(start.flow, abs=1e-4 * GRID.total_demand)
    assert {*list_arbitrageurs(GRID, again.structure)} == {
        *list_arbitrageurs(GRID, start.structure)
    }
    assert np.isnan(again.entered).all() and again.departed is None
    assert again.outcome.messages < 0.3 * start.outcome.messages
    nudged = settled(replace(GRID, amount=GRID.amount * 1.01), chosen, start)
    assert nudged.outcome.messages < 0.7 * start.outcome.messages


@pytest.mark.slow
@pytest.mark.parametrize("chosen", SETS)
def test_new_pairs_are_served_at_nearly_the_least_cost(chosen):
    network = changed(GRID)
    opening = build_structure(network, opening_set(chosen))
    run = settled(network, chosen, earlier(GRID, chosen), opening)
    assert run.shipped == pytest.approx(network.amount)
    assert network.total_cost(run.flow) < 1.01 * oracle.solve_network(network).total_cost
    if chosen == "entry:0.01":
        assert np.isfinite(run.entered).any() and run.departed


@pytest.mark.slow
def test_outsiders_have_their_chance_though_the_insiders_are_settled():
    start = earlier(GRID, "backbone")
    run = settled(GRID, "entry:0.01", start)
    assert GRID.total_cost(run.flow) < 0.99 * GRID.total_cost(start.flow)


@pytest.mark.slow
def test_a_fixed_set_strands_the_pairs_that_it_cannot_serve():
    start, network = earlier(GRID, "backbone"), changed(GRID)
    fixed = assemble(network, triples_of(start.structure), 1, False)
    run = settled(network, "backbone", start, fixed)
    assert (fixed.shipment_good < 0).any()
    assert run.shipped == pytest.approx(network.amount * (fixed.shipment_good >= 0))


@pytest.mark.slow
@pytest.mark.parametrize("chosen", SETS)
def test_the_busiest_link_has_closed(chosen):
    start = earlier(GRID, chosen)
    left = np.delete(np.arange(GRID.link_count), start.flow.argmax())
    curves = tuple(GRID.curves[link] for link in left)
    closed = replace(GRID, tail=GRID.tail[left], head=GRID.head[left], curves=curves)
    assert settled(closed, chosen, start).shipped == pytest.approx(GRID.amount)


@pytest.mark.slow
@pytest.mark.parametrize(("chosen", "loss"), [("hierarchy", 0.2), ("entry:0.01", 0.0)])
def test_both_engines_make_the_same_run(chosen, loss):
    one, other = (
        settled(changed(SMALL), chosen, earlier(SMALL, chosen), engine=engine, loss=loss).outcome
        for engine in ("reference", "compiled")
    )
    for name in ("elapsed", *COUNTS):
        assert getattr(one, name) == getattr(other, name), name


@pytest.mark.slow_except(way={"delay": 3})
@pytest.mark.parametrize(
    "way",
    [
        {"schedule": "bid"},
        {"schedule": "synchronous"},
        {"schedule": "agent", "loss": 0.1},
        {"delay": 3},
    ],
    ids=str,
)
def test_other_schedules_and_late_quotes(way):
    cold = settled(SMALL, "all", engine="reference", **way)
    warm = settled(SMALL, "all", cold, engine="reference", **way)
    assert warm.mechanism == "pro-rata" and warm.outcome.bids < 0.5 * cold.outcome.bids


@pytest.mark.slow
def test_waves_and_pro_rata_start_from_each_other():
    free, waves = earlier(GRID, "all"), settled(GRID, "all", schedule="agent")
    assert settled(GRID, "all", waves).outcome.messages < 0.3 * free.outcome.messages
    back = settled(GRID, "all", free, schedule="agent")
    assert back.mechanism == "waves" and back.outcome.bids < waves.outcome.bids


@pytest.mark.slow
def test_entrants_come_back_from_a_folder(tmp_path):
    options = FREE | {"arbitrageurs": "entry:0.01"}
    (cold := reports.solve(GRID, **options)).write(tmp_path)
    warm = reports.solve(GRID, start=tmp_path, **options)
    assert warm.verified and warm.messages < 0.3 * cold.messages
    assert warm.total_cost == pytest.approx(cold.total_cost, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("mechanism", ["paper", "proximal"])
def test_other_mechanisms_refuse_a_start(mechanism):
    with pytest.raises(InputError, match="does not run a start from an earlier run"):
        settled(SMALL, "all", earlier(SMALL, "all"), mechanism=mechanism, engine="auto")
