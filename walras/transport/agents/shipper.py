"""What all shippers have in common: a movement requirement, and a budget of G0 to meet it."""

from __future__ import annotations

from abc import abstractmethod
from typing import NamedTuple

from instances.model.network import Network
from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid, Fixed
from walras.transport.agents.budgets import Budget
from walras.transport.agents.carrier import RESOURCE
from walras.transport.agents.formulas import is_stale
from walras.transport.agents.link_map import Route


class Requirement(NamedTuple):
    name: str
    origin: int
    destination: int
    amount: float


def requirements(network: Network) -> list[Requirement]:
    columns = network.origin.tolist(), network.destination.tolist(), network.amount.tolist()
    return [
        Requirement(f"S({network.nodes[o]},{network.nodes[d]})", o, d, amount)
        for o, d, amount in zip(*columns, strict=True)
    ]


class Shipper(Agent):
    """Ships as much of its requirement as it can afford, as cheaply as it can.

    It keeps the G0 that it does not spend, so its net demand for G0 is its dividend less its
    expense. It ignores changes below the relative `tolerance`. `goods`, which includes G0, may be
    shared between shippers, and is not copied.
    """

    kind = "shipper"

    def __init__(
        self, requirement: Requirement, budget: Budget, goods: dict[Good, None], tolerance: float
    ) -> None:
        super().__init__(requirement.name, ())
        self.goods = goods
        _, self.origin, self.destination, self.amount = requirement
        self.budget = budget
        self.tolerance = tolerance
        self.shipped = 0.0
        self._resource_bid = 0.0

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
        return max(self.budget.endowment + self.dividend, 0.0)

    def bid(self, good: Good) -> Bid | None:
        if good != RESOURCE:
            return self.transport_bid(good)
        self._resource_bid = self.dividend - self.expense()
        return Fixed(self._resource_bid)

    def _look(self) -> None:
        self.board.request(self.goods, [self.budget.profits.address])

    def account(self) -> None:
        """Put G0 on the agenda, if the bid for it is out of date."""
        dividend, expense = self.dividend, self.expense()
        if is_stale(self._resource_bid, dividend - expense, expense + dividend, self.tolerance):
            self.agenda[RESOURCE] = None

    def misspent(self) -> float:
        """The G0 that it spends beyond its income, or leaves idle while cargo waits."""
        expense = self.expense()
        spare = self.income - expense
        if spare <= 0 or self.shipped >= self.amount:
            return max(-spare, 0.0)
        if self.shipped == 0:
            return spare
        return min(spare, (self.amount - self.shipped) * expense / self.shipped)
