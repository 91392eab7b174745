"""The planner for programs, its errors, and what the certificate accepts."""

import math
import re

import cvxpy as cp
import numpy as np
import pytest

from instances import InputError, Program, Trader
from oracle import certify_program, solve_program
from tests import programs


def amount():
    return cp.Variable(nonneg=True, name="x")


def buyer(benefit, good="line", limits=lambda x: []):
    x = amount()
    return Trader("buyer", -benefit(x), limits(x), {good: x})


def seller(price=0.0, stock=math.inf):
    x = amount()
    return Trader("seller", price * x, [x <= stock] if stock < math.inf else [], {"line": -x})


def score(traders, price, *amounts):
    variables = {trader.name: {"x": x} for trader, x in zip(traders, amounts, strict=True)}
    return certify_program(Program(traders), {"line": price}, variables)


def test_the_papers_table():
    answer = solve_program(programs.harker())
    assert answer.verified and answer.total_cost == pytest.approx(7950 / 7, rel=1e-8)
    prices = [answer.prices[link] for link in ("12", "21", "23", "31")]
    assert prices == pytest.approx([40, 250 / 7, 155 / 7, 95 / 7], rel=1e-6)
    profits = answer.certificate.profits
    assert sum(x for name, x in profits.items() if name[0] == "C") == pytest.approx(2650 / 7)


@pytest.mark.parametrize(("stock", "weight"), [(5, 1), (5e3, 1e-3), (5e-3, 1e3)])
def test_a_closed_form_in_any_units(stock, weight):
    answer = solve_program(programs.line(stock, weight))
    assert answer.verified and answer.prices["line"] == pytest.approx(weight / stock, rel=1e-4)
    assert answer.total_cost == pytest.approx(-weight * math.log(stock), rel=1e-6)


@pytest.mark.parametrize(
    ("traders", "words"),
    [
        (
            lambda: [buyer(cp.log, limits=lambda x: [x >= 3, x <= 2]), seller(stock=5)],
            "infeasible: trader 'buyer' cannot meet its constraints",
        ),
        (
            lambda: [Trader("need", demand={"line": 7, "air": 0}), seller(stock=5)],
            "infeasible: .* by at least 2 in the good 'line'$",
        ),
        (
            lambda: [buyer(cp.log, "lien"), seller(stock=5)],
            "infeasible: no price clears the good 'lien',",
        ),
        (
            lambda: [buyer(lambda x: 3 * x), seller(1.0)],
            "unbounded: the trader 'buyer' .* ever more of the good 'line'",
        ),
        (lambda: [buyer(cp.log), seller()], "unbounded: the trader 'buyer' .* the good 'line'"),
        (
            lambda: [Trader("odd", cp.Variable(), demand={"line": 1}), seller(stock=5)],
            "unbounded: the trader 'odd' .* without any trade",
        ),
    ],
)
def test_a_program_without_a_solution(traders, words):
    with pytest.raises(InputError, match=words):
        solve_program(Program(traders()))


@pytest.mark.parametrize(
    ("price", "bought", "sold", "fault"),
    [
        (0.2, 5, 5, None),
        (0.21, 5, 5, "trader 'buyer' is 1.2e-03 from its best reply"),
        (0.25, 4, 4, "trader 'seller' is 2.5e-01 from its best reply"),
        (0.25, 4, 5, "the good 'line' is 2.5e-01 from clearing"),
        (1 / 5.01, 5.01, 5, "the good 'line' is 2.0e-03 from clearing"),
        (1 / 5.01, 5.01, 5.01, "trader 'seller' breaks its constraints by 2.0e-03"),
        (0.0, 5, 5, "trader 'buyer' is .* from its best reply"),
        (0.2, -1, 5, "trader 'buyer' breaks its constraints"),
        (math.nan, 5, 5, "was not found"),
        (0.2, math.nan, 5, "trader 'buyer' breaks its constraints by inf"),
    ],
)
def test_each_condition_is_checked(price, bought, sold, fault):
    found = score([buyer(cp.log), seller(stock=5)], price, bought, sold)
    assert found.holds(1e-4) == (fault is None)
    assert re.search(fault or "^$", "; ".join(found.faults(1e-4)))


@pytest.mark.parametrize("margin", [1e-7, 1e-3, -1e-3])
def test_constant_returns_are_judged_by_their_margin(margin):
    price = 2 * (1 + margin)
    found = score([buyer(cp.log), seller(2.0)], price, 1 / price, 1 / price)
    assert found.gap == pytest.approx(abs(margin), rel=0.01, abs=1e-8)


@pytest.mark.parametrize(("worth", "holds"), [(1.0, True), (2.5, False)])
def test_no_trade_is_right_only_where_none_would_pay(worth, holds):
    assert score([buyer(lambda x: worth * x), seller(3.0)], 2.0, 0, 0).holds(1e-4) == holds


def test_a_good_may_be_left_over_only_if_it_is_free():
    traders = [buyer(lambda x: -cp.square(x - 3)), seller(stock=5)]
    assert score(traders, 0.0, 3, 5).holds(1e-6)
    assert solve_program(Program(traders)).prices == {"line": 0}
    assert score(traders, 0.2, 2.9, 5).imbalance.error > 0.1
    assert not score(traders, -0.2, 3.1, 3.1).holds(1e-2)


def test_a_generous_bound_or_a_large_constant_hides_no_error():
    traders = [buyer(lambda x: cp.log(x) - 1e9), seller(2.0, stock=1e12)]
    assert score(traders, 2.0, 0.5, 0.5).holds(1e-5)
    assert not score(traders, 2.0, 0.55, 0.55).holds(1e-3)


def test_a_private_variable_must_be_at_its_best_too():
    x, waste = amount(), cp.Variable(nonneg=True, name="waste")
    program = Program([Trader("buyer", waste - cp.log(x), demand={"line": x}), seller(stock=5)])
    claim = {"buyer": {"x": 5, "waste": 0.01}, "seller": {"x": 5}}
    assert certify_program(program, {"line": 0.2}, claim).regret == (pytest.approx(0.01), "buyer")


def test_large_stores_are_judged_as_finely_as_small_ones():
    answer = solve_program(programs.program("dispatch", 6, seed=1, quantity=1e5))
    assert answer.certificate.gap < 1e-7


def test_a_claim_must_be_whole():
    program, whole = programs.line(), {"video": {"rate": 5}, "owner": {"sold": 5}}
    for prices, variables, words in (
        ({}, whole, "no price for 'line'"),
        ({"line": 1}, {"video": {"rate": 5}}, "no plan for 'owner'"),
        ({"line": 1}, {**whole, "owner": {"sold": np.ones(2)}}, "'sold' takes 1 numbers"),
    ):
        with pytest.raises(InputError, match=words):
            certify_program(program, prices, variables)
