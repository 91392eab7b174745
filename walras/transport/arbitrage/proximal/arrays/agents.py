"""What a proximal agent does with a quote or an alarm. It reads its own rows and no others."""

from __future__ import annotations

import math
from typing import Any

from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Floats
from walras.protocol.sizes import BARE
from walras.transport.arbitrage.arrays.directory import Agents, ChainSearch
from walras.transport.arbitrage.arrays.loop import Market, cheapest_legs, play_events
from walras.transport.arbitrage.proximal import arbitrageur_rule, rule, shipper_rule
from walras.transport.arbitrage.proximal.arrays import auctions
from walras.transport.arbitrage.proximal.auction import LINE_NUMBERS
from walras.transport.arbitrage.proximal.tuning import ProximalTuning
from walras.transport.kernels import events
from walras.transport.kernels.events import Limits
from walras.transport.kernels.records import record

# An agent has the contacts `begin` to `end`, and has so many answers `awaited`.
AGENT = record(int64="begin end awaited")
# The agent's end of a contact. It has had so many `answers` to its bids.
CONTACT = record(rule.Contact, int64="good edition answers")


@kernel
def play(market: Market, limits: Limits) -> None:
    play_events(market, limits, auctions.take_bid, auctions.quote, _hear, _decide, _bid)


def _hear(agents: Agents, n: int, contact: Any, signal: Floats) -> None:
    contact.typical, contact.free = signal[0], signal[1] > 0.0
    if n >= len(agents.traders):
        agents.cargo[n - len(agents.traders)].news = True


def _decide(market: Market, n: int) -> float:
    """Agent n has all its answers. Returns when to wake."""
    tuning, queue, agents, room = market.tuning, market.queue, market.agents, market.room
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


def _bid(agents: Agents, n: int, c: int) -> tuple[tuple[float, ...], int]:
    """A line, as `auctions.take_bid` reads it."""
    contact, sells = agents.contacts[c], n < len(agents.traders) and c == agents.rows[n].begin
    first = contact.amount if contact.line == rule.UPRIGHT else contact.limit
    size = LINE_NUMBERS if rule.UPRIGHT < contact.line < rule.FLAT else BARE
    return (first, contact.line, 0.0 if sells else 1.0), size
