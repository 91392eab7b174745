import pytest

from instances import InputError
from instances.files.documents import read_document


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text"),
    [("a.JSON", '{"é": [1.5]}'), ("a.toml", '"é" = [1.5]\r\n'), ("a.txt", ' {"é": [1.5]}')],
)
def test_forms(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert read_document(tmp_path / name) == {"é": [1.5]}


def test_a_guessed_code_page_is_reported(tmp_path):
    (tmp_path / "a.json").write_bytes('{"é": 1}'.encode("cp1252"))
    with pytest.warns(UnicodeWarning, match="--encoding"):
        assert read_document(tmp_path / "a.json") == {"é": 1}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", '{"a": 1,\n}', "line [12]: .*a comma may not"),
        ("a.json", '{\n"a": [1', "line 2: .*cut off"),
        ("a.json", '{"a": 1, "a": 2}', "'a' is given twice"),
        ("a.json", "[1]", "one JSON object"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.toml", "a = 1\nb = 0,5\n", "line 2: .*decimals with a point"),
        ("a.toml", "a = “b”\n", "line 1: .*straight quotes"),
        ("a.toml", "a = 1\n" + "b." * 100_000 + "b = 1", "line 2: a key has over 100 dots"),
        ("a.toml", "[[" + '"b" . ' * 5000 + "b]]", "over 100 dots"),
        ("a.toml", "a = " + ("{" + "b." * 90 + "b = ") * 30 + "1" + "}" * 30, "nested too deeply"),
        ("a.json", '{"a":' * 400 + "1" + "}" * 400, "nested too deeply"),
    ],
    ids=range(11),
)
def test_refusals(tmp_path, name, text, message):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_document(tmp_path / name)
