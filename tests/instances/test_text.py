import pytest

from instances import InputError
from instances.files.text import read_text

TEXT = "from,to\nKöln,Zürich\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    warnings = []
    assert read_text(tmp_path / "a", warn=warnings.append) == TEXT
    assert ["line 2" in text and "'Köln'" in text for text in warnings] == [True] * (
        encoding == "cp1252"
    )


def test_a_code_page_applies_only_to_files_that_are_not_unicode(tmp_path):
    for encoding in ("cp1251", "utf-8", "utf-16"):
        (tmp_path / "a").write_bytes("Москва".encode(encoding))
        assert read_text(tmp_path / "a", "cp1251") == "Москва"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "is empty"),
        (b"\xef\xbb\xbf", "is empty"),
        (b"some text\nand then\0\0\0", "line 2: .* NUL"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
        (b"\x1f\x8b\x08", "unpack"),
        (b"version https://git-lfs.example/spec/v1\n", "LFS pointer"),
    ],
)
def test_refusals(tmp_path, data, message):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a")
