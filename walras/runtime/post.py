"""What every runtime does: it knows each actor's address, hands messages over, and counts them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from random import Random
from typing import Any

from walras.protocol.actors import Actor
from walras.protocol.funds import Ledger
from walras.protocol.messages import Address, Tender, kind_of, size_of
from walras.runtime.records import Event, Listener, Tally
from walras.runtime.wire import Wire, draw


class Post(ABC):
    """Carries messages and keeps timers. A subclass says when a message arrives or a timer rings.

    `acting` is the actor whose entry point is running, and so the one to blame for an error.
    """

    by_turns = synchronous = False
    most_bids: int | None = None

    def __init__(self, tally: Tally, seed: int, listener: Listener | None = None) -> None:
        self.tally, self.seed, self.listener = tally, seed, listener
        self.wire = Wire.seeded(seed)
        self.actors: dict[Address, Actor] = {}
        self.acting: Actor | None = None
        self._kinds: dict[type, str] = {}

    @abstractmethod
    def send(self, sender: Address, to: Address, message: Any) -> None: ...

    @abstractmethod
    def set_timer(self, address: Address, delay: float) -> None: ...

    @property
    @abstractmethod
    def now(self) -> float: ...

    @property
    @abstractmethod
    def quiet(self) -> bool:
        """Whether no message is in flight and no timer is set."""

    def connect(self, actor: Actor) -> None:
        self.actors[actor.address] = actor
        actor.mailbox = _Box(self, actor.address)

    def forget(self, address: Address) -> None:
        """Drop an actor that leaves. A subclass also drops the bids that it has on their way."""
        del self.actors[address]

    def count(self, sender: Address, to: Address, message: Any) -> None:
        form, tally = type(message), self.tally
        if form is Tender:
            # An agent may have changed its kind since it was given its address.
            tally.count(getattr(self.actors.get(sender), "kind", sender.kind))
        else:
            kind = self._kinds.get(form) or self._kinds.setdefault(form, kind_of(form))
            tally.count_messages(kind)
        tally.numbers += size_of(message)
        tally.loads[sender] += 1
        tally.loads[to] += 1

    def deliver(self, sender: Address, to: Address, message: Any) -> None:
        """Hand a message over. One for an agent that has left is dropped."""
        actor = self.actors.get(to)
        if actor is None:
            if to.kind != "fund":
                return
            self.connect(actor := Ledger(to))
        if self.listener:
            self.record(kind_of(type(message)), message, sender, to)
        self.acting = actor
        actor.receive(sender, message)
        self.acting = None

    def wake(self, address: Address) -> None:
        if (actor := self.actors.get(address)) is not None:
            self.acting = actor
            actor.wake()
            self.acting = None

    def record(self, kind: str, detail: Any, *concerned: Address) -> None:
        self.tally.clearings += kind == "clearing"
        if self.listener:
            agent = next((a for a in concerned if a.kind not in _NOT_AGENTS), None)
            good = next((a.name for a in concerned if a.kind == "auction"), None)
            acting, self.acting = self.acting, None
            self.listener(Event(self.now, kind, agent, good, detail))
            self.acting = acting


_NOT_AGENTS = ("auction", "fund", "scheduler")


class _Box:
    """One actor's `Mailbox`."""

    def __init__(self, post: Post, address: Address) -> None:
        self._post, self._address = post, address

    def __reduce__(self) -> tuple[type, tuple[()]]:
        # An actor that is pickled for a worker must not take the whole market along.
        return type(None), ()

    def send(self, to: Address, message: Any) -> None:
        self._post.send(self._address, to, message)

    def set_timer(self, delay: float) -> None:
        self._post.set_timer(self._address, delay)

    def record(self, kind: str, detail: Any = None) -> None:
        self._post.record(kind, detail, self._address)

    def draw(self) -> float:
        return draw(self._post.wire)

    @property
    def now(self) -> float:
        return self._post.now

    @cached_property
    def random(self) -> Random:
        return Random(f"{self._post.seed} {self._address}")

    @property
    def by_turns(self) -> bool:
        return self._post.by_turns

    @property
    def most_bids(self) -> int | None:
        return self._post.most_bids

    @property
    def synchronous(self) -> bool:
        return self._post.synchronous
