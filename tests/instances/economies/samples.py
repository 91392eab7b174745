"""Economies whose equilibria are known without either solver, and checks for both."""

import json
import math
from dataclasses import replace
from typing import NamedTuple

import pytest

from instances.economies import (
    CES,
    Activity,
    CESTechnology,
    Consumer,
    Economy,
    Producer,
    QuasiLinear,
    Tax,
)


class Case(NamedTuple):
    """An economy, the prices of each of its equilibria in any unit, and its producers' levels."""

    economy: Economy
    equilibria: list[tuple[float, ...]]
    activity: tuple[float, ...] = ()


def xy(x, y):
    return {"x": x, "y": y}


def barter(one, owns, other, other_owns, goods="xy"):
    return Economy(list(goods), [Consumer("a", one, owns), Consumer("b", other, other_owns)])


def mirrored(weights, elasticity, owns):
    tastes = CES(xy(*weights), elasticity), CES(xy(*weights[::-1]), elasticity)
    return barter(tastes[0], xy(*owns), tastes[1], xy(*owns[::-1]))


def money_and(utility, supply):
    """A quasi-linear buyer with money y, and a seller of x who wants only money."""
    return barter(utility, {"y": 100}, CES({"y": 1}), {"x": supply})


def workshop(technology, owns, taxes=()):
    """One owner turns factors into z, which is all that it wants."""
    owner = Consumer("owner", CES({"z": 1}), owns, {"firm": 1})
    return Economy([*owns, "z"], [owner], [Producer("firm", technology)], taxes)


def mathiesen(share, owns):
    """Mathiesen 1987: x is made from y and z, and nobody wants z."""
    consumer = Consumer("c", CES(xy(share, 1 - share)), owns)
    return Economy(list("xyz"), [consumer], [Producer("p", Activity({"x": 1, "y": -1, "z": -1}))])


def crusoe():
    """Food is √work, and a day of 3 hours is split so that work is 1."""
    robinson = Consumer("robinson", CES({"time": 1, "food": 1}), {"time": 3}, {"farm": 1})
    farm = Producer("farm", CESTechnology("food", {"time": 1}, returns=0.5))
    return Economy(["time", "food"], [robinson], [farm])


def taxed(rate):
    """x is made one for one from y, and the tax on y goes to b, who owns nothing."""
    consumers = [Consumer("a", CES(xy(1, 1)), {"y": 12}), Consumer("b", CES({"y": 1}))]
    firm = Producer("firm", Activity(xy(1, -1)))
    return Economy(["x", "y"], consumers, [firm], [Tax("firm", "y", rate, {"b": 1})])


def subsidized():
    """The one consumer pays half the cost of making x, so has less than its y is worth."""
    economy = taxed(-0.5)
    tax = replace(economy.taxes[0], revenue_shares={"a": 1})
    return replace(economy, taxes=[tax])


def fisher():
    """Buyers with budgets of 1 and 2; the seller wants only their money."""
    consumers = [
        Consumer("a", CES(xy(1, 3)), {"money": 1}),
        Consumer("b", CES(xy(1, 1)), {"money": 2}),
        Consumer("seller", CES({"money": 1}), xy(1, 1)),
    ]
    return Economy(["x", "y", "money"], consumers)


def small_sector(elasticity):
    """Bread takes 1 labor and caviar 10, so 10^-elasticity as much caviar is eaten."""
    eater = Consumer("c", CES({"bread": 1, "caviar": 1}, elasticity), {"labor": 100})
    producers = [
        Producer(name, CESTechnology(good, {"labor": labor}, 0))
        for name, good, labor in (("baker", "bread", 1), ("fisher", "caviar", 10))
    ]
    bread = 100 / (1 + 10 ** (1 - elasticity))
    economy = Economy(["labor", "bread", "caviar"], [eater], producers)
    return Case(economy, [(1, 1, 10)], (bread, bread * 10**-elasticity))


def abundant_good():
    """g1 is plentiful, and its buyers hardly substitute, so it and g2 are all but free."""
    weights = {"g0": 0.435, "g1": 0.124, "g2": 0.38, "g3": 0.149}
    consumers = [
        Consumer("c0", CES({"g0": 0.239, "g1": 0.31}, 0.129), {"g0": 2}),
        Consumer("c3", CES(weights, 0.626), {"g1": 162}),
    ]
    producers = [
        Producer("f2", Activity({"g2": 1, "g1": -0.408})),
        Producer("f3", CESTechnology("g3", {"g0": 0.232, "g1": 0.162}, 0)),
    ]
    return Economy(list(weights), consumers, producers)


def check_abundant_good(answer):
    _, g1, g2, g3 = (price / answer.prices["g0"] for price in answer.prices.values())
    assert (g2 / g1, g3) == pytest.approx((0.408, 0.232), rel=1e-8)
    # c0 buys nearly all 162 of g1, which is 2 × 0.31 / 0.239 × price^-0.129.
    assert g1 == pytest.approx((162 * 0.239 / 0.62) ** (-1 / 0.129), rel=1e-2, abs=0)


def unscaled_ces(elasticity):
    """Weights that sum to 100, raised to the power elasticity / (elasticity − 1)."""
    return workshop(CESTechnology("z", {"L": 40, "K": 60}, elasticity), {"L": 10, "K": 20})


R = 2 ** (8 / 9) - 2 ** (1 / 9)
FACTORS = xy(4, 9)

