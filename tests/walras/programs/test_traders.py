"""Markets of traders, against closed forms, the paper's table and the certificate."""

import math

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from instances import InputError, Program, Trader
from tests import programs
from walras import Auction, Settings, solve_program
from walras.programs.auction import Line, LineAuction


def verified(program, **options):
    run = solve_program(program, Settings(**options))
    assert run.outcome.status == "converged", run.outcome.message
    score = oracle.certify_program(program, run.prices, run.variables)
    assert score.faults(options.get("gap", 1e-4)) == []
    return run, score


@pytest.mark.slow_except(options=[{"schedule": "agent"}, {"schedule": "free"}])
@pytest.mark.parametrize(
    "options",
    [
        *({"schedule": name} for name in ("agent", "bid", "synchronous", "free")),
        *({"schedule": name, "loss": 0.3, "delay": 2} for name in ("agent", "free")),
        *({"schedule": name, "stop": "rest"} for name in ("agent", "free")),
    ],
    ids=str,
)
def test_the_papers_table(options):
    run, score = verified(programs.harker(), gap=1e-6, **options)
    assert score.total_cost == pytest.approx(7950 / 7, rel=1e-5)
    assert run.prices["23"] == pytest.approx(155 / 7, rel=1e-4)
    assert run.variables["S12"]["y"] == pytest.approx(15 / 7, rel=1e-4)
    assert bool(run.outcome.coordination) == (options["schedule"] in ("agent", "synchronous"))
    assert (run.outcome.at_rest is not None) == ("stop" in options)


@settings(max_examples=8)
@given(st.integers(-3, 3), st.integers(-3, 3), st.sampled_from(["agent", "free"]))
def test_a_closed_form_in_any_units(quantity, money, schedule):
    stock, weight = 5 * 10.0**quantity, 10.0**money
    run, _ = verified(programs.line(stock, weight), schedule=schedule)
    assert run.prices["line"] == pytest.approx(weight / stock, rel=1e-3)


@pytest.mark.slow_except(kind="bandwidth")
@pytest.mark.parametrize("kind", programs.KINDS)
def test_each_kind_of_program(kind):
    program = programs.program(kind, traders=7, seed=1, quantity=1e3, money=1e-3)
    _, score = verified(program, schedule="free")
    assert score.total_cost == pytest.approx(oracle.solve_program(program).total_cost, rel=2e-3)


@pytest.mark.parametrize("seed", [153, 181])
def test_goods_that_nobody_trades_in_the_end(seed):
    verified(programs.random_program(seed), stop="rest")


def test_a_high_power_of_large_flows():
    flows = [cp.Variable(nonneg=True, name="flow") for _ in range(2)]
    roads = [
        Trader(f"road {n}", 16**n * 1e-12 * flow**5, demand={"trip": -flow})
        for n, flow in enumerate(flows)
    ]
    program = Program([*roads, Trader("town", demand={"trip": 3000})])
    for answer in (verified(program)[0], oracle.solve_program(program)):
        assert answer.variables["road 0"]["flow"] == pytest.approx(2000, rel=1e-3)
        assert answer.prices["trip"] == pytest.approx(80, rel=1e-3)


def test_a_good_is_left_over_at_a_price_of_0():
    x, y = cp.Variable(name="x"), cp.Variable(name="y")
    traders = [
        Trader("sated", cp.square(x - 3), demand={"water": x, "unwanted": 0 * x}),
        Trader("spring", demand={"water": -5}),
        Trader("hermit", cp.square(y - 1), demand={"water": 0}),
    ]
    run, score = verified(Program(traders), stop="rest")
    assert run.prices == {"water": 0, "unwanted": 0}
    assert [score.plans["sated"]["water"], run.variables["hermit"]["y"]] == pytest.approx([3, 1])


def test_a_trader_hears_only_of_its_own_goods():
    events = []
    solve_program(
        programs.harker(), Settings(schedule="free", max_cycles=20), listener=events.append
    )
    heard = {(e.agent.name, e.good) for e in events if e.agent}
    assert heard == {(t.name, good) for t in programs.harker().traders for good in t.goods}
    assert {type(e.detail.bid) for e in events if e.kind == "bid"} == {Line}


def test_the_seed_decides_the_run():
    program = programs.line()
    runs = [solve_program(program, Settings(schedule="free", seed=seed)) for seed in (1, 1, 2)]
    one, again, other = ((run.prices, run.outcome.elapsed) for run in runs)
    assert one == again != other


def test_a_trader_finds_its_own_program_impossible():
    x = cp.Variable()
    for cost, limits, word in ((0, [x >= 1, x <= 0], "infeasible"), (x, [], "unbounded")):
        with pytest.raises(InputError, match=f"{word}: trader 'odd'"):
            solve_program(Program([Trader("odd", cost, limits, {"g": -1})]))


def test_a_shortage_is_never_called_converged():
    program = Program([Trader("a", demand={"g": 2}), Trader("b", demand={"g": -1})])
    assert solve_program(program, Settings(patience=30)).outcome.status != "converged"


@given(st.lists(st.tuples(st.integers(0, 3), st.floats(-9, 9), st.integers(-8, 8)), min_size=1))
def test_the_auction_of_lines_is_the_ordinary_one(bids):
    quick, plain = LineAuction("g"), Auction("g")
    for bidder, intercept, digits in bids:
        for auction in (quick, plain):
            auction.submit(bidder, Line(intercept * math.sqrt(10.0**digits), 10.0**digits))
            auction.clear()
        size = sum(abs(line.intercept) for line in quick.bids.values()) * quick.quote.slope
        assert np.isclose(quick.price, plain.price, rtol=1e-9, atol=1e-7 * size + 1e-6)
