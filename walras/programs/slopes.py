"""How a trader chooses the slopes of its bids, from its own replies and its quotes alone.

Any fixed slopes lead to the equilibrium, but their size decides how soon. The best slope is near
that of the trader's own demand curve, which the trader estimates for each good as

    target = (quantity ÷ price) × elasticity.

The quantity and the price are the largest since the last revision. The elasticity is the relative
change of the trader's quantity in that time ÷ that of its price. A revision sets the slope to the
geometric mean of the old slope and the target.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from instances.model.arrays import Floats
from walras.programs.tuning import TraderTuning

if TYPE_CHECKING:
    from walras.programs.reply import Reply

# The most by which one revision multiplies or divides a slope.
_LARGEST_CHANGE = 100.0
# In this many turns a slope can move from 1 to the size that any sensible units call for.
_SETTLING_TURNS = 20


class Quotes(NamedTuple):
    """By good: the price, the trader's allocation, and the two parts of the auction's `Scale`."""

    price: Floats
    held: Floats
    quantity_scale: Floats
    price_scale: Floats


class Slopes:
    """The slope for each good in `values`, and the value of the trader's trades in `money`.

    `size` is the least quantity that the trader's own program names, or 0. The slopes start at 1,
    which may be so wrong for the units that the trader hardly moves. So while `is_unsettled`, it
    bids again even if its plan has not moved.
    """

    def __init__(self, goods: int, size: float, tuning: TraderTuning) -> None:
        self.values, self.money, self._tuning = np.ones(goods), 1.0, tuning
        # The largest quantities and prices since the last revision, and the reply at that time.
        self._quantity, self._price = np.zeros(goods), np.zeros(goods)
        self._size, self._peak = size, np.zeros(goods)
        self._last_reply: Reply | None = None
        self._turns, self._next_turn, self.is_unsettled = 0, 0.0, True

    def learn(self, reply: Reply, quotes: Quotes) -> None:
        """Revise the slopes at growing intervals, and at once after a large move."""
        tuning, self._turns = self._tuning, self._turns + 1
        least_price = tuning.least_price * quotes.price_scale
        quantities = self._quantity, np.abs(reply.net), np.abs(quotes.held), quotes.quantity_scale
        prices = self._price, np.abs(reply.prices), quotes.price, least_price
        self._quantity, self._price = np.maximum.reduce(quantities), np.maximum.reduce(prices)
        # When trade in a good ends, its slope must not shrink to the solver's rounding error. The
        # floor uses the smaller of two sizes, since either can be too large: the peak after an
        # early overshoot, and the program's own size if the program has a loose bound.
        self._peak = np.maximum(self._peak, self._quantity)
        least_quantity = tuning.least_quantity * np.minimum(self._peak, self._size)
        quantity, price = np.maximum(self._quantity, least_quantity), self._price
        last, money = self._last_reply or reply, float(quantity @ price)
        moved, repriced = np.abs(reply.net - last.net), np.abs(reply.prices - last.prices)
        is_large = max(moved @ price, repriced @ quantity) > tuning.large_move * money
        if self._turns < self._next_turn and not is_large:
            return
        self.is_unsettled = False
        if 0 < money < np.inf:
            usual = self._unit_elastic(quantity, price)
            aim = usual * self._elasticity(moved**2 / usual, repriced**2 * usual)
            # Halfway, in logarithms.
            change = np.clip(np.sqrt(aim / self.values), 1 / _LARGEST_CHANGE, _LARGEST_CHANGE)
            self.values, self.money = self.values * change, money
            self.is_unsettled = self._turns < _SETTLING_TURNS and np.abs(np.log2(change)).max() > 2
        self._quantity, self._price = np.zeros(len(price)), np.zeros(len(price))
        self._last_reply, self._next_turn = reply, self._turns * (1 + tuning.interval)

    def restart(self, quotes: Quotes) -> None:
        """After a failed solve, take slopes from the scales that the auctions quote."""
        quantity, price = quotes.quantity_scale, np.maximum(quotes.price, quotes.price_scale)
        if (quantity * price).all():
            self.values, self.money = quantity / price, float(quantity @ price)

    @np.errstate(divide="ignore")
    def _unit_elastic(self, quantity: Floats, price: Floats) -> Floats:
        """Quantity ÷ price, which would be 0 for an untraded good and infinite for a free one.

        So where quantity × price is below a floor v, the slope is the mean of the trader's other
        slopes, kept between quantity² ÷ v and v ÷ price². These bounds are in the good's own units.
        """
        value = quantity * price
        traded = value > 0
        mean = np.average(np.log(quantity[traded] / price[traded]), weights=value[traded])
        value = np.maximum(value, self._tuning.least_value * value.max())
        return np.clip(np.exp(mean), quantity**2 / value, value / price**2)

    def _elasticity(self, moved: Floats, repriced: Floats) -> Floats:
        """Each good's change of quantity ÷ its change of price. Both are squares, in money."""
        tuning = self._tuning
        # Pooling gives a good that has not moved the elasticity of the trader's other goods.
        moved, repriced = (x + tuning.pooling * x.mean() for x in (moved, repriced))
        ratio = np.sqrt((moved + 1e-300) / np.maximum(repriced + 1e-300, 1e-30 * moved))
        return np.clip(ratio, 1 / tuning.elasticity_range, tuning.elasticity_range)
