import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import oracle
import reports
import walras
from instances import Constant, InputError, Network, Polynomial, load
from instances.arbitrageurs import StrategyError, build_structure, count_structure
from instances.arbitrageurs.strategies import STRATEGIES
from reports.cli import main
from tests.instances import test_arbitrageurs
from tests.strategies import networks


def held(network, name, **options):
    return test_arbitrageurs.held(network, name, solve=oracle.solve_network, **options)


def three_roads(amount):
    """By p a unit costs the flow, by q 2 and by r 5. Selfishly q opens at 2, and optimally at 1."""
    costs = {"p": Polynomial((0, 1)), "q": Constant(2), "r": Constant(5)}
    links = [("a", via, cost) for via, cost in costs.items()]
    return Network.build(links + [(via, "z", Constant(0)) for via in costs], [("a", "z", amount)])


def vias(*given, **options):
    return "".join(sorted(j for _, j, _ in held(*given, **options)))


@pytest.fixture(autouse=True)
def _forget():
    yield
    STRATEGIES.remove("mine")


def test_each_set_follows_its_own_equilibrium():
    fixed = {"params": {"sampled.spread": 0}}
    assert [vias(three_roads(x), "selfish") for x in (0.9, 1.5, 3)] == ["p", "p", "pq"]
    assert [vias(three_roads(x), "sampled:1", **fixed) for x in (0.9, 1.5)] == ["p", "pq"]
    assert vias(three_roads(0.9), "sampled:10") == "pq"


def test_a_share_goes_by_the_detour_at_the_equilibriums_prices():
    # At free flow s is second best. It carries its own cargo, which makes it the worst.
    links = [("a", "s", Constant(1)), ("s", "z", Polynomial((0, 1)))]
    links += [(i, j, Constant(c)) for i, j, c in ["ap0", "pz0", "aq2", "qz0"] for c in [int(c)]]
    network = Network.build(links, [("a", "z", 1), ("s", "z", 9)])
    assert (vias(network, "nearest:0.67"), vias(network, "selfish:0.67")) == ("ps", "pq")


@pytest.mark.slow
@settings(max_examples=5)
@given(networks(6))
def test_the_sets_allow_their_equilibria_and_only_grow(network):
    def cost(name, **options):
        structure = build_structure(network, name, solve=oracle.solve_network, **options)
        answer = oracle.solve_network(network, structure=structure)
        assert answer.verified and not answer.certificate.unservable
        return answer.total_cost

    user, best = (oracle.solve_network(network, kind).total_cost for kind in ("user", "system"))
    assert cost("selfish") <= user * (1 + 1e-5)
    assert cost("sampled:1", params={"sampled.spread": 0}) == pytest.approx(best, rel=1e-5)
    everybody, few = held(network, "all"), held(network, "selfish")
    assert held(network, "sampled:1") <= held(network, "sampled:2") <= everybody
    assert held(network, f"selfish:{len(few) / max(len(everybody), 1)}") == few
    assert held(network, "selfish:1") == everybody


def test_a_share_is_of_the_full_set():
    network = load("grid")
    assert len(held(network, "selfish:0.5")) == round(count_structure(network).arbitrageurs / 2)


@pytest.mark.parametrize("schedule", ["agent", "free"])
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("selfish", "the set selfish is chosen by the user equilibrium, solved centrally"),
        ("sampled:2+none", "sampled is chosen by the system optimum of 2 other problems"),
    ],
)
def test_the_result_names_the_global_knowledge(name, words, schedule):
    result = reports.solve("ring:nodes=6", arbitrageurs=name, schedule=schedule)
    assert result.verified and words in result.coordination[-1]


@pytest.mark.parametrize(
    "options",
    [
        {"arbitrageurs": "selfish+entry:0.01"},
        {"arbitrageurs": "selfish+greedy:1"},
        {"arbitrageurs": "selfish", "leave": 0.3, "leave_at": 1},
        {"arbitrageurs": "selfish", "mechanism": "proximal", "schedule": "free"},
        {"arbitrageurs": "selfish", "arbitrageur_rule": "paper"},
    ],
    ids=str,
)
def test_it_is_named_whoever_comes_and_goes(options):
    result = reports.solve("harker", engine="reference", max_cycles=50, **options)
    assert sum(words.startswith("the set selfish") for words in result.coordination) == 1


def test_a_strategy_can_rank_by_an_equilibrium_and_say_what_else_it_knows():
    @walras.register("set", "mine")
    def busiest(network, candidates, seed, equilibrium):
        equilibrium("user", replace(network, amount=2 * network.amount))
        leaving = np.bincount(network.tail, equilibrium("system").flow)
        return sorted(candidates, key=lambda triple: -leaving[triple[1]])

    busiest.coordination = "last year's counts"
    assert vias(three_roads(9), "mine:0.34") == "q"
    assert reports.solve(
        three_roads(9), arbitrageurs="mine:0.67", schedule="free"
    ).coordination == (
        "the set mine is chosen by the system optimum, solved centrally",
        "the set mine is chosen by the user equilibrium of 1 other problem, solved centrally",
        "the set mine is chosen by last year's counts",
    )
    busiest.coordination = 3
    with pytest.raises(StrategyError, match="must be text"):
        held(three_roads(9), "mine:1")


def test_a_market_by_itself_computes_no_equilibrium():
    asked = walras.Settings(market="arbitrageurs", arbitrageurs="selfish")
    network = three_roads(3)
    with pytest.raises(InputError, match="no market may compute"):
        walras.solve_network(network, asked)
    structure = build_structure(network, "selfish", solve=oracle.solve_network)
    with pytest.raises(InputError, match="made for grid"):
        walras.solve_network(load("grid"), asked, structure=structure)
    assert walras.solve_network(network, asked, structure=structure).flow[:3] == pytest.approx(
        [1, 2, 0], abs=1e-4
    )


def test_a_study_can_replay_a_designed_set(tmp_path):
    results = reports.compare(
        "harker", arbitrageurs="selfish", markets="arbitrageurs", out=tmp_path
    )
    assert results.rows.verified.all() and results.replay(0)
    assert "the set selfish" in results.rows.coordination[0]


def test_the_time_limit_covers_the_choice():
    with pytest.raises(TimeoutError, match="while building the set"):
        reports.solve("grid", arbitrageurs="sampled:5000", max_seconds=0.2)


def test_the_oracle_takes_the_sets_parameters(capsys):
    def cost(spread):
        words = "oracle grid --arbitrageurs sampled:1 --json --param"
        assert main([*words.split(), f"spread={spread}"]) == 0
        return json.loads(capsys.readouterr().out)["total_cost"]

    assert cost(0) == pytest.approx(reports.oracle("grid").total_cost) and cost(2) > 1.01 * cost(0)


@pytest.mark.parametrize(
    ("instance", "options", "cause"),
    [
        ("grid", {"arbitrageurs": "sampled"}, "whole number of draws from 1"),
        ("grid", {"arbitrageurs": "sampled:0"}, "whole number of draws from 1"),
        ("grid", {"arbitrageurs": "selfish:2"}, "a share of the full set"),
        ("grid", {"arbitrageurs": "sampled:1", "params": {"moved": 2}}, "moved must be"),
        ("grid:max_price=99", {"arbitrageurs": "sampled:1"}, "around a fixed one"),
    ],
)
def test_bad_input_is_explained(instance, options, cause):
    with pytest.raises(InputError, match=cause):
        reports.solve(instance, **options)
