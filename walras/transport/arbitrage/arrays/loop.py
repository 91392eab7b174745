"""The loop that hands each event to its actor. An actor reads its own rows and no others.

A mechanism's kernel calls `play_events` with five functions of its own:

    take_bid(exchange, kind, good, c, values)    an auction takes a bid, and clears
    quote(queue, exchange, source, c)            it sends contact c a quote, through `answer`
    hear(agents, n, contact, signal)             agent n notes the mechanism's part of a quote
    decide(market, n)                            it marks what is due, and returns when to wake
    bid(agents, n, c)                            the values of a bid that is due, and its size
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from instances.compiling.insides import prefetch
from instances.model.arrays import Floats
from walras.protocol.sizes import BARE, QUOTE_NUMBERS, WATCH_NUMBERS
from walras.transport.arbitrage.arrays.directory import Agents, ChainSearch, Exchange
from walras.transport.arbitrage.chains import chain, search
from walras.transport.arbitrage.contacts import BID, NOTHING, WATCH
from walras.transport.kernels import events, kinds, notices
from walras.transport.kernels.events import NO_CHANNEL, Limits, Queue
from walras.transport.links.arrays import sold_by, tell_carrier, wake_carrier
from walras.transport.links.tuning import LookTuning

# The values of a quote. `QUESTIONS` counts the bids and requests that it answers so far, and the
# mechanism's own values begin at `SIGNAL`.
PRICE, SLOPE, ALLOCATION, VOLUME, EDITION, QUESTIONS, SIGNAL = range(7)
# The events between two looks at the limits.
_EVENTS = 1 << 16


class Market(NamedTuple):
    """All that the loop works on. `tuning` is the mechanism's, and `looks` the carriers'."""

    tuning: Any
    looks: LookTuning
    queue: Queue
    exchange: Exchange
    agents: Agents
    room: ChainSearch


def play_events(
    market: Market,
    limits: Limits,
    take_bid: Callable[[Exchange, int, int, int, Floats], None],
    quote: Callable[[Queue, Exchange, int, int], None],
    hear: Callable[[Agents, int, Any, Floats], None],
    decide: Callable[[Market, int], float],
    bid: Callable[[Agents, int, int], tuple[tuple[float, ...], int]],
) -> None:
    """Play up to the limits, or `_EVENTS` events."""
    queue, exchange, agents = market.queue, market.exchange, market.agents
    links = exchange.links
    for _ in range(_EVENTS):
        if not events.may_go_on(queue, limits):
            return
        slot = events.pop(queue)
        if slot < 0 or queue.events[slot].flags == events.OVERTAKEN:
            continue
        event, values = queue.events[slot], queue.values[slot]
        kind, to, about = event.kind, int(event.to + 0), int(event.about + 0)
        link = to - len(agents.rows)
        _prefetch_rows(exchange, agents, events.upcoming(queue, slot, 2))
        if kind < kinds.QUOTE:
            _receive(queue, exchange, event, values, take_bid, quote)
        elif link >= 0 and kind == kinds.TIMER:
            wake_carrier(queue, links.carriers[link])
        elif link >= 0:
            quoted = values[PRICE], values[ALLOCATION], values[EDITION]
            tell_carrier(market.looks, queue, links, link, quoted, fund_of(exchange))
        else:
            if kind != kinds.TIMER:
                _note_quote(agents.rows[to], agents.contacts[about], values)
                hear(agents, to, agents.contacts[about], values[SIGNAL:])
            if not agents.rows[to].awaited:
                alarm = decide(market, to)
                _send_due(queue, agents, to, len(links.carriers), bid)
                events.set_timer(queue, to, alarm - events.now(queue))


def fund_of(exchange: Exchange) -> int:
    """The fund's number among the sources. The transport goods come before it, and G0 after."""
    return len(exchange.auctions) - 2


def answer(
    queue: Queue,
    exchange: Exchange,
    source: int,
    c: int,
    allocation: float,
    signal: tuple[float, ...],
    signal_numbers: int,
) -> None:
    """Send contact c a quote, or the fund's total. A carrier's allocation is found here."""
    auction, bidder = exchange.auctions[source], exchange.bidders[c]
    if bidder.link >= 0 and auction.carriers:
        allocation = sold_by(exchange.links, source, bidder.link)
    counts = float(auction.edition), float(bidder.questions)
    values = (auction.price, auction.slope, allocation, auction.volume) + counts + signal  # noqa: RUF005
    kind, size = kinds.QUOTE, QUOTE_NUMBERS + signal_numbers * (source < fund_of(exchange))
    if source == fund_of(exchange):
        kind, size = kinds.DIVIDEND, BARE
    channel = len(exchange.links.carriers) + 2 * c + 1
    events.send(queue, kind, channel, source, bidder.agent, c, values, size)


