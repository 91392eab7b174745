"""The reference engine: agents and auctions as plain objects, joined by messages."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from types import MappingProxyType
from typing import TypeVar

import numpy as np
from numpy.random import default_rng

from walras.protocol.actors import Actor
from walras.protocol.agents import Agent
from walras.protocol.auctions import Auction, Good, Quote
from walras.protocol.board import Board
from walras.protocol.funds import Ledger
from walras.protocol.mediator import Mediator
from walras.protocol.messages import SCHEDULER, Turn, auction_of
from walras.runtime.events import EventPost
from walras.runtime.observer import Halt, Observer
from walras.runtime.post import Post
from walras.runtime.records import Listener, Outcome, Reading, Tally
from walras.runtime.schedules import COORDINATION, FREE, NAMES, SCHEDULES, Schedule, round_end
from walras.runtime.turns import TurnPost

P = TypeVar("P", TurnPost, EventPost)


class Market:
    """Carries bids to auctions and quotes to agents, and decides nothing itself.

    Parameters
    ----------
    agents : the traders.
    auctions : a good without one gets a plain `Auction`, which opens at price 1.
    seed : of the order of turns, and of the messages' delays and losses.
    tolerance : agents ignore a relative price change below this, which lets agendas run empty.
    loss : the share of bids that are lost and sent again; under `free`, of all messages.
    delay : how many cycles late quotes arrive; under `free`, how many units of time.
    listener : called with each `Event`.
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
        listener: Listener | None = None,
    ) -> None:
        traders = list(dict.fromkeys(agents))
        if not traders:
            raise ValueError("a market needs at least one agent")
        self.agents: dict[Agent, None] = {}
        self.auctions: dict[Good, Auction] = {}
        self.random = default_rng(seed)
        self.loss, self.delay, self.tolerance = loss, delay, tolerance
        self.tally = Tally(0)
        self.observer = Observer()
        # Under `free`, the least simulated time between two readings.
        self.round_length = 10.0
        self.post: Post = TurnPost(self.tally, seed, listener, loss, delay)
        # Plays the free rounds, while the actors are in other processes.
        self.remote: Callable[[], bool] | None = None
        self._opening: dict[Good, Quote] = {}
        self._public = MappingProxyType(self._opening)
        for auction in auctions:
            self.add_auction(auction)
        self.add(*traders)

    @property
    def prices(self) -> dict[Good, float]:
        """The going price of each good."""
        return {good: auction.price for good, auction in self.auctions.items()}

    def allocation(self, agent: Agent) -> dict[Good, float]:
        """The agent's net purchases at the going prices."""
        return {good: self.auctions[good].allocation(agent.address) for good in agent.goods}

    def uncleared(self) -> list[Good]:
        return [good for good, auction in self.auctions.items() if not auction.quote.cleared]

    def add(self, *agents: Agent) -> None:
        """Let these agents in. One that has traded before, here or elsewhere, bids afresh."""
        agents = tuple(agent for agent in dict.fromkeys(agents) if agent not in self.agents)
        # Shippers share one collection of goods, which need not be walked once for each.
        for goods in {id(agent.goods): agent.goods for agent in agents}.values():
            for good in goods:
                if good not in self.auctions:
                    self.add_auction(Auction(good))
        for agent in agents:
            self.agents[agent] = None
            if hasattr(agent, "board"):
                agent.add_tasks(agent.goods)
            agent.board = self.board_for(agent, agent.goods)
            self.connect(agent)
        self.tally.agents = len(self.agents)

    def add_auction(self, auction: Auction) -> None:
        self.auctions[auction.good], self._opening[auction.good] = auction, auction.quote
        self.post.connect(Mediator(auction))
        if auction.new_bids:
            self.post.set_timer(auction_of(auction.good), 0.0)

    def connect(self, actor: Actor) -> None:
        """Give any actor a mailbox, such as a route finder, and wake it when the run starts."""
        self.post.connect(actor)
        self.post.set_timer(actor.address, 0.0)

    def board_for(self, actor: Actor, goods: dict[Good, None]) -> Board:
        return Board(actor, goods, self._public, self.tolerance)

    def remove(self, agent: Agent) -> None:
        """The agent leaves between two turns. Its bids lapse, and so does what it owes to funds."""
        if agent not in self.agents:
            raise ValueError(f"{agent} is not in this market")
        del self.agents[agent]
        self.tally.agents = len(self.agents)
        self.post.forget(agent.address)
        for ledger in self._ledgers():
            ledger.statements.pop(agent.address, None)
            ledger.wake()
        for good in agent.goods:
            self.auctions[good].submit(agent.address, None)
            self.post.set_timer(auction_of(good), 0.0)

    def run(
        self,
        schedule: str | Schedule = "agent",
        observer: Observer | None = None,
        read: Callable[[], Reading] | None = None,
    ) -> Outcome:
        """Play until nobody has anything left to send, or the observer ends the run.

        `schedule` is `bid`, `agent`, `synchronous` or `free`. `read` measures the market after
        each round, for the observer alone.
        """
        if isinstance(schedule, str) and schedule not in NAMES:
            raise ValueError(f"unknown schedule {schedule!r}; choose from {', '.join(NAMES)}")
        self.observer = observer or Observer()
        for ledger in self._ledgers():
            ledger.wake()
        if schedule == FREE and isinstance(self.post, EventPost):
            # An agent may have been changed since the last run, and no turn would wake it.
            for address in self.post.actors:
                self.post.set_timer(address, 0.0)
        outcome = self.observer.follow(
            lambda: self.play_round(schedule), read or self._read, self.tally, self.uncleared
        )
        return replace(outcome, coordination=self.coordination(schedule))

    def coordination(self, schedule: str | Schedule) -> tuple[str, ...]:
        """What this schedule does that no agent or auction could do alone."""
        return COORDINATION.get(schedule if isinstance(schedule, str) else "agent", ())

    def play_round(self, schedule: str | Schedule) -> bool:
        """Play one round, or as much of it as the limits allow. False once it is at rest."""
        if schedule == FREE:
            return self.remote() if self.remote else self._play_freely()
        post = self._post(TurnPost)
        if not self.tally.bids:
            post.ring_timers()
        before = self.tally.bids, self.tally.clearings
        try:
            (SCHEDULES[schedule] if isinstance(schedule, str) else schedule)(self)
        except Halt:
            return True
        finally:
            if post.acting is None:
                self.clear_waiting()
        return before != (self.tally.bids, self.tally.clearings) or not self._at_rest(post)

    def turn(self, agent: Actor, most: int | None = None, clear: bool = True) -> None:
        """Wake the agent, which may send up to `most` bids.

        Without `clear`, the auctions hold those bids and clear only when the round ends.
        """
        self._begin_turn(clear, scheduled=False).turn(agent.address, most)

    def call(self, agent: Actor, task: Hashable = None, clear: bool = True) -> None:
        """A turn that a scheduler gives, and that therefore counts as a message.

        The agent receives the `task` in a `Turn`. Without a task it is simply woken.
        """
        post = self._begin_turn(clear, scheduled=True)
        if task is None:
            post.announce(agent.address)
            post.turn(agent.address)
        else:
            post.send(SCHEDULER, agent.address, Turn(task))
            post.drain()

    def begin_pass(self) -> None:
        """A coordinator waits until all that is under way has ended. This adds to the depth."""
        self._post(TurnPost).logical.begin_pass()

    def open(self, agents: Iterable[Agent]) -> None:
        """Take these agents' first bids before anyone else has a turn."""
        post = self._post(TurnPost)
        post.logical.scheduled = True
        for agent in agents:
            post.acting = agent
            agent.send_bids(agent.agenda)
            post.acting = None
            while post.repeat_lost(agent.address):
                pass
        post.wait_for_quotes()

    def send(self, agent: Agent, good: Good, clear: bool = True) -> None:
        """Have the agent bid for one good, on the quotes that it has. Only users call this."""
        post = self._post(TurnPost)
        post.synchronous = not clear
        post.acting = agent
        agent.send_bids([good])
        post.acting = None
        post.drain()

    def clear_waiting(self) -> None:
        """Clear the auctions that hold new bids, or whose last price move was capped."""
        post = self._post(TurnPost)
        if post.synchronous:
            # The auctions wait for the common clock, which waits for the last bid.
            post.logical.begin_pass()
        post.synchronous = False
        post.ring_timers()

    def _begin_turn(self, clear: bool, scheduled: bool) -> TurnPost:
        if self.observer.due(self.tally):
            raise Halt
        post = self._post(TurnPost)
        post.synchronous, post.logical.scheduled = not clear, scheduled
        return post

    def _ledgers(self) -> list[Ledger]:
        return [actor for actor in self.post.actors.values() if isinstance(actor, Ledger)]

    def _play_freely(self) -> bool:
        post = self._post(EventPost)
        end = round_end(post.now, self.round_length)
        while not (post.quiet or post.now >= end or self.observer.due(self.tally)):
            post.step()
        return not post.quiet

    def _at_rest(self, post: TurnPost) -> bool:
        """Whether every agent, shown the going quotes, is content with its bids."""
        before = self.tally.bids, self.tally.messages_by_kind.get("payment")
        post.wait_for_quotes()
        for agent in self.agents:
            post.turn(agent.address, most_bids=0)
        post.most_bids = 0
        post.wait_for_quotes()
        post.most_bids = None
        unchanged = before == (self.tally.bids, self.tally.messages_by_kind.get("payment"))
        return unchanged and post.quiet and all(agent.at_rest for agent in self.agents)

    def _post(self, form: type[P]) -> P:
        """The runtime of this class. If the actors are in the other runtime, they move first."""
        old = self.post
        if isinstance(old, form):
            return old
        if isinstance(old, TurnPost):
            old.ring_timers()
            old.wait_for_quotes()
        elif not old.quiet:
            raise ValueError("messages are in flight: go on under the free schedule")
        self.post = new = form(self.tally, old.seed, old.listener, self.loss, self.delay)
        for actor in old.actors.values():
            self.connect(actor)
        return new

    def _read(self) -> Reading:
        auctions = self.auctions.values()
        return Reading(
            None, np.array([a.price for a in auctions]), np.array([a.volume() for a in auctions])
        )

    def __repr__(self) -> str:
        return f"<Market of {len(self.agents)} agents and {len(self.auctions)} goods>"
