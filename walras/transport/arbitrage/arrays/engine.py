"""Running the arrays of a free arbitrageur market, and looking at them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from instances.model.arrays import Floats
from walras.runtime.observer import Observer
from walras.transport.arbitrage.arrays.directory import Agents, Directory, Exchange
from walras.transport.arbitrage.arrays.loop import SIGNAL, Market
from walras.transport.arbitrage.engine import ROUND, ArbitrageEngine
from walras.transport.arbitrage.sellers import COMPILED
from walras.transport.arbitrage.state import Trades
from walras.transport.engine import Setup
from walras.transport.kernels.events import Limits
from walras.transport.links.arrays import link_flow
from walras.transport.links.tuning import LookTuning


class CompiledFree(ArbitrageEngine):
    """A subclass makes the `_exchange` and the `_agents` that the `_directory` lists.

    It also names its `tuning`, its kernel `play`, and how many values of its own a quote holds.
    """

    name = "compiled"
    loops = COMPILED
    play: Callable[[Market, Limits], None]
    signal_width: int
    tuning: Any
    _exchange: Exchange
    _agents: Agents

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._directory = listed = Directory(self.sellers)
        self._looks = setup.tuning(LookTuning, "looks")
        self._room, self.coordination = listed.room_to_search(), self.planning
        self.tally, self.timeline = listed.timeline(setup.settings, SIGNAL + self.signal_width)

    def trade(self, observer: Observer) -> bool:
        return self.timeline.play_round(observer, ROUND, self._play)

    def busiest(self) -> dict[str, int]:
        return self._directory.busiest(self.timeline)

    def read_trades(self, chain_flow: Floats) -> Trades:
        """What the arrays hold, given the cargo on each of the shippers' chains."""
        prices, agents = self._exchange.auctions["price"], self._agents
        return Trades(
            prices=prices[:-2],
            flow=link_flow(self._exchange.links),
            levels=agents.traders["level"].copy(),
            cargo=self._directory.cargo(agents.chains, agents.legs, chain_flow),
            profit=float(prices[-2]),
            resource_balance=self._directory.resource_balance(self._exchange),
        )

    def _play(self, limits: Limits) -> None:
        actors = self._exchange, self._agents, self._room
        self.play(Market(self.tuning, self._looks, self.timeline.queue, *actors), limits)
        self.tally.clearings = int(self._exchange.clearings[0])
