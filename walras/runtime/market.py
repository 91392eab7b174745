"""The reference engine: agents and auctions as plain objects, joined by the bidding protocol."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np
from numpy.random import default_rng

from walras.protocol.agents import Agent
from walras.protocol.auctions import Auction, Good
from walras.protocol.board import ToteBoard, Window
from walras.runtime.observer import Halt, Observer
from walras.runtime.records import Outcome, Reading, Tally
from walras.runtime.schedules import SCHEDULES, Schedule


class Market:
    """Carries bids to auctions and quotes to agents, and decides nothing itself.

    A good without a given auction gets a plain one that opens at price 1. Price moves below the
    relative `tolerance` are not announced, which is what lets agendas run empty.

    Communication may be imperfect. A share `loss` of bids is lost, and goes back on the sender's
    agenda for its next turn. Quotes reach the agents `delay` cycles late; that clock ticks once
    for each bid and once for each turn without one.
    """

    def __init__(
        self,
        agents: Iterable[Agent],
        auctions: Iterable[Auction] = (),
        *,
        seed: int = 0,
        tolerance: float = 1e-10,
        loss: float = 0.0,
        delay: float = 0.0,
    ) -> None:
        self.agents = dict.fromkeys(agents)
        self.auctions = {auction.good: auction for auction in auctions}
        # Shippers share one collection of goods, which need not be walked once for each.
        for goods in {id(agent.goods): agent.goods for agent in self.agents}.values():
            for good in goods:
                if good not in self.auctions:
                    self.auctions[good] = Auction(good)
        if not self.agents:
            raise ValueError("a market needs at least one agent")
        self.random = default_rng(seed)
        self.loss = loss
        self.tally = Tally(len(self.agents))
        self.board = ToteBoard(self.auctions, tolerance, delay * len(self.agents))
        for agent in self.agents:
            agent.board = Window(self.board, agent, agent.goods)
        self._waiting = {good: None for good, a in self.auctions.items() if a.new_bids}
        self._observer = Observer()

    @property
    def prices(self) -> dict[Good, float]:
        return {good: auction.price for good, auction in self.auctions.items()}

    def allocation(self, agent: Agent) -> dict[Good, float]:
        """The agent's net purchases at the going prices."""
        return {good: self.auctions[good].allocation(agent) for good in agent.goods}

    def open(self, agents: Iterable[Agent]) -> None:
        """Take these agents' first bids before anyone else acts, and wait for the quotes."""
        for agent in agents:
            while agent.agenda:
                self.send(agent, next(iter(agent.agenda)))
        while not self.board.up_to_date:
            self.board.tick()

    def run(
        self,
        schedule: str | Schedule = "agent",
        observer: Observer | None = None,
        read: Callable[[], Reading] | None = None,
    ) -> Outcome:
        """Play rounds until agendas are empty and auctions clear, or the observer ends the run.

        `read` measures the market after each round, for the observer alone.
        """
        if isinstance(schedule, str) and schedule not in SCHEDULES:
            raise ValueError(f"unknown schedule {schedule!r}; choose from {', '.join(SCHEDULES)}")
        play = SCHEDULES[schedule] if isinstance(schedule, str) else schedule
        self._observer = observer or Observer()
        self.clear_waiting()

        def play_round() -> bool:
            before = self.tally.bids, self.board.edition
            try:
                play(self)
            except Halt:
                return True
            finally:
                self.clear_waiting()
            return before != (self.tally.bids, self.board.edition) or not self._at_rest()

        return self._observer.follow(play_round, read or self._read, self.tally, self.uncleared)

    def turn(self, agent: Agent, most: int | None = None, clear: bool = True) -> None:
        """Let the agent send the bids on its agenda, oldest first, or the first `most` of them."""
        if self._observer.due(self.tally):
            raise Halt
        agent.prepare()
        if not agent.agenda:
            self.board.tick()
        for good in list(islice(agent.agenda, most)):
            self.send(agent, good, clear)

    def send(self, agent: Agent, good: Good, clear: bool = True) -> None:
        """Take one task off the agent's agenda, and carry its bid to the auction."""
        if good not in agent.goods:
            raise KeyError(f"{agent} does not trade {good!r}, so it cannot bid for it")
        agent.agenda.pop(good, None)
        bid = agent.bid(good)
        self.tally.count(agent.kind)
        self.board.tick()
        if self.loss and self.random.random() < self.loss:
            agent.agenda[good] = None
            return
        auction = self.auctions[good]
        auction.submit(agent, bid)
        agent.board.answered_at = self.board.clock + self.board.delay
        if clear and auction.new_bids >= auction.batch:
            self._clear(auction)
        else:
            self._waiting[good] = None

    def clear_waiting(self) -> None:
        """Clear the auctions that hold new bids, or that stopped short of their price."""
        for good in list(self._waiting):
            self._clear(self.auctions[good])

    def remove(self, agent: Agent) -> None:
        """The agent leaves, and its bids lapse."""
        del self.agents[agent]
        for good in agent.goods:
            self.auctions[good].submit(agent, None)
            self._waiting[good] = None

    def uncleared(self) -> list[Good]:
        return [good for good, auction in self.auctions.items() if not auction.quote.cleared]

    def _clear(self, auction: Auction) -> None:
        before = auction.price
        quote = auction.clear()
        self.tally.clearings += 1
        if quote.cleared or quote.price == before:
            self._waiting.pop(auction.good, None)
        else:
            self._waiting[auction.good] = None
        self.board.post(auction)

    def _at_rest(self) -> bool:
        if self._waiting or not self.board.up_to_date:
            return False
        for agent in self.agents:
            agent.prepare()
        return not any(agent.agenda or not agent.board.answered for agent in self.agents)

    def _read(self) -> Reading:
        auctions = self.auctions.values()
        return Reading(
            None, np.array([a.price for a in auctions]), np.array([a.volume() for a in auctions])
        )
