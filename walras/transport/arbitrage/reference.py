"""The arbitrageur market in the reference engine."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from instances.model.routes import Routes
from walras.protocol.agents import Agent, Fund
from walras.protocol.auctions import Numeraire
from walras.protocol.board import Window
from walras.runtime.market import Market
from walras.runtime.observer import Observer
from walras.runtime.records import Outcome, Reading
from walras.runtime.schedules import SCHEDULES
from walras.settings import Settings
from walras.transport.agents.arbitrageur import Arbitrageur
from walras.transport.agents.budgets import budgets
from walras.transport.agents.buyers import ChainingShipper, DirectShipper
from walras.transport.agents.carrier import RESOURCE, Carrier, LinkSupply
from walras.transport.agents.offers import OfferAuction
from walras.transport.agents.routing import Guide
from walras.transport.agents.shipper import requirements
from walras.transport.arbitrage.state import State
from walras.transport.arbitrage.turn_order import Sellers


class ReferenceEngine:
    """Agents and auctions as objects. Entrants may bring up to `new_goods` further goods."""

    name = "reference"

    def __init__(
        self, roster: Sellers, settings: Settings, tolerance: float, new_goods: int = 0
    ) -> None:
        self.roster, self._settings, self._tolerance = roster, settings, tolerance
        self._profits, self._guide = Fund(), Guide(roster.link_map)
        self.shippers, self.carriers = self._make_shippers(), self._make_carriers()
        self.arbitrageurs = {a: self._make_arbitrageur(a) for a in roster.seated.tolist()}
        self._auctions = [OfferAuction(g) for g in range(roster.structure.good_count + new_goods)]
        self.market = Market(
            [*self.shippers, *self.carriers, *self.arbitrageurs.values()],
            [*self._auctions, Numeraire(RESOURCE)],
            seed=settings.seed,
            tolerance=tolerance,
            loss=settings.loss,
            delay=settings.delay,
        )
        self.tally = self.market.tally
        self._bound_for: dict[int, list[DirectShipper | ChainingShipper]] = {}
        for shipper in self.shippers:
            self._bound_for.setdefault(shipper.destination, []).append(shipper)

    def run(self, observer: Observer, read: Callable[[], Reading]) -> Outcome:
        self.market.open(self.carriers)
        read()
        if not self._settings.takes_turns:
            return self.market.run(self._play_freely, observer, read)
        return self.market.run(lambda _: self._play_round(observer), observer, read)

    def state(self) -> State:
        auctions = self._auctions[: self.roster.structure.good_count]
        held = enumerate(shipper.route_flows() for shipper in self.shippers)
        return State(
            prices=np.array([auction.price for auction in auctions]),
            flow=np.array([max(0.0, -self.market.allocation(c)[c.good]) for c in self.carriers]),
            levels=np.array([arbitrageur.level for arbitrageur in self.arbitrageurs.values()]),
            cargo=Routes.of((m, flow, goods) for m, chains in held for goods, flow in chains),
            misspent=np.array([shipper.misspent() for shipper in self.shippers]),
            expense=sum(shipper.expense() for shipper in self.shippers),
            profit=self._profits.total,
            resource_balance=self.market.auctions[RESOURCE].excess(),
        )

    def reseat(self, roster: Sellers) -> None:
        """Let in the roster's newcomers, and let go of those that it no longer has."""
        market, before, self.roster = self.market, self.arbitrageurs, roster
        self.arbitrageurs = {
            a: before.pop(a) if a in before else self._admit(a) for a in roster.seated.tolist()
        }
        for leaver in before.values():
            market.remove(leaver)
            self._profits.pay(leaver, 0.0)
        market.clear_waiting()
        self._guide.link_map = roster.link_map
        self._guide.goods.update(dict.fromkeys(range(roster.structure.good_count)))
        for shipper, good in zip(self.shippers, roster.structure.shipment_good, strict=True):
            if isinstance(shipper, DirectShipper):
                shipper.learn(int(good))

    def _play_freely(self, market: Market) -> None:
        """One of the protocol's own schedules. Profits are stated when the round ends."""
        SCHEDULES[self._settings.schedule](market)
        for arbitrageur in self.arbitrageurs.values():
            arbitrageur.account()

    def _play_round(self, observer: Observer) -> None:
        """The `agent` schedule, as the roster orders it."""
        roster, seats = self.roster, list(self.arbitrageurs.values())
        prices = np.array([auction.price for auction in self._auctions])
        standing = np.array([arbitrageur.offering for arbitrageur in seats], dtype=bool)
        calls = roster.calls(prices[: roster.structure.good_count], standing, self.market.random)
        begin, place = roster.begin.tolist(), calls.place.tolist()
        for destination, goods in zip(calls.destinations, calls.goods, strict=True):
            sellers = [seats[begin[good] : begin[good + 1]] for good in goods.tolist()]
            for rivals in sellers:
                ready = [a for a in rivals if place[a.second] < place[a.output]]
                ready.sort(key=lambda a: not a.offering)
                self._let(ready, Arbitrageur.review_offer)
            self._let(self._bound_for.get(destination, ()), lambda shipper: shipper.plan())
            for rivals in reversed(sellers):
                self._let(rivals, Arbitrageur.review_sales)
            if observer.due(self.tally):
                break
        self._let(seats, Arbitrageur.account)
        self._let(self.carriers, Carrier.prepare)
        self._let(self.shippers, lambda shipper: shipper.account())

    def _let(self, agents: Iterable[Agent], think: Callable[..., None]) -> None:
        """Each agent in turn takes this step, and sends the bids that come of it."""
        for agent in agents:
            think(agent)
            while agent.agenda:
                self.market.send(agent, next(iter(agent.agenda)))

    def _admit(self, number: int) -> Arbitrageur:
        entrant = self._make_arbitrageur(number)
        entrant.board = Window(self.market.board, entrant, entrant.goods)
        self.market.agents[entrant] = None
        self.tally.agents += 1
        return entrant

    def _make_arbitrageur(self, number: int) -> Arbitrageur:
        network, structure = self.roster.network, self.roster.structure
        output, first, second = (
            int(goods[number]) for goods in (structure.output, structure.first, structure.second)
        )
        i, j, k = structure.source[first], structure.target[first], structure.target[second]
        name = f"A({network.nodes[i]},{network.nodes[j]},{network.nodes[k]})"
        lot = self.roster.lot
        return Arbitrageur(name, (output, first, second), self._profits, lot, self._tolerance)

    def _make_carriers(self) -> list[Carrier]:
        network = self.roster.network
        average, marginal = network.costs, network.costs.marginal()
        return [
            Carrier(
                f"C({network.nodes[network.tail[link]]},{network.nodes[network.head[link]]})",
                good,
                LinkSupply(average, link),
                LinkSupply(marginal, link),
                self._profits,
                self._tolerance,
            )
            for link, good in enumerate(self.roster.structure.link_good.tolist())
        ]

    def _make_shippers(self) -> list[DirectShipper | ChainingShipper]:
        network, structure, tolerance = self.roster.network, self.roster.structure, self._tolerance
        means = budgets(network, self._settings, self._profits)
        needs = zip(requirements(network), means, structure.shipment_good.tolist(), strict=True)
        if structure.reach == 1:
            return [DirectShipper(*need, tolerance) for need in needs]
        return [ChainingShipper(r, b, self._guide, tolerance, True) for r, b, _ in needs]
