"""What a result states, and that a verified one states nothing wrong."""

import csv
import json
from dataclasses import replace

import pytest
from hypothesis import given, settings

import reports
from instances import Constant, InputError, LinearDemand, Network, Polynomial, deadline, load
from oracle.network import limits, paths
from reports.run import scoring, solving
from tests.strategies import networks, with_curves

ONE_LINK = Network.build([(1, 2, Polynomial((10, 1)))], [(1, 2, LinearDemand(100, 110))])


def tampering(monkeypatch, change):
    honest = solving.solve_network

    def lying(*args, **options):
        run = honest(*args, **options)
        return replace(run, **change(run))

    monkeypatch.setattr(solving, "solve_network", lying)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda run: {"expense": run.expense * 1.001}, "expense"),
        (lambda run: {"profit": 0.0}, "profit"),
        (lambda run: {"price": run.price * 1.001}, "link's price"),
        (lambda run: {"resource_balance": 1.0}, "resource balance"),
        (
            lambda run: {
                "find_routes": lambda: replace(run.routes, shipment=1 - run.routes.shipment)
            },
            "do not join its ends",
        ),
    ],
)
@pytest.mark.parametrize("market", ["carriers", "arbitrageurs"])
def test_right_flows_do_not_excuse_a_wrong_figure(monkeypatch, market, change, fault):
    tampering(monkeypatch, change)
    result = reports.solve("harker", market=market)
    assert (result.status, result.verified) == ("converged", False)
    assert fault in result.reason


def test_a_few_dear_units_left_behind_are_not_verified():
    network = Network.build([(1, 2, Constant(1)), (1, 3, Constant(1e7))], [(1, 2, 1e7), (1, 3, 5)])
    result = reports.solve(network, endowment=1e7)
    assert not result.verified and result.unserved == pytest.approx(4, abs=1e-3)
    assert reports.solve(network).total_cost == pytest.approx(6e7)


def test_the_oracle_reports_what_is_shipped_and_the_surplus():
    best, user = reports.oracle(ONE_LINK), reports.oracle(ONE_LINK, "user")
    facts = best.to_dict()
    assert (facts["shipped"], facts["surplus"]) == pytest.approx((1000 / 31, 50_000 / 31))
    assert facts["verified"] and facts["unserved"] == 0
    loss = scoring.surplus_loss(ONE_LINK, user.surplus, best.surplus, best.total_cost)
    assert loss == pytest.approx((10 / 21) ** 2)
    fixed = reports.oracle("harker")
    assert (fixed.shipped, fixed.surplus) == (20, None)


def test_the_oracle_takes_split_for_nash_alone():
    result = reports.oracle("harker", "nash", split=2)
    assert (result.equilibrium, result.settings["split"], result.profit) == ("nash", 2, 0)
    assert result.links.flow[2] == pytest.approx(100 / 19)
    with pytest.raises(InputError, match="--split is for"):
        reports.oracle("harker", "user", split=2)


