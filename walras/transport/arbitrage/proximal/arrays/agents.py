"""The loop that hands each event to its actor. An agent reads its own rows and no others."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Floats
from walras.protocol.sizes import BARE
from walras.transport.arbitrage.arrays import (
    ChainSearch,
    Exchange,
    cheapest_legs,
    receive,
    send_watch,
)
from walras.transport.arbitrage.contacts import BID, NOTHING, WATCH
from walras.transport.arbitrage.proximal import arbitrageur_rule, rule, shipper_rule
from walras.transport.arbitrage.proximal.arrays import auctions
from walras.transport.arbitrage.proximal.auction import LINE_NUMBERS
from walras.transport.arbitrage.proximal.tuning import ProximalTuning
from walras.transport.kernels import events, kinds
from walras.transport.kernels.events import NO_CHANNEL, Limits, Queue
from walras.transport.kernels.records import record
from walras.transport.links.arrays import tell_carrier, wake_carrier
from walras.transport.links.tuning import LookTuning

# An agent has the contacts `begin` to `end`, and has so many answers `awaited`.
AGENT = record(int64="begin end awaited")
# The agent's end of a contact. It has had so many `answers` to its bids.
CONTACT = record(rule.Contact, int64="good edition answers")


class Agents(NamedTuple):
    """The arbitrageurs' and shippers' rows. Carriers have none here."""

    rows: Any
    contacts: Any
    traders: Any
    cargo: Any
    chains: Any
    legs: Any


@kernel
def play(
    tuning: ProximalTuning,
    looks: LookTuning,
    queue: Queue,
    exchange: Exchange,
    agents: Agents,
    room: ChainSearch,
    limits: Limits,
    most: int,
) -> None:
    """Play up to the limits, or so many events."""
    links = exchange.links
    for _ in range(most):
        if not events.may_go_on(queue, limits):
            return
        slot = events.pop(queue)
        if slot < 0 or queue.events[slot].flags == events.OVERTAKEN:
            continue
        event, values = queue.events[slot], queue.values[slot]
        kind, to = event.kind, int(event.to + 0)
        link = to - len(agents.rows)
        if kind < kinds.QUOTE:
            receive(queue, exchange, event, values, auctions.take_bid, auctions.quote)
        elif link >= 0 and kind == kinds.TIMER:
            wake_carrier(queue, links.carriers[link])
        elif link >= 0:
            quote = values[0], values[2], values[5]
            tell_carrier(looks, queue, links, link, quote, len(exchange.auctions) - 2)
        else:
            if kind != kinds.TIMER:
                _note(agents, to, agents.contacts[event.about], values)
            if not agents.rows[to].awaited:
                alarm = _decide(tuning, queue, agents, room, to)
                _send(queue, agents, to, len(links.carriers))
                events.set_timer(queue, to, alarm - events.now(queue))


def _note(agents: Agents, n: int, contact: Any, quoted: Floats) -> None:
    contact.price, contact.slope, contact.allocation = quoted[0], quoted[1], quoted[2]
    contact.volume, contact.typical, contact.edition = quoted[3], quoted[4], int(quoted[5])
    agents.rows[n].awaited -= int(quoted[6]) - contact.answers
    contact.answers, contact.free, contact.watching = int(quoted[6]), quoted[7] > 0.0, False
    if n >= len(agents.traders):
        agents.cargo[n - len(agents.traders)].news = True


def _decide(
    tuning: ProximalTuning, queue: Queue, agents: Agents, room: ChainSearch, n: int
) -> float:
    """Agent n has all its answers. Returns when to wake."""
    agent, chance, m = agents.rows[n], events.chance(queue), n - len(agents.traders)
    if m >= 0:
        return _ship(tuning, agents, room, agent, agents.cargo[m], events.now(queue), chance)
    arbitrageur_rule.trade(tuning, agents.traders[n], agents.contacts[agent.begin : agent.end])
    return math.inf


@subroutine
def _ship(
    tuning: ProximalTuning,
    agents: Agents,
    room: ChainSearch,
    agent: Any,
    me: Any,
    now: float,
    chance: float,
) -> float:
    contacts, length = agents.contacts[agent.begin : agent.end], 0
    if shipper_rule.is_looking(me, now):
        for contact in contacts[:-2]:
            room.price[contact.good] = shipper_rule.search_price(me, contact)
        length = cheapest_legs(room, contacts, me.origin, me.destination)
    held = shipper_rule.Held(agents.chains[me.begin : me.end], agents.legs[me.begin : me.end])
    return shipper_rule.ship(tuning, me, contacts, held, room.work.path[:length], now, chance)


def _send(queue: Queue, agents: Agents, n: int, channels: int) -> None:
    agent, is_trader = agents.rows[n], n < len(agents.traders)
    for c in range(agent.begin, agent.end):
        contact = agents.contacts[c]
        if contact.due == WATCH:
            send_watch(queue, n, contact, c, channels)
        elif contact.due == BID:
            kind = kinds.ARBITRAGEUR_BID if is_trader else kinds.SHIPPER_BID
            first = contact.amount if contact.line == rule.UPRIGHT else contact.limit
            values = first, contact.line, 0.0 if is_trader and c == agent.begin else 1.0
            size = LINE_NUMBERS if rule.UPRIGHT < contact.line < rule.FLAT else BARE
            events.send(queue, kind, NO_CHANNEL, n, contact.good, c, values, size)
            agent.awaited += 1
        contact.due = NOTHING
