"""Flows and prices on a map: a link's width is its flow, and its colour its price."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Floats
from reports.drawing.charts import Key, View
from reports.drawing.maps import FULL, FlowMap
from reports.drawing.style import FAINT, RAMP, Style
from reports.drawing.text import brief

# A smaller share of the largest flow is none.
IDLE = 1e-6
_MOST_RENTS = 5


class Traffic(NamedTuple):
    title: str
    flow: Floats
    price: Floats
    # Each full link's rent, and NaN for the others.
    rent: Floats | None = None


def flow_view(name: str, chart: FlowMap, states: list[Traffic]) -> View:
    """A panel for each state, on one scale of widths and of colours."""
    most = max(state.flow.max() for state in states)
    breaks = _breaks(np.concatenate([state.price[state.flow > IDLE * most] for state in states]))
    colours = [RAMP[round(n)] for n in np.linspace(len(RAMP) - 1, 0, len(breaks) + 1)][::-1]
    keys = [
        Key(label, Style(colour), "area")
        for label, colour in zip([*_classes(breaks), "Unused"], [*colours, FAINT], strict=True)
    ]
    panels = []
    for title, flow, price, rent in states:
        flow = np.where(flow > IDLE * most, flow, 0)
        classes = np.where(flow > 0, np.digitize(price * (1 + 1e-5), breaks), len(colours))
        pairs = list(zip(flow, price, strict=True))
        hover = [
            f"Flow: {brief(x, 4)} units of cargo\nPrice: {brief(p, 4)} G0 a unit" for x, p in pairs
        ]
        labels = [f"{brief(x)} at {brief(p)}" for x, p in pairs]
        rents = np.full(len(flow), np.nan) if rent is None else rent
        for link in np.flatnonzero(full := np.isfinite(rents)):
            hover[link] += f"\nFull, with a rent of {brief(rents[link], 4)} G0 a unit"
            labels[link] += f", rent {brief(rents[link])}"
        panels.append(chart.panel(title, flow, most, classes, keys, hover, labels, full))
    legend = keys if any(state.flow.min() <= IDLE * most for state in states) else keys[:-1]
    scale = f"The widest link carries {brief(most)}."
    said = [_rent_note(chart, state, len(states) > 1) for state in states]
    if any(said):
        legend.append(FULL)
    notes = [scale, *chart.notes("flow at price"), *filter(None, said)]
    return View(name, panels, legend, " ".join(notes))


def _rent_note(chart: FlowMap, state: Traffic, titled: bool) -> str:
    """The highest rents in words, since a printed map has no hover text."""
    if state.rent is None or not (count := int(np.isfinite(state.rent).sum())):
        return ""
    highest = np.argsort(-state.rent, kind="stable")[: min(count, _MOST_RENTS)]
    rents = ", ".join(f"{brief(state.rent[link])} on {chart.names[link]}" for link in highest)
    full = f"{count:,} links are full" if count > 1 else "1 link is full"
    which = "the highest rents are" if count > _MOST_RENTS else "a unit’s rent is"
    return f"{state.title}: " * titled + f"{full}; {which} {rents}."


def _breaks(prices: Floats) -> list[float]:
    """Round prices that part the used links into classes."""
    prices = prices[np.isfinite(prices)]
    if not len(prices) or np.ptp(prices) <= 1e-3 * np.abs(prices).max():
        return []
    # A city's connectors share one price, and would fill several classes.
    steps = np.quantile(np.unique(prices), np.arange(1, len(RAMP)) / len(RAMP))
    rounded = {float(f"{step:.2g}") for step in steps}
    return sorted(step for step in rounded if prices.min() * (1 + 1e-3) < step <= prices.max())


def _classes(breaks: list[float]) -> list[str]:
    ends = [brief(price, 4) for price in breaks]
    if not ends:
        return ["Used"]
    between = [f"{low} to {high}" for low, high in pairwise(ends)]
    return [f"Price under {ends[0]}", *between, f"{ends[-1]} or more"]
