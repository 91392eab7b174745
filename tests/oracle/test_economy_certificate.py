"""The certificate accepts equilibria worked out on paper, and names what is wrong with others."""

import math
from dataclasses import replace

import pytest

from instances import InputError
from instances.economies import CES, Activity, CESTechnology, Consumer, Economy, Producer
from oracle import certify_economy
from tests.instances.economies import samples
from tests.instances.economies.samples import KNOWN, xy

BARTER, PRICES = KNOWN["cobb_douglas"].economy, xy(2, 1)
BUNDLES = {"a": xy(0.5, 3), "b": xy(1.5, 3)}


def faults(certificate):
    return {name for name, error in vars(certificate).items() if error > 1e-12}


@pytest.mark.parametrize("name", KNOWN)
def test_closed_forms_pass_and_nearby_prices_fail(name):
    economy, equilibria, levels = KNOWN[name]
    activity = {p.name: level for p, level in zip(economy.producers, levels, strict=True)}
    for known in equilibria:
        prices = dict(zip(economy.goods, known, strict=True))
        assert certify_economy(economy, prices, activity).holds(1e-12)
        good = min(prices, key=prices.get)
        prices[good] = 1.001 * prices[good] or 0.001
        assert not certify_economy(economy, prices, activity).holds(1e-7)


@pytest.mark.parametrize(
    ("bundles", "expected"),
    [
        (BUNDLES, set()),
        ({"a": xy(1, 2), "b": xy(1, 4)}, {"choice_error"}),
        ({"a": xy(0.5, 4), "b": xy(1.5, 2)}, {"choice_error", "budget_error"}),
        ({"a": BUNDLES["a"]}, {"choice_error", "budget_error", "excess_demand"}),
    ],
)
def test_bundles_must_be_best_affordable_and_feasible(bundles, expected):
    assert faults(certify_economy(BARTER, PRICES, {}, bundles)) == expected


def test_excess_demand_is_relative_to_volume():
    # At equal prices 3.5 of x is wanted, and there are 2.
    assert certify_economy(BARTER, xy(1, 1)).excess_demand == pytest.approx(1.5 / 3.5)


def test_profit_left_untaken():
    economy = replace(BARTER, producers=[Producer("p", Activity(xy(1, -1)))])
    certificate = certify_economy(economy, PRICES, {}, BUNDLES)
    assert faults(certificate) == {"profit_gap"} and certificate.gap == pytest.approx(1 / 3)


def test_running_at_a_loss():
    assert "profit_gap" in faults(certify_economy(KNOWN["idle_firm"].economy, xy(1, 1), {"p": 0.1}))


@pytest.mark.parametrize("level", [0, 0.9, 1.1])
def test_decreasing_returns_have_one_best_level(level):
    certificate = certify_economy(KNOWN["crusoe"].economy, {"time": 1, "food": 2}, {"farm": level})
    assert "profit_gap" in faults(certificate)


def test_the_untaxed_equilibrium_fails_under_the_tax():
    economy = KNOWN["tax"].economy
    assert certify_economy(replace(economy, taxes=[]), xy(1, 1), {"firm": 6}).holds(1e-12)
    assert not certify_economy(economy, xy(1, 1), {"firm": 6}).holds(0.1)


@pytest.mark.parametrize(
    "prices", [xy(0, 0), xy(-2, -1), xy(math.nan, 1), xy(math.inf, 1), xy(0, 1)]
)
def test_senseless_prices_fail(prices):
    assert not certify_economy(BARTER, prices).holds(0.5)


@pytest.mark.parametrize(
    ("claim", "name"),
    [(({"x": 1},), "'y'"), ((PRICES, {"mill": 1}), "mill"), ((PRICES, {}, {"cy": {}}), "cy")],
)
def test_a_claim_about_another_economy_is_refused(claim, name):
    with pytest.raises(InputError, match=name):
        certify_economy(BARTER, *claim)


def test_an_input_in_use_is_not_free_however_small_the_output():
    prices = {"z": 1, "L": 5.1482e-131, "K": 0}
    assert not certify_economy(samples.unscaled_ces(0.99), prices, {"firm": 5.1482e-130}).holds(0.5)


def test_a_demand_that_rounds_to_nothing_fixes_no_price():
    """Caviar costs 10 to make. At 9 its true demand is 1e-380, and nobody meets it."""
    prices = {"labor": 1, "bread": 1, "caviar": 9}
    certificate = certify_economy(samples.small_sector(400).economy, prices, {"baker": 100})
    assert faults(certificate) == {"range_error"}
    assert "floating point" in certificate.faults(1e-9)[0]


def test_a_good_that_costs_something_to_make_is_not_free_however_little_is_made():
    eater = Consumer("c", CES(xy(1, 1e-15), 0), {"x": 1})
    economy = Economy(["x", "y"], [eater], [Producer("p", Activity(xy(-1, 1)))])
    assert certify_economy(economy, xy(1, 1), {"p": 1e-15}).holds(1e-12)
    assert faults(certify_economy(economy, xy(1, 0), {"p": 1e-15})) == {"profit_gap"}


@pytest.mark.parametrize(("elasticity", "idle"), [(0.5, True), (1, False), (2, False)])
def test_a_free_input_gives_the_exact_limit(elasticity, idle):
    """With y free, z costs ½ x at an elasticity of ½, and nothing at 1 or more."""
    owner = Consumer("c", CES({"x": 1}), xy(1, 1))
    firm = Producer("p", CESTechnology("z", xy(0.5, 0.5), elasticity))
    economy = Economy(list("xyz"), [owner], [firm])
    assert certify_economy(economy, {"x": 1, "y": 0, "z": 0.49}).holds(1e-12) == idle
    assert not certify_economy(economy, {"x": 1, "y": 0, "z": 0.51}).holds(1e-3)


def test_incomes_and_production_are_checked():
    economy, plans = KNOWN["tax"].economy, (xy(1.5, 1), {"firm": 4})
    right = {"income": {"a": 12, "b": 2}, "production": {"firm": xy(4, -4)}}
    assert certify_economy(economy, *plans, **right).holds(1e-12)
    for wrong in ({"income": {"a": 12}}, {"production": {"firm": xy(4, -3)}}):
        assert faults(certify_economy(economy, *plans, **right | wrong)) == {"account_error"}
