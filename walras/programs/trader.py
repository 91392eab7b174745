"""A trader that bids by the proximal rule, which is exchange ADMM in the form of the paper's §2.3.

At quoted prices p, with its allocations z and its slopes s, the trader finds the net demands

    x = argmin  cost(x) + p·x + Σ (x − z)² ÷ 2s.

For each good it then bids the straight line through (p, x) that falls by s per unit of price.
`reply` solves this program, and `slopes` chooses s.
"""

from __future__ import annotations

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.programs.program import Trader
from instances.programs.sizes import LEAST_SHARE, least_quantity
from walras.programs.auction import Line, Scale
from walras.programs.reply import NoReply, Replier, Reply
from walras.programs.slopes import Quotes, Slopes
from walras.programs.tuning import TraderTuning
from walras.protocol.actors import AgentError
from walras.protocol.agents import Agent
from walras.protocol.auctions import Good

_FAULTS = {
    "PrimalInfeasible": "infeasible: trader {!r} cannot meet its constraints",
    "DualInfeasible": "unbounded: trader {!r} can gain without end without any trade",
}


class TraderAgent(Agent):
    """A trader in the market. It stops bidding once x − z is within a small share of the `gap`.

    `reply` is the last solution of its program. That gave the `values` of its variables, its
    `cost`, and its `plan`, which is the net demand for each of its goods.
    """

    kind = "trader"

    def __init__(self, trader: Trader, gap: float, tuning: TraderTuning) -> None:
        self.replier = Replier(trader)
        super().__init__(trader.name, [trader.goods[n] for n in self.replier.traded])
        self.reply: Reply | None = None
        self.plan, self.cost, self.solves = np.zeros(len(trader.goods)), 0.0, 0
        self.values: list[Floats] = [np.zeros(x.shape) for x in trader.variables]
        self._slopes = Slopes(len(self.goods), least_quantity([trader.conic]), tuning)
        self._tolerance = tuning.content * gap
        self._lines: dict[Good, Line] = {}
        self._answered: Quotes | None = None
        self._solve_failed = False

    def prepare(self) -> None:
        """Solve again if the quotes are new, and queue a line for each good whose bid changes."""
        quotes, slopes = self._quotes(), self._slopes
        is_answered = self._answered and all(map(np.array_equal, quotes[:2], self._answered[:2]))
        if is_answered and not (slopes.is_unsettled or self._solve_failed):
            return
        if self._solve_failed:
            slopes.restart(quotes)
        elif self.reply:
            slopes.learn(self.reply, quotes)
        self.solves += 1
        try:
            reply = self.replier.reply(quotes.price, quotes.held, slopes.values, slopes.money)
        except NoReply as error:
            if self.reply is None:
                raise self._fault(str(error)) from None
            # Repeating the old bids once brings new quotes, and so a new try with other slopes.
            self.add_tasks(() if self._solve_failed else self.goods)
            self._solve_failed = True
            return
        self.reply, self.cost, self._answered = reply, reply.cost, quotes
        self._solve_failed = False
        self.values, self.plan[self.replier.traded] = reply.values, reply.net
        moved = np.abs(reply.net - quotes.held) > self._tolerance * self._sizes(quotes)
        if not (moved.any() or slopes.is_unsettled):
            return
        intercepts = reply.net + slopes.values * quotes.price
        lines = map(Line, intercepts.tolist(), slopes.values.tolist())
        for good, line, has_moved in zip(self.goods, lines, moved.tolist(), strict=True):
            if has_moved or good not in self._lines or self._lines[good].fall != line.fall:
                self._lines[good], self.agenda[good] = line, None

    def bid(self, good: Good) -> Line:
        return self._lines[good]

    def _quotes(self) -> Quotes:
        heard = map(self.board.heard, self.goods)
        rows = [
            (x.quote.price, x.allocation, *(x.signal if type(x.signal) is Scale else Scale()))
            for x in heard
        ]
        return Quotes(*np.array(rows).reshape(-1, len(Quotes._fields)).T)

    def _sizes(self, quotes: Quotes) -> Floats:
        """By good, the size against which a move x − z is judged.

        The size is the smaller of the quantity traded and slope × price, which is the move that
        would double the price. Each has a floor, for goods that are untraded or free.
        """
        slopes, money = self._slopes.values, self._slopes.money
        least = LEAST_SHARE * np.sqrt(slopes * money)
        quantity = np.maximum.reduce([np.abs(quotes.held), quotes.quantity_scale, least])
        return np.clip(slopes * quotes.price, LEAST_SHARE * quantity, quantity)

    def _fault(self, status: str) -> Exception:
        if cause := _FAULTS.get(status.removeprefix("Almost")):
            return InputError(f"the program is {cause.format(self.name)}")
        return AgentError(f"{self} could not solve its own program: Clarabel says {status}")
