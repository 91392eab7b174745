"""The files of `solve` and `oracle`: none of the user's is lost, and no result is half replaced."""

import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import reports
from instances import InputError
from instances.files.manifest import MANIFEST
from reports.cli import main
from reports.run import solving
from reports.watch import watcher
from tests.faults import contents, ctrl_c, disk_full, each_failure

SCRIPT = "import sys; from reports.cli import main; sys.exit(main())"
PLUGIN = "import beside, walras\nwalras.register('carrier', 'own', walras.Carrier)\n"
EVERY_OUTPUT = "--out o --log o/log --replay page --json"
WATCHING = pytest.mark.parametrize("flag", ["--log", "--replay"])


@pytest.fixture
def walras(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.fixture
def refused(walras, tmp_path, monkeypatch):
    """The error of a command that must neither run nor change a file."""

    def run(line):
        before = contents(tmp_path)
        with monkeypatch.context() as patch:
            # Python itself would write beside a module that a plug-in imports.
            patch.setattr(sys, "dont_write_bytecode", True)
            for name in ("_network_market", "_economy_market", "_structure"):
                patch.setattr(solving, name, lambda *_: pytest.fail("it ran"))
            status, out, err = walras(line)
        assert (status, out, contents(tmp_path)) == (2, "", before)
        return err

    return run


@pytest.fixture
def short_page(monkeypatch):
    """Stand-ins for the replay's page and for the list of modules, too slow for every step."""
    monkeypatch.setattr(solving, "loaded_files", list)
    monkeypatch.setattr(watcher, "replay_page", lambda title, _: f"Replay: {title}")


def names(folder):
    return {path.name for path in Path(folder).glob("[!.]*")}


def add_to(path, text="my notes\n"):
    with open(path, "a") as stream:
        stream.write(text)


@WATCHING
@pytest.mark.parametrize(
    "path", ["own.py", "beside.py", "o/result.json", "o/routes.csv", "soft", "hard", "x/../own.py"]
)
def test_no_input_is_replaced(walras, refused, flag, path, forgetting_plugins, monkeypatch):
    monkeypatch.delitem(sys.modules, "beside", raising=False)
    Path("own.py").write_text(PLUGIN), Path("beside.py").touch()
    walras("solve pigou --out o")
    os.symlink("own.py", "soft"), os.link("o/pair_costs.csv", "hard")
    assert "is an input" in refused(f"solve pigou --plugin own.py --start o {flag} {path}")


@WATCHING
def test_only_an_unchanged_file_of_the_same_kind_is_replaced(walras, refused, flag):
    other = "--replay" if flag == "--log" else "--log"
    Path("mine").write_text("mine")
    assert walras(f"solve pigou {flag} own {other} other --out .")[0] == 0
    for path in ("mine", "other", "result.json"):
        assert "not written by walras as a" in refused(f"solve pigou {flag} {path}")
    assert "its own records" in refused(f"solve pigou {flag} {MANIFEST}")
    first = Path("own").read_bytes()
    assert walras(f"solve braess {flag} own")[0] == 0 and Path("own").read_bytes() != first
    Path("own").write_bytes(Path("own").read_bytes().replace(b"1", b"2", 1))
    assert "changed after walras wrote it" in refused(f"solve braess {flag} own")


def test_a_result_never_replaces_a_log(walras, refused):
    walras("solve pigou --log o/routes.csv")
    assert "not written by walras" in refused("solve pigou --out o")


@WATCHING
def test_an_empty_file_a_link_and_a_device_are_written_to(walras, flag):
    Path("empty").touch(), os.mkdir("far"), os.symlink("far/file", "link")
    for path in ("empty", "link", "link", "far/file", os.devnull):
        assert walras(f"solve pigou {flag} {path}")[0] == 0
    assert os.path.islink("link") and Path("link").read_text() == Path("empty").read_text() != ""


def test_a_log_and_a_replay_that_no_list_names_are_known_by_their_form(walras, refused):
    walras("solve harker --market arbitrageurs --schedule free --max-cycles 9 --log log")
    os.unlink(MANIFEST)
    stored = Path(__file__).with_name("watch") / "replay-0.2.html.gz"
    Path("page").write_bytes(page := gzip.decompress(stored.read_bytes()))
    Path("restyled").write_bytes(page.replace(b"1080px", b"900px"))
    add_to(shutil.copy("log", "noted"))
    assert "never replaced" in refused("solve pigou --replay restyled")
    assert "never replaced" in refused("solve pigou --log noted")
    assert walras("solve pigou --log log --replay page")[0] == 0


def test_a_log_is_written_where_another_user_keeps_the_list(walras, monkeypatch):
    walras("solve pigou --log theirs")
    listed = Path(MANIFEST).read_bytes()
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert [walras(f"solve {name} --log mine")[0] for name in ("pigou", "braess")] == [0, 0]
    assert Path(MANIFEST).read_bytes() == listed


@pytest.mark.parametrize(
    "outputs",
    [
        "--out o --log o/result.json",
        "--out o --replay o/prices.csv",
        "--out o --log o",
        "--out o/inner --log o",
        "--out o --log link/routes.csv",
        "--log a --replay a/page",
    ],
)
def test_outputs_may_not_collide(refused, outputs):
    os.symlink("o", "link")
    assert "need a file each" in refused(f"solve pigou {outputs}")


def test_the_log_may_not_replace_the_printed_result(refused, monkeypatch):
    with open("both", "w") as stream:
        monkeypatch.setattr(sys, "__stdout__", stream)
        assert "standard output" in refused("solve pigou --log both")


@pytest.mark.parametrize(
    "outputs", [f"--log {'x' * 300}", "--log new/", "--replay loop", "--out o"]
)
def test_what_cannot_be_written_is_refused_before_the_run(refused, outputs):
    os.symlink("loop", "loop"), os.makedirs("o/routes.csv")
    cause = "this is a folder" if outputs in ("--log new/", "--out o") else "cannot be written"
    assert cause in refused(f"solve pigou {outputs}")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("solve harker --market arbitrageurs", "arbitrageurs.csv"),
        ("solve harker", "link_flows.geojson"),
        ("oracle harker", "link_flows.geojson"),
        ("oracle kehoe_1985", "plans.csv"),
    ],
)
def test_any_table_of_the_user_s_stops_the_run(refused, command, name):
    Path(name).write_text("mine")
    assert f"{name}: this file was not written by walras" in refused(f"{command} --out .")


