import math

import pytest

from instances import InputError
from instances.files.output import as_typed, safe_cell, write_csv, write_text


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
