"""The keys of families as axes, on invented rows whose answers are known."""

from reports.drawing.charts import Dots
from reports.drawing.scales import scales
from reports.report.sections import keys


def run(bids, family="ring", suffix="", **given):
    case = f"{family}:{given}{suffix}"
    row = {"market": "basic", "variant": "basic", "family": family, "case": case, "instance": case}
    row |= {f"family.{key}": value for key, value in given.items()}
    return row | {"bids": bids, "system_gap": bids / 1000, "price_of_anarchy": 1.5}


def points(view, title="Bids"):
    (panel,) = [panel for panel in view.panels if panel.title == title]
    (dots,) = [mark for mark in panel.marks if isinstance(mark, Dots)]
    return {panel.axes[0].name_of(x): y for x, y in zip(dots.x, dots.y, strict=True)}


def test_each_step_has_the_same_other_keys(invented):
    rows = [run(n * c, nodes=n, congestion=c) for n in (10, 30) for c in (1, 2)]
    views = invented(keys, [*rows, run(9000, nodes=90, congestion=2)])["figure keys"]
    assert points(views["family.congestion"]) == {"1": 20, "2": 40}
    assert points(views["family.congestion"], "Loss") == {"1": 2, "2": 4}
    assert points(views["family.congestion"], "Price of anarchy") == {"1": 1.5, "2": 1.5}
    assert points(views["family.congestion on ring, nodes=30"]) == {"1": 30, "2": 60}
    assert points(views["family.nodes on ring, congestion=2"]) == {"10": 20, "30": 60, "90": 9000}


def test_text_and_defaults_are_named_from_left_to_right(invented):
    rows = [run(5, cost="linear"), run(7, cost="bpr"), run(3, "hub"), run(4, "hub", power=2)]
    views = invented(keys, [{"family.cost": ""} | row for row in rows])["figure keys"]
    assert points(views["family.cost"]) == {"bpr": 7, "linear": 5}
    assert points(views["family.power"]) == {"default": 3, "2": 4}
    left, right = scales(views["family.cost"].panels[0])[0].ends
    assert left < 0 < 1 < right


def test_only_sizes_may_change_together(invented):
    (view, _) = invented(keys, [run(n, rows=n, cols=n) for n in (2, 3)])["figure keys"].values()
    assert view.note == "On ring (cols changing too)."
    assert not invented(keys, [run(n, nodes=n, congestion=n) for n in (2, 3)])
    assert not invented(keys, [run(1, congestion=1), run(2, suffix=" (scale=2)", congestion=2)])
    assert not invented(keys, [run(n, seed=n) for n in (2, 3)])
