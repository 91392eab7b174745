"""A program is an instance like any other."""

import json
import math
import re

import cvxpy as cp
import pytest

import reports
import walras
from instances import InputError, Program, Trader
from reports.cli import main
from tests import programs

SMALL = "bandwidth:users=3,links=2"


def short(need=7.0):
    return Program([Trader("town", demand={"water": need}), Trader("well", demand={"water": -5})])


@pytest.mark.parametrize("run", [reports.solve, reports.oracle])
def test_a_result_has_the_cost_prices_plans_and_profits(run, tmp_path):
    program = programs.line()
    result, near = run(program), lambda x: pytest.approx(x, abs=1e-3)
    assert result.verified and result.total_cost == near(-math.log(5))
    assert result.prices == near({"line": 0.2})
    assert result.profits == near({"video": math.log(5) - 1, "owner": 1})
    assert result.net_demand["owner"] == near({"line": -5})
    assert result.value(program.traders[0].variables[0]) == near(5)
    assert result.goods.iloc[0, 1:].tolist() == near([0.2, 5, 5])
    stored = json.loads(result.write(tmp_path).read_text())
    assert stored["variables"]["video"] == near({"rate": 5})
    assert (tmp_path / "traders.csv").read_text().startswith("trader,cost,profit\nvideo,")
    with pytest.raises(InputError, match="not a variable of any trader"):
        result.value(cp.Variable())


def test_a_run_that_is_cut_short_says_so():
    for limit in ({"max_cycles": 3}, {"max_seconds": 1e-3}):
        result = reports.solve(programs.line(), **limit)
        assert not result.verified and "limit was reached" in result.reason


def test_compare_scores_it_beside_a_network(tmp_path):
    study = reports.compare([programs.line(), "pigou"], markets="basic", out=tmp_path)
    row = study.records()[0]
    assert (row["kind"], row["market"], row["verified"]) == ("program", "traders", True)
    assert abs(row["optimality_gap"]) < 1e-3 and row["price_error"] < 1e-3 and row["solves"]
    assert study.prices(0).oracle_price.tolist() == pytest.approx([0.2])
    assert study.replay(0)["steps"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "traders reached the competitive equilibrium" in re.sub(r"<[^>]*>", "", page).lower()
    assert "Prices of the programs" in page


@pytest.mark.slow
def test_a_sweep_of_a_plug_in_family_resumes(tmp_path, forgetting_plugins):
    walras.register("family", "short", short)
    experiment = {"instances": ["short:need=4", "short:need=7", programs.line()], "seeds": 1}
    first = reports.sweep(experiment, tmp_path, jobs=1).rows
    assert first.status.tolist() == ["converged", "refused", "converged"]
    assert "at least 2 in the good 'water'" in first.reason[1]
    counts, experiment["instances"][2] = [], programs.line()
    reports.sweep(experiment, tmp_path, jobs=1, progress=counts.append)
    assert counts[-1].reused == 2


@pytest.mark.parametrize("run", [reports.solve, reports.oracle, reports.compare])
def test_an_infeasible_program_is_an_error(run):
    with pytest.raises(InputError, match=r"infeasible: .* the good 'water'"):
        run(short())


def test_the_log_and_the_replay(tmp_path):
    result = reports.solve(programs.line(), log=True, replay=tmp_path / "replay.html")
    assert (result.events.kind == "bid").sum() == result.bids
    assert '"video"' in (tmp_path / "replay.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_across_processes():
    result = reports.solve(SMALL, schedule="free", processes=2, loss=0.1)
    assert result.verified and result.coordination == ()


@pytest.mark.parametrize(
    "option",
    [
        *({"market": "basic"}, {"solver": "dual"}, {"numeraire": "line"}, {"engine": "compiled"}),
        *({"demand_scale": 2}, {"start": "earlier"}, {"protocol": "tatonnement"}),
    ],
    ids=str,
)
def test_what_is_not_for_a_program_is_refused(option):
    with pytest.raises(InputError, match="program"):
        reports.solve(programs.line(), **option)


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("solve", "owner 2"),
        ("oracle", "link 2"),
        ("inspect", "traders 5"),
        ("parameters", "trader."),
    ],
)
def test_the_command_line(command, shown, capsys):
    assert main([command, SMALL]) == 0
    assert shown in " ".join(capsys.readouterr().out.split())
