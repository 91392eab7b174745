"""A label that is probably a slip for another is named, and ordinary labels are not."""

import pytest

from instances import convert
from instances.readers.slips import likely_slips
from tests.instances.readers.samples import read, warned

STAR = [(0, 1), (0, 2)]


@pytest.mark.parametrize(
    "pair",
    [
        *("Mill/Mill.", "Mill/mill", "Mill/Mill,", "Mill/Mill'", "Mill/_Mill", "Mill/Mi ll"),
        *("Mill/Mil", "Mill/Milll", "Mill/Mlil", "Hamburg/Hambrg", "Köln/Koln", "7/007", "7/7."),
        *("St. Louis/St Louis", "New York/New-York", "A1/A 1", "A1/A-1", "A/A.", "Mill/Mill\u200b"),
    ],
)
def test_slips(pair):
    assert likely_slips(["hub", *pair.split("/")], STAR) == [tuple(pair.split("/"))]


@pytest.mark.parametrize(
    "pair",
    [
        *("1.1/11", "-1/1", "A1/A2", "A1/A11", "1-2/12", "1_12/11_2", ".5/5", "1.1/1.10", "A/A'"),
        *("(1, -2)/(1, 2)", "(-1, 2)/(1, 2)", "x-1y2/x1y2", "x1y-2/x1y2", "3+/3-", "s/s*", "A/Ä"),
        *("Mill/Hill", "Mill/Mills", "Gate A/Gate AA", "Pier VII/Pier VIII", "AB/BA", "+/-"),
        *("東京/京都", "कल/काल", "0.5/0.05", "0.5/5"),
    ],
)
def test_ordinary_labels(pair):
    assert not likely_slips(["hub", *pair.split("/")], STAR)


def test_like_names_that_are_both_junctions():
    assert not likely_slips(["a", "Mill", "Mil", "b"], [*STAR, (3, 1), (3, 2)])


def test_the_warning(tmp_path):
    files = {
        "links.csv": "from,to,cost\nMill,Port,1\nFarm,Mill.,1",
        "od.csv": "o,d,trips\nMill,Port,1",
    }
    network = read(tmp_path, files)
    said = "'Mill' and 'Mill.' are read as different nodes"
    assert said in warned(network) and network.link_count == 2
    assert said in warned(convert.from_frames(*convert.to_frames(network)))
