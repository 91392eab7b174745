"""Numbers, scales and layouts."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.drawing.charts import Areas, Axis, Dots, Panel
from reports.drawing.layout import place_nodes
from reports.drawing.maps import MOST_LINKS, FlowMap
from reports.drawing.scales import layers, scales
from reports.drawing.style import INK, Style, market_styles, strategy_styles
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


@given(st.lists(st.sampled_from(["basic", "carriers", "arbitrageurs"]), max_size=24))
def test_no_two_series_look_alike(markets):
    assert len({style[:2] for style in market_styles(markets)}) == len(markets)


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
    strip = layers(raised)[0]
    assert min(strip.y) < 0.01 < max(strip.y) < 0.02
    assert layers(clear) == clear.marks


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
    panel = chart.panel("", 1.0 * tail, count, 0 * tail, [INK], [""] * count, [])
    assert chart.shown.tolist() == list(range(10, count))
    assert sum(np.isnan(m.x).sum() for m in panel.marks if isinstance(m, Areas)) == MOST_LINKS
    assert "Only the 6,000 busiest of 6,010 links are drawn." in chart.notes("")
