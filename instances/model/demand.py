"""Demand curves (paper §5): how much of a shipment is wanted at a price p of moving it.

    fixed                  q = amount
    linear                 q = amount × max(0, 1 − p / max_price)
    constant elasticity    q = amount × min(1, (p / base_price) ** −elasticity)

The inverse demand is the price at which q is wanted, and the benefit is the area under it
(Sheffi, *Urban Transportation Networks*, 1985, chapter 6).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from instances.errors import InputError
from instances.model.arrays import Bools, Floats, Ints
from instances.model.read_only import ReadOnlyArrays

# A curve of constant elasticity is infinite at 0, so smaller shares of the amount are read as this.
LEAST_SHARE = 1e-300


def _check(name: str, value: float, *, positive: bool = True) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf) or (positive and not value):
        kind = "a positive number" if positive else "a number ≥ 0"
        raise InputError(f"a demand curve's {name} must be {kind}, not {value!r}")


@dataclass(frozen=True, slots=True)
class LinearDemand:
    """Demand that falls in a line from `amount` at price 0 to nothing at `max_price`."""

    amount: float
    max_price: float

    def __post_init__(self) -> None:
        _check("amount", self.amount, positive=False)
        _check("max_price", self.max_price)


@dataclass(frozen=True, slots=True)
class ConstantElasticity:
    """Demand of `amount` up to `base_price`, then falling `elasticity` % per 1% rise in price."""

    amount: float
    base_price: float
    elasticity: float

    def __post_init__(self) -> None:
        _check("amount", self.amount, positive=False)
        _check("base_price", self.base_price)
        _check("elasticity", self.elasticity)


Shape = tuple[float, float, float]
FIXED: Shape = (math.inf, 1.0, 0.0)


def shape_of(demand: object) -> Shape:
    """The `max_price`, `base_price` and `elasticity` of a curve, or of a fixed amount."""
    if isinstance(demand, LinearDemand):
        return demand.max_price, 1.0, 0.0
    if isinstance(demand, ConstantElasticity):
        return math.inf, demand.base_price, demand.elasticity
    return FIXED


@dataclass(frozen=True, eq=False)
class DemandCurves(ReadOnlyArrays):
    """The shapes of all shipments' curves, as arrays. Their amounts are the network's.

    A shipment is linear where `max_price` is finite, of constant elasticity where `elasticity` is
    positive, and otherwise fixed. `base_price` is 1 where it plays no part.
    """

    max_price: Floats
    base_price: Floats
    elasticity: Floats

    def __post_init__(self) -> None:
        for name, values in vars(self).copy().items():
            self._keep(name, values)
        if not self.max_price.shape == self.base_price.shape == self.elasticity.shape:
            raise InputError("max_price, base_price and elasticity need one number per shipment")
        finite = np.isfinite(self.base_price) & np.isfinite(self.elasticity)
        if not (finite & (self.max_price > 0) & (self.base_price > 0)).all():
            raise InputError("the prices of demand curves must be positive numbers")
        if (self.elasticity < 0).any() or (self.is_linear & (self.elasticity > 0)).any():
            raise InputError("an elasticity must be positive, and cannot go with a max_price")

    @classmethod
    def of(cls, shapes: Sequence[Shape]) -> DemandCurves:
        return cls(*np.array(shapes, dtype=float).reshape(-1, 3).T)

    @classmethod
    def linear(cls, max_price: ArrayLike) -> DemandCurves:
        """Linear curves. A shipment whose `max_price` is infinite is fixed."""
        prices = np.asarray(max_price, dtype=float)
        return cls(prices, np.ones(prices.shape), np.zeros(prices.shape))

    def __getitem__(self, shipments: Bools | Ints) -> DemandCurves:
        return DemandCurves(*(values[shipments] for values in vars(self).values()))

    @property
    def is_linear(self) -> Bools:
        return np.isfinite(self.max_price)

    @property
    def varies(self) -> Bools:
        """Which shipments are not fixed."""
        return self.is_linear | (self.elasticity > 0)

    @np.errstate(all="ignore")
    def quantity(self, price: Floats, amount: Floats) -> Floats:
        """What each shipment wants to move at its price."""
        share = (self.base_price / np.maximum(price, self.base_price)) ** self.elasticity
        return amount * np.where(self.is_linear, np.clip(1 - price / self.max_price, 0, 1), share)

    @np.errstate(all="ignore")
    def inverse(self, shipped: Floats, amount: Floats) -> Floats:
        """What each would pay for the last unit shipped: infinite if it is fixed."""
        share = np.clip(shipped / amount, LEAST_SHARE, 1.0)
        power = self.base_price * share ** (-1 / self.elasticity)
        other = np.where(self.elasticity > 0, power, np.inf)
        return np.where(self.is_linear, self.max_price * (1 - share), other)

    @np.errstate(all="ignore")
    def benefit(self, shipped: Floats, amount: Floats) -> Floats:
        """The area under each inverse demand, from 0 to what is shipped.

        Only differences have meaning where that area is infinite. A fixed shipment counts 0. At an
        elasticity up to 1, the whole amount counts `base_price` a unit, less the area not shipped.
        """
        share = np.clip(shipped / amount, 0.0, 1.0)
        power, log = 1 - 1 / self.elasticity, np.log(share)
        from_whole = 1 + np.where(power == 0, log, np.expm1(power * log) / power)
        area = self.base_price * np.where(power > 0, share**power / power, from_whole)
        other = np.where(self.elasticity > 0, area, 0.0)
        return amount * np.where(self.is_linear, self.max_price * share * (1 - share / 2), other)

    @np.errstate(all="ignore")
    def forgone(self, shipped: Floats, price: Floats, amount: Floats) -> tuple[float, float]:
        """The surplus lost by shipping less than is wanted at `price`, and that demand's worth.

        The loss is the area between curve and price, from what is shipped to what is wanted. A
        unit wanted is worth its `max_price` on a line, and otherwise what the last one is.
        """
        wanted = self.quantity(price, amount)
        last = np.where(self.elasticity > 0, np.maximum(price, self.base_price), price)
        short, power = np.maximum(wanted - shipped, 0.0), 1 - 1 / self.elasticity
        log = np.log(np.clip(shipped / wanted, 0.0, 1.0))
        area = -last * wanted * np.where(power == 0, log, np.expm1(power * log) / power)
        lost = np.where(
            self.is_linear, self.max_price * short**2 / amount / 2, area - price * short
        )
        worth = wanted * np.where(self.is_linear, self.max_price, last)
        served = np.isfinite(price)
        return float(lost[served & self.varies & (short > 0)].sum()), float(worth[served].sum())


# The same curves for one shipment, in arithmetic that numba compiles.


def quantity(
    price: float, amount: float, max_price: float, base_price: float, elasticity: float
) -> float:
    """What is wanted at `price`."""
    if max_price < math.inf:
        return amount * min(max(1 - price / max_price, 0.0), 1.0)
    return amount * (base_price / max(price, base_price)) ** elasticity


def inverse_demand(
    shipped: float, amount: float, max_price: float, base_price: float, elasticity: float
) -> tuple[float, float]:
    """What the last unit is worth, and how fast that falls with more. Infinite if fixed."""
    share = min(max(shipped / amount, LEAST_SHARE), 1.0)
    if max_price < math.inf:
        return max_price * (1 - share), max_price / amount
    if elasticity == 0 or -math.log(share) > 700 * elasticity:
        return math.inf, math.inf
    worth = base_price * share ** (-1 / elasticity)
    return worth, worth / elasticity / share / amount


def tangent(
    shipped: float, price: float, amount: float, shape: tuple[float, float, float]
) -> tuple[float, float]:
    """As `inverse_demand`, but along the curve's tangent at what is wanted at `price`.

    Newton's steps need this one. A nearly fixed demand is so steep elsewhere that they would crawl.
    """
    wanted = quantity(price, amount, *shape)
    worth, fall = inverse_demand(wanted, amount, *shape)
    return worth + fall * (wanted - shipped), fall
