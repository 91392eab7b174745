"""What the observer reads off an economy's market. No agent or auction sees any of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from walras.exchange.consumer import ConsumerAgent
from walras.exchange.demands import demand
from walras.exchange.producer import ProducerAgent
from walras.protocol.agents import Agent
from walras.protocol.funds import Fund


class Plans:
    """What the agents would do at these prices, with producers at their present levels.

    `gap` is the largest of the goods' relative imbalances and the producers' margins.
    """

    def __init__(self, agents: Sequence[Agent], prices: Mapping[str, float]) -> None:
        self.prices = prices
        self.activity: dict[str, float] = {}
        self.production: dict[str, dict[str, float]] = {}
        self.consumption: dict[str, dict[str, float]] = {}
        self.income: dict[str, float] = {}
        self._bought, self._sold = dict.fromkeys(prices, 0.0), dict.fromkeys(prices, 0.0)
        self._funds: dict[Fund, float] = {}
        margins = {a.name: self._produce(a) for a in agents if isinstance(a, ProducerAgent)}
        for agent in agents:
            if isinstance(agent, ConsumerAgent):
                self._consume(agent)
        self.gap = max(
            [
                *map(self._imbalance, prices),
                *(self._profit_error(*item) for item in margins.items()),
            ]
        )

    def _produce(self, agent: ProducerAgent) -> float:
        """Enter the producer's trades and payments, and return its margin on one more unit."""
        technology, level = agent.technology, agent.level
        recipe = technology.recipe(self.prices)
        self._funds |= technology.taxes(recipe, level, self.prices)
        # A profit under constant returns is an error that the gap measures, so it is not income.
        if technology.returns < 1:
            self._funds[agent.profits] = technology.profit(recipe, level)
        self.activity[agent.name] = level
        net = self.production[agent.name] = dict.fromkeys(technology.goods, 0.0)
        batches = technology.batches(level)
        for good, amount in technology.outputs.items():
            self._sold[good] += amount * level
            net[good] += amount * level
        for good, amount in recipe.inputs.items():
            self._bought[good] += amount * batches
            net[good] -= amount * batches
        revenue, cost = recipe.revenue, recipe.cost * technology.marginal_batches(level)
        return (revenue - cost) / (revenue + cost) if revenue + cost else 0.0

    def _consume(self, agent: ConsumerAgent) -> None:
        dividends = sum([share * self._funds.get(fund, 0.0) for fund, share in agent.holdings])
        income = self.income[agent.name] = agent.income(self.prices, dividends)
        bundle = self.consumption[agent.name] = demand(agent.utility, self.prices, income).bundle
        for good, amount in bundle.items():
            self._bought[good] += amount
        for good, amount in agent.endowment.items():
            self._sold[good] += amount

    def _imbalance(self, good: str) -> float:
        bought, sold = self._bought[good], self._sold[good]
        if bought == sold or (bought < sold and not self.prices[good]):
            return 0.0
        return abs(bought - sold) / max(bought, sold)

    def _profit_error(self, producer: str, margin: float) -> float:
        """A profit counts in full. A loss counts up to the producer's largest share of a good."""
        if margin >= 0:
            return margin
        shares = [
            self._trade_share(*trade) for trade in self.production[producer].items() if trade[1]
        ]
        return min(-margin, max(shares, default=0.0))

    def _trade_share(self, good: str, net: float) -> float:
        """A trade's share of the good's volume. For a free good, only supply that is needed."""
        bought, sold = self._bought[good], self._sold[good]
        amount = abs(net) if self.prices[good] else max(net - max(sold - bought, 0.0), 0.0)
        return amount / max(bought, sold)
