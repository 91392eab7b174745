"""The worked examples of docs/proximal.md."""

import re
from pathlib import Path

import pytest

from instances import Network, Polynomial
from tests.journal import opened
from walras import Observer
from walras.transport.arbitrage.proximal.rule import Bidder, Contact, review_slope
from walras.transport.arbitrage.proximal.tuning import ProximalTuning

PAGE = Path(__file__).parents[2] / "docs" / "proximal.md"


def test_the_table_of_clearings():
    half, whole = Polynomial((0, 0.5)), Polynomial((0, 1))
    links = [("a", "b", half), ("b", "c", half), ("a", "c", whole)]
    engine = opened(
        Network.build(links, [("a", "c", 27)]),
        market="arbitrageurs",
        mechanism="proximal",
        schedule="synchronous",
        params={"slope": 1, "period": 1},
    )
    states = []
    with engine.running():
        for _ in range(22):
            engine.play_round(Observer())
            states.append(engine.plans())
    example = PAGE.read_text(encoding="utf-8").split("### A worked example")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (\d+) \|(.*)\|$", example, re.MULTILINE)
    assert len(rows) == 5
    # The shipper first bids in the second round, which is therefore clearing 1.
    for clearing, cells in rows:
        state, after = states[int(clearing)], states[int(clearing) + 1]
        price, sold, inputs, level = map(float, cells.split("|"))
        found = *state.prices, *state.flow[:2], 27 - state.flow[2], *after.levels
        assert found == pytest.approx(
            (inputs, inputs, price, inputs, inputs, sold, level), abs=5e-3
        )


@pytest.mark.parametrize(("quoted_slope", "new_slope"), [(16, 4), (1 / 16, 2)])
def test_a_review_of_the_slope(quoted_slope, new_slope):
    me = Bidder(slope=1.0, plan_distance=3.0, value_distance=1.0)
    review_slope(ProximalTuning(), me, [Contact(line=1.0, planned=3.0, typical=quoted_slope)])
    assert me.slope == pytest.approx(new_slope)
