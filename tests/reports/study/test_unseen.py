from itertools import islice

import numpy as np
import pytest

import oracle
import reports
import walras
from instances import Constant, InputError, Network, load
from instances.arbitrageurs import build_structure
from instances.model.draws import SCORING, draw_demands
from reports.study import rescoring, unseen
from reports.study.answers import Answers
from reports.study.grids import Unseen
from reports.study.rows import network_record
from tests.reports.study.test_experiment import runs_of
from tests.reports.test_designed_sets import three_roads

RING = load("ring:nodes=7,shipments=6")
STUDY = {"instances": ["ring"], "markets": ["arbitrageurs"]}


def measured(network, draws, **options):
    settings = walras.Settings(market="arbitrageurs", gap=1e-4, **options)
    run = walras.solve_network(network, settings)
    return network_record(network, settings, run, Answers({}), (draws,))["row"]


def test_the_losses_are_those_of_the_closed_form():
    network = three_roads(1.5)
    x = np.array([d.amount[0] for d in islice(draw_demands(network, 2, SCORING), 10)])
    # By p alone the cost is x². The optimum sends what is over 1 by q, at 2.
    losses = np.sort(np.where(x > 1, x**2 / (2 * x - 1) - 1, 0))
    row = measured(network, Unseen(10), arbitrageurs="backbone", seed=2)
    assert row["unseen_loss"] == pytest.approx(losses[4:6].mean(), abs=1e-6)
    assert row["unseen_loss_q90"] == pytest.approx(losses[8], abs=1e-6) and losses[8] > 0.1
    assert (row["unseen_stranded"], row["unseen_messages"]) == (0, None)


def test_draws_that_strand_cargo_are_counted():
    links = [(*ends, Constant(1)) for ends in ("am", "bm", "my", "mz")]
    network = Network.build(links, [("a", "y", 1), ("b", "z", 1)])
    draws = islice(draw_demands(network, 0, SCORING, moved=0.5), 20)
    crossing = np.mean([drawn.shipment_count == 3 for drawn in draws])
    row = measured(network, Unseen(20, moved=0.5), arbitrageurs="backbone")
    assert 0 < row["unseen_stranded"] == crossing < 1 and row["unseen_loss"] == 0


@pytest.mark.parametrize("name", ["all", "hierarchy", "hub-labels"])
def test_a_complete_set_does_lose_nothing_on_new_pairs(name):
    for drawn in islice(draw_demands(RING, 0, SCORING, moved=0.5), 2):
        found = rescoring.score(drawn, build_structure(RING, name), RING)
        assert found == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.slow
def test_entry_answers_new_pairs_and_all_of_its_outsiders_exist():
    draws = Unseen(3, moved=1)
    entry, control, fixed = (
        measured(RING, draws, arbitrageurs=name, schedule="free", engine="reference")
        for name in ("entry:0.01", "all", "backbone")
    )
    assert entry["unseen_stranded"] == 0 < fixed["unseen_stranded"]
    assert entry["unseen_loss"] < 0.01 and entry["unseen_messages"] > 0
    assert entry["existing_share"] == control["existing_share"] == 1
    assert entry["active_share"] <= entry["arbitrageur_share"] < 0.6
    assert control["active_share"] == pytest.approx(entry["active_share"], abs=0.1)
    assert fixed["existing_share"] == fixed["arbitrageur_share"]


@pytest.mark.slow
def test_an_answer_that_is_not_verified_gives_no_loss():
    settings = walras.Settings(market="arbitrageurs", schedule="free", max_cycles=1)
    run = walras.solve_network(RING, settings)
    assert unseen.columns(RING, settings, run, Unseen(2)) == {"unseen_unverified": 2}


def test_the_oracle_ends_at_the_same_answer_from_other_routes():
    cold, (other,) = oracle.solve_network(RING), islice(draw_demands(RING, 0, SCORING), 1)
    some = oracle.solve_network(other).routes
    for start in (some, some.chosen(some.shipment > 2)):
        warm = oracle.solve_network(RING, start=start)
        assert warm.verified and warm.total_cost == pytest.approx(cold.total_cost)
    assert oracle.solve_network(RING, start=cold.routes).rounds == 0
    with pytest.raises(InputError, match="start has shipments or links"):
        oracle.solve_network(three_roads(1), start=some)


def test_the_settings_of_the_draws_and_a_familys_keys_are_axes():
    table = {**STUDY, "measures": "unseen", "unseen": {"draws": 4, "moved": [0, 0.2]}}
    table["instances"] = ["ring", "grid:congestion=3", "harker"]
    runs = runs_of({**table, "family": {"congestion": [0.5, 2]}})
    assert len({run.key for run in runs}) == 8
    assert [run.labels["unseen_moved"] for run in runs] == [0, 0.2] * 4
    assert [run.labels.get("family.congestion") for run in runs[::2]] == [0.5, 2, 3, None]


def test_any_default_of_a_users_family_can_be_stored(tmp_path, forgetting_plugins):
    walras.register("family", "mine", lambda cap=np.inf, shape=(1, 2), size=3: three_roads(size))
    rows = reports.compare("mine", markets="basic", out=tmp_path).rows
    keys = {"family.cap": "inf", "family.shape": "(1, 2)", "family.size": 3}
    assert rows.filter(like="family.").iloc[0].to_dict() == keys


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"unseen": {"draws": 3}}, "add measures"),
        ({"unseen": 3}, "must be a table"),
        ({"unseen": {"sprad": 1}}, "did you mean 'spread'"),
        ({"unseen": {"draws": 0}}, "draws must be a count"),
        ({"unseen": {"moved": []}}, "has no values"),
        ({"family": {"congestin": 1}}, "did you mean 'congestion'"),
        ({"family": {"congestion": "high"}}, "congestion must be a number"),
    ],
)
def test_bad_keys_stop_the_sweep(keys, cause):
    with pytest.raises(InputError, match=cause):
        runs_of(STUDY | keys)
