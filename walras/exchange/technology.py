"""A producer's private data, and the part of its problem (2) that finds the cheapest inputs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from instances.economies import Activity, CESTechnology
from walras.exchange.powers import exp, log, power, softmax
from walras.protocol.funds import Fund


class Levy(NamedTuple):
    """A tax on the value of one input, and the fund that it is paid into."""

    good: str
    rate: float
    fund: Fund


class Recipe(NamedTuple):
    """The best way to produce at some prices.

    `inputs` and their `cost`, taxes included, are for one batch; `revenue` is per unit level.
    `elasticities` say how the use of each input falls with its own price.
    """

    inputs: dict[str, float]
    elasticities: dict[str, float]
    cost: float
    revenue: float


class Technology:
    """A technology and the taxes on it.

    A *batch* is one unit of the CES composite of the inputs. b batches give a level of `scale ×
    b^returns`, and each unit of level yields `outputs`.
    """

    def __init__(self, technology: CESTechnology | Activity, levies: Sequence[Levy]) -> None:
        self.levies, self.returns = levies, technology.returns
        if isinstance(technology, Activity):
            net = technology.net_output
            self.outputs = {good: net[good] for good in technology.outputs}
            self.weights = {good: -net[good] for good in technology.inputs}
            self.elasticity, self.scale = 0.0, 1.0
        else:
            self.outputs = {technology.output: 1.0}
            self.weights = {good: technology.weights[good] for good in technology.inputs}
            self.elasticity, self.scale = technology.elasticity, technology.scale
        self.goods = list(self.outputs | self.weights)
        self.markup = dict.fromkeys(self.weights, 1.0)
        for levy in levies:
            self.markup[levy.good] += levy.rate

    def batches(self, level: float) -> float:
        return power(level / self.scale, 1 / self.returns)

    def marginal_batches(self, level: float) -> float:
        return power(level / self.scale, 1 / self.returns - 1) / (self.returns * self.scale)

    def recipe(self, prices: Mapping[str, float]) -> Recipe:
        costs = {good: markup * prices[good] for good, markup in self.markup.items()}
        inputs, elasticities = self._substitute(costs) if self.elasticity else (self.weights, {})
        return Recipe(
            inputs,
            elasticities,
            cost=sum([costs[good] * amount for good, amount in inputs.items()]),
            revenue=sum([prices[good] * amount for good, amount in self.outputs.items()]),
        )

    def profit(self, recipe: Recipe, level: float) -> float:
        return recipe.revenue * level - recipe.cost * self.batches(level)

    def taxes(self, recipe: Recipe, level: float, prices: Mapping[str, float]) -> dict[Fund, float]:
        return {
            fund: rate * prices[good] * recipe.inputs[good] * self.batches(level)
            for good, rate, fund in self.levies
        }

    def _substitute(self, costs: Mapping[str, float]) -> tuple[dict[str, float], dict[str, float]]:
        s, weights = self.elasticity, self.weights
        log_ratio = {good: log(costs[good]) - math.log(d) for good, d in weights.items()}
        if s == 1:
            shares, log_cost = weights, sum([d * log_ratio[good] for good, d in weights.items()])
        else:
            shares, total = softmax({g: log(costs[g]) - s * log_ratio[g] for g in weights})
            log_cost = total / (1 - s)
        inputs = {good: exp(s * (log_cost - log_ratio[good])) for good in weights}
        return inputs, {good: s * (1 - shares[good]) for good in weights}
