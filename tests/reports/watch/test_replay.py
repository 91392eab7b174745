"""What a replay holds: curves that are true to the bids, and cross where the auction cleared."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reports
from reports.watch import recording
from reports.watch.curves import outline
from walras.protocol.bids import ElasticSupply, Function, Points

PRICES = np.linspace(0, 10, 9).tolist()


def replayed(instance, tmp_path, **options):
    result = reports.solve(instance, replay=tmp_path / "replay.html", **options)
    page = (tmp_path / "replay.html").read_text("utf-8")
    (scene,) = json.loads(re.search('"application/json">(.*?)</script>', page)[1])
    return result, scene


def at(curve, price):
    return np.interp(price, *np.transpose(curve))


@given(st.floats(0.1, 9.9), st.floats(0.1, 2.9))
def test_a_jump_stays_sharp(price, amount):
    for bid, below, above in (Points([(price, amount)]), amount, 0), (ElasticSupply(price), 0, -3):
        curve = outline(bid, PRICES, 3, (10, 1))
        assert at(curve, [price - 0.002, price + 0.002]) == pytest.approx([below, above], abs=0.01)
        assert len(curve) <= 5


def test_demand_without_end_at_price_zero_is_cut_off():
    curve = outline(Function(lambda price: 1 / price), PRICES, 3, (10, 1))
    prices = np.linspace(0.34, 10, 200)
    assert curve[0] == (0, 3)
    assert at(curve, prices) == pytest.approx(1 / prices, abs=0.005)


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        ("harker", {"market": "basic"}),
        ("harker", {"schedule": "bid", "policy": "paper", "max_cycles": 40}),
        ("braess", {"market": "arbitrageurs"}),
        ("pigou:roads=3,seed=1", {}),
        ("ring:nodes=5,seed=2", {"schedule": "free", "max_cycles": 40}),
        ("shoven_whalley_1984", {"max_cycles": 40}),
    ],
    ids=str,
)
def test_the_curves_cross_at_each_clearing_price(instance, options, tmp_path):
    _, scene = replayed(instance, tmp_path, **options)
    books = [{} for _ in scene["goods"]]
    for step in scene["steps"]:
        book = books[step["good"]]
        book.update(step["curves"])
        top, wide = step["axes"]
        near = step["price"] + np.array([-0.005, 0.005]) * top
        below, above = sum((at(curve, near) for curve in book.values() if curve), np.zeros(2))
        if "rule" not in step:
            assert above <= 0.01 * wide
            assert below >= -0.01 * wide or near[0] < 0
    assert sum("rule" not in step for step in scene["steps"]) > 3


@pytest.mark.parametrize("market", ["basic", "carriers", "arbitrageurs"])
@pytest.mark.parametrize("instance", ["harker", "pigou:roads=3,blocks=2,seed=1"])
def test_the_last_flows_are_the_results(instance, market, tmp_path):
    result, scene = replayed(instance, tmp_path, market=market)
    flows = dict(flow for step in scene["steps"] for flow in step["flows"])
    shown = [flows.get(link, 0) for link in range(len(result.links))]
    assert shown == pytest.approx(list(result.links.flow), rel=1e-5, abs=1e-9)


def test_a_run_that_is_cut_short_or_not_verified_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "MOST_STEPS", 10)
    _, scene = replayed("harker", tmp_path, schedule="bid", max_cycles=4)
    assert len(scene["steps"]) == 10 < scene["clearings"]
    assert "not verified (cycle limit)" in scene["ending"]
