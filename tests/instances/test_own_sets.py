import runpy
from pathlib import Path

import pytest

import reports
import walras
from instances import InputError, load
from instances.arbitrageurs import StrategyError, build_structure, set_parameters, share_of_full
from instances.arbitrageurs.strategies import STRATEGIES
from tests.instances.test_arbitrageurs import held


@pytest.fixture(autouse=True)
def _forget():
    yield
    for name in ("example", "mine"):
        STRATEGIES.remove(name)


def test_the_example_runs_and_is_verified():
    runpy.run_path(Path(__file__).parents[2] / "docs" / "examples" / "own_set.py")
    network = load("grid")
    assert share_of_full(network, build_structure(network, "example:0.5")) == pytest.approx(
        0.5, abs=0.05
    )
    assert reports.solve("ring:nodes=6", arbitrageurs="backbone+example:0.5").verified


def test_a_strategy_gets_the_candidates_and_the_seed_and_joins_others():
    def toward(network, candidates, seed):
        yield from (row for row in candidates if network.nodes[row[2]] == seed)

    walras.register("set", "Mine", toward)
    network = load("harker")
    assert held(network, "mine:1", seed=4) == {(1, 2, 4), (2, 3, 4), (3, 1, 4)}
    assert len(held(network, "mine:0.34", seed=4)) == 2
    assert held(network, "mine:1", seed=7) == set()
    assert held(network, "backbone+mine:1", seed=4) == held(network, "backbone") | {(3, 1, 4)}


def test_a_built_in_ranking_can_be_varied():
    walras.register("set", "mine", lambda *given: STRATEGIES["nearest"](*given)[:40])
    network = load("grid")
    assert set() < held(network, "mine:1") < held(network, "nearest:0.5")


@pytest.mark.parametrize(
    ("strategy", "cause"),
    [
        (lambda *_: 1 / 0, "raised ZeroDivisionError"),
        (lambda network: [], "raised TypeError"),
        (lambda *_: None, "must return rows"),
        (lambda *_: [0, 1, 2], "must return rows"),
        (lambda *_: [(0, 1, 2), (0, 1)], "must return rows"),
        (lambda *_: [(0, 1, 9)], "must return rows"),
        (lambda *_: [(0, 1, float("nan"))], "must return rows"),
        (lambda *_: [(0, 1, 0)], "must differ"),
    ],
)
def test_a_faulty_strategy_is_named(strategy, cause):
    walras.register("set", "mine", strategy)
    with pytest.raises(StrategyError, match=f"'mine'.*{cause}"):
        build_structure(load("harker"), "mine:1")


def test_built_in_names_are_taken():
    with pytest.raises(InputError, match="built-in"):
        walras.register("set", "hierarchy", lambda *_: [])


def test_a_strategy_takes_its_own_parameters(forgetting_plugins):
    seen = []

    def skipping(network, candidates, seed=0, skip=0, weight=0.5, label="x"):
        seen.append((skip, weight))
        return candidates[skip:]

    walras.register("set", "skipping", skipping)
    assert set_parameters("backbone+random:0.1+skipping:1") == {
        "skipping.skip": 0,
        "skipping.weight": 0.5,
    }
    params = {"skipping.skip": 2.0, "waves.most_damping": 9}
    whole, part = (build_structure(load("harker"), "skipping:1", params=p) for p in (None, params))
    assert seen == [(0, 0.5), (2, 0.5)]
    assert part.arbitrageur_count < whole.arbitrageur_count
