"""Addresses, and the messages that pass between them.

A message is immutable, and states how things stand rather than what has changed. So of those of
one type from one sender to one receiver, only the latest matters: a late one may be dropped, and a
lost one repeated.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from itertools import count
from typing import Any, NamedTuple

from walras.protocol.auctions import Good, Quote
from walras.protocol.bids import Bid
from walras.protocol.sizes import BARE, QUOTE_NUMBERS, WATCH_NUMBERS, numbers_in

_NUMBERS = count(1)


class Address(NamedTuple):
    """Where an actor receives its messages. `number` tells apart those of one name."""

    kind: str
    name: Hashable
    number: int = 0

    @classmethod
    def new(cls, kind: str, name: Hashable) -> Address:
        return cls(kind, name, next(_NUMBERS))

    def __repr__(self) -> str:
        return f"{self.kind} {self.name}"


SCHEDULER = Address("scheduler", "")


def auction_of(good: Good) -> Address:
    return Address("auction", good)


class Tender(NamedTuple):
    """An agent's new bid, or None to withdraw. The auction answers once it has cleared."""

    bid: Bid | None
    serial: int


class Request(NamedTuple):
    """Asks an auction for its quote, or a fund for its total. The answer comes at once."""

    serial: int


class Watch(NamedTuple):
    """Asks an auction or a fund for one answer, to be sent when something has changed.

    That is when the price or total leaves [low, high], or its edition exceeds `edition`.
    """

    low: float = -math.inf
    high: float = math.inf
    edition: float = math.inf


class Quoted(NamedTuple):
    """An auction's quote to one agent.

    `allocation` is the quantity that this agent's bid gets. `edition` counts the clearings that
    changed anything. `tender` and `request` are the serial numbers of the agent's latest bid and
    request that this message answers. `signal` is whatever else the auction reads off its bids.
    """

    quote: Quote
    allocation: float = 0.0
    edition: int = 0
    tender: int = 0
    request: int = 0
    signal: Any = None


class Payment(NamedTuple):
    """What the sender now owes a fund."""

    amount: float


class Dividend(NamedTuple):
    """From a fund to a shareholder: the `total` of which the shareholder has a share."""

    total: float = 0.0
    edition: int = 0
    request: int = 0


class Ack(NamedTuple):
    """Confirms that a message has arrived. It is sent only where messages can be lost."""


class Turn(NamedTuple):
    """From a scheduler: it is the receiver's turn, perhaps for one `task` of its own."""

    task: Hashable = None


class Report(NamedTuple):
    """To a scheduler: a figure by which it may choose whose turn is next."""

    value: Any


_KINDS: dict[type, str] = {Tender: "bid", Quoted: "quote", Watch: "request"}
_SIZES = {Watch: WATCH_NUMBERS, **dict.fromkeys((Request, Payment, Dividend, Turn, Ack), BARE)}


def size_of(message: Any) -> int:
    """How many numbers it holds."""
    form = type(message)
    if form is Quoted:
        return QUOTE_NUMBERS + (0 if message.signal is None else numbers_in(message.signal))
    return _SIZES.get(form) or numbers_in(message.bid if form is Tender else message) or BARE


def kind_of(form: type) -> str:
    """The heading under which messages of this class are counted."""
    return _KINDS.get(form) or form.__name__.lower()
