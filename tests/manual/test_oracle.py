"""The worked examples of docs/oracle.md."""

import re
from pathlib import Path

import numpy as np
import pytest

import oracle
from instances import Constant, Network, load
from oracle.network.certificate import price_curves
from oracle.network.splitting import split_by_origin

PAGE = Path(__file__).parents[2] / "docs" / "oracle.md"


def test_the_table_of_gaps():
    network, page = load("pigou"), PAGE.read_text(encoding="utf-8").replace("−", "-")
    rows = re.findall(r"^\| ([\d.]+), ([\d.]+) \| `(\w+)` \|(.*)\|$", page, re.MULTILINE)
    assert len(rows) == 5
    for first, second, equilibrium, cells in rows:
        flow = np.array([first, second], dtype=float)
        cost = price_curves(network, equilibrium).unit_cost(flow)
        score = oracle.certify(network, flow, equilibrium)
        found = [*cost, flow @ cost, *score.least_cost, score.relative_gap, score.imbalance]
        assert found == pytest.approx([*map(float, re.split("[|,]", cells))], abs=5e-5)


def test_cargo_that_reaches_the_wrong_places():
    links = [(tail, head, Constant(1)) for tail, head in ("ac", "bd", "ad", "bc")]
    network = Network.build(links, [("a", "c", 1), ("b", "d", 1)])
    flow = np.array([0.0, 0.0, 1.0, 1.0])
    assert oracle.certify(network, flow, "user").holds(1e-12)
    splitting = split_by_origin(network, flow, network.amount, np.ones(4), 1e-6)
    assert splitting.splits is False and splitting.shortfall == pytest.approx(1)
