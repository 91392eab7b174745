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


def test_its_experiment_runs_again(inline, folder):
    rows = reports.sweep(folder / "experiment.toml", folder, jobs=1).rows
    assert rows.total_cost[:3].tolist() == pytest.approx(COSTS, rel=1e-6)


def with_entries(folder, changes):
    study = json.loads((folder / "study.json").read_bytes())
    for entry, change in zip(study["plan"], changes, strict=False):
        entry |= change
    (folder / "study.json").write_text(json.dumps(study))
    return reports.load_results(folder)


def test_the_keys_of_built_in_families_are_read_from_names(folder):
    names = ["ring:congestion=2,seed=3 (2)", "ring:cost=linear", "mine:congestion=5", "ring:gone=1"]
    rows = with_entries(folder, [{"instance": n, "family": n[:4]} for n in names]).rows
    assert rows["family.congestion"].fillna(-1).tolist() == [2, 1, -1, -1, -1]
    assert rows["family.cost"].tolist() == ["bpr", "linear", "", "", ""]
    assert rows["family.seed"][:2].tolist() == [3, 0]


def test_a_key_is_text_unless_all_its_values_are_numbers(folder):
    keys = [
        {"param.x": 1, "family.size": 2, "family.toll": True, "family.shape": 3},
        {"family.size": 2.5, "family.toll": False, "family.shape": "=1+1"},
    ]
    results = with_entries(folder, keys)
    added = ["family.size", "family.toll", "family.shape", "param.x"]
    assert results.columns[-4:] == added
    assert results.rows[added[:3]][:2].to_numpy().tolist() == [
        [2, "true", "3"],
        [2.5, "false", "=1+1"],
    ]
    table = reports.rebuild(folder).with_name("results.csv").read_text(encoding="utf-8")
    header, _, second, third, *_ = table.splitlines()
    assert header.endswith(",".join(added))
    assert second.endswith(",2.5,false,'=1+1,") and third.endswith(",,,,")


@pytest.mark.parametrize(("strategy", "existing"), [("backbone", 0.5), ("backbone+entry", 1)])
def test_who_must_exist_and_who_trades_are_derived(folder, strategy, existing):
    counts = {"arbitrageur_share": 0.5, "arbitrageur_count": 4, "active_arbitrageurs": 3}
    rows = with_entries(folder, [{}, {}, counts | {"strategy": strategy}]).rows
    assert (rows.existing_share[2], rows.active_share[2]) == (existing, 3 / 8)
    assert rows.existing_share.count() == 1
