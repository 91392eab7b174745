"""A consumer's problem (1), solved for each form of utility at given prices and income."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from instances.economies import CES, QuasiLinear
from walras.exchange.powers import TINY, UNBOUNDED_DEMAND, exp, log, power, softmax
from walras.protocol.search import crossing

Prices = Mapping[str, float]
Curve = Callable[[float], float]


class Demand(Protocol):
    bundle: dict[str, float]

    def curve(self, good: str, owned: float) -> Curve:
        """Demand for a good as a curve in its price. Income includes `owned` at that price."""


def demand(utility: CES | QuasiLinear, prices: Prices, income: float) -> Demand:
    if isinstance(utility, QuasiLinear):
        return _QuasiLinear(utility, prices, income)
    return (_Substitutes if utility.elasticity else _Complements)(utility, prices, income)


@dataclass(slots=True)
class CESCurve:
    """CES demand for one good, as a curve in its price.

    `odds` is the spending on all other goods ÷ that on this one, at the `going` price. It varies
    with the price to the power `exponent`, which is the elasticity of substitution less 1. Income
    is `other_income` plus the value of the amount `owned`.
    """

    other_income: float
    owned: float
    odds: float
    going: float
    exponent: float

    def __call__(self, price: float) -> float:
        if not price:
            return math.inf
        share = 1 / (1 + self.odds * power(price / self.going, self.exponent))
        return share * (self.other_income / price + self.owned)

    def count_numbers(self) -> int:
        return 5


class _Substitutes:
    def __init__(self, utility: CES, prices: Prices, income: float) -> None:
        self.prices, self.income, self.exponent = prices, income, utility.elasticity - 1
        self.shares, _ = softmax(
            {
                g: math.log(a) - self.exponent * log(prices[g])
                for g, a in utility.weights.items()
                if a
            }
        )
        self.bundle = {
            good: share * income / prices[good] if prices[good] else UNBOUNDED_DEMAND
            for good, share in self.shares.items()
        }

    def curve(self, good: str, owned: float) -> Curve:
        going, share = self.prices[good] or TINY, self.shares[good]
        other_income = max(self.income - going * owned, 0.0)
        # For a share near 1, the subtraction would lose the digits of the other goods' shares.
        rest = 1 - share if share < 0.5 else sum([s for g, s in self.shares.items() if g != good])
        return CESCurve(other_income, owned, (rest + TINY) / (share + TINY), going, self.exponent)


class _Complements:
    def __init__(self, utility: CES, prices: Prices, income: float) -> None:
        self.prices, self.income, self.weights = prices, income, utility.weights
        self.cost = sum([a * prices[good] for good, a in self.weights.items() if a])
        baskets = income / self.cost if self.cost else UNBOUNDED_DEMAND
        self.bundle = {good: a * baskets for good, a in self.weights.items() if a}

    def curve(self, good: str, owned: float) -> Curve:
        going, weight = self.prices[good], self.weights[good]
        other_income = self.income - going * owned
        other_cost = max(self.cost - going * weight, 0.0)

        def wanted(price: float) -> float:
            cost = other_cost + price * weight
            return weight * (other_income + price * owned) / cost if cost else math.inf

        return wanted


class _QuasiLinear:
    """Buys each good until its marginal utility is its price ÷ `utility_price`.

    `utility_price` is what one more unit of utility costs. It is the price of the linear good, or
    less if the budget ends before any of that good is bought.
    """

    def __init__(self, utility: QuasiLinear, prices: Prices, income: float) -> None:
        self.utility, self.prices, self.income = utility, prices, income
        self.goods = [good for good, weight in utility.weights.items() if weight]
        self.utility_price = linear_price = max(prices[utility.linear_good], TINY)
        left = income - self._spending(self.utility_price)
        if left < 0:
            self.utility_price = crossing(
                lambda utility_price: income - self._spending(utility_price),
                self.utility_price,
                TINY,
            ).low
        self.bundle = {
            good: self._wanted(good, prices[good] / self.utility_price) for good in self.goods
        }
        self.bundle[utility.linear_good] = (
            max(left, 0.0) / linear_price if prices[utility.linear_good] else UNBOUNDED_DEMAND
        )

    def curve(self, good: str, owned: float) -> Curve:
        if good != self.utility.linear_good:
            return lambda price: self._wanted(good, price / self.utility_price)
        other_income = self.income - self.prices[good] * owned

        def rest(price: float) -> float:
            if not price:
                return math.inf
            return max((other_income - self._spending(price)) / price + owned, 0.0)

        return rest

    def count_numbers(self) -> int:
        """Its curves hold income, `utility_price`, elasticity, and three figures for each good."""
        return 3 + 3 * len(self.goods)

    def _spending(self, utility_price: float) -> float:
        prices = self.prices
        return sum(
            [prices[good] * self._wanted(good, prices[good] / utility_price) for good in self.goods]
        )

    def _wanted(self, good: str, marginal_utility: float) -> float:
        utility = self.utility
        scale, ratio = utility.scales.get(good, 1.0), marginal_utility / utility.weights[good]
        if utility.curve == "quadratic":
            return scale * max(1 - ratio, 0.0)
        if not ratio:
            return UNBOUNDED_DEMAND
        if utility.curve == "exponential":
            return scale * max(-math.log(ratio), 0.0)
        return scale * exp(-utility.elasticity * math.log(ratio))
