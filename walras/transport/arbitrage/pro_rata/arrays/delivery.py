"""The loop that hands each message to its agent or auction, and rings the timers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from walras.transport.arbitrage.chains import ChainMap, Labels, chain
from walras.transport.arbitrage.loops import search
from walras.transport.arbitrage.pro_rata.arrays import agents as acting
from walras.transport.arbitrage.pro_rata.arrays import auctions
from walras.transport.arbitrage.pro_rata.arrays.records import QUOTE, Agents, Exchange
from walras.transport.kernels import events
from walras.transport.kernels.events import TIMER, Queue
from walras.transport.kernels.jit import borrowing_kernel, kernel, long_subroutine

# Why delivery stops, if not for a shipper's search.
_PAUSED, _FULL = -1, -2


@borrowing_kernel
def wake_all(queue: Queue, agents: int) -> None:
    for agent in range(agents):
        events.set_timer(queue, agent, 0.0)


@kernel
def play(
    queue: Queue,
    exchange: Exchange,
    agents: Agents,
    chain_map: ChainMap,
    work: Labels,
    end: float,
    most: int,
    room: int,
) -> bool:
    """Deliver about `most` events, until that time. False if the queue has less than `room`."""
    price = np.full(len(exchange.auctions), math.inf)
    leg_of = np.zeros(len(price), dtype=np.int64)
    while True:
        n, most = _deliver(queue, exchange, agents, end, most, room)
        if n < 0:
            return n == _PAUSED
        # The shipper searches on its own quotes, and leaves none of them behind.
        cargo = agents.cargo[n - len(agents.traders)]
        contacts = agents.contacts[agents.rows[n].begin : agents.rows[n].end - 2]
        for leg in range(len(contacts)):
            price[contacts[leg].good], leg_of[contacts[leg].good] = contacts[leg].price, leg
        cheapest = [0] * len(contacts)
        if len(contacts) > 1 or len(chain_map.stage) > 1:
            search(chain_map, price, cargo.origin, work)
            cheapest = [leg_of[good] for good in chain(chain_map, work, cargo.destination)]
        for contact in contacts:
            price[contact.good] = math.inf
        acting.ship(queue, agents, n, np.array(cheapest))


@long_subroutine
def _deliver(
    queue: Queue, exchange: Exchange, agents: Agents, end: float, most: int, room: int
) -> tuple[int, int]:
    """Go on until a shipper has its quotes. Returns it, and how many events may still follow."""
    while most > 0 and events.now(queue) <= end:
        if not events.has_room(queue, room):
            return _FULL, most
        slot, most = events.pop(queue), most - 1
        if slot < 0:
            break
        event = queue.events[slot]
        if event.kind == TIMER:
            agents.rows[event.to].alarm = math.inf
        elif event.kind >= QUOTE:
            acting.note(agents.rows[event.to], agents.contacts[event.about], queue.values[slot])
        else:
            auctions.receive(queue, exchange, event.kind, event.to, event.about, queue.values[slot])
            continue
        n: Any = np.int64(event.to)
        if not agents.rows[n].awaited and not acting.act(queue, agents, n):
            return n, most
    return _PAUSED, most
