"""What an agent does with a quote, or when its timer rings.

An agent reads its own rows and no others. Contact c sends on channel 2c, and hears on 2c + 1.
"""

from __future__ import annotations

import math
from typing import Any

from instances.model.arrays import Floats, Ints
from walras.transport.arbitrage.pro_rata import arbitrageur_rule as arbitrageur_formulas
from walras.transport.arbitrage.pro_rata import book as auction_formulas
from walras.transport.arbitrage.pro_rata import pace as pace_formulas
from walras.transport.arbitrage.pro_rata import shipper_rule as shipper_formulas
from walras.transport.arbitrage.pro_rata.arrays.records import (
    ARBITRAGEUR_BID,
    ASK,
    BAND,
    CARRIER_BID,
    PAYMENT,
    SHIPPER_BID,
    Agents,
)
from walras.transport.arbitrage.pro_rata.pace import BID, NOTHING, REQUEST, WATCH
from walras.transport.arbitrage.pro_rata.shipper_rule import Held
from walras.transport.kernels import events
from walras.transport.kernels.events import NO_CHANNEL, Queue
from walras.transport.kernels.jit import long_subroutine, share, subroutine
from walras.transport.links import arrays as links
from walras.transport.links import formulas
from walras.transport.links.formulas import is_due, jittered, next_wait

# Timers are rounded to this, and must not ring early.
_TICK = 1 / 32

for _module in (formulas, pace_formulas, auction_formulas, arbitrageur_formulas, shipper_formulas):
    share(_module)


@subroutine
def note(agent: Any, contact: Any, quoted: Floats) -> None:
    contact.price, contact.slope, contact.allocation = quoted[0], quoted[1], quoted[2]
    contact.volume, contact.weights, contact.rival_slope = quoted[3], quoted[4], quoted[5]
    contact.height, contact.ceiling, contact.edition = quoted[6], quoted[7], int(quoted[8])
    agent.awaited -= int(quoted[9]) - contact.answers
    contact.answers, contact.watching = int(quoted[9]), False


@subroutine
def act(queue: Queue, agents: Agents, n: int) -> bool:
    """Agent n has all its answers, and decides. False if it is a shipper that must search first."""
    agent, now, chance = agents.rows[n], events.now(queue), events.uniform(queue)
    contacts, m = agents.contacts[agent.begin : agent.end], n - len(agents.traders)
    pace_formulas.time_answers(agent, now, 1.0)
    if m < 0:
        me, output, first, second = agents.traders[n], contacts[0], contacts[1], contacts[2]
        cost, slopes = first.price + second.price, first.slope + second.slope + output.rival_slope
        goods, kind = (output, first, second), ARBITRAGEUR_BID
        alarm = arbitrageur_formulas.review(me, agent, goods, cost, slopes, now, chance)
    elif m >= len(agents.cargo):
        alarm = _carry(queue, agent, contacts, agents.unit_costs, m - len(agents.cargo), chance)
        kind = CARRIER_BID
    elif agents.cargo[m].looking:
        return False
    else:
        alarm = shipper_formulas.ask_for_quotes(agents.cargo[m], agent, contacts, now, chance)
        kind = SHIPPER_BID
    _send(queue, agents, n, kind, alarm)
    return True


@long_subroutine
def ship(queue: Queue, agents: Agents, n: int, cheapest: Ints) -> None:
    """Agent n, a shipper, decides on its quotes and the legs of its cheapest chain."""
    agent, me = agents.rows[n], agents.cargo[n - len(agents.traders)]
    contacts, now = agents.contacts[agent.begin : agent.end], events.now(queue)
    held = Held(agents.chains[me.begin : me.end], agents.legs[me.begin : me.end])
    alarm = shipper_formulas.review(me, agent, contacts, held, cheapest, now, events.uniform(queue))
    _send(queue, agents, n, SHIPPER_BID, alarm)


@subroutine
def _carry(
    queue: Queue, agent: Any, contacts: Any, unit_costs: Floats, row: int, chance: float
) -> float:
    """A carrier sends its curve. It then looks at its sales now and then, while they change."""
    good, fund, resource, now = contacts[0], contacts[1], contacts[2], events.now(queue)
    if not good.answers:
        good.due = BID
    elif agent.looking:
        cost = good.allocation * links.ask(unit_costs, row, good.allocation)[0]
        revenue = good.allocation * good.price if good.allocation else 0.0
        profit, tolerance = revenue - cost, agent.tolerance
        if is_due(resource.amount, cost, resource.planned, revenue, tolerance) or is_due(
            fund.amount, profit, fund.planned, revenue, tolerance
        ):
            resource.amount, resource.due, fund.amount = cost, BID, profit
            events.send(queue, PAYMENT, 2 * agent.begin + 2, fund.good, agent.begin + 1, (profit,))
        elif cost == resource.planned and profit == fund.planned:
            pace_formulas.watch(good, -math.inf, math.inf, True)
        agent.looking, resource.planned, fund.planned = False, cost, profit
    elif now >= agent.next_move:
        agent.looking, agent.next_move, good.due = True, math.inf, REQUEST
    if agent.next_move == math.inf and good.due == resource.due == NOTHING:
        agent.next_move, agent.wait = now + jittered(agent.wait, chance), next_wait(agent.wait)
    return float(agent.next_move)


@subroutine
def _send(queue: Queue, agents: Agents, n: int, bid_kind: int, alarm: float) -> None:
    """Send what is due, and set the timer."""
    agent = agents.rows[n]
    for c in range(agent.begin, agent.end):
        contact = agents.contacts[c]
        if contact.due == NOTHING:
            continue
        # Nothing can overtake a bid or a request, since the agent waits for the answer.
        kind, channel = bid_kind if contact.due == BID else ASK, NO_CHANNEL
        values = contact.amount, contact.bid_height, 0.0, 0.0, 0.0
        if contact.due == WATCH:
            edition = float(contact.edition) if contact.any_change else math.inf
            kind, channel, values = BAND, 2 * c, (contact.low, contact.high, edition, 0.0, 0.0)
        elif kind == ARBITRAGEUR_BID and c == agent.begin:
            me = agents.traders[n]
            values = me.weight, contact.bid_height, me.cost, me.slope, me.anchor
        agent.awaited, contact.due = agent.awaited + (kind != BAND), NOTHING
        events.send(queue, kind, channel, contact.good, c, values)
    if alarm < agent.alarm:
        agent.alarm = alarm
        events.set_timer(queue, n, alarm - events.now(queue) + _TICK)
