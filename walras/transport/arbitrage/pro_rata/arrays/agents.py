"""What a pro rata agent does with a quote or an alarm. It reads its own rows and no others."""

from __future__ import annotations

import math
from typing import Any

from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Floats
from walras.protocol.sizes import BARE
from walras.transport.arbitrage import hooks
from walras.transport.arbitrage.arrays.directory import Agents, ChainSearch
from walras.transport.arbitrage.arrays.loop import Market, cheapest_legs, fund_of, play_events
from walras.transport.arbitrage.plain_rule import STEP_SIZE
from walras.transport.arbitrage.pro_rata import arbitrageur_rule, pace, shipper_rule
from walras.transport.arbitrage.pro_rata.arrays import auctions
from walras.transport.arbitrage.pro_rata.auction import ORDER_NUMBERS, WEIGHTED_NUMBERS
from walras.transport.arbitrage.pro_rata.shipper_rule import Held
from walras.transport.arbitrage.pro_rata.tuning import ProRataTuning
from walras.transport.kernels import events, kinds
from walras.transport.kernels.events import Limits
from walras.transport.kernels.records import record

# An agent has the contacts `begin` to `end`, and has so many answers `awaited`.
AGENT = record(pace.Clock, int64="begin end awaited")
# The agent's end of a contact. It has had so many `answers` to its bids and requests.
CONTACT = record(pace.Contact, int64="good edition answers")
# An arbitrageur follows a `rule`, and has `paid` the fund so much.
TRADER = record(arbitrageur_rule.Trader, float64="paid", uint8="rule")


@kernel
def play(market: Market, limits: Limits) -> None:
    play_events(market, limits, auctions.take_bid, auctions.quote, _hear, _decide, _bid)


def _hear(agents: Agents, n: int, contact: Any, signal: Floats) -> None:
    contact.weights, contact.rival_slope = signal[0], signal[1]
    contact.height, contact.ceiling = signal[2], signal[3]


def _decide(market: Market, n: int) -> float:
    """Agent n has all its answers. Returns when to wake."""
    tuning, queue, agents = market.tuning, market.queue, market.agents
    agent, now, chance = agents.rows[n], events.now(queue), events.chance(queue)
    contacts, m = agents.contacts[agent.begin : agent.end], n - len(agents.traders)
    pace.measure_round_trip(tuning, agent, now, 1.0)
    if m >= 0:
        return _ship(tuning, agents, market.room, agent, agents.cargo[m], now, chance)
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
        fund = fund_of(market.exchange)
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


def _bid(agents: Agents, n: int, c: int) -> tuple[tuple[float, ...], int]:
    """An arbitrageur's offer for its output, or any agent's order."""
    contact, is_trader = agents.contacts[c], n < len(agents.traders)
    if is_trader and c == agents.rows[n].begin:
        me = agents.traders[n]
        offer = me.weight, contact.bid_height, me.cost, me.slope
        return offer, WEIGHTED_NUMBERS if me.weight else BARE
    return (contact.amount, contact.bid_height, 0.0, 0.0), ORDER_NUMBERS if is_trader else BARE
