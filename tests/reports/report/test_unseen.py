"""Sets on unseen demand, on invented rows whose answers are known."""

import pandas as pd
import pytest

from reports.drawing.charts import Annotations, Dots
from reports.report.sections import partial
from reports.report.sections.selection import UNSEEN, once_whatever_unseen
from tests.reports.report.test_partial import ladder, medians

HIERARCHY = {"arbitrageurs": "hierarchy", "reach": None, "goods_watched": 20}


def scored(strategy, share, loss, stranded=0, moved=0, **more):
    """A set that loses nothing on the given demand."""
    drawn = dict(zip(UNSEEN, (10, 0.5, moved), strict=True))
    drawn |= {"unseen_loss": loss, "unseen_loss_q90": loss and 2 * loss, "unseen_unverified": 0}
    return ladder(strategy, {share: 0}, **drawn | {"unseen_stranded": stranded} | more)


def texts(row, *names):
    return [row[name].text for name in names]


@pytest.fixture(scope="module")
def blocks(invented):
    rows = scored("mine", 0.1, 0.05) + scored("mine", 0.2, 0.005, 0.1) + scored("mine", 0.8, 0)
    rows += scored("mine", 0.2, 0.005, 0.2, moved=0.2) + scored("mine", 0.8, 0, moved=0.2)
    rows += scored("hierarchy", 0.15, 0, **HIERARCHY)
    free = {"seeds": range(2), "schedule": "free", "existing_share": 1}
    rows += scored("entry", 0.05, 0, unseen_messages=700, active_share=0.05, **free)
    rows += scored("all", 1, 0, unseen_messages=900, active_share=0.06, arbitrageurs="all", **free)
    return invented(partial, rows)


def test_each_setting_has_its_own_answer(blocks):
    amounts, pairs, given = blocks["answers"]
    enough = "of the arbitrageurs are enough on most of 6 networks"
    assert amounts.startswith(f"For unseen demand (spread 0.5, moved 0), 20% {enough}: mine:0.2.")
    assert pairs.startswith(f"For unseen demand (spread 0.5, moved 0.2), 80% {enough}: mine:0.8.")
    assert given.startswith(f"To come within 1% of the optimum, 10% {enough}: mine:0.1.")
    assert "It answers a draw in a median 700 messages, and all in 900." in amounts


def test_the_leading_figure_marks_the_hierarchy(blocks):
    assert next(name for name in blocks if name.startswith("figure")) == "figure partial-unseen"
    first, second = blocks["figure partial-unseen"].values()
    curves = [medians(panel)[0] for panel in first.panels]
    assert [list(dots.x) for dots in curves] == [[10, 20, 80]] * 3
    assert [list(dots.y) for dots in curves] == [[5, 0.5, 0.01], [10, 1, 0.01], [0, 10, 0]]
    (mark,) = [m for m in first.panels[0].marks if isinstance(m, Annotations)]
    assert (mark.x, mark.text[0].strip()) == ([15], "hierarchy: 20 goods watched")
    hollow = [m for m in second.panels[0].marks if isinstance(m, Dots) and m.style.hollow]
    assert [list(dots.x) for dots in hollow] == [[20]]


def test_no_panel_is_drawn_for_stranded_cargo_if_there_is_none(invented):
    blocks = invented(partial, scored("mine", 0.1, 0.05) + scored("mine", 0.8, 0))
    (view,) = blocks["figure partial-unseen"].values()
    assert [panel.title.split()[0] for panel in view.panels] == ["Loss", "Loss"]
    assert "strand cargo is 0" in view.note


def test_entry_stands_with_its_controls_on_its_own_networks(blocks):
    names = ("Set", "Networks", "Enough in", "Must exist", "Draws stranded", "Messages to answer")
    assert [" | ".join(texts(row, *names)) for row in blocks["table partial-unseen"]] == [
        "mine:0.1 | 6 | 0 of 6 | 10% | 0% | –",
        "mine:0.2 | 6 | 6 of 6 | 20% | 10% | –",
        "mine:0.8 | 6 | 6 of 6 | 80% | 0% | –",
        "hierarchy | 6 | 6 of 6 | 15% | 0% | –",
        "mine:0.2 | 2 | 2 of 2 | 20% | 10% | –",
        "hierarchy | 2 | 2 of 2 | 15% | 0% | –",
        "entry:0.05, free | 2 | 2 of 2 | 100% | 0% | 700",
        "all, free | 2 | 2 of 2 | 100% | 0% | 900",
        "mine:0.2 | 6 | 0 of 6 | 20% | 20% | –",
        "mine:0.8 | 6 | 6 of 6 | 80% | 0% | –",
    ]


def test_draws_that_are_not_verified_are_named_and_count_against_the_set(invented):
    rows = scored("mine", 0.2, 0, seeds=range(2))
    rows += scored("mine", 0.2, None, None, seeds=range(2, 6), unseen_unverified=3)
    blocks = invented(partial, rows)
    (row,), (view,) = blocks["table partial-unseen"], blocks["figure partial-unseen"].values()
    assert texts(row, "Enough in", "Loss, unseen", "Draws not verified") == ["2 of 6", "∞", "12"]
    assert "no partial set that was tried is enough" in blocks["answers"][0]
    for text in (blocks["answers"][0], view.note):
        assert "4 runs had draws that are not verified, 12 in all" in text


@pytest.mark.slow
def test_the_need_is_followed_through_sizes_and_congestions(invented):
    rows = []
    for nodes, congestion in ((16, 1), (36, 1), (16, 2), (36, 2), (64, 2)):
        keys = {"family.nodes": nodes, "family.congestion": congestion, "node_count": nodes}
        keys |= {"case": f"ring:nodes={nodes},congestion={congestion},shipments=4", "seeds": [0, 1]}
        rows += scored("mine", 0.1, 0.02 * (congestion > 1), **keys)
        rows += scored("mine", 0.4, 0, **keys) + scored(
            "hierarchy", 3.2 / nodes, 0, **HIERARCHY, **keys
        )
    blocks = invented(partial, rows)
    # The networks of 64 nodes ran at one congestion, and would have passed for a trend.
    shares = "the median shares that must exist are:"
    assert (
        f"At congestion 1 and 2, {shares} mine 10% and 40%; hierarchy 20% and 20%."
        in blocks["answers"][0]
    )
    assert (
        f"With 16 and 36 nodes, {shares} mine 40% and 40%; hierarchy 20% and 8.9%."
        in blocks["answers"][0]
    )
    given, unseen, *_ = blocks["figure partial-keys"]["family.congestion"].panels
    assert [list(medians(panel)[0].y) for panel in (given, unseen)] == [[10, 10], [10, 40]]


def test_elsewhere_a_run_counts_once_and_keeps_its_failure():
    rows = pd.DataFrame(
        {"instance": "a", "seed": [0, 0, 1, 1], "variant": "v", "unseen_draws": 10}
    ).assign(verified=[True, True, True, False])
    assert list(once_whatever_unseen(rows).index) == [0, 3]
