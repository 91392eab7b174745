"""Numbers, scales and layouts."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.drawing.charts import Areas, Axis, Dots, Key, Line, Panel
from reports.drawing.layout import place_nodes
from reports.drawing.maps import MOST_LINKS, FlowMap
from reports.drawing.scales import layers, scales
from reports.drawing.style import (
    GUIDE,
    INK,
    PALETTE,
    PAPER,
    RAMP,
    Style,
    market_styles,
    on_dark,
    rgb,
    strategy_styles,
)
from reports.drawing.text import shorten_apart, wrap
from reports.report import wording


@pytest.mark.parametrize(
    ("form", "value", "text"),
    [
        (wording.gap, 9.96e-7, "1.0×10⁻⁶"),
        (wording.gap, math.nan, "–"),
        (wording.gap, math.inf, "∞"),
        (wording.cost, 7950 / 7, "1,135.71"),
        (wording.cost, 18518575.8, "18,518,576"),
        (wording.cost, 0.75, "0.7500"),
        (wording.brief, 100.0, "100"),
        (wording.brief, -0.50, "−0.5"),
        (wording.brief, 1e-12, "10⁻¹²"),
        (wording.percent, -1e-9, "0.00%"),
        (wording.ranges, [5, 0, 1, 2, 7, 8], "0–2, 5, 7–8"),
    ],
)
def test_numbers_read_well(form, value, text):
    assert form(value) == text


@given(st.floats(1e-14, 1e14), st.floats(0, 12), st.booleans())
def test_an_axis_holds_its_data_and_has_distinct_ticks(low, decades, log):
    values = [low, low * 10**decades]
    axis = Axis(log=log)
    scale, _ = scales(Panel("", [Dots(values, values, Style(INK))], (axis, axis)))
    assert scale.ends[0] < values[0] <= values[1] < scale.ends[1]
    assert 2 <= len(set(scale.labels)) == len(scale.ticks) <= 8


@given(st.lists(st.sampled_from([*wording.MARKETS, "gallager", "hedge", "mine"]), max_size=24))
def test_no_two_series_look_alike(markets):
    assert len({style[:2] for style in market_styles(markets)}) == len(markets)


def test_variants_that_differ_have_names_that_differ():
    endings = ["", " gap=0.001", " arbitrageurs=backbone", " param.hedge.step=2"]
    schedules = ["", " schedule=free", " schedule=bid", " schedule=synchronous"]
    heads = [*wording.MARKETS, "solver name=hedge", "solver name=dual"]
    variants = [head + when + end for head in heads for when in schedules for end in endings]
    assert len(set(map(wording.market_name, variants))) == len(variants)
    assert wording.market_name("tatonnement schedule=free") == "Tatonnement (free)"


def test_names_that_differ_only_in_the_middle_stay_apart_on_an_axis():
    names = [f"{'a' * 60},rows={n},{'z' * 60}" for n in (2, 3)]
    _, rows = scales(Panel("", [], (Axis(), Axis(names=names))))
    assert len(set(rows.labels)) == 2
    assert shorten_apart(["abcdefgh", "abcdefgz"], 5) == ["ab…gh", "ab…gz"]


@given(st.text("ab ,+=4", max_size=60), st.integers(3, 20))
def test_wrapped_text_fits_and_loses_nothing(text, most):
    lines = wrap(text, most).split("\n")
    assert "".join(lines) == text
    assert max(len(line.rstrip()) for line in lines) <= most


def test_markers_on_one_spot_are_drawn_as_rings_around_each_other():
    dots = [Dots([1, n + 2], [1, n + 2], Style(PALETTE[n]), 7, ["in", "out"]) for n in range(3)]
    panel = Panel("", dots, (Axis(), Axis(log=True)))
    drawn = [
        (x, mark.size, mark.style.colour, hover)
        for mark in layers(panel, *scales(panel))
        for x, hover in zip(mark.x, mark.hover, strict=True)
    ]
    assert [one[1:] for one in drawn if one[0] == 1] == [
        (size, colour, "in") for size, colour in zip((17, 12, 7), PALETTE, strict=False)
    ]
    assert sorted(one[:2] for one in drawn if one[0] > 1) == [(2, 7), (3, 7), (4, 7)]


def test_a_panel_with_only_guides_and_gaps_is_empty():
    marks = [Line([1, 2], [1, 1], GUIDE), Dots([1], [math.nan], Style(INK))]
    assert Panel("", marks).is_empty
    assert not Panel("", [*marks, Dots([1], [1], Style(INK))]).is_empty


def test_each_series_stands_out_on_a_dark_page():
    """By WCAG's ratio of luminances, which asks 3 of graphics."""

    def luminance(colour):
        shades = np.array(rgb(on_dark(colour))) / 255
        return ((shades + 0.055) / 1.055) ** 2.4 @ (0.2126, 0.7152, 0.0722) + 0.05

    strategies = strategy_styles(["hierarchy", "entry", "sampled", "selfish", *"abcdefghijkl"])
    for colour in (*PALETTE, *RAMP, *(style.colour for style in strategies.values())):
        assert luminance(colour) > 3 * luminance(PAPER), colour
    assert sorted(RAMP, key=luminance, reverse=True) == list(RAMP)


