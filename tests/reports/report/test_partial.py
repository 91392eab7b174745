"""The section on partial sets, on invented rows whose answers are known."""

import math

import numpy as np
import pytest

from reports.drawing.charts import Dots, Line
from reports.report.sections import partial

GOOD, POOR = {0.1: 0.2, 0.2: 0.005, 0.8: 0}, {0.1: 0.5, 0.2: 0.3, 0.8: 0.001}


def ladder(strategy, losses, seeds=range(6), case="ring:nodes=5,shipments=4", **more):
    """A run for each seed and share, on a network that the seed draws."""
    return [
        {
            "market": "arbitrageurs",
            "variant": f"arbitrageurs arbitrageurs={strategy}:{share}",
            "arbitrageurs": f"{strategy}:{share}",
            "strategy": strategy,
            "family": "ring",
            "case": case,
            "instance": f"{case},seed={seed}",
            "seed": seed,
            "node_count": 5,
            "shipment_count": int(case.rpartition("=")[2]),
            "reach": 1,
            "arbitrageur_share": share,
            "existing_share": share,
            "family.shipments": float(case.rpartition("=")[2]),
            "structural_loss": loss,
            "price_of_anarchy": 1.04,
            **more,
        }
        for seed in seeds
        for share, loss in losses.items()
    ]


def needs(blocks):
    return {row["Strategy"].text: row["Must exist"].text for row in blocks["table partial"]}


def test_the_answer_names_the_winner_of_each_kind(invented):
    seeds, told = range(8), {"coordination": "a scheduler; the set own was chosen by its optimum"}
    rows = ladder("mine", GOOD, seeds) + ladder("random", POOR, seeds)
    rows += ladder("greedy", {0.1: 0.5, 0.15: 0}, seeds) + ladder("own", {0.1: 0}, seeds, **told)
    blocks = invented(partial, rows)
    assert needs(blocks) == {
        "own [planner-assisted]": "10%",
        "greedy [planner-assisted]": "15%",
        "mine": "20%",
        "random": "80%",
    }
    assert blocks["answer"].startswith(
        "To come within 1% of the optimum, 20% of the arbitrageurs are enough on most of 8 networks"
        " without a planner: mine:0.2, whose strategy needs fewer than each rival of its kind. "
        "With a planner, 10% are: own:0.1, whose strategy needs fewer than each rival of its kind."
    )
    assert "Selfish routing loses 4%, and beats 4 of the 9 sets" in blocks["answer"]


def test_strategies_that_the_test_does_not_part_tie_at_sizes_that_were_run(invented):
    rows = []
    for name, first, second in (("mine", GOOD, POOR), ("yours", POOR, GOOD)):
        rows += ladder(name, first, range(3)) + ladder(name, second, range(3, 6))
    blocks = invented(partial, rows)
    # Half of the networks need 20% and half 80%, and no run held the 50% between them.
    assert needs(blocks) == {"mine": "80% (20% to 80%)", "yours": "80% (20% to 80%)"}
    assert "mine:0.8 (80%) and yours:0.8 (80%), whose strategies tie." in blocks["answer"]
    assert "50%" not in blocks["answer"]


@pytest.mark.slow
def test_a_win_that_fails_holms_correction_names_no_winner(invented):
    rows = ladder("mine", GOOD) + ladder("random", POOR)
    assert "mine:0.2, whose strategy needs fewer than each" in invented(partial, rows)["answer"]
    answer = invented(partial, rows + ladder("central", POOR))["answer"]
    assert "mine:0.2 (20%), random:0.8 (80%) and central:0.8 (80%), whose strategies tie" in answer


def test_a_rival_that_was_never_tried_as_large_is_not_beaten(invented):
    answer = invented(partial, ladder("mine", GOOD) + ladder("small", {0.1: 0.5}))["answer"]
    assert "mine:0.2, though no paired test puts it ahead of small." in answer


@pytest.mark.slow
def test_a_rival_on_fewer_networks_must_be_beaten_too(invented):
    rows = ladder("mine", GOOD, range(12)) + ladder("random", POOR, range(12))
    answer = invented(partial, rows + ladder("slow", GOOD, range(2)))["answer"]
    assert "mine:0.2, though no paired test puts it ahead of slow." in answer


