import shutil
import warnings

import pytest

from instances import InputError
from instances.convert import write_tables
from instances.families.classics import harker
from reports.study import plan as planning
from reports.study.experiment import SHIPPED, read_experiment

TEXT = """
title = "Café"
instances = ["harker", "ring:nodes=5", "ring:nodes=5,seed=7", "kehoe_1985"]
markets = ["basic", "arbitrageurs", "tatonnement"]
seeds = [3, 4]

[options]
gap = 1e-5
arbitrageurs = ["backbone+random:0.5", "all"]
"""


def runs_of(experiment):
    return read_experiment(experiment).plan().runs


def keys_of(**table):
    return [run.key for run in runs_of(table)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_market_gets_the_instances_and_options_that_fit_it(tmp_path, encoding):
    path = tmp_path / "e.toml"
    path.write_text(TEXT, encoding=encoding, newline="\r\n")
    labels = [run.labels for run in runs_of(path)]
    assert read_experiment(path).title == "Café"
    assert len(labels) == 3 * 3 * 2 + 2
    assert {(entry["variant"], entry["strategy"]) for entry in labels} == {
        ("basic", ""),
        ("arbitrageurs", "all"),
        ("arbitrageurs arbitrageurs=backbone+random:0.5", "backbone+random"),
        ("tatonnement", ""),
    }
    assert {(e["case"], e["instance"]) for e in labels if e["family"]} == {
        ("ring:nodes=5", "ring:nodes=5,seed=3"),
        ("ring:nodes=5", "ring:nodes=5,seed=4"),
        ("ring:nodes=5,seed=7", "ring:nodes=5,seed=7"),
    }


def test_a_code_page_can_be_named(tmp_path):
    (tmp_path / "e.toml").write_text('title = "Łódź"\ninstances = "pigou"', encoding="cp1250")
    assert read_experiment(tmp_path / "e.toml", encoding="cp1250").title == "Łódź"


def test_grids_inherit_and_override():
    grids = [{"name": "a"}, {"seeds": 2, "options": {"reach": [2, "unlimited"]}}]
    runs = runs_of({"instances": "pigou", "options": {"max-cycles": 9}, "grid": grids})
    assert [(r.settings.market, r.settings.reach, r.settings.seed) for r in runs] == [
        ("carriers", 1, 0),
        *(("arbitrageurs", reach, seed) for reach in (2, None) for seed in (0, 1)),
    ]
    assert {run.settings.max_cycles for run in runs} == {9}


def test_an_option_needs_one_run_that_takes_it():
    grids = [{"markets": "basic"}, {"markets": "arbitrageurs"}]
    table = {"instances": "pigou", "options": {"policy": "paper"}, "grid": grids}
    assert [run.labels["variant"] for run in runs_of(table)] == [
        "basic policy=paper",
        "arbitrageurs",
    ]
    grids[1]["options"] = {"policy": "undamped"}
    with pytest.raises(InputError, match="not for the arbitrageurs market"):
        runs_of(table)


def test_an_instance_is_named_by_the_options_that_change_it():
    table = {"instances": "harker", "options": {"demand_scale": [1, 2.0], "decimal": "point"}}
    with warnings.catch_warnings(action="ignore"):
        names = [run.labels["instance"] for run in runs_of(table)]
        assert names == ["harker (demand_scale=1)", "harker (demand_scale=2)"]
        table["options"] = {"toll_factor": [1, 2]}
        assert [run.labels["instance"] for run in runs_of(table)] == ["harker"]


def test_a_list_of_triples_is_one_set():
    one = [[1, 2, 4], [4, 2, 1]]
    assert len(keys_of(instances="harker", options={"arbitrageurs": one})) == 1
    assert len(keys_of(instances="harker", options={"arbitrageurs": [one, one[:1], "all"]})) == 3


def test_a_key_follows_content_settings_and_code_but_no_name(tmp_path, monkeypatch):
    write_tables(harker(), tmp_path / "one")
    shutil.copytree(tmp_path / "one", tmp_path / "two")
    (tmp_path / "e.toml").write_text('instances = ["two"]')
    before = keys_of(instances=tmp_path / "one")
    assert [run.key for run in runs_of(tmp_path / "e.toml")] == before
    assert keys_of(instances=tmp_path / "one", options={"schedule": "AGENT", "loss": 0}) == before
    assert len(keys_of(instances="harker", options={"delay": [5, 5.0, 6]})) == 2
    demand = tmp_path / "two" / "demand.csv"
    demand.write_text(demand.read_text().replace("10", "11"))
    assert keys_of(instances=tmp_path / "two") != before
    monkeypatch.setattr(planning, "code_version", lambda: "next")
    assert keys_of(instances=tmp_path / "one") != before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty|no instances"),
        ('instance = ["harker"]', "did you mean 'instances'"),
        ("instances = [3]", "in quotes"),
        ('instances = ["grid:rwos=3"]', "did you mean 'rows'"),
        ('instances = ["harker"\nseeds = 3', "line 2"),
        ('instances = ["harker"]\nmarkets = ["carrier"]', "did you mean 'carriers'"),
        ('instances = ["harker"]\nseeds = [-1]', "whole number"),
        ('instances = ["harker"]\nseeds = true', "a count or a list"),
        ('instances = ["harker"]\ntimeout = "1m"', "positive number"),
        ('instances = ["harker"]\ngap = 1e-3', r"below a line \[options\]"),
        ('instances = ["harker"]\n[options]\nseeds = 3', r"above the line \[options\]"),
        ('instances = ["harker"]\n[options]\nshedule = "bid"', "did you mean 'schedule'"),
        ('instances = ["harker"]\n[options]\nloss = []', "has no values"),
        ('instances = ["harker"]\n[[grid]]\n[[grid]]\noptions.loss = 2', "grid 2: loss must"),
        ('instances = ["harker"]\nmeasures = ["smalest"]', "did you mean 'smallest'"),
        ('instances = ["harker"]\n[options]\nscheduler = "a"', "names no cluster"),
        ('instances = ["harker", "pigou"]\nseeds = 1000000', "over the limit"),
    ],
)
def test_a_faulty_experiment_is_refused_with_its_file(tmp_path, text, message):
    (tmp_path / "e.toml").write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        read_experiment(tmp_path / "e.toml")
    assert "e.toml" in str(refusal.value)


@pytest.mark.slow
def test_the_shipped_experiments_are_valid():
    assert {path.stem for path in SHIPPED.iterdir()} == {"partial-sets", "rivals", "tour"}
    assert len({run.settings.solver for run in runs_of("rivals")} - {None}) == 5
    assert {run.labels["study"] for run in runs_of("tour")} >= {"paper", "economy"}
    runs = runs_of("partial-sets")
    assert len({run.labels["family"] for run in runs}) >= 4
    assert len({run.settings.seed for run in runs}) >= 5


@pytest.mark.parametrize(
    ("other", "variant"), [("pigou", "carriers"), ("harker", "carriers engine=compiled")]
)
def test_the_engine_is_named_only_where_engines_meet(other, variant):
    grids = [{"instances": ["harker"], "options": {"engine": "compiled"}}, {"instances": [other]}]
    assert [run.labels["variant"] for run in runs_of({"grid": grids})] == [variant, "carriers"]
