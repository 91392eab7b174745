"""Nothing in an output folder is lost: neither the user's files, nor an earlier study."""

import json
import shutil
from pathlib import Path

import pytest

import reports
from instances import InputError
from instances.files.output import write_text
from reports import comparing
from tests.faults import contents, ctrl_c, disk_full, each_failure

FIRST_RELEASE = Path(__file__).parents[1] / "stored" / "format-1"
PIGOU = {"instances": "pigou", "markets": "basic"}


@pytest.fixture(autouse=True)
def out(inline, tmp_path, monkeypatch):
    """A folder for studies that run here, with a stand-in for the report, which is slow."""

    def write_report(results, figures):
        drawn = [f"figures/flows-{results.records()[0]['instance']}.{figures}"] if figures else []
        for name in ("report.html", "summary.md", "tables/verdict.tex", *drawn):
            write_text(results.folder / name, results.about["title"])

    monkeypatch.setattr(comparing, "write_report", write_report)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "out"


def compare(instance="pigou", **options):
    return reports.compare(instance, markets="basic", out="out", **options)


@pytest.mark.parametrize("name", ["results.csv", "report.html", "summary.md", "study.json"])
@pytest.mark.parametrize("run", [compare, lambda: reports.sweep(PIGOU, "out")])
def test_a_user_s_file_stops_a_study_before_it_starts(out, name, run):
    mine = write_text(out / name, '{"mine": true}')
    with pytest.raises(InputError, match=f"{name}: .*not written by walras"):
        run()
    assert list(out.iterdir()) == [mine] and mine.read_text() == '{"mine": true}'


@pytest.mark.parametrize("name", ["results.csv", "summary.md", "tables/verdict.tex"])
def test_a_file_that_the_user_has_changed_is_the_user_s(out, name):
    compare()
    text = (out / name).read_text() + "my notes\n"
    (out / name).write_text(text)
    for run in (compare, lambda: reports.rebuild(out)):
        with pytest.raises(InputError, match="changed after walras wrote it"):
            run()
    assert (out / name).read_text() == text
    (out / name).unlink()
    assert compare().rows.verified.all()


def test_the_same_or_a_larger_study_simply_takes_the_folder(out):
    compare(), compare(), compare(seeds=2)
    assert len(reports.sweep({**PIGOU, "seeds": 3, "options": {"max_seconds": 60}}, out)) == 3
    assert not (out / "earlier").exists()


def test_another_study_keeps_the_earlier_one_whole(out):
    sweep = reports.sweep({**PIGOU, "seeds": 2, "options": {"max_seconds": 60}}, out)
    assert compare(seeds=2).about["earlier"] == "earlier/1"
    assert compare("braess").about["earlier"] == "earlier/2"
    kept = reports.load_results(shutil.move(out / "earlier" / "1", "elsewhere"))
    assert kept.records() == sweep.records() and kept.links(0).equals(sweep.links(0))


def test_a_folder_of_the_first_release_is_taken_and_its_study_kept(out):
    shutil.copytree(FIRST_RELEASE, out)
    openings = {
        "results.csv": "run,instance,market,variant,seed,status,key,version,libraries,hardware\n",
        "report.html": '<!doctype html>\n<a class="brand" href="#top">walras</a>',
        "summary.md": "# A stored study\n\n5 runs on 3 instances · walras 0.1.0 · 2026-12-21",
        "tables/verdict.tex": "% The table 'verdict', which walras replaces with the report.",
    }
    for name, text in openings.items():
        write_text(out / name, text)
    compare()
    assert (out / "summary.md").read_text() == "pigou"
    assert len(reports.load_results(out / "earlier" / "1")) == 5
    assert (out / "earlier" / "1" / "summary.md").read_text() == openings["summary.md"]


def test_a_damaged_plan_is_written_again(out):
    reports.sweep(PIGOU, out)
    (out / "study.json").write_bytes(b"\0" * 50)
    with pytest.raises(InputError, match="damaged"):
        reports.load_results(out)
    assert len(reports.sweep(PIGOU, out)) == 1


def test_a_folder_holds_one_running_study(out):
    def intrude(_):
        with pytest.raises(InputError, match="another study is running"):
            reports.sweep({"instances": "braess"}, out)

    assert reports.sweep(PIGOU, out, progress=intrude).rows.instance.tolist() == ["pigou"]


