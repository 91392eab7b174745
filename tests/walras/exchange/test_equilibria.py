import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
from instances import InputError, load
from instances.economies import CES, ECONOMIES, Consumer, Economy, random_economy
from reports.cli import main
from tests.instances.economies import samples
from tests.instances.economies.samples import KNOWN, PUBLISHED, unequal
from walras import Settings, solve_economy
from walras.exchange import auctions

STABLE = [name for name in ECONOMIES if name != "scarf_1960_leontief"]


def solved(economy, **settings):
    run = solve_economy(economy, Settings(**{"start_prices": unequal(economy), **settings}))
    assert run.outcome.status == "converged", run.outcome.message
    assert oracle.certify_economy(economy, run.prices, run.activity, run.consumption).holds(1e-9)
    return run


@pytest.mark.slow_except(turn=0)
@pytest.mark.parametrize("turn", range(3))
@pytest.mark.parametrize("name", STABLE)
def test_reference_economies(shared, name, turn):
    economy = load(shared / "economies" / f"{name}.json")
    run = solved(economy, start_prices=unequal(economy, turn), seed=turn)
    assert any(samples.matches(run, known) for known in samples.references(shared, name))


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_figures(name):
    samples.check_published(solved(load(name), numeraire="labor"), name)


def test_published_use_of_factors_under_the_tax():
    plans = solved(load("shoven_whalley_1984_tax")).production.values()
    used = [-plan[factor] for factor in ("labor", "capital") for plan in plans]
    assert used == pytest.approx([25.999, 34.001, 4.039, 20.961], abs=5e-4)


@pytest.mark.parametrize("schedule", ["agent", "bid", "synchronous"])
@pytest.mark.parametrize("name", KNOWN)
def test_closed_forms(name, schedule):
    samples.check_known(solved(KNOWN[name].economy, schedule=schedule), KNOWN[name])


@pytest.mark.parametrize("trouble", [{"loss": 0.3}, {"delay": 2}])
def test_imperfect_communication(trouble):
    name = "shoven_whalley_1984_tax"
    samples.check_published(solved(load(name), numeraire="labor", **trouble), name)


def test_the_numeraire_is_only_a_unit():
    economy = load("shoven_whalley_1984")
    plain, in_capital = solved(economy), solved(economy, numeraire="capital")
    unit = plain.prices["capital"]
    assert in_capital.prices == pytest.approx({g: p / unit for g, p in plain.prices.items()})
    assert in_capital.outcome.bids == plain.outcome.bids


def test_a_free_numeraire_gives_way_with_a_warning():
    run = solved(KNOWN["leontief_firm"].economy, numeraire="y")
    assert run.numeraire is None and "free good" in run.warnings[0]


def test_the_seed_fixes_the_run():
    one, again, other = (solved(load("kehoe_1985"), seed=seed).prices for seed in (1, 1, 2))
    assert one == again != other


def test_pooling_a_crowds_bids_changes_nothing(monkeypatch):
    economy = random_economy(3, 30)
    pooled = solved(economy)
    monkeypatch.setattr(auctions, "_LEAST_BIDDERS_FOR_ARRAYS", 31)
    plain = solved(economy)
    assert pooled.prices == pytest.approx(plain.prices, rel=1e-12)
    assert pooled.outcome.bids == plain.outcome.bids


@st.composite
def gross_substitutes(draw):
    """Everyone wants every good, with an elasticity of at least 1, and may own few of them."""
    goods = [f"g{n}" for n in range(draw(st.integers(2, 5)))]
    sizes = st.floats(0.05, 20)
    tables = st.fixed_dictionaries(dict.fromkeys(goods, sizes))
    tastes = draw(st.lists(st.builds(CES, tables, st.floats(1, 5)), min_size=2, max_size=6))
    owned = [draw(st.dictionaries(st.sampled_from(goods), sizes)) for _ in tastes]
    for good in goods:
        owned[draw(st.integers(0, len(owned) - 1))][good] = draw(sizes)
    consumers = [Consumer(f"c{n}", utility, owned[n]) for n, utility in enumerate(tastes)]
    return Economy(goods, consumers), draw(tables)


@pytest.mark.slow
@given(gross_substitutes(), st.integers(0, 1000))
def test_gross_substitutes_converge_under_random_asynchronous_bidding(drawn, seed):
    economy, start = drawn
    run = solved(economy, schedule="bid", seed=seed, start_prices=start)
    assert run.prices == pytest.approx(oracle.solve_economy(economy).prices, rel=1e-6)


@pytest.mark.parametrize("name", ["shoven_whalley_1984_tax", "scarf_exchange_10"])
def test_tatonnement_finds_the_same_prices(name):
    run = solved(load(name), protocol="tatonnement")
    assert run.prices == pytest.approx(solved(load(name)).prices, rel=1e-6)


def test_tatonnement_counts_a_message_for_each_agent_good_and_round():
    outcome = solved(random_economy(4, 6), protocol="tatonnement").outcome
    assert outcome.bids_by_kind == {"consumer": 4 * 6 * outcome.rounds}
    assert outcome.clearings == 4 * outcome.rounds


@pytest.mark.parametrize("protocol", ["walras", "tatonnement"])
def test_the_leontief_economy_ends_soon_unverified_and_says_why(capsys, protocol):
    line = f"solve scarf_1960_leontief --start-prices g1=2,g2=3 --protocol {protocol} --json"
    assert main(line.split()) == 1
    result = json.loads(capsys.readouterr().out)
    assert (result["status"], result["verified"]) == ("oscillating", False)
    assert "gross substitutes" in result["reason"] and result["rounds"] < 1000


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"engine": "compiled"}, "reference engine"),
        ({"numeraire": "gold"}, "numeraire: .*gold"),
        ({"start_prices": {"gold": 1}}, "start_prices: .*gold"),
        ({"start_prices": {"g1": 0, "g2": 0}}, "start_prices: .*above 0"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(InputError, match=words):
        solve_economy(random_economy(2, 2), Settings(**settings))
