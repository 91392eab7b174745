import math
import os
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from instances import InputError
from instances.files.manifest import MANIFEST, Manifest
from instances.files.output import (
    as_typed,
    check_apart,
    guarding,
    remove,
    safe_cell,
    write_csv,
    write_text,
)
from tests.faults import contents, ctrl_c, disk_full, each_failure


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@A1", "\tx", " =1", "'=1"])
def test_formulas_stay_text(text):
    assert safe_cell(text) == "'" + text and as_typed(safe_cell(text)) == text


def test_numbers_and_plain_text_are_unchanged(tmp_path):
    write_csv(tmp_path / "a.csv", ["=a", "b"], [(-1 / 3, "'s"), (math.nan, "x,y")])
    assert (tmp_path / "a.csv").read_text() == "'=a,b\n-0.3333333333333333,'s\n,\"x,y\"\n"


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def rows():
        yield [1]
        raise KeyboardInterrupt

    path = write_text(tmp_path / "new" / "a.csv", "old")
    with pytest.raises(KeyboardInterrupt):
        write_csv(path, ["a"], rows())
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


def test_an_input_is_not_replaced_under_any_name(tmp_path):
    source = write_text(tmp_path / "a", "input")
    (tmp_path / "link").symlink_to(source)
    for path in (source, tmp_path / "link", tmp_path / "absent" / ".." / "a"):
        with pytest.raises(InputError, match="is an input"):
            write_text(path, "output", [source])
    assert source.read_text() == "input"


def test_paths_that_cannot_be_files(tmp_path):
    for path in (tmp_path, write_text(tmp_path / "a", "") / "b"):
        with pytest.raises(InputError, match="folder"):
            write_text(path, "")


def write_set(folder, text, names="abc"):
    """Write these files in one batch, and remove the others of a, b, c and d."""
    with guarding(Manifest(folder, lambda _: False)):
        for name in sorted(set("abcd") - set(names)):
            if (folder / name).exists():
                remove(folder / name)
        for name in names:
            write_text(folder / name, text)


def shown(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


@pytest.mark.parametrize("existing", [True, False])
def test_a_full_disk_leaves_every_byte_as_it_was(tmp_path, existing):
    folder = tmp_path / "deep" / "out"
    if existing:
        write_set(folder, "old")
    before = contents(tmp_path)
    for error in each_failure(tmp_path, disk_full, lambda: write_set(folder, "new", "bdc")):
        assert isinstance(error, InputError) and "cannot be written" in str(error)
        assert contents(tmp_path) == before
    assert shown(folder) == dict.fromkeys("bcd", "new")


def test_ctrl_c_leaves_all_of_the_old_or_all_of_the_new(tmp_path):
    write_set(tmp_path, "old")
    seen = []
    for error in each_failure(tmp_path, ctrl_c, lambda: write_set(tmp_path, "new", "bdc")):
        assert isinstance(error, KeyboardInterrupt)
        assert [path.name for path in tmp_path.glob(".*")] == [MANIFEST]
        seen.append(frozenset(shown(tmp_path).items()))
        write_set(tmp_path, "old")
    old, new = dict.fromkeys("abc", "old"), dict.fromkeys("bcd", "new")
    assert set(seen) == {frozenset(old.items()), frozenset(new.items())}
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_kill_never_mixes_old_and_new_and_the_rerun_works(tmp_path):
    folder, copies = tmp_path / "out", []

    def kill():
        copies.append(shutil.copytree(folder, tmp_path / str(len(copies))))
        disk_full()

    write_set(folder, "old")
    list(each_failure(folder, kill, lambda: write_set(folder, "new", "bdc")))
    assert {len(shown(copy)) for copy in copies} == {0, 1, 2, 3}
    for copy in copies:
        files = shown(copy)
        assert len(set(files.values())) <= 1 and ("c" not in files or len(files) == 3)
        write_set(copy, "again")
        assert shown(copy) == dict.fromkeys("abc", "again")


def test_old_files_that_cannot_be_put_back_are_kept(tmp_path, monkeypatch):
    write_set(tmp_path, "old")
    rename = os.rename
    monkeypatch.setattr(os, "replace", lambda *_: disk_full())
    monkeypatch.setattr(os, "rename", lambda a, b: disk_full() if a.suffix else rename(a, b))
    with pytest.raises(InputError, match=r"old files are kept as \.NAME\.\*\.old"):
        write_set(tmp_path, "new")
    assert [path.read_text() for path in tmp_path.glob(".*.old")] == ["old"] * 3


def test_half_a_line_in_the_list_spoils_no_other(tmp_path):
    (tmp_path / MANIFEST).write_text("9f3a")
    write_set(tmp_path, "one"), write_set(tmp_path, "two")
    assert shown(tmp_path) == dict.fromkeys("abc", "two")


def test_a_name_that_walras_gave_up_is_free_for_the_user(tmp_path):
    write_set(tmp_path, "old"), write_set(tmp_path, "new", "bc")
    (tmp_path / "a").write_text("mine")
    manifest = Manifest(tmp_path, lambda _: False)
    assert (manifest.lists(tmp_path / "a"), manifest.lists(tmp_path / "b")) == (False, True)


def test_files_are_written_from_any_thread(tmp_path):
    with ThreadPoolExecutor() as pool:
        pool.submit(write_set, tmp_path, "new").result()
    assert shown(tmp_path) == dict.fromkeys("abc", "new")


def test_two_files_of_a_batch_may_not_be_one(tmp_path):
    (tmp_path / "b").symlink_to(tmp_path / "a")
    with pytest.raises(InputError, match="need a file each"):
        write_set(tmp_path, "new")
    assert os.listdir(tmp_path) == ["b"]


def test_names_collide_in_any_case_where_the_disk_ignores_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(InputError, match="need a file each"):
        check_apart([tmp_path / "Log", tmp_path / "log"])