def test_the_written_result_lists_arbitrageurs_and_draws_the_map(tmp_path):
    result = reports.solve("harker", market="arbitrageurs", engine="reference")
    facts = json.loads(result.write(tmp_path).read_text())
    assert facts["messages"] == sum(facts["messages_by_kind"].values()) > facts["bids"]
    assert facts["elapsed"] is None and facts["coordination"]
    with open(tmp_path / "arbitrageurs.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == facts["agents"]["arbitrageur"] == len(result.arbitrageurs)
    assert sum(float(r["level"]) for r in rows if r["from"] + r["to"] == "14") == pytest.approx(10)
    assert len(json.loads((tmp_path / "link_flows.geojson").read_text())["features"]) == 7
    assert reports.oracle("harker").arbitrageurs.empty


def test_an_economy_starts_from_an_earlier_result(tmp_path):
    cold = reports.solve("scarf_exchange_10")
    cold.write(tmp_path)
    for start in (cold, tmp_path, tmp_path / "result.json"):
        warm = reports.solve("scarf_exchange_10", start=start)
        assert warm.verified and warm.bids < cold.bids / 3 and "start" in warm.settings


def test_what_cannot_be_started_from_is_refused(tmp_path):
    reports.solve("harker").write(tmp_path)
    with pytest.raises(InputError, match="not a result for an economy"):
        reports.solve("kehoe_1985", start=tmp_path)
    with pytest.raises(InputError, match="not from the oracle's"):
        reports.solve("harker", start=reports.oracle("harker"))
    reports.solve("harker", market="arbitrageurs").write(tmp_path / "levels")
    (tmp_path / "levels" / "arbitrageurs.csv").unlink()
    with pytest.raises(InputError, match=r"needs arbitrageurs\.csv"):
        reports.solve("harker", market="arbitrageurs", start=tmp_path / "levels")
    reports.solve("harker", arbitrageurs="none", reach=3).write(tmp_path / "chains")
    with pytest.raises(InputError, match="chains of goods were not written"):
        reports.solve("harker", arbitrageurs="none", reach=3, start=tmp_path / "chains")
    for name in ("routes.csv", "result.json"):
        (tmp_path / name).write_text("a,b\n1,2\n")
        with pytest.raises(InputError, match="not a result as `--out` writes it"):
            reports.solve("harker", start=tmp_path)


def test_a_certificate_that_outlasts_the_limit_leaves_the_run_unverified(monkeypatch):
    monkeypatch.setattr(limits, "GRACE", -1e9)
    for result in (
        reports.solve("harker", max_seconds=99),
        reports.oracle("harker", max_seconds=99),
    ):
        assert (result.status, result.verified) == ("time_limit", False)
        assert result.to_dict()["relative_gap"] is None and "stopped before" in result.reason


def test_ctrl_c_during_the_certificate_keeps_the_state(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(paths, "_dijkstra", interrupt)
    result = reports.solve("harker")
    assert (result.status, result.verified) == ("interrupted", False)
    assert result.total_cost == pytest.approx(7950 / 7)


def test_the_restricted_optimum_gets_only_what_is_left_of_the_limit(monkeypatch):
    allowed, honest = [], solving.planner.solve_network

    def watched(*args, max_seconds, **options):
        allowed.append(max_seconds)
        with deadline.within(0):
            return honest(*args, **options)

    monkeypatch.setattr(solving.planner, "solve_network", watched, raising=False)
    result = reports.solve(load("braess"), arbitrageurs="backbone", max_seconds=99)
    assert allowed[0] < 99 and result.verified and result.restricted_optimum is None
    assert "restricted optimum was not found" in result.warnings[0]


def test_a_partial_markets_accounts_are_those_of_its_optimum():
    result = reports.solve("braess", arbitrageurs="backbone")
    assert result.verified
    assert (result.expense, result.profit) == pytest.approx((1066, 1279 / 3), rel=1e-6)


def test_a_stale_price_of_a_composite_good_is_not_verified(monkeypatch):
    tampering(monkeypatch, lambda run: {"good_price": run.good_price * 1.001})
    assert "shippers' goods" in reports.solve("harker", market="arbitrageurs").reason


@pytest.mark.parametrize("market", ["basic", "carriers", "nash", "arbitrageurs"])
def test_a_network_starts_from_an_earlier_result_in_memory_or_on_disk(tmp_path, market):
    network = load("grid:rows=3,cols=3,congestion=2")
    reports.solve(network, market=market).write(tmp_path)
    busier = replace(network, amount=network.amount * 1.0001)
    cold = reports.solve(busier, market=market)
    for start in (reports.solve(network, market=market), tmp_path):
        warm = reports.solve(busier, market=market, start=start)
        assert warm.verified and warm.bids < cold.bids
        assert warm.total_cost == pytest.approx(cold.total_cost, rel=1e-4)


@pytest.mark.slow_except(options=[{"market": "basic"}, {"market": "carriers"}])
@settings(max_examples=4)
@given(networks(6))
@pytest.mark.parametrize(
    "options",
    [
        {"market": "basic"},
        {"market": "carriers"},
        {"market": "nash"},
        {"market": "arbitrageurs"},
        {"market": "arbitrageurs", "arbitrageurs": "backbone"},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_market_and_oracle_agree_on_variable_demand(options, network):
    network, options = with_curves(network), dict(options)
    market = reports.solve(network, gap=1e-8, max_cycles=3000, **options)
    target = {"basic": "user", "nash": "nash"}.get(options.pop("market"), "system")
    planner = reports.oracle(network, target, **options)
    assert market.verified and planner.verified and market.unserved == 0
    assert market.surplus == pytest.approx(planner.surplus, abs=1e-5 * planner.expense + 1e-9)
    assert list(market.pairs.shipped) == pytest.approx(list(planner.pairs.shipped), abs=1e-4)