def cheapest_legs(room: ChainSearch, contacts: Any, origin: int, destination: int) -> int:
    """Find the cheapest chain at the prices in `room`, and return its length.

    Its legs go to `room.work.path`. The prices are then erased, so that no other shipper sees them.
    """
    for leg in range(len(contacts)):
        room.leg[contacts[leg].good] = leg
    search(room.map, room.price, origin, room.work)
    length, path = chain(room.map, room.work, destination), room.work.path
    for leg in range(length):
        path[leg] = room.leg[path[leg]]
    for contact in contacts:
        room.price[contact.good] = math.inf
    return length


def _prefetch_rows(exchange: Exchange, agents: Agents, event: Any) -> None:
    """Fetch the rows that an event will need, which lie scattered in memory."""
    if event.kind < kinds.QUOTE:
        prefetch(exchange.auctions, event.to, 1)
        prefetch(exchange.bidders, event.about, 0)
        prefetch(exchange.watches.quiet, event.to, 0)
    else:
        prefetch(agents.rows, event.to, 1)
        prefetch(agents.traders, event.to, 2)
        prefetch(agents.contacts, event.about, 2)


def _receive(
    queue: Queue,
    exchange: Exchange,
    event: Any,
    values: Floats,
    take_bid: Callable[[Exchange, int, int, int, Floats], None],
    quote: Callable[[Queue, Exchange, int, int], None],
) -> None:
    """A source takes a message, and sends the quotes that it calls for."""
    kind, source, c = event.kind, int(event.to + 0), int(event.about + 0)
    auction, bidder, count = exchange.auctions[source], exchange.bidders[c], 0
    if kind == kinds.WATCH:
        notices.add_watch(exchange.watches, source, c, values)
    elif kind == kinds.PAYMENT:
        payer = bidder.link if bidder.link >= 0 else len(exchange.links.carriers) + bidder.agent
        notices.pay(exchange.fund, payer, values[0])
        auction.price, auction.edition = exchange.fund.book[0].total, exchange.fund.book[0].edition
    else:
        if kind != kinds.REQUEST:
            exchange.clearings[0] += 1
            if source > fund_of(exchange):
                bidder.amount = values[0]
            else:
                take_bid(exchange, kind, source, c, values)
        bidder.questions += 1
        quote(queue, exchange, source, c)
    if kind != kinds.REQUEST:
        count = notices.take_due(exchange.watches, source, auction.price, auction.edition)
    for watcher in exchange.watches.due[:count]:
        # The answer to its bid serves a watcher too.
        if watcher != c or kind >= kinds.WATCH:
            quote(queue, exchange, source, watcher)


def _note_quote(agent: Any, contact: Any, values: Floats) -> None:
    contact.price, contact.slope = values[PRICE], values[SLOPE]
    contact.allocation, contact.volume = values[ALLOCATION], values[VOLUME]
    agent.awaited -= int(values[QUESTIONS]) - contact.answers
    contact.edition, contact.answers = int(values[EDITION]), int(values[QUESTIONS])
    contact.watching = False


def _send_due(
    queue: Queue,
    agents: Agents,
    n: int,
    channels: int,
    bid: Callable[[Agents, int, int], tuple[tuple[float, ...], int]],
) -> None:
    agent = agents.rows[n]
    own_kind = kinds.ARBITRAGEUR_BID if n < len(agents.traders) else kinds.SHIPPER_BID
    for c in range(agent.begin, agent.end):
        contact = agents.contacts[c]
        due, contact.due = contact.due, NOTHING
        if due == WATCH:
            _send_watch(queue, n, contact, c, channels)
        elif due != NOTHING:
            values, size = bid(agents, n, c)
            kind, size = (own_kind, size) if due == BID else (kinds.REQUEST, BARE)
            agent.awaited += 1
            events.send(queue, kind, NO_CHANNEL, n, contact.good, c, values, size)


def _send_watch(queue: Queue, agent: int, contact: Any, c: int, channels: int) -> None:
    """Only watches can overtake each other, since an agent waits for all other answers."""
    terms = contact.low, contact.high, math.inf
    if contact.any_change:
        terms = -math.inf, math.inf, float(contact.edition)
    events.send(queue, kinds.WATCH, channels + 2 * c, agent, contact.good, c, terms, WATCH_NUMBERS)
