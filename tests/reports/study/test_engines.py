"""A study compares rules within one engine, and shares the cores out."""

from pathlib import Path

import pytest

import reports
import walras
from reports.run.provenance import core_count
from reports.study import jobs
from reports.study.workers import Inline, Pool

pytestmark = pytest.mark.usefixtures("forgetting_plugins")

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
MEDIUM = "geometric:nodes=60,shipments=170,congestion=0.3,seed=1"


def by_goods(me, routes, regret):
    me.step = 1.0 if routes[0].goods else 0.5


@pytest.fixture
def compared(tmp_path):
    def sweep(jobs=1, hold="true"):
        (file := tmp_path / "study.toml").write_text(
            f'instances = ["{MEDIUM}"]\nmarkets = ["basic"]\nhold = {hold}\n'
            '[options]\npolicy = ["tuned", "example"]\ngap = 1e-2\n'
        )
        return reports.sweep(file, tmp_path / "out", jobs=jobs)

    return sweep


@pytest.mark.slow
def test_a_plain_rule_and_its_twin_are_both_compiled_also_on_workers(compared):
    reports.load_plugin(EXAMPLES / "own_compiled_rules.py")
    rows = compared(jobs=2).rows
    assert rows.engine.tolist() == ["compiled"] * 2 and rows.verified.all()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["subclass", "functions"])
def test_the_twin_of_a_rule_that_needs_python_runs_there_too(inline, compared, kind):
    if kind == "subclass":
        reports.load_plugin(EXAMPLES / "own_shipper.py")
    else:
        walras.register("policy", "example", walras.shipper_rule(adapt=by_goods))
    with pytest.warns(UserWarning, match="does not run the policy example.* reference engine too"):
        rows = compared().rows
    assert rows.engine.tolist() == ["reference"] * 2
    assert sorted(rows.variant) == ["basic", "basic policy=example"]


@pytest.mark.slow
def test_where_they_differ_all_the_same_the_report_says_so(inline, compared, tmp_path):
    reports.load_plugin(EXAMPLES / "own_shipper.py")
    rows = compared(hold="false").rows
    assert sorted(rows.engine) == ["compiled", "reference"]
    assert "ran in another engine" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_plain_rule_from_a_script_reaches_workers_and_its_code_is_in_the_key():
    keys = []
    for step in (0.5, 0.7):

        def adapt(me, routes, regret, fixed=step):
            me.step = fixed

        walras.register("policy", "own", walras.shipper_rule(adapt=adapt))
        rows = reports.compare("harker", markets="basic", policy="own", jobs=1 + (step > 0.6)).rows
        assert rows.verified.all()
        keys += rows.plugins[rows.policy == "own"].unique().tolist()
    assert len(set(keys)) == 2


def test_runs_get_only_the_threads_that_the_cores_have_room_for(monkeypatch):
    asked, solve = [], jobs.solve_network

    def noting(network, settings, **options):
        asked.append(settings.threads)
        return solve(network, settings, **options)

    monkeypatch.setattr(jobs, "solve_network", noting)
    monkeypatch.setattr(Inline, "threads", 2)
    rows = reports.compare("harker", markets="basic", threads=8).rows
    assert asked == [2] and rows.variant.tolist() == ["basic"]
    monkeypatch.setattr(Pool, "submit", lambda *_: None)
    assert Pool(core_count()).threads == 1
