"""Colours that stay apart for colour-blind readers, each backed by a dash or a marker."""

from __future__ import annotations

import colorsys
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

INK, MUTED, FAINT, GRID, PAPER = "#1c2430", "#5b6573", "#b9c0c9", "#e7eaee", "#ffffff"
WASH = "#eef0f3"

# Okabe and Ito's palette, with a brown in place of its yellow, which is lost on white.
BLUE, ORANGE, GREEN, PINK = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
SKY, VERMILION, BROWN = "#56b4e9", "#d55e00", "#7a5c1e"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, INK, BROWN)
# Steps of viridis, from light to dark.
RAMP = ("#a5d830", "#44bf70", "#21918c", "#355f8d", "#440154")

# On a dark page these change places or keep their order. Other colours are only lightened.
_ON_DARK = {INK: "#e4e8ee", MUTED: "#a3adba", FAINT: "#5a6472", GRID: "#2a313b", PAPER: "#14181e"}
_ON_DARK |= {WASH: "#222830", BLUE: "#2b8fd0", SKY: "#9ad6fa", GREEN: "#1fb58a", BROWN: "#b08d3e"}
_ON_DARK |= dict(zip(RAMP, ("#e3e94a", "#5ccb6a", "#23a39b", "#4a7fc4", "#8f4fbd"), strict=True))

# The lengths of strokes and spaces, in pixels.
DASHES = {"solid": (), "dashed": (7, 4), "dotted": (2, 3), "dash-dotted": (9, 3, 2, 3)}
_MARKETS = {"basic": 1, "carriers": 0, "arbitrageurs": 2, "nash": 3}
_MARKETS |= {"walras": 0, "tatonnement": 3, "traders": 0}
_MARKETS |= {"frank-wolfe": 6, "gallager": 3, "gallager-newton": 5, "dual": 4, "hedge": 7}


class Marker(NamedTuple):
    """A shape's code in matplotlib, its outline in a legend, and the size that evens its weight."""

    code: str
    path: str
    scale: float = 1


# By their names in plotly.
MARKERS = {
    "circle": Marker("o", "M9 6a4 4 0 1 0 8 0a4 4 0 1 0-8 0z"),
    "square": Marker("s", "M9 2h8v8h-8z", 0.9),
    "triangle-up": Marker("^", "M13 1l5 9h-10z", 1.25),
    "diamond": Marker("D", "M13 1l5 5l-5 5l-5-5z"),
    "triangle-down": Marker("v", "M13 11l5-9h-10z", 1.25),
    "cross": Marker("P", "M11.3 1h3.4v3.3h3.3v3.4h-3.3v3.3h-3.4v-3.3h-3.3v-3.4h3.3z", 1.2),
    "pentagon": Marker("p", "M13 1l5 3.7l-1.9 5.8h-6.2l-1.9-5.8z", 1.15),
    "star": Marker(
        "*", "M13 0l1.5 4.4h4.6l-3.7 2.8l1.4 4.4l-3.8-2.7l-3.8 2.7l1.4-4.4l-3.7-2.8h4.6z", 1.5
    ),
    "triangle-left": Marker("<", "M8 6l9 5v-10z", 1.25),
    "triangle-right": Marker(">", "M18 6l-9 5v-10z", 1.25),
    "hexagon": Marker("h", "M13 1l4.3 2.5v5l-4.3 2.5l-4.3-2.5v-5z", 1.1),
    "diamond-tall": Marker("d", "M13 0l3.5 6l-3.5 6l-3.5-6z", 1.1),
    "x-thin": Marker("x", "M9 2l8 8m0-8l-8 8"),
}
*_SHAPES, CROSS = MARKERS


class Style(NamedTuple):
    colour: str
    dash: str = "solid"
    marker: str = "circle"
    hollow: bool = False

    @property
    def outlined(self) -> bool:
        return self.hollow or self.marker == CROSS


GUIDE = Style(MUTED, "dotted")
UNVERIFIED = Style(INK, marker=CROSS)

# A built-in way to choose arbitrageurs looks the same in every report. Past Okabe and Ito's
# colours, these and the spare ones are from Paul Tol's muted scheme.
_STRATEGIES = {
    "nearest": Style(BLUE, marker="circle"),
    "random": Style(ORANGE, marker="square"),
    "routes": Style(GREEN, marker="triangle-up"),
    "central": Style(PINK, marker="diamond"),
    "hubs": Style(SKY, marker="triangle-down"),
    "greedy": Style(VERMILION, marker="cross"),
    "selfish": Style("#aa4499", marker="diamond"),
    "sampled": Style("#cc3311", marker="triangle-down"),
    "entry": Style("#882255", marker="pentagon"),
    "smallest": Style(INK, marker="star"),
    "hierarchy": Style("#332288", marker="triangle-left"),
    "hub-labels": Style("#999933", marker="triangle-right"),
    "backbone": Style(BROWN, marker="hexagon"),
    "all": Style(MUTED, marker="diamond-tall"),
}
_SPARE = ("#44aa99", "#cc6677", "#117733")


def on_dark(colour: str) -> str:
    """The colour that stands for this one on a dark page. A pale fill becomes a dim one."""
    if colour in _ON_DARK:
        return _ON_DARK[colour]
    hue, light, saturation = colorsys.rgb_to_hls(*(part / 255 for part in rgb(colour)))
    if light > 0.85:
        return _from_hls(hue, 0.17, saturation / 2)
    # At one lightness, blues and purples look darker than the other hues.
    return _from_hls(hue, max(light, 0.66 if 0.6 < hue < 0.85 else 0.45), saturation)


def rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


def _from_hls(hue: float, light: float, saturation: float) -> str:
    shades = colorsys.hls_to_rgb(hue, light, saturation)
    return "#" + "".join(f"{round(255 * shade):02x}" for shade in shades)


def nth_style(n: int) -> Style:
    """The style of the n-th of several series that have no colour of their own."""
    dash = list(DASHES)[n // len(PALETTE) % len(DASHES)]
    return Style(PALETTE[n % len(PALETTE)], dash, _SHAPES[n % 4])


def strategy_styles(strategies: Iterable[str]) -> dict[str, Style]:
    """A colour for each strategy alone, and a marker too while the shapes last."""
    names = list(dict.fromkeys(strategies))
    taken = {_STRATEGIES[name].marker for name in names if name in _STRATEGIES}
    shapes = sorted(_SHAPES, key=lambda shape: shape in taken)
    spare = (Style(spare_colour(n), marker=shapes[n % len(shapes)]) for n in count())
    return {name: _STRATEGIES.get(name) or next(spare) for name in names}


def spare_colour(n: int) -> str:
    if n < len(_SPARE):
        return _SPARE[n]
    # Steps of the golden angle never return to a hue.
    return _from_hls(0.382 * n % 1, 0.35 + 0.1 * (n % 3), 0.6)


def market_styles(markets: Sequence[str]) -> list[Style]:
    """A style a series. Among others, a market keeps its colour while dashes part its variants."""
    others = [market for market in dict.fromkeys(markets) if market not in _MARKETS]
    own = {market: Style(spare_colour(n)) for n, market in enumerate(others)}
    styles = [own.get(market) or nth_style(_MARKETS[market]) for market in markets]
    # Markets for different kinds of instance may have one colour.
    counts = Counter(styles)
    if max(counts.values(), default=0) > (len(DASHES) if len(counts) > 1 else 1):
        return [nth_style(n) for n in range(len(markets))]
    dashes = list(DASHES)
    return [style._replace(dash=dashes[styles[:n].count(style)]) for n, style in enumerate(styles)]
