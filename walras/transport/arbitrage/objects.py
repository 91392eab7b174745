"""The arbitrageur market in the reference engine."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from instances import deadline
from instances.arbitrageurs.watching import each_shippers_goods
from instances.errors import InputError
from walras.protocol.auctions import Auction
from walras.protocol.funds import Fund
from walras.rules import auction_class, rule_of_each
from walras.runtime.observer import Observer
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.auction import OfferAuction
from walras.transport.arbitrage.engine import ArbitrageEngine
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.arbitrage.state import Trades
from walras.transport.engine import Setup
from walras.transport.links.budgets import Budget
from walras.transport.links.shipper import Requirement, requirements
from walras.transport.names import name_of
from walras.transport.objects import ReferenceEngine


class ReferenceArbitrage(ArbitrageEngine, ReferenceEngine):
    """Agents and auctions as objects. `arbitrageurs` has those present, by their numbers.

    A mechanism's subclass makes the shippers, and gives the arbitrageurs their conduct.
    """

    auction_type: type[Auction] = OfferAuction

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        network, settings, sellers = setup.network, setup.settings, self.sellers
        self.profits = Fund("profits")
        needs = zip(requirements(network), self.means.budgets(self.profits), strict=True)
        self.buyers = [self.make_shipper(*need) for need in needs]
        self._show_goods()
        self.arbitrageurs = {a: self.make_arbitrageur(a) for a in sellers.number.tolist()}
        self._auction = auction_class(self.auction_type, settings.auction, settings.params)
        self._auctions = [self._auction(good) for good in range(sellers.structure.good_count)]
        others = self.arbitrageurs.values()
        self.open(self.buyers, self._auctions, self.profits, others)
        self.coordination += self.planning

    @abstractmethod
    def make_shipper(self, requirement: Requirement, budget: Budget) -> Any: ...

    def make_arbitrageur(self, number: int) -> Arbitrageur:
        deadline.check()
        structure = self.sellers.structure
        output, first, second = (
            int(goods[number]) for goods in (structure.output, structure.first, structure.second)
        )
        i, j, k = structure.source[first], structure.target[first], structure.target[second]
        name = name_of("A", self.setup.network, i, j, k)
        rule = self._rules[number % len(self._rules)]
        arbitrageur = rule(name, (output, first, second), self.profits, self.tolerance)
        if not isinstance(arbitrageur, Arbitrageur):
            raise InputError(f"an arbitrageur rule must make a walras.Arbitrageur; {rule} does not")
        return arbitrageur

    def ends(self, good: int) -> tuple[int, int]:
        return self.sellers.structure.source[good], self.sellers.structure.target[good]

    def trade(self, observer: Observer) -> bool:
        return ReferenceEngine.play_round(self, observer)

    def trades(self) -> Trades:
        return Trades(
            prices=self.good_price(),
            flow=self.flow(),
            levels=np.array([arbitrageur.level for arbitrageur in self.arbitrageurs.values()]),
            cargo=self.cargo(),
            profit=self.profits.total,
            resource_balance=self.resource_demand(),
        )

    def change_members(self, sellers: Sellers) -> None:
        market, before, self.sellers = self.market, dict(self.arbitrageurs), sellers
        for good in range(len(self._auctions), sellers.structure.good_count):
            self._auctions.append(self._auction(good))
            market.add_auction(self._auctions[good])
        self.arbitrageurs.clear()
        for number in sellers.number.tolist():
            if number not in before:
                before[number] = self.make_arbitrageur(number)
                market.add(before[number])
            self.arbitrageurs[number] = before.pop(number)
        for leaver in before.values():
            leaver.retire()
            market.remove(leaver)
        market.clear_waiting()
        self._show_goods()

    @cached_property
    def _rules(self) -> list[Any]:
        """The rule of each arbitrageur to whom the mix is dealt."""
        settings, count = self.setup.settings, self.dealt_to
        return rule_of_each(
            "arbitrageur_rule", settings.arbitrageur_rule, count, settings.seed, settings.params
        )

    def _show_goods(self) -> None:
        watched = each_shippers_goods(self.setup.network, self.sellers.structure)
        for shipper, goods in zip(self.buyers, watched, strict=True):
            deadline.check()
            shipper.chain_map = self.sellers.chain_map
            shipper.goods.update(dict.fromkeys(goods.tolist()))
