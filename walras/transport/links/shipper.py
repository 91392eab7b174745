"""What all shippers have in common: a movement requirement, and a budget of G0 to meet it."""

from __future__ import annotations

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Floats
from instances.model.demand import FIXED, Shape
from instances.model.network import Network
from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.transport.links.accounts import Account, review_account
from walras.transport.links.budgets import Budget
from walras.transport.links.carrier import RESOURCE
from walras.transport.names import name_of

Route = tuple[int, ...]


class Requirement(NamedTuple):
    """What a shipper wants moved. `curve` is (max_price, base_price, elasticity) of its demand."""

    name: str
    origin: int
    destination: int
    amount: float
    curve: Shape = FIXED


def requirements(network: Network) -> list[Requirement]:
    columns = network.origin.tolist(), network.destination.tolist(), network.amount.tolist()
    return [
        Requirement(name_of("S", network, o, d), o, d, amount, tuple(curve))
        for o, d, amount, curve in zip(*columns, curves(network).tolist(), strict=True)
    ]


def curves(network: Network) -> Floats:
    """Each shipment's row of max_price, base_price and elasticity."""
    if (given := network.demand_curves) is None:
        return np.broadcast_to(FIXED, (network.shipment_count, 3))
    return np.column_stack([given.max_price, given.base_price, given.elasticity])


class Shipper(Agent):
    """Ships as much of its requirement as it can afford, as cheaply as it can.

    It keeps the G0 that it does not spend, so its net demand for G0 is its dividend less its
    expense. It restates that bid only for changes above the relative `tolerance`. `goods`, which
    includes G0, may be shared between shippers, and is not copied.
    """

    kind = "shipper"

    def __init__(
        self, requirement: Requirement, budget: Budget, goods: dict[Good, None], tolerance: float
    ) -> None:
        super().__init__(requirement.name, ())
        self.goods = goods
        _, self.origin, self.destination, self.amount, self.curve = requirement
        self.budget = budget
        self.tolerance = tolerance
        self.shipped = 0.0
        self.books = Account()

    @abstractmethod
    def transport_bid(self, good: Good) -> Bid | None: ...

    @abstractmethod
    def expense(self) -> float:
        """What its cargo costs at the going prices."""

    @abstractmethod
    def route_flows(self) -> list[tuple[Route, float]]: ...

    @property
    def dividend(self) -> float:
        """Its share of the profits, as last heard."""
        return self.budget.share * self.board.dividend(self.budget.profits.address)

    @property
    def income(self) -> float:
        return max(self.budget.endowment * self._resource_price + self.dividend, 0.0)

    def misspent(self) -> float:
        """The G0 that it spends beyond its income, or leaves idle while its cargo waits.

        This is for users' rules. The observer finds the same for all shippers, in `Means.accounts`.
        """
        expense = self.expense()
        spare, waiting = self.income - expense, self.amount - self.shipped
        if spare <= 0 or waiting <= 0 or self.curve != FIXED:
            return max(-spare, 0.0)
        return min(spare, waiting * expense / self.shipped) if self.shipped else spare

    @property
    def _resource_price(self) -> float:
        """1, unless G0 has a real auction."""
        return self.board.price(RESOURCE)

    def bid(self, good: Good) -> Bid | None:
        if good != RESOURCE:
            return self.transport_bid(good)
        self.books.stated = (self.dividend - self.expense()) / self._resource_price
        return Fixed(self.books.stated)

    def _look(self) -> None:
        self.board.request(self.goods, [self.budget.profits.address])

    def account(self, patient: bool = False) -> None:
        """Put G0 on the agenda if its bid is out of date; if `patient`, only once it settles."""
        self.books.dividend = self.dividend / self._resource_price
        if review_account(
            self.books, self.expense() / self._resource_price, self.tolerance, patient
        ):
            self.agenda[RESOURCE] = None
