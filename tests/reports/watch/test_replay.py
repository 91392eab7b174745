"""What a replay holds: true curves, the rule that set each price, and the command's ending."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reports
from reports.cli import main
from reports.watch import recording
from reports.watch.clearings import outcome_of
from reports.watch.curves import outline
from tests.limited import bridge
from walras.protocol.auctions import Auction
from walras.protocol.bids import ElasticSupply, Fixed, Function, PiecewiseLinear, Points

PRICES = np.linspace(0, 10, 9).tolist()


def scene_in(path):
    (scene,) = json.loads(
        re.search('"application/json">(.*?)</script>', path.read_text("utf-8"))[1]
    )
    return scene


def replayed(instance, tmp_path, **options):
    result = reports.solve(instance, replay=tmp_path / "replay.html", **options)
    return result, scene_in(tmp_path / "replay.html")


def with_books(scene):
    """Each step, with the bids that stand in its auction, by agent."""
    books = [{} for _ in scene["goods"]]
    for step in scene["steps"]:
        books[step["good"]].update(step["curves"])
        yield step, {agent: bid for agent, bid in books[step["good"]].items() if bid}


def at(curve, price):
    return np.interp(price, *np.transpose(curve))


@given(st.floats(0.1, 9.9), st.floats(0.1, 2.9))
def test_a_jump_stays_sharp(price, amount):
    for bid, below, above in (Points([(price, amount)]), amount, 0), (ElasticSupply(price), 0, -3):
        curve = outline(bid, PRICES, 3, (10, 1))
        assert at(curve, [price - 0.002, price + 0.002]) == pytest.approx([below, above], abs=0.01)
        assert len(curve) <= 5


def test_a_curve_that_bends_twice_is_not_taken_for_a_line():
    bid = PiecewiseLinear([(0.5, 2), (0.75, 0)])
    assert at(outline(bid, PRICES, 3, (10, 1)), [0.4, 0.8]) == pytest.approx([2, 0], abs=0.01)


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
        ("braess", {"mechanism": "proximal", "max_cycles": 20}),
        ("braess", {"mechanism": "paper", "arbitrageur_rule": "paper", "max_cycles": 20}),
        ("harker", {"numeraire": "none", "max_cycles": 10}),
        ("pigou:roads=3,seed=1", {}),
        ("ring:nodes=5,seed=2", {"schedule": "free", "max_cycles": 40}),
        ("shoven_whalley_1984", {"max_cycles": 40}),
    ],
    ids=str,
)
def test_the_curves_cross_at_each_clearing_price(instance, options, tmp_path):
    _, scene = replayed(instance, tmp_path, **options)
    for step, book in with_books(scene):
        top, wide = step["axes"]
        near = step["price"] + np.array([-0.005, 0.005]) * top
        below, above = sum((at(curve, near) for curve in book.values()), np.zeros(2))
        if "rule" not in step:
            assert above <= 0.01 * wide
            assert below >= -0.01 * wide or near[0] < 0
    assert sum("rule" not in step for step in scene["steps"]) > 3


def test_a_pro_rata_price_is_the_mean_cost_or_the_carriers_ask(tmp_path):
    _, scene = replayed("harker", tmp_path, market="arbitrageurs", schedule="free", goods="all")
    shared = set()
    for step, book in with_books(scene):
        offers = [bid for bid in book.values() if isinstance(bid, dict)]
        weights = [offer["weight"] for offer in offers]
        if step["rule"] == "mean":
            mean = np.average([offer["cost"] for offer in offers], weights=weights)
            assert step["price"] == pytest.approx(mean, rel=1e-4)
        else:
            (curve,) = (book[n] for n in book if scene["agents"][n][1] == "carrier")
            ((_, flow),), carried = step["flows"], step.get("carried", 0)
            assert flow == pytest.approx(step["volume"] * carried / sum(weights, carried), rel=1e-4)
            assert -at(curve, step["price"]) == pytest.approx(flow, abs=0.01 * step["axes"][1])
        if len(offers) + ("carried" in step) > 1:
            shared.add(step["rule"])
    assert shared == {"mean", "carrier"}


def test_tatonnement_moves_each_price_the_way_of_its_excess_demand(tmp_path):
    options = {"protocol": "tatonnement", "schedule": "bid", "max_cycles": 60}
    _, scene = replayed("shoven_whalley_1984", tmp_path, **options)
    prices, moves = {}, set()
    for step, book in with_books(scene):
        excess = step["volume"] - step["supply"]
        assert excess == pytest.approx(sum(bid[0][1] for bid in book.values()), abs=0.01)
        if step["good"] in prices:
            move = np.sign(step["price"] - prices[step["good"]])
            assert move == (np.sign(excess) if step["rule"] == "excess" else 0)
            moves.add(move)
        prices[step["good"]] = step["price"]
    assert moves == {-1, 0, 1}


def test_a_full_link_shows_its_limit_and_its_rent(tmp_path):
    _, scene = replayed(bridge(), tmp_path)
    *_, last = (step for step in scene["steps"] if "limit" in step)
    assert [last["volume"], last["limit"], last["rent"]] == pytest.approx([4, 4, 5], rel=1e-4)


def test_a_good_that_is_left_over_is_free():
    auction = Auction("air")
    auction.submit("buyer", Points([(1, 3)]))
    auction.submit("seller", Fixed(-5))
    auction.clear()
    assert outcome_of(auction, 1.0)[:4] == (0, 3, 5, "free")


@pytest.mark.parametrize("schedule", ["agent", "bid", "synchronous", "free"])
def test_each_reading_stands_where_the_observer_took_it(schedule, tmp_path, monkeypatch):
    steps, taken, step = [], {}, recording.Recording._step
    monkeypatch.setattr(recording.Recording, "_step", lambda *a: steps.append(1) or step(*a))
    options = {"schedule": schedule, "max_cycles": 15}
    options["progress"] = lambda now: taken.update({len(steps): now.gap})
    result, scene = replayed("harker", tmp_path, **options)
    taken[len(steps) + 1] = result.trace.gap.iloc[-1]
    assert len(taken) > 3
    assert {place: gap for place, _, gap in scene["readings"]} == pytest.approx(taken, rel=0.01)


@pytest.mark.parametrize("market", ["basic", "carriers", "arbitrageurs"])
@pytest.mark.parametrize("instance", ["harker", "pigou:roads=3,blocks=2,seed=1"])
def test_the_last_flows_are_the_results(instance, market, tmp_path):
    result, scene = replayed(instance, tmp_path, market=market)
    flows = dict(flow for step in scene["steps"] for flow in step["flows"])
    shown = [flows.get(link, 0) for link in range(len(result.links))]
    assert shown == pytest.approx(list(result.links.flow), rel=1e-5, abs=1e-9)


@pytest.mark.parametrize(
    ("instance", "options", "unit"),
    [
        ("shoven_whalley_1984", {"numeraire": "capital"}, "capital ends at 1"),
        ("shoven_whalley_1984", {"protocol": "tatonnement"}, "they end with a sum of 1"),
        ("harker", {"numeraire": "none"}, "G0 ends at 1"),
    ],
    ids=str,
)
def test_the_steps_are_in_the_results_unit(instance, options, unit, tmp_path):
    result, scene = replayed(instance, tmp_path, max_cycles=10, **options)
    last = {scene["goods"][step["good"]][0]: step["price"] for step in scene["steps"]}
    assert scene["unit"] == f"scaled so that {unit}"
    if instance == "harker":
        prices = {"G({from},{to})".format(**k): k["price"] for k in result.to_dict()["links"]}
        assert last == pytest.approx(prices | {"G0": 1}, rel=1e-5)
        flows = dict(flow for step in scene["steps"] for flow in step["flows"])
        assert [flows[n] for n in range(7)] == pytest.approx([*result.links.flow], rel=1e-5)
    else:
        assert last == pytest.approx(result.prices, rel=1e-5)


@pytest.mark.parametrize(
    ("line", "notice"),
    [
        ("harker --schedule free", None),
        ("harker --arbitrageurs none", "no route for 20 of the demand of 20"),
        ("harker --arbitrageurs backbone --goods all", "the same for any --goods"),
        ("pigou --limit-factor 2", "changes nothing"),
        ("harker --market basic --endowment 200", "not verified (converged)"),
        ("harker --schedule free --max-cycles 3", "not verified (cycle_limit)"),
        ("harker --numeraire none --max-cycles 5", "not verified (cycle_limit)"),
        ("grid:rows=2,cols=2 --limit-factor 2", None),
        ("shoven_whalley_1984 --protocol tatonnement --numeraire labor --gap 0.05", None),
    ],
)
@pytest.mark.filterwarnings("always:this set of arbitrageurs")
def test_the_ending_is_the_commands(line, notice, tmp_path, capsys):
    status = main(["solve", *line.split(), "--replay", str(tmp_path / "page")])
    (out, err), scene = capsys.readouterr(), scene_in(tmp_path / "page")
    told = re.findall("^walras: (.*)", err, re.MULTILINE)
    assert scene["notices"] == told
    assert notice in " ".join(told) if notice else told == []
    assert scene["verified"] == (status == 0) == ("It is verified" in scene["ending"])
    assert ("has a warning" in scene["ending"]) == ("walras: warning" in err)
    facts, table = out.split("\n\n")[:2]
    printed = [re.split("  +", text.strip()) for text in facts.splitlines()[1:]]
    shown = scene["result"]["summary"]
    assert shown == printed[: len(shown)] and printed[len(shown)][0] == "seconds"
    heading, *rows = (row.split() for row in table.splitlines() if re.search(r"\w", row))
    for name in {"flow", "price"} & set(heading):
        column = [float(row[heading.index(name)]) for row in rows]
        assert scene["result"][f"{name}s"] == pytest.approx(column, rel=1e-5)


def test_a_replay_that_is_cut_short_still_ends_with_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "MOST_STEPS", 10)
    result, scene = replayed("shoven_whalley_1984", tmp_path, numeraire="labor", max_cycles=20)
    assert len(scene["steps"]) == 10 < scene["clearings"]
    assert "cycle_limit. It is not verified" in scene["ending"]
    assert scene["result"]["prices"] == pytest.approx([*result.prices.values()], rel=1e-5)
    *early, last = scene["readings"]
    assert early and all(time < scene["steps"][-1]["time"] for _, time, _ in early)
    assert last == pytest.approx([11, result.cycles, result.trace.gap.iloc[-1]], rel=0.01)
