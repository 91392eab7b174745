"""No run looks better in the report than it is."""

import shutil

import pytest

from reports import rebuild
from reports.drawing.charts import Dots
from reports.drawing.style import CROSS
from reports.report.sections.verdict import verdict
from reports.results import load_results
from reports.study.store import Store


@pytest.fixture
def altered(tmp_path):
    """Copies a study, with new values in the rows of some runs, or None for a run's loss."""

    def alter(results, changes):
        shutil.copytree(results.folder, tmp_path, dirs_exist_ok=True)
        store = Store(tmp_path)
        for run, values in changes.items():
            key = results.rows.key[run]
            if values is None:
                (tmp_path / "runs" / f"{key}.json").unlink()
            else:
                record = store.read_run(key)
                store.write_run(key, {**record, "row": record["row"] | values})
        return load_results(tmp_path)

    return alter


def test_the_verdict_leads_with_what_went_wrong(flawed, read):
    opening = verdict(flawed)
    assert opening.tone == "bad"
    assert opening.headline.startswith("1 of 3 runs did not converge.")
    assert "1 of 3 runs left demand unserved." in opening.headline
    assert opening.headline.endswith("Carriers reached the optimum in 1 of 2 runs.")
    assert "1 did not converge (cycle limit)." in dict(opening.markets)["Carriers"]
    failures = read(flawed)["table failures"]
    assert len(failures) == 2
    assert (failures[0]["Claimed"].text, failures[0]["Verified"].text) == ("cycle limit", "no")
    assert failures[0]["Why"].text == flawed.rows.reason[1]


def test_only_the_good_run_has_a_cost_that_is_ranked_or_set_beside_the_papers(flawed, read):
    blocks = read(flawed)
    assert flawed.rows.total_cost[2] < 7950 / 7
    costs = [row["Total cost"] for row in blocks["table results"]]
    assert [cost.rank for cost in costs] == [pytest.approx(7950 / 7), None, None]
    assert costs[2].text == "unserved"
    assert [row["Market"].text for row in blocks["table costs"]] == ["Carriers (coordinated)"]
    assert [row["Total cost"].text for row in blocks["table paper-equilibria"]] == [
        "1136",
        "1135.71",
    ]


def test_figures_name_the_flaws_of_the_runs_they_show(flawed, read):
    blocks = read(flawed)
    view = blocks["figure convergence"]["harker"]
    assert sum("not verified" in key.label for key in view.legend) == (~flawed.rows.verified).sum()
    assert any(isinstance(m, Dots) and m.style.marker == CROSS for m in view.panels[0].marks)
    for name in ("prices", "flows"):
        poor = blocks[f"figure {name}"]["harker"].panels[0]
        assert poor.title.endswith(("unserved demand", "not verified"))


@pytest.mark.slow
def test_a_false_claim_stands_beside_the_certificates_answer(full, altered, read):
    results = altered(full, {0: {"verified": False, "reason": "the gap is 0.5", "total_cost": 1.0}})
    assert "runs claimed to converge but could not be verified." in verdict(results).headline
    blocks = read(results)
    series = blocks["table results"][0]
    assert (series["Claimed"].text, series["Verified"].text) == ("2 of 2", "1 of 2")
    assert series["Total cost"].rank == pytest.approx(8000 / 7)
    cost = blocks["table runs"][0]["Total cost"]
    assert (cost.text, cost.rank) == ("(1.000)", None)


@pytest.mark.slow
def test_one_seed_with_unserved_demand_withholds_the_cost_of_its_series(full, altered, read):
    series = read(altered(full, {0: {"unserved": 1.0}}))["table results"][0]
    assert (series["Total cost"].text, series["Total cost"].rank) == ("unserved", None)


@pytest.mark.slow
def test_a_set_that_leaves_demand_unserved_is_not_plotted(full, altered, read):
    (run,) = full.rows.run[full.rows.strategy == "backbone+random"]
    (view,) = read(altered(full, {run: {"unserved": 1.0}}))["figure partial"].values()
    assert "backbone+random" not in [key.label for key in view.legend]
    assert "for unserved demand: 1 set" in view.note


def test_a_study_that_was_cut_short_says_so(flawed, altered):
    opening = verdict(altered(flawed, {1: None, 2: None}))
    assert opening.headline.startswith("The study was cut short after 1 of 3 runs.")
    assert opening.tone == "bad"


def test_a_study_without_any_run_still_has_a_page(flawed, altered):
    page = rebuild(altered(flawed, dict.fromkeys(range(3))).folder, "svg").read_text("utf-8")
    assert "No run has finished." in page
    assert "plotly.js" not in page
