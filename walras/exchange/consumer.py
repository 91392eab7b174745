"""The consumer agent (§2.1, §2.3).

A consumer's bid for a good is its net demand as a curve in that good's price p, with the other
prices held at their going values:

    bid(p) = demand(p) − endowment − tilt × (p − going price)

Without the tilt, every auction would correct the whole of the same imbalance, and together they
would overshoot. With two goods the prices can then cycle for ever. The last term is 0 at the going
price, so it changes no equilibrium. With m the larger of demand and endowment,

    tilt = caution × m² ÷ (going price × m + income ÷ goods) + steepening × |slope of demand|.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from instances.economies import Consumer
from walras.exchange.demands import Curve, Demand, demand
from walras.exchange.powers import RESOLUTION
from walras.exchange.tuning import DEFAULT_TUNING, EconomyTuning
from walras.protocol.agents import Agent
from walras.protocol.auctions import Good
from walras.protocol.bids import Bid
from walras.protocol.funds import Fund
from walras.protocol.sizes import numbers_in


class TiltedDemand(Bid):
    """The bid `wanted(price) − owned − tilt × (price − going)`."""

    __slots__ = ("going", "owned", "tilt", "wanted")

    def __init__(self, wanted: Curve, owned: float, going: float, tilt: float) -> None:
        self.wanted, self.owned, self.going, self.tilt = wanted, owned, going, tilt

    def quantity(self, price: float) -> float:
        return self.wanted(price) - self.owned - self.tilt * (price - self.going)

    def count_numbers(self) -> int:
        return 3 + numbers_in(self.wanted)


class ConsumerAgent(Agent):
    """Trades the goods that it wants or owns. `holdings` are its shares in the funds."""

    kind = "consumer"

    def __init__(
        self,
        consumer: Consumer,
        holdings: Sequence[tuple[Fund, float]] = (),
        tuning: EconomyTuning = DEFAULT_TUNING,
    ) -> None:
        self.endowment = {good: amount for good, amount in consumer.endowment.items() if amount}
        self.traded = list(dict.fromkeys([*consumer.wants, *self.endowment]))
        super().__init__(consumer.name, self.traded)
        self.utility, self.holdings, self.tuning = consumer.utility, holdings, tuning
        self._dividends = self._income = 0.0
        self._prices: dict[str, float] = {}
        self._plan: Demand | None = None

    def income(self, prices: Mapping[str, float], dividends: float) -> float:
        worth = sum([amount * prices[good] for good, amount in self.endowment.items()])
        return max(worth + dividends, 0.0)

    def prepare(self) -> None:
        """Put all goods on the agenda if any price, or the income from the funds, has changed."""
        dividends = sum([share * self.board.dividend(f.address) for f, share in self.holdings])
        paid = abs(dividends - self._dividends) > RESOLUTION * self._income
        if self.board.news() or paid:
            self._dividends = dividends
            self.add_tasks(self.goods)
        self._plan = None

    def bid(self, good: Good) -> Bid:
        if self._plan is None:
            # One look at the prices serves all the bids of a turn.
            self._prices = {good: self.board.price(good) for good in self.traded}
            self._income = self.income(self._prices, self._dividends)
            self._plan = demand(self.utility, self._prices, self._income)
        name = str(good)
        going, owned = self._prices[name], self.endowment.get(name, 0.0)
        # After paying for a subsidy or a loss, its income may be less than this endowment's value.
        means = min(owned, self._income / going) if going else owned
        wanted = self._plan.curve(name, means) if name in self._plan.bundle else _nothing
        amount = self._plan.bundle.get(name, 0.0)
        size = max(amount, owned)
        # A good with a small share of the budget hardly affects the others, so its tilt is small.
        stake = going * size + self._income / len(self.traded)
        tilt = self.tuning.caution * size * size / stake if stake else 0.0
        if going:
            tilt += self.tuning.steepening * abs(amount - wanted(1.001 * going)) / (0.001 * going)
        return TiltedDemand(wanted, owned, going, tilt)


def _nothing(price: float) -> float:
    return 0.0
