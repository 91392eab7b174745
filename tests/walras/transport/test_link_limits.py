"""Markets on networks whose links have hard limits."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
import reports
import walras
from instances import InputError, LinearDemand, Polynomial, load
from instances.model.costs import BPR, CostTable
from reports.verification import verify_flows
from tests.journal import COUNTS, first_difference, journals
from tests.limited import bridge, limited_network, two_roads
from tests.strategies import in_units
from walras import Settings, solve_network
from walras.transport.links import curves

MARKETS = pytest.mark.parametrize("market", ["basic", "carriers"])
SCHEDULES = pytest.mark.parametrize("schedule", ["agent", "free"])
ENGINES = "reference", "compiled"
BRIDGE_RENT = {"basic": 6, "carriers": 5}


@MARKETS
@SCHEDULES
@pytest.mark.parametrize("engine", ENGINES)
def test_two_roads(market, schedule, engine):
    result = reports.solve(
        two_roads(), market=market, schedule=schedule, engine=engine, stop="rest"
    )
    assert result.verified and result.at_rest and result.full_links == 1
    assert (result.total_cost, result.total_rent, result.profit) == pytest.approx((18, 12, 12))
    links = result.links
    assert links[["flow", "price", "rent"]].to_numpy() == pytest.approx(
        np.array([[6, 3, 2], [4, 3, 0]])
    )
    assert links.full.tolist() == [True, False] and links.limit[0] == 6
    shipper, owner, *_ = result.accounts.itertuples()
    assert (owner.kind, shipper.earned) == (
        ("link", 0) if market == "basic" else ("carrier", pytest.approx(12))
    )
    assert owner.profit == pytest.approx(12)
    assert bool(result.coordination) == (schedule == "agent")


@pytest.mark.slow_for(market="carriers")
@MARKETS
@pytest.mark.parametrize(
    "options",
    [
        {"gap": 1e-10},
        {"schedule": "bid"},
        {"schedule": "synchronous", "stop": "rest"},
        {"loss": 0.3},
        {"delay": 2},
        {"schedule": "free", "loss": 0.3, "delay": 5, "stop": "rest"},
        {"schedule": "free", "search": "alone"},
        {"endowment": 1e3},
    ],
    ids=str,
)
def test_the_bridge_under_every_schedule(market, options):
    result = reports.solve(bridge(), market=market, **options)
    assert result.verified and result.links.rent[0] == pytest.approx(BRIDGE_RENT[market], rel=1e-4)


@SCHEDULES
@pytest.mark.parametrize(
    ("network", "flow", "rent"),
    [
        (two_roads(LinearDemand(10, 20), (4,), (1,)), 4, 11),
        (two_roads(LinearDemand(10, 20), (4,), (0,)), 4, 12),
        (two_roads(costs=(0, 1e6)), 6, 1e6),
        (two_roads(limits=(9.999, None), costs=(0, 3)), 9.999, 3),
        (bridge(1e-5), 1e-5, 17),
        (in_units(bridge(None), 1e6, 1e-6).with_limits(1e6 * bridge().limit), 4e6, 5e-6),
        (in_units(bridge(None), 1e-6, 1e6).with_limits(1e-6 * bridge().limit), 4e-6, 5e6),
    ],
)
def test_closed_forms(network, flow, rent, schedule):
    result = reports.solve(network, schedule=schedule)
    assert result.verified
    assert (result.links.flow[0], result.links.rent[0]) == pytest.approx((flow, rent), rel=1e-4)


@SCHEDULES
@pytest.mark.parametrize("costs", [(1, 3), (0, 0)])
def test_limits_that_are_just_met_leave_the_rents_open(schedule, costs):
    result = reports.solve(two_roads(limits=(6, 4), costs=costs), schedule=schedule)
    assert result.verified and result.full_links == 2
    assert result.links.rent[0] - result.links.rent[1] == pytest.approx(
        costs[1] - costs[0], abs=1e-5
    )


@MARKETS
@SCHEDULES
def test_sioux_falls(shared, market, schedule):
    result = reports.solve(
        shared / "networks" / "SiouxFalls", limit_factor=2, market=market, schedule=schedule
    )
    value, right = (
        (result.beckmann, (4_327_638.6, 14))
        if market == "basic"
        else (result.total_cost, (7_505_203.6, 12))
    )
    assert result.verified and (value, result.full_links) == pytest.approx(right, rel=1e-6)


@MARKETS
@SCHEDULES
@pytest.mark.parametrize("engine", ENGINES)
def test_limits_that_are_never_reached_change_no_bid(market, schedule, engine):
    network = load("grid:rows=3,cols=3,shipments=6")
    chosen = Settings(market=market, schedule=schedule, engine=engine)
    plain, roomy = (solve_network(n, chosen) for n in (network, load(network, limit_factor=100)))
    assert (plain.outcome.bids, plain.outcome.rounds) == (roomy.outcome.bids, roomy.outcome.rounds)
    assert plain.flow.tolist() == roomy.flow.tolist()
    assert plain.rent is None and not roomy.rent.any()


@pytest.mark.slow_except(seed=[0, 4])
@pytest.mark.parametrize("seed", range(8))
def test_free_engines_send_the_same_messages(seed):
    options = {"market": ["basic", "carriers"][seed // 4], "seed": seed, "loss": 0.2 * (seed % 2)}
    reference, compiled = journals(limited_network(seed), 12_000, **options)
    assert reference and first_difference(reference, compiled) is None


@MARKETS
@SCHEDULES
def test_both_engines_make_the_same_run(market, schedule):
    network = load("geometric:nodes=10,shipments=12,seed=3,max_price=300,elasticity=0.5")
    flow = solve_network(network).flow
    network = network.with_limits(np.where(flow > np.sort(flow)[-4], 0.9 * flow, np.inf))
    one, other = (
        solve_network(network, Settings(market=market, schedule=schedule, engine=engine, gap=1e-3))
        for engine in ENGINES
    )
    assert one.rent.any() and one.rent == pytest.approx(other.rent, rel=1e-8)
    for name in ("status", "clearings", "rounds", *COUNTS):
        assert getattr(one.outcome, name) == getattr(other.outcome, name), name


@pytest.mark.slow
@SCHEDULES
@settings(max_examples=6)
@given(seed=st.integers(0, 10_000))
def test_a_market_that_converges_is_verified_and_agrees_with_the_oracle(schedule, seed):
    network = limited_network(seed)
    result = reports.solve(network, schedule=schedule, engine="compiled", gap=1e-5, max_cycles=5000)
    assert result.verified == (result.status == "converged")
    if result.verified and network.demand_curves is None:
        best = oracle.solve_network(network, gap=1e-7)
        assert result.total_cost == pytest.approx(
            best.total_cost, abs=1e-4 * best.flow @ best.price
        )


@given(
    power=st.sampled_from([0.5, 1, 4]),
    multiplier=st.floats(0, 50),
    penalty=st.floats(1e-3, 1e3),
    amount=st.floats(0.01, 30),
)
def test_supply_is_the_inverse_of_the_price_with_rent(power, multiplier, penalty, amount):
    table = CostTable.of([BPR(2, 5, power=power), Polynomial((1, 1, 1))])
    for row in curves.curve_rows(table, limit=np.array([8.0, 8.0])).tolist():
        row[curves.MULTIPLIER], row[curves.PENALTY] = multiplier, penalty
        price = curves.ask(row, amount)[0]
        assert curves.ask(row, curves.supplied(row, price, np.inf))[0] == pytest.approx(
            price, rel=1e-12
        )


def test_supply_is_found_where_a_root_is_too_steep_for_newtons_steps():
    row = curves.curve_rows(CostTable.of([BPR(2, 5, power=0.5)]), limit=np.ones(1))[0].tolist()
    row[curves.MULTIPLIER], row[curves.PENALTY] = 2.0, 1.0
    for margin in 10.0 ** np.arange(-15, 0):
        assert curves.ask(row, curves.supplied(row, 3 + margin, np.inf))[0] == pytest.approx(
            3 + margin, rel=1e-14
        )


@MARKETS
@SCHEDULES
@pytest.mark.parametrize("engine", ENGINES)
def test_the_observer_names_the_limits_that_demand_cannot_keep_to(market, schedule, engine):
    network, rounds = bridge().with_limits([4, 5, 50, 50, None]), []
    with pytest.raises(
        InputError, match=r"10 must cross A → B \(limit 4\), A → C \(limit 5\), which"
    ):
        solve_network(
            network, Settings(market=market, schedule=schedule, engine=engine), rounds.append
        )
    assert len(rounds) < 100


@SCHEDULES
def test_sioux_falls_does_not_fit_at_1_9(shared, schedule):
    network = load(shared / "networks" / "SiouxFalls", limit_factor=1.9)
    with pytest.raises(InputError, match=r"cannot fit .* 16 → 10 \(limit 9,224"):
        solve_network(network, Settings(schedule=schedule))


@pytest.mark.parametrize(
    "options",
    [{"market": "nash"}, {"market": "arbitrageurs"}, {"numeraire": "none"}, {"solver": "dual"}],
    ids=str,
)
def test_what_takes_no_limits_says_so(options):
    with pytest.raises(InputError, match="bridge has limits on its links, which"):
        reports.solve(bridge(), **options)


def test_a_users_rules_keep_to_limits_or_are_refused(forgetting_plugins):
    @walras.register("carrier", "at-cost")
    class AtCost(walras.Carrier):
        def supply(self):
            return self.average

    @walras.register("carrier", "flat")
    class Flat(walras.Carrier):
        def supply(self):
            return walras.ElasticSupply(5.0)

    @walras.register("auction", "searching")
    class Searching(walras.Auction):
        def settle(self):
            return walras.Auction.settle(self)

    result = reports.solve(bridge(), carrier="at-cost")
    assert result.status == "settled_elsewhere"
    assert (result.links.flow[0], result.links.rent[0]) == pytest.approx((4, BRIDGE_RENT["basic"]))
    assert reports.solve(two_roads(), auction="searching").verified
    with pytest.raises(InputError, match=r"C\(A,B\) \(Flat\) has a link with a limit"):
        reports.solve(bridge(), carrier="flat")


@SCHEDULES
def test_a_start_from_an_earlier_run_finds_the_new_rent(schedule, tmp_path):
    reports.solve(bridge()).write(tmp_path)
    result = reports.solve(bridge(3), start=tmp_path, schedule=schedule)
    assert result.verified and result.links.rent[0] == pytest.approx(8, rel=1e-4)


@pytest.mark.parametrize("demand", [10, LinearDemand(20, 30)])
def test_written_flows_are_verified_with_or_without_their_rents(demand, tmp_path):
    network = two_roads(demand)
    reports.solve(network, gap=1e-9).write(tmp_path)
    for file in ("link_flows.csv", "flows.tntp"):
        checked = verify_flows(network, tmp_path / file)
        assert checked.verified and checked.splits
        assert [link["rent"] for link in checked.full_links] == pytest.approx([2])
    assert (
        "over its limit"
        in verify_flows(replace(network, limit=[5, None]), tmp_path / file).to_text()
    )


def test_studies_and_maps_show_full_links(tmp_path):
    study = reports.compare(two_roads(), out=tmp_path)
    assert study.rows.market.tolist() == ["basic", "carriers"] and study.rows.verified.all()
    assert study.rows.total_rent.tolist() == pytest.approx([12, 12])
    assert study.links(0).full.tolist() == [True, False]
    assert "1 link is full; a unit’s rent is 2 on A → B" in (tmp_path / "report.html").read_text()
    with pytest.raises(InputError, match="cannot fit"):
        reports.compare(two_roads(limits=(6, 3)))
