"""Colours that stay apart for colour-blind readers, each backed by a dash or a marker."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

INK, MUTED, FAINT, GRID, PAPER = "#1c2430", "#5b6573", "#b9c0c9", "#e7eaee", "#ffffff"

# Okabe and Ito's palette, with a brown in place of its yellow, which is lost on white.
BLUE, ORANGE, GREEN, PINK = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
SKY, VERMILION, BROWN = "#56b4e9", "#d55e00", "#7a5c1e"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, INK, BROWN)
# Steps of viridis, from light to dark.
RAMP = ("#a5d830", "#44bf70", "#21918c", "#355f8d", "#440154")

# The lengths of strokes and spaces, in pixels.
DASHES = {"solid": (), "dashed": (7, 4), "dotted": (2, 3)}
_MARKERS = ("circle", "square", "triangle-up", "diamond")
_MARKETS = {"basic": 1, "carriers": 0, "arbitrageurs": 2, "walras": 0, "tatonnement": 3}


class Style(NamedTuple):
    colour: str
    dash: str = "solid"
    marker: str = "circle"
    hollow: bool = False

    @property
    def outlined(self) -> bool:
        return self.hollow or self.marker == "x"


GUIDE = Style(MUTED, "dotted")
UNVERIFIED = Style(INK, marker="x")


def nth_style(n: int) -> Style:
    """The style of the n-th of several series that have no colour of their own."""
    dash = list(DASHES)[n // len(PALETTE) % len(DASHES)]
    return Style(PALETTE[n % len(PALETTE)], dash, _MARKERS[n % len(_MARKERS)])


def market_styles(markets: Sequence[str]) -> list[Style]:
    """A style a series. A market keeps its colour while dashes can tell its variants apart."""
    if max(Counter(markets).values(), default=0) > len(DASHES):
        return [nth_style(n) for n in range(len(markets))]
    return [
        nth_style(_MARKETS.get(market, 6))._replace(dash=list(DASHES)[markets[:n].count(market)])
        for n, market in enumerate(markets)
    ]
