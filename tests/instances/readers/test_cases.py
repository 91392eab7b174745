"""One small input for each convention, with its total cost worked out by hand."""

from pathlib import Path

import pytest

import reports
from instances import InputError
from instances.loading import load
from tests.instances.readers.samples import warned

CASES = Path(__file__).parent / "cases"
RIGHT = {
    "gmns-centroid-crossed": (1000, {}),
    "demand-multiplier": (1150, {}),
    "two-demand-flags": (107, {"demand": ["cars.csv", "trucks.csv"]}),
    "gmns-period": (34_500, {}),
    "gmns-metres": (1, {}),
    "header-units": (1, {}),
    "matsim": (1, {}),
    "osmnx-edges": (40_800, {}),
    "direction-column": (10, {}),
    "ab-direction": (10.00015, {}),
    "bpr-a-b": (1150, {}),
    "gmns-toll": (20, {"toll_factor": 1}),
    "gmns-walk": (50, {}),
    "uses-c": (20, {}),
    "negative-toll": (950, {}),
    "duplicate-column": (100, {}),
    "r-headers": (50, {}),
    "stray-node-file": (5, {}),
    "blank-capacity": (20, {"default_capacity": 1000}),
    "unknown-zone": (100, {"drop_unknown": True}),
}


def test_every_case_has_its_value():
    assert {folder.name for folder in CASES.iterdir()} == set(RIGHT)


@pytest.mark.parametrize("name", RIGHT)
def test_total_cost(name):
    cost, options = RIGHT[name]
    result = reports.solve(CASES / name, market="basic", engine="reference", **options)
    assert result.verified and result.total_cost == pytest.approx(cost, rel=3e-6)


@pytest.mark.parametrize(
    ("name", "option"),
    [("blank-capacity", "--default-capacity"), ("unknown-zone", "--drop-unknown")],
)
def test_a_refusal_names_the_way_past_it(name, option):
    with pytest.raises(InputError, match=f"line [23]: .*{option}"):
        load(CASES / name)


def test_what_is_said():
    assert load(CASES / "osmnx-edges").link_count == 2
    assert "use" not in warned(load(CASES / "uses-c")).replace("uses-c", "")
    assert "node_population.csv: passed over" in warned(load(CASES / "stray-node-file"))
    assert "vdf_toll is not 0" in warned(load(CASES / "gmns-toll"))
    notes = load(CASES / "unknown-zone", drop_unknown=True).notes
    assert (notes.unreachable_demand, notes.unreachable_pairs) == (4, 1)
