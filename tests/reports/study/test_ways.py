"""A study holds the mechanism and the search fixed, or says so; parameters are axes and columns."""

import tomllib
from html import unescape

import pytest

import reports
import walras
from instances import InputError
from reports.study.experiment import read_experiment

pytestmark = pytest.mark.usefixtures("inline")

ARBITRAGE = {"markets": ["arbitrageurs"]}


def plan(options=None, instance="pigou", **keys):
    options = tomllib.loads(options) if isinstance(options, str) else options or {}
    return read_experiment({"instances": [instance], "options": options, **keys}).plan()


def ways(planned):
    return [run.settings.mechanism or run.settings.search for run in planned.runs]


def variants(planned):
    return [run.labels["variant"] for run in planned.runs]


def sweep(folder, options, **keys):
    return reports.sweep({"instances": ["pigou"], "options": options, **keys}, folder, jobs=1)


def page(results):
    return unescape((results.folder / "report.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("market", "options", "way"),
    [
        ("arbitrageurs", {"loss": [0, 0.1]}, "pro-rata"),
        ("arbitrageurs", {"schedule": ["agent", "free"]}, "pro-rata"),
        ("arbitrageurs", {"arbitrageurs": ["all", "entry:0.1"]}, "pro-rata"),
        ("arbitrageurs", {"delay": [0, 1], "arbitrageur_rule": "paper"}, "paper"),
        ("carriers", {"loss": [0, 0.1]}, "alone"),
        ("basic", {"schedule": ["agent", "bid"]}, "alone"),
        ("carriers", {"numeraire": ["G0", "none"]}, "alone"),
        ("carriers", {"schedule": ["agent", "free"]}, None),
        ("arbitrageurs", {"loss": [0.1, 0.2]}, None),
    ],
)
def test_runs_get_one_way_where_their_defaults_differ(market, options, way):
    planned = plan(options, markets=[market])
    assert ways(planned) == [way, way]
    assert (len(planned.held), planned.unheld) == (bool(way), [])


@pytest.mark.parametrize(
    ("instance", "options", "words"),
    [
        ("pigou", {"schedule": ["agent", "free"], "engine": "compiled"}, "compiled engine"),
        ("pigou", {"loss": [0, 0.1], "arbitrageur_rule": ["adaptive", "paper"]}, "paper's rule"),
        ("grid:rows=8,cols=8", {"schedule": ["agent", "free"]}, "plain Python"),
    ],
)
def test_or_else_each_keeps_its_default(instance, options, words):
    planned = plan(options, instance, **ARBITRAGE)
    assert set(ways(planned)) == {None} and not planned.held
    assert words in planned.unheld[0]


def test_grids_share_a_way_or_else_each_holds_its_own():
    lossy = {"options": {"loss": 0.1}}
    assert ways(plan(grid=[{}, lossy], **ARBITRAGE)) == ["pro-rata"] * 2
    assert ways(plan(grid=[{"instances": ["braess"]}, lossy], **ARBITRAGE)) == [None] * 2
    assert ways(plan(grid=[{"options": {"reach": 2}}, lossy], **ARBITRAGE)) == [None] * 2
    assert ways(plan(grid=[{"hold": False}, lossy], **ARBITRAGE)) == [None] * 2
    grids = [{"options": {"engine": "compiled"}}, {"options": {"loss": [0, 0.1]}}]
    planned = plan(grid=grids, **ARBITRAGE)
    assert ways(planned) == [None, "pro-rata", "pro-rata"] and planned.held and planned.unheld


@pytest.mark.parametrize("name", ["tour", "partial-sets"])
def test_the_shipped_experiments_keep_their_defaults(name):
    assert not any(grid.hold for grid in read_experiment(name).grids)


def test_a_key_is_that_of_what_runs():
    alone, named = plan({"loss": 0.1}), plan({"loss": 0.1, "search": "alone"})
    assert alone.runs[0].key == named.runs[0].key == plan({"loss": [0, 0.1]}).runs[1].key
    assert plan().runs[0].key != plan({"loss": [0, 0.1]}).runs[0].key
    short, full = plan("param.step_growth = [1, 2]"), plan("param.shipper.step_growth = 1.0")
    assert full.runs[0].key == short.runs[0].key != short.runs[1].key


def test_the_rows_and_the_report_say_what_was_held(tmp_path):
    results = sweep(tmp_path, {"loss": [0, 0.1]}, markets=["carriers", "arbitrageurs"])
    assert results.rows.mechanism.tolist() == ["", "pro-rata"] * 2
    assert results.rows.search.tolist() == ["alone", ""] * 2
    assert "the mechanism is held at pro-rata" in page(results)


def test_a_study_that_cannot_hold_warns_and_its_report_says_so(tmp_path):
    options = {"schedule": ["agent", "free"], "arbitrageur_rule": ["adaptive", "paper"]}
    with pytest.warns(UserWarning, match="the mechanism could not be held fixed"):
        results = sweep(tmp_path, {**options, "max_cycles": 50}, **ARBITRAGE)
    assert results.rows.mechanism.tolist() == ["waves", "waves", "pro-rata", "paper"]
    assert "could not be held fixed" in page(results)
    assert "with mechanism=pro-rata, against runs with mechanism=waves" in page(results)


@pytest.mark.parametrize(
    "text",
    [
        'param."shipper.step_growth" = [0.1, 0.2]',
        "param.shipper.step_growth = [0.1, 0.2]",
        '"param.shipper.step_growth" = [0.1, 0.2]',
        "params = { shipper.step_growth = [0.1, 0.2] }",
        'params = [{ "shipper.step_growth" = 0.1 }, { shipper.step_growth = 0.2 }]',
    ],
)
def test_a_parameter_is_an_axis_in_any_form(text):
    assert variants(plan(text)) == [f"carriers param.shipper.step_growth={x}" for x in (0.1, 0.2)]


def test_a_grid_inherits_parameters_one_by_one():
    own = {"options": {"param": {"step_growth": 0.3}}}
    shared = "param = { step_growth = 0.1, most_damping = 9 }"
    planned = plan(shared, grid=own, markets=["carriers", "arbitrageurs"])
    params = [run.settings.params for run in planned.runs]
    assert params == [{"step_growth": 0.3}, {"most_damping": 9}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("param.waves.most_damping = 9", "unknown parameter"),
        ("param.step_growth = 'fast'", "finite number"),
        ("param.step_growth = -1", "must be"),
        ("param.step_growth = []", "has no values"),
        ("param = 3", "needs a name"),
        ("param.step_growth = 1\nparams.step_growth = 2", "given twice"),
        ("param.step_growth = 1\nparams = [{ step_growth = 2 }]", "given twice"),
    ],
)
def test_a_bad_parameter_stops_the_study(text, words):
    with pytest.raises(InputError, match=words):
        plan(text)


