"""A study that was stored in each released format opens whole. Never rewrite those folders."""

import json
import shutil
from pathlib import Path

import pytest

import reports

# Braess's two equilibria, and the optimum of the two routes that its backbone allows.
COSTS = [552, 498, 1919 / 3]


@pytest.fixture(params=sorted((Path(__file__).parent / "stored").iterdir()), ids=lambda p: p.name)
def folder(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "study")


def test_every_stored_cell_is_read(folder):
    rows = {row["key"]: row for row in reports.load_results(folder).records()}
    files = list((folder / "runs").iterdir())
    assert len(files) == len(rows) == 5
    for file in files:
        stored = json.loads(file.read_bytes())["row"]
        filled = {name: value for name, value in stored.items() if value is not None}
        assert filled.items() <= rows[file.stem].items()


def test_the_frames_hold_what_was_found(folder):
    results = reports.load_results(folder)
    assert results.rows.verified.tolist() == [True, True, True, False, True]
    assert results.rows.total_cost[:3].tolist() == pytest.approx(COSTS, rel=1e-6)
    assert sorted(results.links(1).flow) == pytest.approx([0, 3, 3, 3, 3])
    prices = results.prices(4).price
    assert sorted(prices / prices.min()) == pytest.approx([1, 1.093, 1.373, 1.399], abs=1e-3)
    assert set(results.traces.run) == set(results.price_paths.run) == set(range(5))
    assert results.oracle.total_cost[:2].tolist() == pytest.approx([498, 552])
    assert results.rows.restricted_optimum[2] == pytest.approx(COSTS[2])
    assert len(results.network("braess").links) == 5


def test_what_was_not_yet_stored_is_blank(folder):
    results = reports.load_results(folder)
    assert results.rows[["messages", "elapsed", "surplus"]].isna().all(axis=None)
    assert (results.rows[["mechanism", "search"]] == "").all(axis=None)
    assert results.traces.messages.isna().all() and results.groups.empty


def test_users_lists_that_shared_a_strategy_are_told_apart(folder):
    study = json.loads((folder / "study.json").read_bytes())
    study["plan"][2] |= {"strategy": "list", "arbitrageurs": "list:2#1a2b"}
    (folder / "study.json").write_text(json.dumps(study))
    assert reports.load_results(folder).rows.strategy[2] == "list:2#1a2b"


def test_its_report_is_rebuilt(folder):
    assert "A stored study" in reports.rebuild(folder).read_text(encoding="utf-8")


def test_its_experiment_runs_again(folder):
    rows = reports.sweep(folder / "experiment.toml", folder, jobs=1).rows
    assert rows.total_cost[:3].tolist() == pytest.approx(COSTS, rel=1e-6)