@pytest.mark.slow
def test_entry_needs_all_to_exist_and_stands_beside_its_control(invented):
    free = {"schedule": "free", "full_count": 200, "smallest_1pct": 20}
    rows = ladder("mine", GOOD, **free) + ladder("random", POOR, **free)
    rows += ladder("entry", {0.05: 0}, existing_share=1, active_share=0.04, **free)
    assert "4% trade; the control, all, has no" in invented(partial, rows)["answer"]
    blocks = invented(
        partial, rows + ladder("all", {1: 0}, arbitrageurs="all", active_share=0.06, **free)
    )
    assert "4% trade; under all, with no entry rule, 6% do." in blocks["answer"]
    assert "enough on most of 6 networks: mine:0.2," in blocks["answer"]
    (entry,) = [row for row in blocks["table partial"] if row["Strategy"].text == "entry"]
    shown = [entry[name].text for name in ("Must exist", "Trade", "Times the oracle’s")]
    assert shown == ["100%", "4%", "10×"]
    free_rows = [(r["Must exist"].text, r["Trade"].text) for r in blocks["table partial-free"][-2:]]
    assert free_rows == [("100%", "4%"), ("100%", "6%")]
    assert len(blocks["table partial-pairs"]) == 1
    (view,) = blocks["figure partial"].values()
    (dots,) = [m for m in medians(view.panels[0]) if "entry" in m.hover[0]]
    assert list(dots.x) == [100]


def test_a_count_of_draws_is_no_share(invented):
    rows = ladder("sampled", {1: 0}) + ladder("mine", {1: 0})
    assert "table partial-equal-size" not in invented(partial, rows)


def test_one_run_is_never_enough(invented):
    blocks = invented(partial, ladder("mine", GOOD, seeds=[0]))
    assert needs(blocks) == {"mine": "one run is too few"}
    assert blocks["answer"].startswith("One run of each set cannot say")


@pytest.mark.slow
def test_one_lucky_list_of_nine_gets_no_credit(invented):
    rows = [
        ladder("list", {0.2: 0.3 * bool(n)}, seeds=[0], arbitrageurs=f"list:9#{n}")[0]
        for n in range(9)
    ]
    assert set(needs(invented(partial, rows)).values()) == {"one run is too few"}


@pytest.mark.parametrize(
    "flaw", [{"verified": False}, {"unserved": 1}, {"structural_loss": 0.02}], ids=str
)
def test_a_set_is_not_enough_if_a_larger_one_falls_short(invented, flaw):
    rows = ladder("mine", {0.2: 0, 0.9: 0}) + ladder("mine", {0.5: 0}, **flaw)
    assert needs(invented(partial, rows)) == {"mine": "90%"}


def test_runs_that_failed_count_against_their_strategy(invented):
    failed = {"verified": False, "bids": None, "reach": None}
    failed |= {"arbitrageur_share": None, "existing_share": None}
    rows = ladder("mine", {0.2: 0}, range(2)) + ladder("mine", {0.2: None}, range(2, 6), **failed)
    (row,) = invented(partial, rows)["table partial"]
    assert (row["Within 1% in"].text, row["Must exist"].text) == ("2 of 6", "more than tried")


@pytest.mark.parametrize("seeds", [4, 5])
def test_intervals_need_five_seeds(invented, seeds):
    rows = [ladder("mine", {0.5: 0.1 * (1 + seed)}, [seed])[0] for seed in range(seeds)]
    (view,) = invented(partial, rows)["figure partial"].values()
    (whisker,) = [m for m in view.panels[0].marks if isinstance(m, Line) and len(m.x) == 3]
    assert np.isfinite(whisker.y).sum() == (2 if seeds == 5 else 0)


def test_strategies_are_paired_on_the_networks_that_they_share(invented):
    rows = ladder("mine", GOOD, range(9)) + ladder("random", POOR, range(2, 12))
    blocks = invented(partial, rows)
    (row,) = blocks["table partial-pairs"]
    assert [cell.text for cell in row.values()] == [
        "mine",
        "random",
        "7",
        "0",
        "0",
        "0.25×",
        "0.016",
    ]
    (row,) = blocks["table partial-equal-size"]
    assert row["First’s loss − second’s"].rank == pytest.approx((0.205 - 0.801) / 3)