def test_a_parameter_goes_to_the_runs_that_have_it_and_they_resume(tmp_path):
    options = {"param": {"waves.most_damping": [10, 20]}, "mechanism": ["waves", "pro-rata"]}
    results = sweep(tmp_path, options, **ARBITRAGE)
    rows = results.rows.set_index("variant")["param.waves.most_damping"]
    assert rows.fillna(0).to_dict() == {
        "arbitrageurs mechanism=waves param.waves.most_damping=10": 10,
        "arbitrageurs mechanism=waves param.waves.most_damping=20": 20,
        "arbitrageurs mechanism=pro-rata": 0,
    }
    header = (tmp_path / "results.csv").read_text(encoding="utf-8-sig").splitlines()[0]
    assert header.endswith(",unseen_unverified,param.waves.most_damping")
    assert sweep(tmp_path, options, **ARBITRAGE).records() == results.records()


def test_a_plug_ins_parameter_reaches_an_economy(tmp_path, forgetting_plugins):
    walras.register("auction", "mine", type("Mine", (walras.Auction,), {"weight": 1.0}))
    options = {"auction": "mine", "params": {"weight": 2}}
    results = reports.compare(["scarf_exchange_10"], **options)
    assert results.rows["param.weight"].tolist() == [2] and results.rows.verified.all()


def test_the_command_repeats_a_comparisons_parameters():
    results = reports.compare("pigou", markets="basic", params={"step_growth": 0.2})
    assert "--param step_growth=0.2" in results.about["command"]
