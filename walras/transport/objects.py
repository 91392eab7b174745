"""What all transport markets share in the reference engine: agents and auctions as objects."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from instances.model.arrays import Floats
from instances.model.routes import Routes
from walras.hosting import hosting
from walras.protocol.agents import Agent
from walras.protocol.auctions import Auction, Numeraire
from walras.protocol.funds import Fund
from walras.protocol.messages import Address, Tender
from walras.rules import rule_of_each
from walras.runtime.faults import blaming_auction
from walras.runtime.market import Market
from walras.runtime.observer import Observer
from walras.runtime.records import Event
from walras.runtime.schedules import FREE, Schedule
from walras.transport.engine import Engine
from walras.transport.links.auction import LinkSupply
from walras.transport.links.carrier import RESOURCE, Carrier
from walras.transport.links.shipper import Shipper
from walras.transport.links.tuning import LookTuning
from walras.transport.names import name_of


class ReferenceEngine(Engine):
    """A subclass makes its shippers and auctions, and then calls `open`.

    `schedule` plays the rounds: one of the runtime's, or the market's own scheduler.
    """

    name = "reference"
    schedule: str | Schedule
    resource_auction: type[Auction] = Numeraire

    def open(
        self,
        shippers: Sequence[Shipper],
        auctions: Sequence[Auction],
        profits: Fund,
        others: Iterable[Agent] = (),
    ) -> None:
        """Add the links' suppliers, and make the market. Auction g is that of good g."""
        settings, listener = self.setup.settings, self.setup.listener
        self.shippers, self.auctions, self.profits = shippers, auctions, profits
        self.carriers: list[Carrier] = []
        self._suppliers = self._supply_links()
        self.market = Market(
            [*shippers, *self.carriers, *others],
            [*auctions, self.resource_auction(RESOURCE)],
            seed=settings.seed,
            tolerance=self.tolerance,
            loss=settings.loss,
            delay=settings.delay,
            listener=self._tell if listener else None,
        )
        self.tally, self.schedule = self.market.tally, settings.schedule
        self.coordination = self.market.coordination(self.schedule)

    def ends(self, good: int) -> tuple[int, int]:
        """The nodes between which a good moves cargo."""
        link = int(np.argmax(self.link_good == good))
        return self.setup.network.tail[link], self.setup.network.head[link]

    @contextmanager
    def running(self) -> Iterator[None]:
        with hosting(self.market, self.setup.settings):
            if self.schedule != FREE:
                self.market.open(self.carriers)
            yield

    def play_round(self, observer: Observer) -> bool:
        self.market.observer = observer
        return self.market.play_round(self.schedule)

    def uncleared(self) -> Sequence[Hashable]:
        return [self._good_name(good) for good in self.market.uncleared()]

    def busiest(self) -> dict[str, int]:
        loads: dict[Any, int] = self.tally.loads
        most = max(loads.values(), default=0)
        tied = (actor for actor, load in loads.items() if load == most)
        return {f"{kind} {self._good_name(name)}": most for kind, name, _ in tied}

    def good_price(self) -> Floats:
        return np.array([auction.price for auction in self.auctions])

    def flow(self) -> Floats:
        sold = zip(self.link_good.tolist(), self._suppliers, strict=True)
        return np.array([max(0.0, -self.auctions[good].allocation(who)) for good, who in sold])

    def cargo(self) -> Routes:
        """The shippers' plans, as routes over goods."""
        held = enumerate(shipper.route_flows() for shipper in self.shippers)
        return Routes.of((m, flow, goods) for m, routes in held for goods, flow in routes)

    def resource_demand(self) -> float:
        return self.market.auctions[RESOURCE].excess()

    def carrier_rules(self) -> list[Callable[..., Any]]:
        """What makes each link's carrier."""
        settings, links = self.setup.settings, self.setup.network.link_count
        return rule_of_each("carrier", settings.carrier, links, settings.seed, settings.params)

    def _supply_links(self) -> list[Address]:
        """A carrier for each link, or else its average cost as a standing bid. Returns bidders."""
        network = self.setup.network
        marginal, suppliers = network.costs.marginal(), []
        rules = self.carrier_rules()
        for link, good in enumerate(self.link_good.tolist()):
            ends = name_of("", network, network.tail[link], network.head[link])
            average = LinkSupply(network.costs, link, network.limit)
            if self.setup.has_carriers:
                curves = average, LinkSupply(marginal, link, network.limit)
                carrier = rules[link](f"C{ends}", good, *curves, self.profits, self.tolerance)
                carrier.tuning = self.setup.tuning(LookTuning, "looks")
                self.carriers.append(carrier)
                suppliers.append(carrier.address)
                continue
            suppliers.append(Address.new("link", f"L{ends}"))
            self.auctions[good].submit(suppliers[-1], average)
            with blaming_auction(self.auctions[good]):
                self.auctions[good].clear()
            self._tell(Event(0.0, "supply", suppliers[-1], good, Tender(average, 0)))
        return suppliers

    def _tell(self, event: Event) -> None:
        if self.setup.listener:
            self.setup.listener(event._replace(good=self._good_name(event.good)))

    def _good_name(self, good: Hashable) -> Hashable:
        if not isinstance(good, int):
            return good
        return name_of("G", self.setup.network, *self.ends(good))
