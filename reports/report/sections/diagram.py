"""A small market's goods and agents, as in the paper's Figures 3 to 5."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import partial
from string import ascii_letters
from typing import TYPE_CHECKING, Any

import numpy as np

from instances.model.arrays import Floats
from reports.drawing.charts import Annotations, Areas, Dots, Key, Line, Mark, Panel, View, in_series
from reports.drawing.style import BLUE, GREEN, INK, MUTED, ORANGE, Style
from reports.report import wording as words
from reports.report.document import Block
from reports.report.sections.selection import Run, examples, figure_of, ran
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

Agent = dict[str, Any]

_KINDS = {  # each kind's colour and fill
    "good": (MUTED, "#ffffff"),
    "shipper": (ORANGE, "#fcefd2"),
    "carrier": (BLUE, "#dcecf6"),
    "arbitrageur": (GREEN, "#d9f1ea"),
}
_LEFT, _RIGHT, _ROW = -105, 160, 28  # pixels from a good's centre to its neighbours'
_HALF_WIDTH, _HALF_HEIGHT = 31, 10


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = ran(results.rows)
    views = (_view(results, runs) for runs in examples(rows[rows.kind == "network"]))
    yield (
        "Each good has one auction. A shipper that finds its own routes must watch the price of "
        "every link. Arbitrageurs add agents and goods, so that no agent needs more than three."
    )
    yield figure_of(
        "agents",
        "Who trades what (the paper’s Figures 3 to 5)",
        "G(i,j) is cargo moved from i to j, and G0 the resource that pays for it. Shipper S(i,j) "
        "needs G(i,j), carrier C(i,j) makes it from G0, and arbitrageur A(i,j,k) makes G(i,k) "
        "from G(i,j) and G(j,k). "
        "Shippers are joined to the goods that they bought in the end.",
        filter(None, views),
        most=8,
    )


def _view(results: StoredStudy, runs: list[Run]) -> View | None:
    # Nash shippers trade as basic ones do.
    runs = [run for run in runs if run.market != "nash"] or runs
    markets = [(run, agents) for run in runs if (agents := results.diagram(run.run))]
    if not markets:
        return None
    letters = _letters(results.links(markets[0][0].run))
    markets = [(run, [_lettered(agent, letters) for agent in agents]) for run, agents in markets]
    height = _ROW * max(len(column) for _, agents in markets for column in _columns(agents))
    kinds = {"good", *(agent["kind"] for _, agents in markets for agent in agents)}
    legend = [
        Key(kind.capitalize(), Style(colour, marker=marker, hollow=True), "dot")
        for kind, (colour, _) in _KINDS.items()
        if kind in kinds and (marker := "circle" if kind == "good" else "square")
    ]
    legend += [Key("Sells", Style(MUTED)), Key("Buys", Style(MUTED, "dotted"))]
    note = "; ".join(f"{letter}: {node}" for node, letter in letters.items())
    return View(runs[0].instance, [_panel(*market, height) for market in markets], legend, note)


def _letters(links: DataFrame) -> dict[str, str]:
    """A letter for each node, if their names are too long for the boxes."""
    nodes = dict.fromkeys(map(str, [*links["from"], *links["to"]]))
    return dict(zip(nodes, ascii_letters, strict=False)) if max(map(len, nodes)) > 2 else {}


def _lettered(agent: Agent, letters: dict[str, str]) -> Agent:
    if not letters:
        return agent
    nodes = "|".join(map(re.escape, sorted(letters, key=len, reverse=True)))
    rename = partial(re.sub, f"(?<=[(,])(?:{nodes})(?=[,)])", lambda node: letters[node[0]])
    trades = {side: list(map(rename, agent[side])) for side in ("buys", "sells")}
    return agent | trades | {"name": rename(agent["name"])}


def _trades(agent: Agent) -> list[str]:
    return [*agent["buys"], *agent["sells"]]


def _columns(agents: list[Agent]) -> tuple[list[Agent], list[str], list[Agent]]:
    """Carriers, goods and the other agents. Each agent stands near its goods."""
    carriers = [agent for agent in agents if agent["kind"] == "carrier"]
    others = [agent for agent in agents if agent["kind"] != "carrier"]
    made = [good for carrier in carriers for good in carrier["sells"]]
    rest = sorted({good for agent in agents for good in _trades(agent)})
    goods = list(dict.fromkeys(["G0", *made, *rest]))
    others.sort(key=lambda agent: np.mean([goods.index(good) for good in _trades(agent)]))
    return carriers, goods, others


def _heights(count: int, top: float, bottom: float) -> list[float]:
    """Even places down a column, drawn in from its ends if it has few."""
    step = min((top - bottom) / max(count - 1, 1), 3 * _ROW)
    return [(top + bottom) / 2 + step * ((count - 1) / 2 - n) for n in range(count)]


def _panel(run: Run, agents: list[Agent], height: int) -> Panel:
    carriers, goods, others = _columns(agents)
    top, left = max(height, 8 * _ROW) - _ROW, _LEFT * bool(carriers)
    places = dict(zip(goods, _heights(len(goods), top, 0), strict=True))
    beside = [places[carrier["sells"][0]] for carrier in carriers]
    if len(set(beside)) < len(beside):  # parallel links have carriers of one good
        beside = _heights(len(carriers), top, 0)
    placed = [(agent, left, y) for agent, y in zip(carriers, beside, strict=True)]
    placed += [(a, _RIGHT, y) for a, y in zip(others, _heights(len(others), top, 0), strict=True)]
    marks = [*_edges(placed, places), *_boxes("good", [(good, 0, y) for good, y in places.items()])]
    for kind in list(_KINDS)[1:]:
        marks += _boxes(kind, [(a["name"], x, y) for a, x, y in placed if a["kind"] == kind])
    # Unseen corners give the markets of one view the same scale.
    middle, reach = (left + _RIGHT) / 2, (_RIGHT - _LEFT) / 2 + _HALF_WIDTH
    corners = Dots([middle - reach, middle + reach], [-_ROW / 2, top + _ROW / 2], Style(INK), 0)
    sizes = f"{words.counted(int(run.good_count), 'good')}, {words.counted(len(agents), 'agent')}"
    title = f"{words.market_name(run.variant)}: {sizes}"
    return Panel(title, [corners, *marks], height=round(1.08 * (top + _ROW)))


def _edges(placed: list[tuple[Agent, int, float]], places: dict[str, float]) -> Iterator[Mark]:
    for kind, (colour, _) in _KINDS.items():
        for trade, dash in (("buys", "dotted"), ("sells", "solid")):
            points = [
                point
                for agent, x, y in placed
                if agent["kind"] == kind
                for good in agent[trade]
                for side in [math.copysign(_HALF_WIDTH, x)]
                for point in ((x - side, y), (side, places[good]), (math.nan, math.nan))
            ]
            if points:
                x, y = np.transpose(points)
                yield Line(
                    x, y, Style(colour, dash), 1.2, series=(kind.capitalize(), trade.capitalize())
                )


def _boxes(kind: str, boxes: list[tuple[str, int, float]]) -> list[Mark]:
    if not boxes:
        return []
    names, x, y = zip(*boxes, strict=True)
    outline = np.vstack([_outline(_HALF_HEIGHT if kind == "good" else 1), [math.nan] * 2])
    colour, fill = _KINDS[kind]
    across, down = np.add.outer(x, outline[:, 0]).ravel(), np.add.outer(y, outline[:, 1]).ravel()
    marks = Areas(across, down, fill, outline=colour), Annotations(x, y, names, size=11)
    return in_series(kind.capitalize(), marks)


def _outline(radius: float) -> Floats:
    """A box about the origin, with corners of the given radius."""
    quarter = np.linspace(0, math.pi / 2, 6 if radius > 1 else 2)
    centre = np.array([_HALF_WIDTH - radius, _HALF_HEIGHT - radius])
    arc = centre + radius * np.column_stack([np.cos(quarter), np.sin(quarter)])
    return np.vstack([arc, arc[::-1] * (-1, 1), -arc, arc[::-1] * (1, -1), arc[:1]]).round(1)