def altered(text):
    record = json.loads(text)
    return json.dumps({**record, "total_cost": 1.0} if "flow" in record else {**record, "tail": []})


@pytest.mark.parametrize("damage", [lambda text: text[:40], lambda _: '{"format": 1}', altered])
def test_resuming_rebuilds_damaged_answers_and_outlines(out, damage):
    options = {"arbitrageurs": ["all", "backbone"], "engine": "reference"}
    experiment, seen = {"instances": "braess", "options": options}, []
    before = reports.sweep(experiment, out)
    tables = [before.links(0), before.links(1), before.oracle.total_cost]
    for path in (*out.glob("oracle/*/*"), *out.glob("instances/*")):
        path.write_text(damage(path.read_text()))
    after = reports.sweep(experiment, out, progress=seen.append)
    rebuilt = [after.links(0), after.links(1), after.oracle.total_cost]
    assert all(new.equals(old) for new, old in zip(rebuilt, tables, strict=True))
    # The partial set is known only to its run, which is therefore done again.
    assert seen[-1].reused == 1


def test_one_result_replaces_only_another(out):
    result = reports.solve("pigou")
    result.write(out), reports.solve("braess").write(out)
    for later in (".walras-files", "link_flows.geojson"):
        (out / later).unlink()
    result.write(out)
    write_text(out / "routes.csv", "my routes")
    with pytest.raises(InputError, match=r"routes\.csv: .*never replaced"):
        reports.solve("braess").write(out)
    assert json.loads((out / "result.json").read_text())["instance"] == "pigou"


def study_shown(out):
    """The study's files and its rows. Stored runs that it does not plan are not part of it."""
    kept = ("runs/", "oracle/", "instances/")
    files = {name: data for name, data in contents(out).items() if not name.startswith(kept)}
    return files, reports.load_results(out).records()


@pytest.mark.slow
@pytest.mark.parametrize(
    "run",
    [compare, lambda: compare("braess"), lambda: reports.sweep({**PIGOU, "seeds": 2}, "out")],
    ids=["the same", "another", "a sweep"],
)
def test_a_full_disk_leaves_the_old_study_with_its_report(out, run):
    compare()
    before = study_shown(out)
    for error in each_failure(out, disk_full, run):
        assert isinstance(error, InputError) and "No space left" in str(error)
        assert study_shown(out) == before
    assert study_shown(out) != before


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:interrupted")
def test_after_ctrl_c_the_report_is_that_of_the_stored_study(out):
    compare()
    for _ in each_failure(out, ctrl_c, lambda: compare("braess")):
        results = reports.load_results(out)
        assert (out / "summary.md").read_text() == results.about["title"]
        assert len((out / "results.csv").read_text().splitlines()) == 1 + len(results)
        assert not [*out.rglob("*.part"), *out.rglob("*.old"), *out.glob(".walras-undo")]
        compare()


def test_a_rebuild_writes_all_of_its_files_or_none(out):
    compare()
    for name in ("results.csv", "tables/verdict.tex"):
        (out / name).unlink()
    before = contents(out)
    for error in each_failure(out, disk_full, lambda: reports.rebuild(out)):
        assert isinstance(error, InputError) and contents(out) == before
    assert (out / "tables" / "verdict.tex").exists()


@pytest.mark.parametrize("name", ["tables/costs.tex", "figures/flows-pigou.svg", "runs", "tables"])
def test_any_file_in_the_report_s_way_stops_a_study_before_it_starts(out, name):
    write_text(out / name, "mine")
    before = contents(out)
    with pytest.raises(InputError, match=r"never replaced|cannot be written|not a folder"):
        compare(figures="svg")
    assert contents(out) == before


def test_the_figures_of_other_rows_go_but_the_user_s_stay(out):
    reports.sweep(PIGOU, out, figures="pdf"), reports.sweep(PIGOU, out, figures="svg")
    (out / "figures" / "flows-pigou.pdf").write_text("edited")
    write_text(out / "figures" / "flows-mine.svg", "mine")
    reports.sweep(PIGOU, out), reports.rebuild(out)
    assert (out / "figures" / "flows-pigou.svg").exists()
    compare("braess", figures="svg")
    left = sorted(path.name for path in (out / "figures").iterdir())
    assert left == ["flows-braess.svg", "flows-mine.svg", "flows-pigou.pdf"]
