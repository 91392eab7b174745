"""The loop that hands each event to its actor, and what an agent then does.

An agent reads its own rows and no others.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from instances.compiling.insides import prefetch
from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Floats
from walras.protocol.sizes import BARE
from walras.transport.arbitrage import hooks
from walras.transport.arbitrage.arrays import (
    ChainSearch,
    Exchange,
    cheapest_legs,
    receive,
    send_watch,
)
from walras.transport.arbitrage.contacts import BID, NOTHING, WATCH
from walras.transport.arbitrage.plain_rule import STEP_SIZE
from walras.transport.arbitrage.pro_rata import arbitrageur_rule, pace, shipper_rule
from walras.transport.arbitrage.pro_rata.arrays import auctions
from walras.transport.arbitrage.pro_rata.auction import ORDER_NUMBERS, WEIGHTED_NUMBERS
from walras.transport.arbitrage.pro_rata.shipper_rule import Held
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.kernels import events, kinds
from walras.transport.kernels.events import NO_CHANNEL, Limits, Queue
from walras.transport.kernels.records import record
from walras.transport.links.arrays import tell_carrier, wake_carrier
from walras.transport.links.tuning import LookTuning

# An agent has the contacts `begin` to `end`, and has so many answers `awaited`.
AGENT = record(pace.Clock, int64="begin end awaited")
# The agent's end of a contact. It has had so many `answers` to its bids and requests.
CONTACT = record(pace.Contact, int64="good edition answers")
# An arbitrageur follows a `rule`, and has `paid` the fund so much.
TRADER = record(arbitrageur_rule.Trader, float64="paid", uint8="rule")


class Agents(NamedTuple):
    """The arbitrageurs' and shippers' rows. Carriers have none here.

    `addresses` has the hooks of each arbitrageur rule.
    """

    rows: Any
    contacts: Any
    traders: Any
    cargo: Any
    chains: Any
    legs: Any
    addresses: Any


@kernel
def play(
    tuning: ProRataTuning,
    looks: LookTuning,
    queue: Queue,
    exchange: Exchange,
    agents: Agents,
    room: ChainSearch,
    limits: Limits,
    most: int,
) -> None:
    """Play up to the limits, or so many events."""
    links, channels = exchange.links, len(exchange.links.carriers)
    fund = len(exchange.auctions) - 2
    for _ in range(most):
        if not events.may_go_on(queue, limits):
            return
        slot = events.pop(queue)
        if slot < 0 or queue.events[slot].flags == events.OVERTAKEN:
            continue
        event, values = queue.events[slot], queue.values[slot]
        kind, to, about = event.kind, int(event.to + 0), int(event.about + 0)
        link = to - len(agents.rows)
        _foresee(exchange, agents, events.upcoming(queue, slot, 2))
        if kind < kinds.QUOTE:
            receive(queue, exchange, event, values, auctions.take_bid, auctions.quote)
        elif link >= 0 and kind == kinds.TIMER:
            wake_carrier(queue, links.carriers[link])
        elif link >= 0:
            quote = values[0], values[2], values[8]
            tell_carrier(looks, queue, links, link, quote, fund)
        else:
            if kind != kinds.TIMER:
                _note(agents.rows[to], agents.contacts[about], values)
            if not agents.rows[to].awaited:
                _send(queue, agents, to, channels, _decide(tuning, queue, agents, room, to, fund))


def _foresee(exchange: Exchange, agents: Agents, event: Any) -> None:
    """Fetch the rows that an event will need, which lie scattered in memory."""
    if event.kind < kinds.QUOTE:
        prefetch(exchange.auctions, event.to, 1)
        prefetch(exchange.bidders, event.about, 0)
        prefetch(exchange.watches.quiet, event.to, 0)
    else:
        prefetch(agents.rows, event.to, 1)
        prefetch(agents.traders, event.to, 2)
        prefetch(agents.contacts, event.about, 2)


def _note(agent: Any, contact: Any, quoted: Floats) -> None:
    contact.price, contact.slope, contact.allocation = quoted[0], quoted[1], quoted[2]
    contact.volume, contact.weights, contact.rival_slope = quoted[3], quoted[4], quoted[5]
    contact.height, contact.ceiling, contact.edition = quoted[6], quoted[7], int(quoted[8])
    agent.awaited -= int(quoted[9]) - contact.answers
    contact.answers, contact.watching = int(quoted[9]), False


def _decide(
    tuning: ProRataTuning, queue: Queue, agents: Agents, room: ChainSearch, n: int, fund: int
) -> float:
    """Agent n has all its answers. Returns when to wake."""
    agent, now, chance = agents.rows[n], events.now(queue), events.chance(queue)
    contacts, m = agents.contacts[agent.begin : agent.end], n - len(agents.traders)
    pace.measure_round_trip(tuning, agent, now, 1.0)
    if m >= 0:
        return _ship(tuning, agents, room, agent, agents.cargo[m], now, chance)
    _, first, second = goods = contacts[0], contacts[1], contacts[2]
    inputs = first.price + second.price
    me, step = agents.traders[n], arbitrageur_rule.suggested_step(tuning, goods)
    own = agents.addresses[me.rule]
    cost = hooks.own_cost(own, inputs, me.level)
    step = hooks.apply(own, STEP_SIZE, step, me.level) if step else step
    alarm = arbitrageur_rule.review(tuning, me, agent, goods, cost, step, now, chance)
    profit = me.level * (cost - inputs) if cost < math.inf else 0.0
    if profit != me.paid:
        me.paid, channel = profit, len(queue.channels) - len(agents.traders) + n
        events.send(queue, kinds.PAYMENT, channel, n, fund, agent.begin, (profit,), BARE)
    return alarm


@subroutine
def _ship(
    tuning: ProRataTuning,
    agents: Agents,
    room: ChainSearch,
    agent: Any,
    me: Any,
    now: float,
    chance: float,
) -> float:
    """A shipper searches on its own quotes, and leaves none of them behind."""
    contacts, path = agents.contacts[agent.begin : agent.end], room.work.path
    held = Held(agents.chains[me.begin : me.end], agents.legs[me.begin : me.end])
    if me.resuming:
        return shipper_rule.resume(tuning, me, agent, contacts, held, chance)
    if not me.looking:
        return shipper_rule.ask_for_quotes(tuning, me, agent, contacts, now, chance)
    length, path[0] = len(contacts) - 2, 0
    if length > 1 or len(room.map.stage) > 1:
        for leg in range(length):
            room.price[contacts[leg].good] = contacts[leg].price
        length = cheapest_legs(room, contacts, me.origin, me.destination)
    return shipper_rule.review(tuning, me, agent, contacts, held, path[:length], now, chance)


def _send(queue: Queue, agents: Agents, n: int, channels: int, alarm: float) -> None:
    """Send what is due, and set the timer."""
    agent = agents.rows[n]
    for c in range(agent.begin, agent.end):
        contact = agents.contacts[c]
        due, contact.due = contact.due, NOTHING
        if due == WATCH:
            send_watch(queue, n, contact, c, channels)
        if due in (NOTHING, WATCH):
            continue
        kind, size, values = kinds.REQUEST, BARE, (contact.amount, contact.bid_height, 0.0, 0.0)
        if due == BID:
            kind = kinds.ARBITRAGEUR_BID if n < len(agents.traders) else kinds.SHIPPER_BID
            if kind == kinds.ARBITRAGEUR_BID and c == agent.begin:
                me = agents.traders[n]
                values = me.weight, contact.bid_height, me.cost, me.slope
                size = WEIGHTED_NUMBERS if me.weight else BARE
            elif kind == kinds.ARBITRAGEUR_BID:
                size = ORDER_NUMBERS
        agent.awaited += 1
        events.send(queue, kind, NO_CHANNEL, n, contact.good, c, values, size)
    events.set_timer(queue, n, alarm - events.now(queue))
