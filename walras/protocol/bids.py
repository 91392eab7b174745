"""Bids: one agent's net demand for one good, as a function of that good's price (§2.3).

Supply is negative demand. A new encoding is a subclass of `Bid` with a `quantity` method.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable

from walras.protocol.search import crossing
from walras.protocol.sizes import attributes, numbers_among


class Bid(ABC):
    """A demand curve. It must not change once it is sent.

    Where the curve jumps, the bidder accepts any quantity between the two sides.
    """

    __slots__ = ()

    @abstractmethod
    def quantity(self, price: float) -> float:
        """Net demand at a price ≥ 0."""

    def slope(self, price: float) -> float:
        """The change in demand per unit rise in price."""
        step = 1e-6 * price or 1e-12
        return (self.quantity(price + step) - self.quantity(price)) / step

    def count_numbers(self) -> int:
        """How many numbers it takes to send. By default, those that its attributes hold."""
        return numbers_among(attributes(self).values())

    def __repr__(self) -> str:
        own = attributes(self).items()
        shown = ", ".join(f"{name}={_brief(value)}" for name, value in own if name[0] != "_")
        return f"{type(self).__name__}({shown})"


class Fixed(Bid):
    """The same quantity at any price."""

    __slots__ = ("amount",)

    def __init__(self, amount: float) -> None:
        self.amount = amount

    def quantity(self, price: float) -> float:
        return self.amount

    def slope(self, price: float) -> float:
        return 0.0

    def count_numbers(self) -> int:
        return 1


class Function(Bid):
    """Any function from price to net demand."""

    __slots__ = ("demand",)

    def __init__(self, demand: Callable[[float], float]) -> None:
        self.demand = demand

    def quantity(self, price: float) -> float:
        return self.demand(price)


class Points(Bid):
    """Steps: each (price, quantity) point holds at prices up to its own, and `beyond` after."""

    __slots__ = ("beyond", "prices", "quantities")

    def __init__(self, points: Iterable[tuple[float, float]], beyond: float = 0.0) -> None:
        self.prices, self.quantities = _columns(points)
        self.beyond = beyond

    def quantity(self, price: float) -> float:
        n = bisect_left(self.prices, price)
        return self.quantities[n] if n < len(self.prices) else self.beyond

    def slope(self, price: float) -> float:
        return 0.0


class PiecewiseLinear(Bid):
    """Straight lines between (price, quantity) points, and constant outside them."""

    __slots__ = ("prices", "quantities")

    def __init__(self, points: Iterable[tuple[float, float]]) -> None:
        self.prices, self.quantities = _columns(points)

    def quantity(self, price: float) -> float:
        p, q = self.prices, self.quantities
        n = bisect_left(p, price)
        if n in (0, len(p)):
            return q[0] if n == 0 else q[-1]
        return q[n] + (q[n - 1] - q[n]) * (p[n] - price) / (p[n] - p[n - 1])


class InverseSupply(Bid):
    """Supply given as the price asked for each quantity, which must not fall.

    This form stays exact where the curve is so flat that a price cannot tell quantities apart.
    """

    __slots__ = ()

    @abstractmethod
    def ask(self, supplied: float) -> tuple[float, float]:
        """The price asked for this much, and its rise per further unit."""

    def supplied(self, price: float) -> float:
        """The quantity whose asking price is `price`, which is above that of the first unit."""
        found = crossing(lambda amount: price - self.ask(amount)[0], 1.0)
        return found.low if found.found else math.inf

    def quantity(self, price: float) -> float:
        return -self.supplied(price) if price > self.ask(0.0)[0] else 0.0

    def slope(self, price: float) -> float:
        if price < self.ask(0.0)[0]:
            return 0.0
        supplied = -self.quantity(price)
        rise = self.ask(supplied)[1] if supplied < math.inf else 0.0
        return -1 / rise if rise > 0 else -math.inf


class ElasticSupply(InverseSupply):
    """Any amount at one price."""

    __slots__ = ("price",)

    def __init__(self, price: float) -> None:
        self.price = price

    def ask(self, supplied: float) -> tuple[float, float]:
        return self.price, 0.0

    def supplied(self, price: float) -> float:
        return math.inf


def _brief(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if type(value) in (list, tuple) and isinstance(value, Iterable):
        return f"[{', '.join(map(_brief, value))}]"
    return getattr(value, "__name__", None) or repr(value)


def _columns(points: Iterable[tuple[float, float]]) -> tuple[list[float], list[float]]:
    ordered = sorted(points, key=lambda point: (point[0], -point[1]))
    if not ordered:
        raise ValueError("a bid needs at least one point")
    return [price for price, _ in ordered], [quantity for _, quantity in ordered]
