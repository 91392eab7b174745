import json
import signal
from dataclasses import replace

import pytest

import reports
from instances import InputError, Network, Polynomial
from reports.run import solving

SYSTEM, USER = 7950 / 7, 8000 / 7


@pytest.mark.parametrize(
    ("market", "cost", "expense"),
    [("basic", USER, USER), ("carriers", SYSTEM, 10600 / 7), ("arbitrageurs", SYSTEM, 10600 / 7)],
)
def test_each_market_gives_table_1(market, cost, expense):
    result = reports.solve("harker", market=market, gap=1e-9, engine="reference")
    assert (result.status, result.verified, result.reason) == ("converged", True, "")
    assert (result.total_cost, result.expense) == pytest.approx((cost, expense), rel=1e-7)
    assert result.restricted_optimum is None
    assert result.trace.bids.iloc[-1] == result.bids == sum(result.bids_by_kind.values())


@pytest.mark.parametrize(("equilibrium", "flow"), [(None, 30 / 7), ("user", 40 / 7)])
def test_the_oracle_gives_frames(equilibrium, flow):
    result = reports.oracle("harker", equilibrium)
    assert result.verified and result.bids is None and result.trace.empty
    assert result.links.set_index(["from", "to"]).flow[2, 3] == pytest.approx(flow)
    assert result.routes.flow.sum() == pytest.approx(20)
    assert len(result.pairs) == 2


def test_a_false_claim_of_convergence_is_not_verified(monkeypatch):
    honest = solving.solve_network

    def lying(*args, **_):
        run = honest(*args)
        return replace(run, flow=run.flow * 0.9)

    monkeypatch.setattr(solving, "solve_network", lying)
    result = reports.solve("harker")
    assert (result.status, result.verified) == ("converged", False)
    assert "the certificate objects" in result.reason


def test_ctrl_c_returns_the_state_so_far():
    result = reports.solve("harker", progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert (result.status, result.verified) == ("interrupted", False)
    assert result.links.flow.sum() > 0


def test_a_partial_set_reports_its_restricted_optimum():
    # All cargo must take 1→3; then 23/6 goes straight on, and 13/6 by way of node 4.
    market = reports.solve("braess", arbitrageurs="backbone", engine="reference")
    planner = reports.oracle("braess", arbitrageurs="backbone")
    assert (market.market, market.equilibrium) == ("arbitrageurs", "restricted")
    assert market.verified and planner.verified
    costs = market.total_cost, market.restricted_optimum, planner.restricted_optimum
    assert costs == pytest.approx([1919 / 3] * 3, rel=1e-5)


def test_demand_that_a_set_cannot_serve_is_reported():
    result = reports.solve("harker", arbitrageurs="none", engine="reference")
    assert result.unserved == 20
    assert "no route for 20" in result.warnings[0]


def test_a_shipper_short_of_income_is_not_verified():
    result = reports.solve("harker", market="basic", endowment=100)
    assert result.unserved > 1 and not result.verified


def test_an_economy_matches_its_published_prices():
    for run in (reports.solve, reports.oracle):
        result = run("shoven_whalley_1984", numeraire="labor")
        assert result.verified
        assert result.goods.price.tolist() == pytest.approx([1.399, 1.093, 1.373, 1], abs=1e-3)
        assert set(result.plans.kind) == {"consumer", "producer"}


def test_written_results_hold_what_was_printed(tmp_path):
    network = Network.build([("=A1", "b", Polynomial((1, 1)))], [("=A1", "b", 2)])
    result = reports.solve(network, endowment={("=A1", "b"): 100})
    stored = json.loads(result.write(tmp_path).read_text())
    assert stored == result.to_dict() and stored["format"] == 1
    assert stored["links"] == [{"from": "=A1", "to": "b", "flow": 2, "price": pytest.approx(5)}]
    assert "'=A1" in (tmp_path / "link_flows.csv").read_text()


@pytest.mark.parametrize(
    ("run", "instance", "options", "message"),
    [
        (reports.solve, "harker", {"markte": "basic"}, "did you mean 'market'"),
        (reports.solve, "harker", {"market": "basic", "reach": 2}, "for the arbitrageur market"),
        (reports.solve, "harker", {"numeraire": "x"}, "for economies"),
        (reports.solve, "harker", {"arbitrageurs": 3}, "a name, a predicate or a list"),
        (reports.solve, "kehoe_1985", {"market": "basic"}, "for networks"),
        (reports.oracle, "harker", {"schedule": "bid"}, "the oracle does not take it"),
        (reports.oracle, "harker", {"equilibrium": "user", "arbitrageurs": "none"}, "system"),
        (reports.oracle, "kehoe_1985", {"equilibrium": "user"}, "for networks"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(run, instance, options, message):
    with pytest.raises(InputError, match=message):
        run(instance, **options)