@pytest.mark.parametrize("listed", [True, False])
def test_no_table_of_an_earlier_result_stays(walras, listed):
    lines = ["harker --market arbitrageurs", "harker", "scarf_exchange_10", "pigou"]
    os.mkdir("o"), add_to("o/notes.csv")
    for number, line in enumerate(lines):
        assert walras(f"solve {line} --out o")[0] == walras(f"solve {line} --out {number}")[0] == 0
        assert names("o") == {*names(str(number)), "notes.csv"}
        if not listed:
            os.unlink(f"o/{MANIFEST}")


@pytest.mark.parametrize("listed", [True, False])
def test_an_edited_table_is_neither_removed_nor_left_beside_a_new_result(walras, refused, listed):
    walras("solve harker --market arbitrageurs --out o")
    add_to("o/arbitrageurs.csv")
    if not listed:
        os.unlink(f"o/{MANIFEST}"), os.utime("o/result.json", (0, os.path.getmtime("o") - 60))
        for name in names("o") - {"arbitrageurs.csv"}:
            shutil.copystat("o/result.json", f"o/{name}")
    assert "arbitrageurs.csv: a table of an earlier result" in refused("solve harker --out o")


@pytest.mark.parametrize("listed", [True, False])
def test_a_user_s_table_with_a_header_like_ours_is_the_user_s(walras, refused, listed):
    Path("prices.csv").write_bytes(b"good,price\ntea,3\n")
    for _ in range(2):
        assert walras("solve pigou --out .")[0] == 0
        if not listed:
            os.unlink(MANIFEST)
    assert "prices.csv: this file was not written" in refused("solve kehoe_1985 --out .")


