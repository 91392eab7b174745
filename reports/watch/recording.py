"""A run as a list of clearings, each with the bids that stood, for a replay."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from instances.model.network import Network
from reports.watch.clearings import Outcome, outcome_of
from reports.watch.curves import outline
from reports.watch.log import AgentNames
from walras.protocol.auctions import Auction, Numeraire
from walras.protocol.bids import Bid, Fixed
from walras.protocol.messages import Address
from walras.runtime.records import Event
from walras.transport.arbitrage.pro_rata.auction import Order, WeightedOffer
from walras.transport.links.carrier import RESOURCE

MOST_STEPS = 5000

_SUPPLIERS = ("carrier", "link")
# A chart reaches this far past the last price and volume, or less far past the present ones.
_ROOM, _MARGIN = 1.7, 1.2
# Shares of a chart's width within which demand equals supply, and below which a volume is rounding.
_BALANCED, _NOTHING = 1e-6, 1e-12


class _Step(NamedTuple):
    """A clearing. `changes` are the bids that are new since the last, with None if one has gone.

    `remarks` marks each pro-rata bid that was `refused`, or that only lowered a `ceiling`.
    """

    time: float
    bids: int
    good: str
    bidders: list[Address]
    outcome: Outcome
    changes: dict[Hashable, Bid | None]
    remarks: dict[Address, str]
    sold: dict[Address, float]


class Recording:
    """A listener that keeps the first `MOST_STEPS` clearings of goods whose price can move.

    `last_prices` follows those goods to the end of the run.
    """

    def __init__(self, names: AgentNames) -> None:
        self.last_prices: dict[str, float] = {}
        self._names = names
        self._steps: list[_Step] = []
        self._clearings = self._bids = 0
        self._arrived: dict[Hashable, dict[Address, Bid | None]] = defaultdict(dict)
        self._books: dict[Hashable, dict[Hashable, Bid]] = {}
        self._ceilings: dict[tuple[Hashable, Address], float] = {}
        self._opening: dict[str, float] = {}
        self._suppliers: dict[str, set[Address]] = defaultdict(set)

    def __call__(self, event: Event) -> None:
        if event.kind == "clearing":
            arrived = self._arrived.pop(event.good, {})
            if not isinstance(event.detail, Numeraire):
                self._clearings += 1
                if self._clearings <= MOST_STEPS:
                    self._steps.append(self._step(event, event.detail, arrived))
                self.last_prices[str(event.good)] = event.detail.price
        elif event.agent and event.kind in ("bid", "supply"):
            if event.agent.kind in _SUPPLIERS and event.good != RESOURCE:
                self._suppliers[str(event.good)].add(event.agent)
            if event.kind == "bid":
                self._bids += 1
                self._arrived[event.good][event.agent] = event.detail.bid
            else:
                ask = event.detail.bid.ask(0.0)[0]
                self._opening[str(event.good)] = min(ask, self._opening.get(str(event.good), ask))

    def _step(self, event: Event, auction: Auction, arrived: dict[Address, Bid | None]) -> _Step:
        old, book = self._books.get(event.good, {}), dict(auction.bids)
        self._books[event.good] = book
        changes = {who: book.get(who) for who in old | book if book.get(who) is not old.get(who)}
        remarks = {}
        for who, bid in arrived.items():
            if isinstance(bid, WeightedOffer) and book.get(who) is not bid:
                remarks[who] = "refused"
            elif isinstance(bid, Order):
                is_lower = bid.ceiling < self._ceilings.get((event.good, who), math.inf)
                self._ceilings[event.good, who] = bid.ceiling
                if is_lower and bid.amount == getattr(old.get(who), "amount", 0.0):
                    remarks[who] = "ceiling"
        sold = {who: -auction.allocation(who) for who in self._suppliers[str(event.good)]}
        good = str(event.good)
        outcome = outcome_of(auction, self.last_prices.get(good))
        return _Step(event.time, self._bids, good, [*arrived], outcome, changes, remarks, sold)

    def placed(self, readings: Sequence[tuple[float, float]]) -> list[list[float | None]]:
        """The observer's (time, gap) readings, each led by the number of steps up to its time.

        The last one also stands after the last step, where a replay shows the result.
        """
        times = [step.time for step in self._steps]
        end = times[-1] if self._clearings > len(times) else math.inf
        found = {bisect_right(times, time): (time, gap) for time, gap in readings if time < end}
        found |= {len(times) + 1: last for last in readings[-1:]}
        return [[count, short(time), short(gap, 3)] for count, (time, gap) in found.items()]

    def as_data(self, network: Network | None, listed: list[str], unit: float) -> dict[str, Any]:
        """Plain values, in the form that replay.js reads. Agents and goods go by their places.

        The links' goods or the `listed` ones come first, and prices are divided by `unit`.
        """
        met = {who for step in self._steps for who in (*step.bidders, *step.changes)}
        ordered = sorted((a for a in met if isinstance(a, Address)), key=lambda a: a.number)
        agents = {agent: n for n, agent in enumerate(ordered)}
        links = _link_goods(network) if network else []
        by_good: dict[str, list[Outcome]] = {good: [] for good in (*links, *listed)}
        for step in self._steps:
            by_good.setdefault(step.good, []).append(step.outcome)
        goods = {good: n for n, good in enumerate(by_good)}
        volumes = (step.outcome.demand for step in self._steps)
        usual = max((volume for volume in volumes if 0 < volume < math.inf), default=1.0)
        charts = {good: _Chart(outcomes, usual, unit) for good, outcomes in by_good.items()}
        # The suppliers of parallel links were made in the links' order.
        waiting = {g: sorted(who, key=lambda a: -a.number) for g, who in self._suppliers.items()}
        link_of = {waiting[good].pop(): e for e, good in enumerate(links) if waiting.get(good)}

        def step_data(step: _Step) -> dict[str, Any]:
            chart = charts[step.good]
            remarks = [[agents[who], remark] for who, remark in step.remarks.items()]
            return {
                "time": short(step.time),
                "bids": step.bids,
                "good": goods[step.good],
                "bidders": [agents[who] for who in step.bidders],
                **chart.outcome(step.outcome),
                "curves": [
                    [agents[who], chart.bid(bid)]
                    for who, bid in step.changes.items()
                    if who in agents
                ],
                "flows": sorted(
                    [link_of[who], short(x)] for who, x in step.sold.items() if who in link_of
                ),
                **({"remarks": remarks} if remarks else {}),
            }

        return {
            "clearings": self._clearings,
            "agents": [[self._names[agent], agent.kind] for agent in agents],
            "goods": [[good, short(self._opening.get(good))] for good in goods],
            "network": _drawn(network, goods) if network else None,
            "steps": [*map(step_data, self._steps)],
        }


class _Chart:
    """One good's clearings and bids, on axes that hold still unless a clearing lies beyond them."""

    def __init__(self, outcomes: list[Outcome], usual_volume: float, unit: float) -> None:
        prices = [abs(o.price) for o in outcomes if 0 < abs(o.price) < math.inf] or [unit]
        volumes = [o.demand for o in outcomes if 0 < o.demand < math.inf] or [0.0]
        if max(volumes) < 1e-6 * usual_volume:
            volumes = [usual_volume]
        self._unit = unit
        self._least = _ROOM * prices[-1], max(_ROOM * volumes[-1], _MARGIN * max(volumes) / 4)
        reach = [self._axes(outcome) for outcome in outcomes] or [self._least]
        # A proximal auction's price can be negative on the way.
        lowest = min((_ROOM * o.price for o in outcomes if -math.inf < o.price < 0), default=0.0)
        even = np.linspace(0, self._least[0], 9).tolist()
        self._prices = sorted({lowest, *even, max(top for top, _ in reach)})
        self._most = 3 * max(wide for _, wide in reach)

    def outcome(self, found: Outcome) -> dict[str, Any]:
        """A key is left out if it has its usual value."""
        top, wide = self._axes(found)
        is_balanced = abs(found.demand - found.supply) <= _BALANCED * wide
        rule = "crossing" if found.rule == "free" and is_balanced else found.rule
        data: dict[str, Any] = {
            "price": short(found.price / self._unit),
            "volume": short(found.demand if found.demand > _NOTHING * wide else 0.0),
            "axes": [short(top / self._unit, 4), short(wide, 4)],
        }
        if rule != "crossing":
            data["rule"] = rule
        if not is_balanced or rule not in ("crossing", "mean", "carrier"):
            data["supply"] = short(found.supply)
        extras = {"carried": found.carried, "limit": found.limit, "rent": found.rent / self._unit}
        return data | {key: short(value) for key, value in extras.items() if value > 0}

    def bid(self, bid: Bid | None) -> list[list[float | None]] | dict[str, float | None] | None:
        """(price, quantity) points, of which a fixed amount has one; or a pro-rata offer."""
        if bid is None:
            return None
        if isinstance(bid, WeightedOffer):
            return {"weight": short(bid.weight), "cost": short(bid.cost / self._unit)}
        if type(bid) is Fixed:
            return [[0, short(bid.amount)]]
        points = outline(bid, self._prices, self._most, self._least)
        return [[short(price / self._unit), short(quantity)] for price, quantity in points]

    def _axes(self, found: Outcome) -> tuple[float, float]:
        figures = abs(found.price), found.demand, found.supply
        price, demand, supply = (x if x < math.inf else 0 for x in figures)
        wide = _MARGIN * max(demand, supply)
        return max(self._least[0], _MARGIN * price), max(self._least[1], wide)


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


def short(value: float | None, digits: int = 6) -> float | None:
    """The value to so many digits, or None unless it is finite."""
    if value is None or not math.isfinite(value):
        return None
    return float(f"{value:.{digits}g}") + 0.0