KNOWN = {
    "cobb_douglas": Case(barter(CES(xy(1, 3)), {"x": 2}, CES(xy(1, 1)), {"y": 6}), [(2, 1)]),
    "ces": Case(barter(CES(xy(1, 1), 2), {"x": 4}, CES(xy(1, 1), 2), {"y": 9}), [(3, 2)]),
    "nearly_linear": Case(mirrored((2, 1), 50, (1, 3)), [(1, 1)]),
    "leontief_with_a_free_good": Case(
        barter(CES(xy(1, 1), 0), {"x": 1}, CES(xy(1, 1), 0), xy(1, 5)), [(1, 0)]
    ),
    "unwanted_and_untraded_goods": Case(
        barter(CES(xy(1, 0)), {"y": 0, "x": 2}, CES({"x": 1}, 2), xy(1, 3), "xyz"), [(1, 0, 0)]
    ),
    "units_far_apart": Case(
        barter(CES(xy(1, 3)), {"x": 2e-6}, CES(xy(1, 1)), {"y": 6e6}), [(2e12, 1)]
    ),
    "fisher": Case(fisher(), [(1.25, 1.75, 1)]),
    "quasi_linear_power": Case(money_and(QuasiLinear("y", {"x": 6}, elasticity=2), 4), [(3, 1)]),
    "quasi_linear_exponential": Case(
        money_and(QuasiLinear("y", {"x": 6}, "exponential", scales={"x": 2}), 4),
        [(6 / math.e**2, 1)],
    ),
    "quasi_linear_quadratic": Case(
        money_and(QuasiLinear("y", {"x": 6}, "quadratic", scales={"x": 8}), 2), [(4.5, 1)]
    ),
    "quasi_linear_sated": Case(money_and(QuasiLinear("y", {"x": 6}, "quadratic"), 2), [(0, 1)]),
    "quasi_linear_out_of_money": Case(money_and(QuasiLinear("y", {"x": 500}), 4), [(25, 1)]),
    # Mas-Colell, Whinston and Green 1995, example 15.B.2 and exercise 15.B.6.
    "mas_colell_quasi_linear": Case(
        barter(
            QuasiLinear("x", {"y": 1}, elasticity=1 / 9),
            xy(2, R),
            QuasiLinear("y", {"x": 1}, elasticity=1 / 9),
            xy(R, 2),
        ),
        [(2, 1), (1, 1), (1, 2)],
    ),
    "mas_colell_ces": Case(mirrored((37, 12), 1 / 3, (1, 0)), [(27, 64), (1, 1), (64, 27)]),
    "mathiesen": Case(mathiesen(0.9, {"y": 5, "z": 3}), [(6, 1, 5)], (3,)),
    "mathiesen_with_a_free_input": Case(mathiesen(0.5, {"y": 5, "z": 3}), [(1, 1, 0)], (2.5,)),
    "crusoe": Case(crusoe(), [(1, 2)], (1,)),
    "cobb_douglas_firm": Case(
        workshop(CESTechnology("z", xy(0.5, 0.5), scale=2), FACTORS), [(1.5, 2 / 3, 1)], (12,)
    ),
    "cobb_douglas_firm_with_profit": Case(
        workshop(CESTechnology("z", xy(0.25, 0.25)), xy(2, 8)), [(1 / 4, 1 / 16, 1)], (2,)
    ),
    "ces_firm": Case(workshop(CESTechnology("z", xy(1, 1), 2), FACTORS), [(2.5, 5 / 3, 1)], (25,)),
    "leontief_firm": Case(workshop(CESTechnology("z", xy(2, 3), 0), FACTORS), [(0.5, 0, 1)], (2,)),
    "idle_firm": Case(
        replace(mirrored((1, 1), 1, (1, 2)), producers=[Producer("p", Activity(xy(1, -2)))]),
        [(1, 1)],
        (0,),
    ),
    "small_sector": small_sector(10),
    "tax": Case(taxed(0.5), [(1.5, 1)], (4,)),
    "subsidy": Case(subsidized(), [(0.5, 1)], (8,)),
}

# Shoven and Whalley's tables, to their three decimals, in units of labor.
PUBLISHED = {
    "shoven_whalley_1984": ((1.399, 1.093, 1.373, 1), (24.942, 54.378), (34.337, 60)),
    "shoven_whalley_1984_tax": ((1.467, 1.006, 1.128, 1), (22.387, 57.307), (29.102, 61.367)),
}


def unequal(economy, turn=0):
    """Starting prices up to five times apart."""
    return {good: 1.0 + (3 * n + turn) % 5 for n, good in enumerate(economy.goods)}


def check_known(answer, case):
    """Free goods and idle producers must be at exactly 0."""
    prices = list(answer.prices.values())
    shares = [[price / sum(known) for price in known] for known in case.equilibria]
    assert any(prices == pytest.approx(known, rel=1e-6, abs=0) for known in shares), prices
    assert tuple(answer.activity.values()) == pytest.approx(case.activity, rel=1e-6, abs=0)


def check_published(answer, name):
    prices, output, income = PUBLISHED[name]
    assert tuple(answer.prices.values()) == pytest.approx(prices, abs=5e-4)
    assert tuple(answer.activity.values()) == pytest.approx(output, abs=5e-4)
    # The printed 61.367 is a unit off in its last place: the equilibrium gives 61.3663.
    assert tuple(answer.income.values()) == pytest.approx(income, abs=1e-3)


def references(shared, name):
    return json.loads((shared / "economies" / "expected.json").read_text())[name]["equilibria"]


def matches(answer, reference):
    """To 1e-6: relative for prices, which are below 1, and absolute for levels."""
    prices = pytest.approx(reference["prices"], rel=1e-6, abs=0)
    levels = pytest.approx(reference["activity"], rel=0, abs=1e-6)
    return answer.prices == prices and answer.activity == levels
