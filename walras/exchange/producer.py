"""The producer agent (§2.1, §4.3).

Under constant returns no level of activity is best, so a producer follows the arbitrageurs' rule:

    level = max(0, anchor + step × profit on the last unit)

It bids this rule to each of its auctions, as a curve in that auction's price. Each auction's price
then implies a level, which we say the auction *grants*. The next anchor is the weighted mean of the
granted levels. Under decreasing returns the rule is the same. It stops where the profit on the last
unit is 0, which is where total profit is greatest.

One auction sees only its own price move, though all the prices move together. So each good has a
weight, the weights sum to 1, and the bid for a good uses the step ÷ that good's weight.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from instances.economies import Producer
from walras.exchange.powers import RESOLUTION, TINY, power
from walras.exchange.step_size import StepSize
from walras.exchange.technology import Levy, Recipe, Technology
from walras.exchange.tuning import DEFAULT_TUNING, EconomyTuning
from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid
from walras.protocol.funds import Fund
from walras.protocol.levels import level
from walras.protocol.search import crossing

# The step size is at most this many times the level. With more, rounding in a price would visibly
# change the level.
_MOST_SIZE_PER_SCALE = 1e4


@dataclass(slots=True)
class LevelBid(Bid):
    """Net demand for one good, at the level `max(0, anchor + step × gain × (price − going))`.

    `gain` is the change in profit per unit when the good's price rises by 1. The producer makes
    `made` of the good per unit of level. It uses `used` per batch of inputs, and that amount falls
    with the price at the given `elasticity`.
    """

    technology: Technology
    anchor: float
    step: float
    gain: float
    going: float
    made: float
    used: float
    elasticity: float

    def level(self, price: float) -> float:
        return level(self.anchor, self.step, self.gain * (price - self.going))

    def quantity(self, price: float) -> float:
        reached = self.level(price)
        if not (reached and self.used):
            return -self.made * reached
        used = self.used * self.technology.batches(reached)
        if self.elasticity:
            used *= power(price / max(self.going, TINY), -self.elasticity)
        return used - self.made * reached

    def count_numbers(self) -> int:
        """Seven fields, and the returns to scale of the technology."""
        return 8


class ProducerAgent(Agent):
    """Runs one technology at `level`, pays its `levies`, and pays the rest into `profits`."""

    kind = "producer"

    def __init__(
        self,
        producer: Producer,
        profits: Fund,
        levies: Sequence[Levy] = (),
        tuning: EconomyTuning = DEFAULT_TUNING,
    ) -> None:
        self.technology = Technology(producer.technology, levies)
        super().__init__(producer.name, self.technology.goods)
        self.profits, self.tuning = profits, tuning
        self.level = 0.0
        self._step_size: StepSize | None = None
        self._offers: dict[str, LevelBid] = {}
        self._renewed = 0
        self._must_bid = False
        # The first bids are for nothing. The slopes quoted in reply give the first step size.
        self._unclipped_level = self._step = 0.0
        self._granted = dict.fromkeys(self.technology.goods, 0.0)
        self._gains = dict.fromkeys(self.technology.goods, 0.0)
        self._weights = dict.fromkeys(self.technology.goods, 1.0)

    def prepare(self) -> None:
        """Revise the level once the last bids are answered, pay the funds, and queue new bids."""
        self._must_bid |= bool(self.board.news())
        if not (self.agenda or self.board.answered):
            return
        self._prices = {good: self.board.price(good) for good in self.technology.goods}
        self._recipe = recipe = self.technology.recipe(self._prices)
        if self._step_size or not self.agenda:
            self._must_bid |= self._revise(recipe)
            self.board.pay(self.profits.address, self.technology.profit(recipe, self.level))
            for fund, amount in self.technology.taxes(recipe, self.level, self._prices).items():
                self.board.pay(fund.address, amount)
        if self._must_bid and not self.agenda:
            self._must_bid = False
            self.add_tasks(self.goods)

    def bid(self, good: Good) -> Bid:
        name, recipe = str(good), self._recipe
        # Over-relaxation: the bid goes past the new level, away from the one last granted here.
        moved = self.level - self._granted[name] if self.level else 0.0
        self._renewed += 1
        offer = self._offers[name] = LevelBid(
            self.technology,
            anchor=self._unclipped_level + self.tuning.overrelaxation * moved,
            step=self._step / self._weights[name],
            gain=self._gains[name],
            going=self._prices[name],
            made=self.technology.outputs.get(name, 0.0),
            used=recipe.inputs.get(name, 0.0),
            elasticity=recipe.elasticities.get(name, 0.0),
        )
        return offer

    def _revise(self, recipe: Recipe) -> bool:
        """Choose the next level. Returns whether the outstanding bids are out of date."""
        prices, before = self._prices, self.level
        flows = self._marginal_flows(recipe, 1.0)
        self._step_size = step_size = self._step_size or StepSize(self._depth(flows), self.tuning)
        turnover = sum([prices[good] * flow for good, flow in flows.items()])
        self._weights = weights = {
            good: (1 / len(flows) + prices[good] * flow / turnover) / 2
            if turnover
            else 1 / len(flows)
            for good, flow in flows.items()
        }
        self._granted = {good: offer.level(prices[good]) for good, offer in self._offers.items()}
        anchor = sum([weights[good] * granted for good, granted in self._granted.items()])
        size = min(step_size.size, _MOST_SIZE_PER_SCALE * self._scale() or math.inf)
        self._move(recipe, anchor, size / turnover if turnover else self._step)
        self._gains = self._marginal_flows(recipe, -1.0)

        spread = math.hypot(*[weights[g] ** 0.5 * (y - anchor) for g, y in self._granted.items()])
        move = self.level - anchor
        step_size.adapt(self.level, move, spread, min(self._renewed / len(flows), 1.0))
        self._renewed = 0
        change = max(abs(move), spread, abs(self.level - before))
        return change > RESOLUTION * max(self.level, size)

    def _scale(self) -> float:
        """The larger of the level and the level of its last sales, which limits the step."""
        outputs = self.technology.outputs.items()
        return max(
            self.level, *(-self.board.allocation(good) / made for good, made in outputs), 0.0
        )

    def _move(self, recipe: Recipe, anchor: float, step: float) -> None:
        """Apply the rule. Under decreasing returns the profit is that at the new level."""
        technology = self.technology

        def profit(at: float) -> float:
            return recipe.revenue - recipe.cost * technology.marginal_batches(at)

        if technology.returns == 1:
            self.level = level(anchor, step, profit(anchor))
            # An idle producer bids from a negative level, so it enters only once its loss is gone.
            self._unclipped_level, self._step = anchor + step * profit(anchor), step
            return
        found = crossing(lambda at: level(anchor, step, profit(at)) - at, self.level or 1.0)
        self.level = self._unclipped_level = found.high if recipe.revenue else 0.0
        rise = recipe.cost * technology.marginal_batches(self.level) * (1 / technology.returns - 1)
        self._step = step / (1 + step * rise / max(self.level, TINY))

    def _marginal_flows(self, recipe: Recipe, input_sign: float) -> dict[str, float]:
        """By good: the output of one more unit of level, plus `input_sign` × its taxed input."""
        technology = self.technology
        batches = input_sign * technology.marginal_batches(self.level)
        flows = dict.fromkeys(technology.goods, 0.0) | technology.outputs
        for good, amount in recipe.inputs.items():
            flows[good] += batches * technology.markup[good] * amount
        return flows

    def _depth(self, flows: dict[str, float]) -> float:
        """The least level at which its trade would move some good's price by 100%."""
        quotes = ((self.board.quote(good), flow) for good, flow in flows.items())
        depths = [
            quote.price / (quote.slope * flow) for quote, flow in quotes if quote.slope * flow
        ]
        return min((depth for depth in depths if 0 < depth < math.inf), default=1.0)
