"""The arbitrageur market in the reference engine."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from walras.protocol.agents import Agent
from walras.protocol.funds import Fund
from walras.rules import auction_class
from walras.runtime.market import Market
from walras.runtime.observer import Observer
from walras.transport.agents.arbitrageur import Arbitrageur
from walras.transport.agents.budgets import budgets
from walras.transport.agents.buyers import ChainingShipper, DirectShipper
from walras.transport.agents.carrier import RESOURCE, Carrier
from walras.transport.agents.offers import OfferAuction
from walras.transport.agents.routing import Guide
from walras.transport.agents.shipper import requirements
from walras.transport.arbitrage.engine import ArbitrageEngine
from walras.transport.arbitrage.state import Trades
from walras.transport.arbitrage.turn_order import PLAIN, Sellers
from walras.transport.engine import Setup
from walras.transport.reference import ReferenceEngine


class ReferenceArbitrage(ArbitrageEngine, ReferenceEngine):
    """Agents and auctions as objects."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert setup.structure is not None
        self.roster = roster = Sellers(setup.network, setup.structure, PLAIN)
        self._settings, self._tolerance = setup.settings, self.tolerance
        self._profits, self._guide = Fund("profits"), Guide(roster.link_map)
        shippers = self._make_shippers()
        self.arbitrageurs = {a: self._make_arbitrageur(a) for a in roster.seated.tolist()}
        # Entrants may bring further goods.
        goods = roster.structure.good_count + min(self.entrants, len(setup.network.nodes) ** 2)
        auction = auction_class(OfferAuction, setup.settings.auction)
        self._auctions = [auction(good) for good in range(goods)]
        link_good, others = roster.structure.link_good, self.arbitrageurs.values()
        self.open(shippers, self._auctions, link_good, self._profits, self.tolerance, others)
        if setup.settings.takes_turns:
            self.schedule = self._play_round
            self.coordination = ("a scheduler orders the turns by all prices",)
        self._bound_for: dict[int, list[DirectShipper | ChainingShipper]] = {}
        for shipper in shippers:
            self._bound_for.setdefault(shipper.destination, []).append(shipper)

    def ends(self, good: int) -> tuple[int, int]:
        return self.roster.structure.source[good], self.roster.structure.target[good]

    def trade(self, observer: Observer) -> bool:
        return ReferenceEngine.play_round(self, observer)

    def trades(self) -> Trades:
        auctions = self._auctions[: self.roster.structure.good_count]
        return Trades(
            prices=np.array([auction.price for auction in auctions]),
            flow=self.flow(),
            levels=np.array([arbitrageur.level for arbitrageur in self.arbitrageurs.values()]),
            cargo=self.cargo(),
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

    def _play_round(self, market: Market) -> None:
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
            if market.observer.due(self.tally):
                break
        self._let(seats, Arbitrageur.account)
        self._let(self.carriers, Carrier.prepare)
        for shipper in self.shippers:
            shipper.board.request(funds=[self._profits.address])
        self._let(self.shippers, lambda shipper: shipper.account())

    def _let(self, agents: Iterable[Agent], think: Callable[..., None]) -> None:
        """Each agent in turn takes this step, and sends the bids that come of it."""
        for agent in agents:
            self.market.look(agent, agent.goods)
            think(agent)
            while agent.agenda:
                self.market.send(agent, next(iter(agent.agenda)))

    def _admit(self, number: int) -> Arbitrageur:
        entrant = self._make_arbitrageur(number)
        self.market.add(entrant)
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

    def _make_shippers(self) -> list[DirectShipper | ChainingShipper]:
        network, structure, tolerance = self.roster.network, self.roster.structure, self._tolerance
        means = budgets(network, self._settings, self._profits)
        needs = zip(requirements(network), means, structure.shipment_good.tolist(), strict=True)
        if structure.reach == 1:
            return [DirectShipper(*need, tolerance) for need in needs]
        return [ChainingShipper(r, b, self._guide, tolerance) for r, b, _ in needs]
