"""Cells without a usable value, merged cells, hidden sheets and passwords.

The files in `workbooks/` hold one network, as LibreOffice and Python's writers save it.
"""

import struct
from pathlib import Path

import pytest

from instances import InputError
from instances.loading import load
from tests.instances.readers.samples import OFFICE, read, refusal, warned, workbook, zipped

pytest.importorskip("python_calamine")

SAVED = Path(__file__).parent / "workbooks"
LINKS, DEMAND = "from,to,cost\n1,2,5\n2,3,5", "o,d,trips\n1,2,20\n1,3,80"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("error.xls", "#DIV/0! in Demand!D2"),
        ("error.ods", "#DIV/0! in Demand!D2"),
        ("openpyxl.xlsx", "Demand!D2 that was never calculated"),
        ("xlsxwriter.xlsx", "Demand!D2 that was never calculated"),
        ("xlwt.xls", "Demand!D2 that was never calculated"),
        ("password.xlsx", "has a password"),
    ],
)
def test_saved_refusals(name, cause):
    with pytest.raises(InputError, match=cause):
        load(SAVED / name)


@pytest.mark.parametrize(
    ("pattern", "amounts", "said"),
    [
        ("gives-nothing.*", [20], ""),
        ("merged.*", [20, 80], "merged cells, such as A2:A3"),
        ("hidden.*", [20, 1], "other demand is not read: Demand"),
    ],
)
def test_saved_workbooks(pattern, amounts, said):
    networks = [load(path) for path in SAVED.glob(pattern)]
    assert len(networks) > 1
    assert all(n.amount.tolist() == amounts and said in warned(n) for n in networks)
    assert all(bool(warned(n)) == bool(said) for n in networks)


def test_a_hidden_sheet_can_be_chosen():
    network = load(SAVED / "hidden.xlsx", demand="Demand")
    assert network.amount.tolist() == [20, 7] and "although it is hidden" in warned(network)


def test_visible_links_come_before_hidden_ones(tmp_path):
    book = workbook(hidden=["Links"], Links=LINKS.replace("5", "9"), Plan=LINKS, Demand=DEMAND)
    network = read(tmp_path, {"t.xlsx": book})
    assert network.curves[0].cost == 5 and "hidden links are not read: Links" in warned(network)
    book = workbook(hidden=["Links"], Network="A title page", Links=LINKS, Demand=DEMAND)
    assert read(tmp_path, {"t.xlsx": book}).link_count == 2


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "="])
@pytest.mark.parametrize(
    ("sheets", "place"),
    [
        ({"Links": "from,to,cost\n1,2,5\n{},3,5"}, "Links!A3"),
        ({"Links": "from,to,cost,fixed\n1,2,5,{}\n2,3,5,1"}, "Links!D2"),
        ({"Links": "from,to,cost,oneway\n1,2,5,{}\n2,3,5,1"}, "Links!D2"),
        ({"Links": "from,to,cost,direction\n1,2,5,{}\n2,3,5,1"}, "Links!D2"),
        ({"Links": "from,to,cost,modes\n1,2,5,{}\n2,3,5,c"}, "Links!D2"),
        ({"Demand": "row,column,cars\n1,2,20\n1,3,{}"}, "Demand!C3"),
        ({"Demand": "o,d,trips,note\n1,2,20,a\n{0},{0},{0},"}, "Demand!B3"),
        ({"Demand": "o,1,2,3\n{},0,20,80"}, "Demand!A2"),
    ],
)
def test_a_cell_that_is_needed_must_have_a_value(tmp_path, sheets, place, error):
    sheets = {"Links": LINKS, "Demand": DEMAND} | {k: v.format(error) for k, v in sheets.items()}
    assert place in refusal(tmp_path, {"t.xlsx": workbook(**sheets)})


def test_errors_elsewhere_do_no_harm(tmp_path):
    links = "from,to,cost,name\n1,2,5,#REF!\n2,3,5,=,,#DIV/0!"
    matrix = "o,1,2,3,Total\n1,#N/A,20,80,=\nTotal,=,=,=,="
    network = read(tmp_path, {"t.xlsx": workbook(Links=links, Demand=matrix, Notes="#REF!")})
    assert network.amount.tolist() == [20, 80]


@pytest.mark.parametrize(
    ("demand", "merged"),
    [
        ("Trips,,\no,d,trips\n1,2,20\n,3,80", ["A1:C1", "A3:A4"]),
        ("o,d,trips\n1,2,20\n,,\n1,3,80", ["A2:A3", "B2:B3", "C2:C3"]),
        ("o,,d,trips\n1,,2,20\n1,,3,80", ["A1:B1", "A2:B2", "A3:B3"]),
    ],
)
def test_merging_for_looks_adds_nothing(tmp_path, demand, merged):
    network = read(tmp_path, {"t.xlsx": workbook(merged=merged, Demand=demand, Links=LINKS)})
    assert network.amount.tolist() == [20, 80] and "not read" not in warned(network)


def binary_workbook(last_cell):
    """An .xlsb of demand, whose origin is merged over two rows."""

    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(body)])
            + body
        )

    def text(word):
        return struct.pack("<I", len(word)) + word.encode("utf-16-le")

    cells = b""
    for row, values in enumerate([["o", "d", "trips"], [1, 2, 20], [None, 3, last_cell]]):
        cells += record(0, struct.pack("<I", row) + bytes(13))
        for column, value in enumerate(values):
            place = struct.pack("<I4x", column)
            if isinstance(value, str):
                cells += record(6, place + text(value))
            elif isinstance(value, bytes):
                cells += record(11, place + value + bytes(10))
            elif value:
                cells += record(5, place + struct.pack("<d", value))
    extent, merged = (struct.pack("<4I", *span) for span in ((0, 2, 0, 2), (1, 2, 0, 0)))
    sheet = record(0x94, extent) + record(0x91) + cells + record(0x92) + record(0xB0, merged)
    book = record(0x9C, bytes(8) + text("r1") + text("Trips")) + record(0x90) + record(0x9D)
    kind = f"{OFFICE}/officeDocument/2006/relationships/worksheet"
    link = f'<Relationship Id="r1" Type="{kind}" Target="worksheets/sheet1.bin"/>'
    parts = {"xl/workbook.bin": book, "xl/worksheets/sheet1.bin": sheet}
    return zipped(parts | {"xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>"})


def test_a_binary_workbook(tmp_path):
    files = {"links.csv": LINKS, "demand.xlsb": binary_workbook(80)}
    assert read(tmp_path, files).amount.tolist() == [20, 80]
    assert "#REF! in Trips!C3" in refusal(tmp_path, {"demand.xlsb": binary_workbook(b"\x17")})
