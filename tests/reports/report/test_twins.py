"""Markets, schedules and rules side by side, on invented rows whose answers are known."""

import json

import pandas as pd
import pytest

from reports.drawing.charts import Annotations
from reports.report.sections import contenders, coordination, solvers, verdict


def runs(variant, bids, instances="abcdef", **more):
    """A run on each instance, the nth of which takes n times the `bids`."""
    return [
        {
            "kind": "network",
            "market": variant.split()[0],
            "variant": variant,
            "schedule": "free" if "schedule=free" in variant else "agent",
            "status": "converged",
            "case": instance,
            "instance": instance,
            "bids": n * bids,
            **more,
        }
        for instance in instances
        for n in [1 + "abcdef".index(instance)]
    ]


def test_bids_are_compared_only_on_the_instances_that_all_solved(invented):
    rows = runs("basic", 10) + runs("carriers", 10, "abcd") + runs("arbitrageurs", 10, "abc")
    rows += runs("arbitrageurs", 10, "d", verified=False) + runs("nash", 10, "f")
    table = invented(verdict, rows)["table verdict"]
    assert [row["Bids"].text for row in table] == ["20", "20", "20", "60†"]


def test_a_free_market_stands_beside_its_coordinated_twin(invented):
    told = {"messages": 400, "messages_by_kind": json.dumps({"bid": 100, "report": 300})}
    alone = {"messages": 600, "messages_by_kind": json.dumps({"bid": 300, "quote": 300})}
    rows = runs("carriers", 100, coordination="a scheduler orders turns; a sum", **told)
    rows += runs("carriers schedule=free", 300, "abcde", elapsed=70, **alone)
    rows += runs("carriers schedule=free", 9000, "f", verified=False, **alone)
    blocks = invented(coordination, rows)
    (row,) = blocks["table coordination"]
    assert [cell.text for cell in row.values()] == [
        *("Carriers (free)", "5 of 6", "900", "3×", "600", "1.5×", "70")
    ]
    assert "3 times the bids and 1.5 times the messages" in blocks["answer"]
    assert "In 1 more, one of the two is not verified" in blocks["answer"]
    uses = {row["Use"].text: row["Markets"].text for row in blocks["table global-knowledge"]}
    assert (uses["a sum"], uses["none"]) == ("Carriers (coordinated)", "Carriers (free)")
    (totals,) = [
        m for m in blocks["figure messages"]["f"].panels[0].marks if isinstance(m, Annotations)
    ]
    assert [text.strip() for text in totals.text] == ["400", "600: not verified"]


def test_a_free_market_alone_still_shows_its_messages_and_time(invented):
    rows = runs(
        "basic schedule=free", 9, "a", messages=80, elapsed=7, messages_by_kind='{"bid": 9}'
    )
    blocks = invented(coordination, rows)
    (row,) = blocks["table coordination"]
    assert (row["Messages"].rank, row["Depth"].rank) == (80, 7)
    assert list(blocks["figure messages"]) == ["a"]
    assert "answer" not in blocks


def test_a_users_rule_is_paired_with_the_default_and_its_failures_count(invented):
    rows = runs("basic", 100) + runs("basic policy=mine", 50)
    rows += runs("basic policy=broken", 1, status="failed", verified=False, reason="broken raised")
    mine, broken = invented(contenders, rows)["table contenders"]
    assert (mine["Paired ratio"].rank, mine["Fewer in"].rank) == (0.5, 6)
    assert mine["p"].rank == pytest.approx(2 / 2**6)
    assert (broken["Verified"].text, broken["Paired ratio"].rank) == ("0 of 6", None)
    names = [row["Market"].text for row in invented(verdict, rows)["table verdict"]]
    assert names[1:] == [f"Basic shippers (coordinated, policy={p})" for p in ("mine", "broken")]


def test_each_group_of_a_mix_shows_what_it_paid(invented):
    groups = pd.DataFrame(
        {
            "run": 0,
            "rule": ["tuned", "mine"],
            "agents": [7, 3],
            "kind": "shipper",
            "amount": [10, 4],
            "profit": 0,
            "earned": 0,
            "paid": [50, 24],
        }
    )
    rows = runs("basic policy=tuned+mine:0.3", 1, "a", groups="[]")
    table = invented(contenders, rows, groups=groups)["table groups"]
    assert [(row["Group"].text, row["Paid a unit"].rank) for row in table] == [
        ("shippers: tuned", 5),
        ("shippers: mine", 6),
    ]


def test_mechanisms_and_parameters_are_never_pooled(invented):
    rows = runs("arbitrageurs", 10, mechanism="waves")
    rows += runs("arbitrageurs loss=0.1", 140, mechanism="pro-rata")
    rows += runs("arbitrageurs param.waves.most_damping=9", 20, mechanism="waves")
    assert [row["Market"].text for row in invented(verdict, rows)["table verdict"]] == [
        "Arbitrageurs (coordinated)",
        "Arbitrageurs (coordinated, mechanism=pro-rata)",
        "Arbitrageurs (coordinated, param.waves.most_damping=9)",
    ]


def test_rules_parameters_and_searches_each_meet_their_default(invented):
    rows = runs("basic search=finder", 100, search="finder")
    rows += runs("basic search=alone", 200, search="alone")
    rows += runs("basic policy=mine search=alone param.step=1", 600, search="alone")
    rows += runs("basic search=finder param.step_growth=1", 400, search="finder")
    table = invented(contenders, rows)["table contenders"]
    assert [row["Paired ratio"].rank for row in table] == [3, 4, 2]


def test_a_free_market_meets_the_twin_of_its_own_mechanism_or_the_report_says_so(invented):
    free = runs("arbitrageurs schedule=free", 60, mechanism="pro-rata", messages=9)
    waves = runs("arbitrageurs", 10, mechanism="waves", messages=9)
    alike = runs("arbitrageurs mechanism=pro-rata", 30, mechanism="pro-rata", messages=9)
    unlike, like = (invented(coordination, free + waves + more) for more in ([], alike))
    assert "6 times the bids" in unlike["answer"] and "mechanism=waves" in unlike["answer"]
    assert "2 times the bids" in like["answer"] and "mechanism" not in like["answer"]


def test_a_free_market_with_a_planned_set_says_so(invented):
    told = {"messages": 400, "coordination": "the set mine is chosen by the optimum"}
    rows = runs("arbitrageurs", 10, **told) + runs("arbitrageurs schedule=free", 10, **told)
    answer = invented(coordination, rows)["answer"]
    assert "In 6, both trade with a set that a planner chose beforehand." in answer


def test_a_market_gets_no_credit_for_a_tie_with_a_solver():
    goal = {"equilibrium": "system", "tolerance": 1e-3, "seed": 0, "depth": 7, "verified": True}
    rows = runs("carriers", 1, "a", numbers=5, solver="", **goal)
    rows += runs("solver name=dual", 1, "a", numbers=9, solver="dual", **goal)
    (finding,) = solvers.answer(pd.DataFrame(rows).assign(run=[0, 1], unserved=0, demand=1))
    assert finding.headline.endswith("numbers in 1, and has the least depth in 0 (1 tied).")
    assert finding.points[1].endswith("Least depth: tied in 1.")
