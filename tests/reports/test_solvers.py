"""Solvers in the command line, in studies and in the report."""

import json
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reports
import walras
from instances import InputError, load
from reports.cli import main
from reports.drawing.charts import Figure
from reports.report.document import Table
from reports.report.sections import build_document, solvers
from reports.run import limits

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "own_solver.py"


@pytest.mark.parametrize(("equilibrium", "cost"), [("system", 7950 / 7), ("user", 8000 / 7)])
def test_a_solver_meets_the_same_certificate(equilibrium, cost, capsys, tmp_path):
    words = ["solve", "harker", "--solver", "Frank-Wolfe", "--equilibrium", equilibrium]
    assert main([*words, "--json", "--out", str(tmp_path)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["solver"], result["counts"], result["bids"]) == ("frank-wolfe", "stated", None)
    assert result["total_cost"] == pytest.approx(cost) and result["numbers"] > result["depth"] > 0
    assert pd.read_csv(tmp_path / "routes.csv").flow.sum() == pytest.approx(20)
    assert main(words) == 0 and "stated by the solver" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("instance", "options", "cause"),
    [
        ("harker", {"solver": "galager"}, "gallager"),
        (
            "harker",
            {"solver": "dual", "schedule": "free"},
            "--schedule is for markets, not for a s",
        ),
        ("harker", {"solver": "dual", "market": "carriers"}, "--market is for networks' markets"),
        ("harker", {"solver": "dual", "stop": "rest"}, "--stop is for markets"),
        ("harker", {"solver": "dual", "log": True}, "not for a solver"),
        ("harker", {"solver": "dual", "params": {"pace": 1}}, "pace"),
        ("harker", {"market": "basic", "equilibrium": "system"}, "--equilibrium is for a solver"),
        ("kehoe_1985", {"solver": "dual"}, "not for an economy"),
    ],
)
def test_what_would_be_ignored_is_refused(instance, options, cause):
    with pytest.raises(InputError, match=cause):
        reports.solve(instance, **options)


def test_no_market_runs_under_a_solvers_name_or_starts_from_its_flows():
    with pytest.raises(InputError, match="markets only"):
        walras.solve_network(load("harker"), walras.Settings(solver="dual"))
    with pytest.raises(InputError, match="not from a solver's"):
        reports.solve("harker", start=reports.solve("harker", solver="frank-wolfe"))


def test_compare_runs_each_solver_for_each_equilibrium_that_a_market_seeks():
    options = {"solvers": "frank-wolfe,gallager", "gap": 1e-3, "schedule": "free"}
    rows = reports.compare("harker", markets="basic,carriers", **options).rows
    assert rows.verified.all() and list(rows.counts) == ["measured"] * 2 + ["stated"] * 4
    assert list(rows.equilibrium[2:]) == ["user", "user", "system", "system"]
    assert rows.optimality_gap.abs().max() < 1e-3 and rows.depth.min() > 0
    assert "gallager.step" in json.loads(rows.params.iloc[-1])
    alone = reports.compare("harker", markets="carriers", **options).rows
    assert list(alone.solver) == ["", "frank-wolfe", "gallager"]


@pytest.mark.slow
def test_a_users_solver_runs_on_workers_resumes_and_is_reported(tmp_path, forgetting_plugins):
    reports.load_plugin(EXAMPLE)
    study = {"instances": ["ring:nodes=5"], "markets": ["carriers"], "seeds": 5}
    study |= {"solvers": ["example", "frank-wolfe"], "options": {"gap": 1e-2}}
    results, seen = reports.sweep(study, tmp_path, jobs=2), []
    assert results.rows.verified.all() and len(results) == 15
    assert results.rows.plugins.str.startswith("solver example#").sum() == 5
    reports.sweep(study, tmp_path, jobs=1, progress=seen.append)
    assert seen[-1].reused == 15

    document = build_document(results)
    table = next(table for table in document.every(Table) if table.name == "solvers")
    assert [row[0].text for row in table.rows] == [
        f"{name} (stated counts)" for name in ("example", "frank-wolfe")
    ]
    numbers = results.rows.pivot(index="seed", columns="solver", values="numbers")
    assert table.rows[1][5].rank == pytest.approx((numbers["frank-wolfe"] / numbers[""]).median())
    (view,) = next(f for f in document.every(Figure) if f.name == "rivals").views
    assert [panel.title for panel in view.panels] == ["Against numbers", "Against depth"]
    assert len({key.style for key in view.legend[:3]}) == 3


def test_a_solver_that_raises_is_a_failed_row_that_names_it(forgetting_plugins):
    @walras.register("solver", "broken")
    def broken(problem):
        yield 1 / 0

    row = reports.compare("harker", markets="carriers", solvers="broken").rows.iloc[1]
    assert (row.status, row.verified) == ("failed", False) and "'broken'" in row.reason


@pytest.mark.slow
def test_a_solver_of_slow_steps_does_not_hang(forgetting_plugins, monkeypatch):
    monkeypatch.setattr(limits, "HANG_SECONDS", 1.0)

    @walras.register("solver", "slow")
    def slow(problem):
        flow = problem.all_or_nothing(problem.cost(np.zeros(7)))
        while True:
            time.sleep(0.25)
            yield reports.Step(flow, 1)

    assert reports.solve("harker", solver="slow", max_cycles=6).status == "cycle_limit"


def test_a_run_that_was_cut_short_loses_only_if_it_had_taken_more():
    both = pd.DataFrame(
        [
            (True, False, 5, 9),
            (False, True, 5, 9),
            (False, True, 12, 9),
            (False, False, 5, 9),
            (True, False, 12, 9),
        ],
        columns=["sound", "cut_short", "numbers", "numbers_market"],
    ).assign(sound_market=True, cut_short_market=False, instance=list("abcde"))
    assert solvers._fewer(both, "numbers")[:3] == (1, 3, 1)


@pytest.mark.parametrize(
    ("pace", "claim"),
    [(1, "has the least depth in 0 (1 undecided)."), (1000, "Here Carriers (coordinated) sent")],
)
def test_no_contest_is_won_against_a_run_that_was_cut_short_while_ahead(
    pace, claim, forgetting_plugins
):
    @walras.register("solver", "idle")
    def idle(problem):
        flow = problem.all_or_nothing(problem.cost(np.zeros(7)))
        while True:
            yield reports.Step(flow, pace, depth=pace)

    rows = reports.compare("harker", markets="carriers", solvers="idle", max_cycles=40).rows
    assert list(rows.status) == ["converged", "cycle_limit"]
    (finding,) = solvers.answer(rows)
    assert claim in finding.headline


def test_the_papers_table_has_only_markets_at_their_closest_gap(inline, tmp_path):
    grid = {"instances": ["harker"], "markets": ["carriers"], "solvers": ["frank-wolfe"]}
    results = reports.sweep(grid | {"options": {"gap": [1e-2, 1e-9]}}, tmp_path)
    tables = {table.name: table for table in build_document(results).every(Table)}
    _, ours = ([cell.text for cell in row] for row in tables["paper-equilibria"].rows)
    assert ours[1:5] == ["Ours, carriers", "1135.71", "1514.29", "378.57"]