def test_tables_that_the_first_release_left_behind_go_too(walras):
    walras("solve scarf_exchange_10 --out e"), walras("solve pigou --out o")
    for name in ("prices.csv", "plans.csv"):
        shutil.copy2(f"e/{name}", "o")
    os.unlink(f"o/{MANIFEST}")
    assert walras("solve pigou --out o")[0] == 0 and names("o") & names("e") == {"result.json"}


def test_a_start_in_the_output_folder_is_kept(walras):
    walras("solve harker --market arbitrageurs --out o")
    first = {name: data for name, data in contents(Path("o")).items() if name != MANIFEST}
    for scale in (2, 3):
        line = f"solve harker --market arbitrageurs --demand-scale {scale} --start o --out o"
        assert walras(line)[0] == 0
    assert contents(Path("o/earlier/1")) == first and names("o/earlier") == {"1", "2"}
    assert walras("solve harker --market arbitrageurs --start o/earlier/1 --out o")[0] == 0
    assert names("o/earlier") == {"1", "2"}


@pytest.mark.slow
def test_a_full_disk_leaves_the_old_files_and_prints_the_new_result(walras, tmp_path, short_page):
    walras(f"solve harker --market arbitrageurs {EVERY_OUTPUT}"), add_to("o/notes")
    before = contents(tmp_path)
    steps = each_failure(tmp_path, disk_full, lambda: walras(f"solve pigou {EVERY_OUTPUT}"))
    for status, out, err in steps:
        assert (status, json.loads(out)["verified"]) == (2, True) and "No space left" in err
        assert contents(tmp_path) == before
    assert "arbitrageurs.csv" not in names("o")


@pytest.mark.slow
def test_ctrl_c_while_writing_says_which_files_stand(walras, tmp_path, short_page):
    old, statuses = f"solve braess {EVERY_OUTPUT}", set()
    walras(old)
    before = contents(tmp_path)
    steps = each_failure(tmp_path, ctrl_c, lambda: walras(f"solve pigou {EVERY_OUTPUT}"))
    for status, out, err in steps:
        statuses.add(status)
        if status == 2:
            assert "no file was changed" in err and contents(tmp_path) == before
        else:
            assert json.loads(Path("o/result.json").read_text()) == json.loads(out)
            assert "Replay: pigou" in Path("page").read_text("utf-8")
            assert contents(tmp_path).keys() == before.keys()
            walras(old)
            before = contents(tmp_path)
    assert statuses == {0, 2}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_real_failure_partway_through_a_file(walras, tmp_path):
    walras("solve harker --market arbitrageurs --out o")
    before = contents(tmp_path)
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)); "
    command = [sys.executable, "-B", "-c", limit + SCRIPT, "solve", "harker", "--out", "o"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert (ended.returncode, contents(tmp_path)) == (2, before)
    assert "cannot be written" in ended.stderr and "Traceback" not in ended.stderr


def test_a_log_that_cannot_be_written_does_not_hide_the_run_s_error(tmp_path):
    def fail(_):
        (tmp_path / "log").write_text("mine")
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), pytest.warns(match="never replaced"):
        reports.solve("harker", log=tmp_path / "log", progress=fail)
    assert (tmp_path / "log").read_text() == "mine"


def test_a_file_that_appears_during_the_run_is_not_replaced(tmp_path):
    page = tmp_path / "page"
    with pytest.raises(InputError, match="never replaced"):
        reports.solve("pigou", log=tmp_path / "log", replay=page, progress=lambda _: add_to(page))
    assert os.listdir(tmp_path) == ["page"]