def test_each_strategy_has_its_own_colour_and_marker():
    names = ["mine", "nearest", "random", "routes", "greedy", "yours", "hierarchy", "all"]
    styles = strategy_styles(names)
    assert len({s.colour for s in styles.values()}) == len({s.marker for s in styles.values()}) == 8
    assert styles["routes"] == strategy_styles(["routes"])["routes"]
    assert len({style.colour for style in strategy_styles(map(str, range(50))).values()}) == 50


def test_values_raised_to_the_least_of_an_axis_are_marked():
    axes = Axis(), Axis(log=True, least=0.01)
    raised, clear = (Panel("", [Dots([1, 2], [y, 50], Style(INK))], axes) for y in (0.01, 0.5))
    assert scales(raised)[1].labels == ("≤ 0.01", "0.1", "1", "10")
    strip = layers(raised, *scales(raised))[0]
    assert min(strip.y) < 0.01 < max(strip.y) < 0.02
    assert layers(clear, *scales(clear)) == clear.marks


@pytest.mark.parametrize("nodes", [12, 300])
def test_a_ring_without_coordinates_is_laid_out_as_a_circle(nodes):
    tail = np.arange(nodes)
    places, given = place_nodes(np.full((nodes, 2), math.nan), tail, (tail + 1) % nodes)
    radius = np.hypot(*(places - places.mean(axis=0)).T)
    assert not given
    assert radius.min() > 0.8 * radius.max()


def test_separate_pieces_are_laid_out_apart():
    places, _ = place_nodes(np.zeros((4, 2)), np.array([0, 2]), np.array([1, 3]))
    assert len(np.unique(places.round(2), axis=0)) == 4


def test_a_node_without_coordinates_goes_between_its_neighbours():
    known = np.array([[0, 0], [math.nan, math.nan], [2, 4]])
    places, given = place_nodes(known, np.array([0, 1]), np.array([1, 2]))
    assert given
    assert places.tolist() == [[0, 0], [1, 2], [2, 4]]


def test_a_huge_network_is_drawn_by_its_busiest_links():
    count = MOST_LINKS + 10
    numbers = np.arange(count + 1)
    nodes = pd.DataFrame({"node": numbers, "x": numbers % 80, "y": numbers // 80}, dtype=float)
    tail, head = numbers[:-1], numbers[1:]
    links = pd.DataFrame({"from": tail, "to": head, "tail": tail, "head": head})
    chart = FlowMap(nodes, links, 1.0 * tail, {0, count})
    panel = chart.panel("", 1.0 * tail, count, 0 * tail, [Key("", Style(INK))], [""] * count, [])
    assert chart.shown.tolist() == list(range(10, count))
    assert sum(np.isnan(m.x).sum() for m in panel.marks if isinstance(m, Areas)) == MOST_LINKS
    assert "Only the 6,000 busiest of 6,010 links are drawn." in chart.notes("")
