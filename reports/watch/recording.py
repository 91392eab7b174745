"""A run as a list of clearings, each with the bids that stood, for a replay."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from instances.model.network import Network
from reports.watch.curves import outline
from reports.watch.log import AgentNames
from walras.protocol.auctions import Auction, Numeraire
from walras.protocol.bids import Bid, Fixed
from walras.protocol.messages import Address
from walras.runtime.records import Event

MOST_STEPS = 5000

_SUPPLIERS = ("carrier", "link")
# A chart reaches this far past the last price and volume, or less far past the present ones.
_ROOM, _MARGIN = 1.7, 1.2


class _Step(NamedTuple):
    """A clearing. `changes` are the bids that are new since the last, with None if one has gone."""

    time: float
    bids: int
    good: str
    bidders: list[Address]
    price: float
    volume: float
    cleared: bool
    changes: dict[Hashable, Bid | None]
    sold: dict[Address, float]


class Recording:
    """A listener that keeps the first `MOST_STEPS` clearings of goods whose price can move."""

    def __init__(self, names: AgentNames) -> None:
        self._names = names
        self._steps: list[_Step] = []
        self._clearings = self._bids = 0
        self._bidders: dict[Hashable, list[Address]] = defaultdict(list)
        self._books: dict[Hashable, dict[Hashable, Bid]] = {}
        self._opening: dict[str, float] = {}
        self._suppliers: dict[str, set[Address]] = defaultdict(set)

    def __call__(self, event: Event) -> None:
        if event.kind == "clearing":
            bidders = self._bidders.pop(event.good, [])
            if not isinstance(event.detail, Numeraire):
                self._clearings += 1
                if self._clearings <= MOST_STEPS:
                    self._steps.append(self._step(event, event.detail, bidders))
        elif event.agent and event.kind in ("bid", "supply"):
            if event.agent.kind in _SUPPLIERS:
                self._suppliers[str(event.good)].add(event.agent)
            if event.kind == "bid":
                self._bids += 1
                self._bidders[event.good].append(event.agent)
            else:
                ask = event.detail.bid.ask(0.0)[0]
                self._opening[str(event.good)] = min(ask, self._opening.get(str(event.good), ask))

    def _step(self, event: Event, auction: Auction, bidders: list[Address]) -> _Step:
        old, book = self._books.get(event.good, {}), dict(auction.bids)
        self._books[event.good] = book
        changes = {who: book.get(who) for who in old | book if book.get(who) is not old.get(who)}
        sold = {who: -auction.allocation(who) for who in self._suppliers[str(event.good)]}
        state = auction.price, auction.volume(), bool(auction.quote.cleared)
        return _Step(event.time, self._bids, str(event.good), bidders, *state, changes, sold)

    def as_data(self, network: Network | None) -> dict[str, Any]:
        """Plain values, in the form that replay.js reads. Agents and goods go by their places."""
        met = {who for step in self._steps for who in (*step.bidders, *step.changes)}
        ordered = sorted((a for a in met if isinstance(a, Address)), key=lambda a: a.number)
        agents = {agent: n for n, agent in enumerate(ordered)}
        links = _link_goods(network) if network else []
        by_good: dict[str, list[_Step]] = {good: [] for good in links}
        for step in self._steps:
            by_good.setdefault(step.good, []).append(step)
        goods = {good: n for n, good in enumerate(by_good)}
        usual = max((s.volume for s in self._steps if 0 < s.volume < math.inf), default=1.0)
        charts = {good: _Chart(steps, usual) for good, steps in by_good.items()}
        # The suppliers of parallel links were made in the links' order.
        waiting = {g: sorted(who, key=lambda a: -a.number) for g, who in self._suppliers.items()}
        link_of = {waiting[good].pop(): e for e, good in enumerate(links) if waiting.get(good)}
        return {
            "clearings": self._clearings,
            "agents": [[self._names[agent], agent.kind] for agent in agents],
            "goods": [[good, _short(self._opening.get(good, math.nan))] for good in goods],
            "network": _drawn(network, goods) if network else None,
            "steps": [
                {
                    "time": _short(step.time),
                    "bids": step.bids,
                    "good": goods[step.good],
                    "bidders": [agents[who] for who in dict.fromkeys(step.bidders)],
                    "price": _short(step.price),
                    "volume": _short(step.volume),
                    "cleared": step.cleared,
                    "axes": list(map(_short, charts[step.good].axes(step))),
                    "curves": [
                        [agents[who], charts[step.good].points(bid)]
                        for who, bid in step.changes.items()
                        if who in agents
                    ],
                    "flows": sorted(
                        [link_of[who], _short(x)] for who, x in step.sold.items() if who in link_of
                    ),
                }
                for step in self._steps
            ],
        }


class _Chart:
    """One good's axes, which hold still unless a clearing lies beyond them."""

    def __init__(self, steps: list[_Step], usual_volume: float) -> None:
        prices = [step.price for step in steps if 0 < step.price < math.inf] or [1.0]
        volumes = [step.volume for step in steps if 0 < step.volume < math.inf] or [0.0]
        if max(volumes) < 1e-6 * usual_volume:
            volumes = [usual_volume]
        self._least = _ROOM * prices[-1], max(_ROOM * volumes[-1], _MARGIN * max(volumes) / 4)
        top = max(self._least[0], _MARGIN * max(prices))
        self._prices = sorted({*np.linspace(0, self._least[0], 9).tolist(), top})
        self._most = 3 * max(self._least[1], _MARGIN * max(volumes))

    def axes(self, step: _Step) -> tuple[float, float]:
        price, volume = (x if x < math.inf else 0 for x in (step.price, step.volume))
        return max(self._least[0], _MARGIN * price), max(self._least[1], _MARGIN * volume)

    def points(self, bid: Bid | None) -> list[list[float | None]] | None:
        if bid is None:
            return None
        if type(bid) is Fixed:
            return [[0, _short(min(max(bid.amount, -self._most), self._most))]]
        return [list(map(_short, p)) for p in outline(bid, self._prices, self._most, self._least)]


def _link_goods(network: Network) -> list[str]:
    ends = zip(network.tail.tolist(), network.head.tolist(), strict=True)
    return [_good(network, *pair) for pair in ends]


def _good(network: Network, source: int, target: int) -> str:
    return f"G({network.nodes[source]},{network.nodes[target]})"


def _drawn(network: Network, goods: dict[str, int]) -> dict[str, Any]:
    # Only this needs networkx, which would slow the start of every run.
    from reports.drawing.layout import place_nodes

    nodes = range(len(network.nodes))
    given = np.full((len(nodes), 2), np.nan) if network.coordinates is None else network.coordinates
    places, _ = place_nodes(given, network.tail, network.head)
    places = (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1)
    ends = {*network.origin.tolist(), *network.destination.tolist()}
    pairs = {_good(network, i, k): [i, k] for i in nodes for k in nodes}
    return {
        "nodes": [[str(network.nodes[n]), *places[n].round(4).tolist(), n in ends] for n in nodes],
        "links": [goods[good] for good in _link_goods(network)],
        "ends": [pairs.get(good) for good in goods],
    }


def _short(value: float) -> float | None:
    return float(f"{value:.6g}") + 0.0 if math.isfinite(value) else None
