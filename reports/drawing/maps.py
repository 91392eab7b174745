"""A network as a flow map: each link is a band on the right of the line between its ends."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from instances.model.arrays import Bools, Floats, Ints
from instances.model.network import Label
from reports.drawing.charts import Annotations, Areas, Dots, Key, Mark, Panel, in_series
from reports.drawing.layout import place_nodes
from reports.drawing.style import FAINT, INK, MUTED, PAPER, VERMILION, Style
from reports.drawing.text import shorten_apart

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_LINKS = 6000
FULL = Key("Full", Style(VERMILION, marker="diamond"), "dot")

_WIDTH, _HEIGHT, _TALL = 450, 440, 620  # pixels
_MOST_NAMED, _MOST_DOTTED, _MOST_LABELLED = 40, 200, 10
# Whole numbers of these parts of a pixel are short to write, and fine enough to zoom in on.
_PARTS = 20


class FlowMap:
    """Draws the network's links, or if there are too many those with the most `traffic`.

    `nodes` has the columns node, x and y, and `links` from, to, tail and head. `ends` are the nodes
    to mark as sending or receiving shipments.
    """

    def __init__(
        self, nodes: DataFrame, links: DataFrame, traffic: Floats, ends: set[Label]
    ) -> None:
        tail, head = links["tail"].to_numpy(), links["head"].to_numpy()
        self.names = [f"{a} → {b}" for a, b in zip(links["from"], links["to"], strict=True)]
        self.shown = np.sort(np.argsort(-traffic, kind="stable")[:MOST_LINKS])
        self._tail, self._head = tail[self.shown], head[self.shown]
        self._nodes = np.union1d(self._tail, self._head)
        self._node_names = nodes.node.astype(str).to_numpy()
        self._is_end = nodes.node.isin(ends).to_numpy()
        places, self._true_places = place_nodes(nodes[["x", "y"]].to_numpy(), tail, head)
        self._places = _fit(places, self._nodes)
        self._along = self._places[self._head] - self._places[self._tail]
        self._length = np.hypot(*self._along.T)
        self._widest = float(np.clip(np.median(self._length) / 7, 3.5, 11))
        self._radius = (
            10 if len(self._nodes) <= _MOST_NAMED else 3 * (len(self._nodes) <= _MOST_DOTTED)
        )

    def notes(self, labels: str) -> Iterator[str]:
        """What a reader must know of the drawing, whose links are labelled with `labels`."""
        if len(self.shown) <= _MOST_LABELLED:
            yield f"Labels give {labels}."
        if self._radius and self._is_end.any():
            yield "Filled nodes send or receive shipments."
        if len(self.shown) < len(self.names):
            yield f"Only the {len(self.shown):,} busiest of {len(self.names):,} links are drawn."
        if not self._true_places:
            yield "The network has no coordinates, so the layout is schematic."

    def panel(
        self,
        title: str,
        amount: Floats,
        most: float,
        classes: Ints,
        keys: Sequence[Key],
        hover: Sequence[str],
        labels: Sequence[str],
        full: Bools | None = None,
    ) -> Panel:
        """Link e is as wide as `amount[e]` is of `most`, in the colour of `keys[classes[e]]`.

        Those that are `full` get a mark.
        """
        least = 1.0 if self._radius else 0.3
        width = least + (self._widest - least) * amount[self.shown].clip(0) / (most or 1)
        offset = self._offsets()
        bands = self._bands(offset, width)
        # Idle links go first, so that they cover nothing.
        marks: list[Mark] = []
        captions: list[Mark] = []
        for n, key in sorted(enumerate(keys), key=lambda pair: pair[1].style.colour != FAINT):
            if (members := classes[self.shown] == n).any():
                area = Areas(*_parts(bands[members].reshape(-1, 2)), key.style.colour)
                marks += in_series(key.label, [area])
                if len(self.shown) <= _MOST_LABELLED:
                    captions += in_series(key.label, self._labels(offset + width, labels, members))
        tips = [f"Link {self.names[link]}\n{hover[link]}" for link in self.shown]
        middle = self._beside(0.5, offset + width / 2)
        if full is not None and full[self.shown].any():
            dots = Dots(*_parts(middle[full[self.shown]]), FULL.style, 9 if self._radius else 5)
            marks += in_series(FULL.label, [dots])
        marks += [Dots(*_parts(middle), Style(INK), 0, tips), *captions]
        extent = np.ptp(self._places[self._nodes], axis=0)
        margin = 14 + self._radius
        corners = np.array([[-margin, -margin], extent + margin])
        marks += [*self._node_marks(), Dots(*_parts(corners), Style(INK), 0)]
        return Panel(title, marks, height=int(max(extent[1] + 2 * margin + 20, 260)))

    def _offsets(self) -> Floats:
        """How far right of its line each band starts. Parallel links lie side by side."""
        seen: dict[tuple[int, int], int] = {}
        lanes = []
        for ends in zip(self._tail.tolist(), self._head.tolist(), strict=True):
            seen[ends] = seen.get(ends, -1) + 1
            lanes.append(seen[ends])
        lane = self._widest + (26 if len(self.shown) <= _MOST_LABELLED else 1)
        return (0.8 if self._radius else 0.1) + lane * np.array(lanes)

    def _beside(self, share: Floats | float, offset: Floats) -> Floats:
        """The points `share` of the way along each link, and `offset` pixels to its right."""
        right = self._along[:, ::-1] * (1, -1) / np.maximum(self._length, 1e-9)[:, None]
        way = np.reshape(share, (-1, 1)) * self._along
        return self._places[self._tail] + way + offset[:, None] * right

    def _bands(self, offset: Floats, width: Floats) -> Floats:
        """Each link's corners and then a NaN. Where there is room, a band ends in a half arrow."""
        if self._radius:
            length = np.maximum(self._length, 1e-9)
            start = np.minimum((self._radius + 2) / length, 0.25)
            neck = 1 - start - np.minimum((9 + width) / length, 0.3)
            outer = offset + width
            barb = outer + 0.3 * self._widest + 0.2 * width
            corners = [(start, offset), (1 - start, offset), (neck, barb), (neck, outer)]
            corners.append((start, outer))
        else:
            corners = [(0, offset), (1, offset), (1, offset + width), (0, offset + width)]
        return np.stack([self._beside(*corner) for corner in [*corners, (np.nan, offset)]], axis=1)

    def _labels(self, edge: Floats, labels: Sequence[str], members: Bools) -> Iterator[Mark]:
        """Text beside the band of each of the `members`, running away from it."""
        rise = self._along[:, 1] / np.maximum(self._length, 1e-9)
        sides = np.where(rise > 0.25, "right", np.where(rise < -0.25, "left", "center"))
        places = self._beside(0.5, edge + 4 + 7 * np.sqrt(1 - rise.clip(-1, 1) ** 2))
        for side in np.unique(sides[members]).tolist():
            here = members & (sides == side)
            text = [labels[link] for link in self.shown[here]]
            yield Annotations(*_parts(places[here]), text, size=11.5, side=side)

    def _node_marks(self) -> Iterator[Mark]:
        if not self._radius:
            return
        short = max(len(name) for name in self._node_names[self._nodes]) <= 2
        named = len(self._nodes) <= _MOST_NAMED
        size = 2 * self._radius if short or not named else 11
        labels = shorten_apart(list(self._node_names), 22) if named else []
        for is_end in (False, True):
            nodes = self._nodes[self._is_end[self._nodes] == is_end]
            places, names = self._places[nodes], list(self._node_names[nodes])
            style = Style(INK) if is_end else Style(MUTED, hollow=True)
            yield Dots(*_parts(places), style, size, [f"Node {name}" for name in names])
            if named and short:
                yield Annotations(*_parts(places), names, PAPER if is_end else INK, 11)
            elif named:
                clear = places + np.outer([self._free_side(node) for node in nodes], (0, 16))
                yield Annotations(*_parts(clear), [labels[node] for node in nodes], halo=True)

    def _free_side(self, node: int) -> int:
        """1 if there is more room for a name above the node than below it, else -1."""
        rise = self._along[:, 1] / np.maximum(self._length, 1e-9)
        leaving = np.concatenate([rise[self._tail == node], -rise[self._head == node]])
        return 1 if leaving.max() <= -leaving.min() else -1


def _fit(places: Floats, nodes: Ints) -> Floats:
    """The places in pixels, from the corner of the box that holds `nodes`."""
    height = _HEIGHT if len(nodes) <= 16 else _TALL
    places = places - places[nodes].min(axis=0)
    return places / ((places[nodes].max(axis=0) / (_WIDTH, height)).max() or 1)


def _parts(points: Floats) -> tuple[Floats, Floats]:
    x, y = np.round(points * _PARTS).T
    return x, y