@pytest.mark.slow
def test_a_strategy_that_ran_on_fewer_networks_is_compared_only_there(invented):
    cases = [f"ring:nodes=5,shipments={n}" for n in range(1, 6)]
    rows = [row for case in cases for s in ("mine", "random") for row in ladder(s, GOOD, case=case)]
    rows += [row for case in cases[:2] for row in ladder("slow", {0.1: 0}, case=case)]
    blocks = invented(partial, rows)
    assert list(needs(blocks)) == ["mine", "random"]
    assert list(blocks["figure partial"])[:2] == [
        "30 networks together",
        "12 networks with every set",
    ]
    assert "On 12 networks with every strategy: slow 10%, mine 20%, random 20%." in blocks["answer"]


def test_finer_sizes_win_no_pair(invented):
    rows = ladder("fine", {0.1: 0.2, 0.2: 0}) + ladder("coarse", {0.1: 0.2, 0.8: 0})
    (row,) = invented(partial, rows)["table partial-pairs"]
    assert (row["Won"].rank, row["Neither"].rank) == (0, 6)


def test_the_seeds_of_one_network_count_once(invented):
    rows = ladder("mine", GOOD) + ladder("random", POOR)
    for strategy, losses in (("mine", GOOD), ("random", POOR)):
        rows += ladder(strategy, losses, range(20), instance="city")
    assert invented(partial, rows)["table partial-pairs"][0]["Won"].rank == 7


def test_the_figure_has_the_selfish_baseline_and_the_oracles_sets(invented):
    oracle = {"full_count": 200, "smallest_1pct": 20, "smallest_10pct": 10, "bound_1pct": 16}
    rows = ladder("mine", GOOD, goods_watched=1, **oracle)
    rows += ladder("hierarchy", {0: 0}, goods_watched=12, reach=None, **oracle)
    rows += ladder("hierarchy", {0.3: 0}, goods_watched=5, reach=None, **oracle)
    blocks = invented(partial, rows)
    (view,) = blocks["figure partial"].values()
    styles = {key.label: key.style for key in view.legend}

    def line(label):
        return next(m for m in view.panels[0].marks if getattr(m, "style", 0) == styles[label])

    assert line("Selfish routing: 4%").y == pytest.approx([4, 4])
    assert (list(line("Oracle’s smallest set").x), line("Oracle’s smallest set").y) == (
        [5, 10],
        [10, 1],
    )
    assert line("Proven bound, at reach 1").x == pytest.approx([math.nan, 8], nan_ok=True)
    assert view.panels[1].axes[1].label == "Goods a shipper watches"
    # The carrier model has no loss and no arbitrageurs, and is no answer to the question.
    assert "enough on most of 6 networks: mine:0.2." in blocks["answer"]
    assert "hierarchy:0 with 0% and 12 goods watched; hierarchy:0.3 with 30%" in blocks["answer"]
    hierarchy = blocks["table partial"][1]
    shown = [hierarchy[name].text for name in ("Must exist", "Enough on most", "Goods watched")]
    assert shown == ["0%", "hierarchy:0 (0%)", "12"]
    assert blocks["table partial"][0]["Times the oracle’s"].rank == pytest.approx(2)


def medians(panel):
    return [m for m in panel.marks if isinstance(m, Dots) and m.opacity == 1]


@pytest.mark.slow
def test_density_unserved_demand_and_robustness_are_drawn(invented):
    changed = {
        "shifted_loss": 0.3,
        "shifted_unserved": 0,
        "closed_unserved": 0.25,
        "closed_loss": 0.1,
    }
    rows = ladder("backbone+mine", GOOD, **changed) + ladder("mine", {0.1: None}, unserved=4)
    rows += ladder("backbone+mine", POOR, case="ring:nodes=5,shipments=16")
    blocks = invented(partial, rows)
    (dots,) = medians(blocks["figure partial-density"][""].panels[0])
    assert (list(dots.x), list(dots.y)) == ([20, 80], [20, 80])
    view = blocks["figure partial-unserved"]["ring:nodes=5,shipments=4"]
    assert view.panels[0].axes[1].names == ["mine:0.1", "backbone+mine:0.1"]
    assert [dots.x[0] for dots in medians(view.panels[0])] == [40, 0]
    assert [dots.x[0] for dots in medians(view.panels[1])] == [20]
    (view,) = blocks["figure partial-robustness"].values()
    heights = [medians(panel)[0].x[0] for panel in view.panels]
    assert heights == pytest.approx([0, 30, 25, 10])
