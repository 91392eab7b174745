"""Naming a run's mechanism, search and parameters, and finding them in its result."""

import json

import pytest

import reports
from instances import InputError, load
from instances.economies import CES, Consumer, Economy
from reports.cli import main
from reports.run.options import settings_for
from reports.run.provenance import source_hash


@pytest.fixture
def walras(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("solve pigou", (None, "finder", {})),
        ("solve pigou --loss 1e-12", (None, "alone", {})),
        ("solve pigou --market arbitrageurs", ("waves", None, {})),
        ("solve pigou --market arbitrageurs --loss 1e-12", ("pro-rata", None, {})),
        ("solve pigou --mechanism Pro-Rata", ("pro-rata", None, {})),
        ("solve pigou --mechanism proximal", ("proximal", None, {})),
        ("solve pigou --param step-growth=0.2", (None, "finder", {"shipper.step_growth": 0.2})),
        ("solve scarf_exchange_10 --param caution=0.1", (None, None, {"economy.caution": 0.1})),
        ("oracle pigou", (None, None, None)),
    ],
)
def test_a_result_says_what_ran(walras, line, named):
    status, out, _ = walras(f"{line} --json")
    assert (status, *map(json.loads(out).get, ("mechanism", "search", "params"))) == (0, *named)


def test_the_headline_names_the_mechanism_and_an_unusual_search(walras):
    assert "waves mechanism" in walras("solve pigou --market arbitrageurs")[1]
    assert "search alone" in walras("solve pigou --search alone")[1]
    assert "search" not in walras("solve pigou")[1].splitlines()[0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve pigou --param step_growth", "needs NAME=VALUE"),
        ("solve pigou --param =1", "needs NAME=VALUE"),
        ("solve pigou --param step_growth=fast", "step_growth needs a number"),
        ("solve pigou --param step_growth=nan", "must be a finite number"),
        ("solve pigou --param step_growth=-1", "must be"),
        ("solve pigou --param step_growth=1 --param step_growth=2", "given twice"),
        ("solve pigou --param step_growth=1 --param shipper.step_growth=2", "given twice"),
        ("solve pigou --param waves.most_damping=1", "walras parameters"),
        ("compare pigou --param nothing=1", "walras parameters"),
        ("solve pigou --market basic --mechanism waves", "is for the arbitrageur market"),
        ("solve pigou --mechanism waves --search alone", "--search is for"),
        ("solve pigou --mechanism waves --loss 0.1", "use pro-rata"),
        ("solve kehoe_1985 --search alone", "not for an economy"),
        ("compare pigou --markets basic --mechanism waves", "--mechanism is for"),
        ("solve pigou --numeraire labor", "--numeraire is for"),
        ("solve pigou --market basic --numeraire none", "not for the basic market"),
        ("oracle pigou --numeraire none", "is for economies"),
    ],
)
def test_bad_input_is_named(walras, line, words):
    status, out, err = walras(line)
    assert (status, out) == (2, "") and words in err


def test_the_parameters_of_a_run_are_listed(walras):
    assert "waves.most_damping" in walras("parameters pigou --market arbitrageurs")[1]
    listed = json.loads(walras("parameters pigou --mechanism pro-rata --json")[1])["parameters"]
    assert listed["pro-rata.period"]["default"] > 0 and "waves.most_damping" not in listed


def test_the_carrier_market_takes_none_or_its_own_numeraire():
    network = load("pigou")
    assert settings_for(network, {"numeraire": "NONE"}).prices_resource
    assert settings_for(network, {"numeraire": "G0"}) == settings_for(network, {})
    rows = reports.compare(network, markets="basic,carriers", numeraire="None").rows
    assert rows.variant.tolist() == ["basic", "carriers numeraire=none"]


def test_none_is_an_economys_default_unless_it_names_a_good():
    economy = load("scarf_exchange_10")
    assert settings_for(economy, {"numeraire": "none"}) == settings_for(economy, {})
    assert reports.oracle(economy, numeraire="none").numeraire is None
    owner = Consumer("owner", CES({"none": 1, "y": 1}), {"none": 1, "y": 2})
    assert reports.solve(Economy(["none", "y"], [owner]), numeraire="none").prices["none"] == 1
    with pytest.raises(InputError, match="unknown good"):
        reports.solve(economy, numeraire="G0")


def test_the_code_hash_follows_what_files_hold_and_not_their_names(tmp_path):
    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return source_hash(tmp_path)

    write("walras/a.py", "a = 1\n")
    before = write("reports/run/b.py", "b = 1\n")
    (tmp_path / "walras/a.py").unlink()
    assert write("walras/deep/er/z.py", "a = 1\n") == before
    assert write("reports/report/page.py", "shown = 1\n") == before
    assert write("reports/new/c.py", "c = 1\n") != before
