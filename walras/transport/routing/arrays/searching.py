"""The finders' turns under the scheduler, in which their shippers take in a search and report.

Only a shipper's first bids move prices. So in all later searches the finders are independent, and
threads may share them out. Each thread has a `Desk` and a meter of its own.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from instances.compiling.insides import prefetch
from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Bools, Floats, Ints
from walras.protocol.sizes import BARE
from walras.transport.kernels import kinds
from walras.transport.kernels import meter as metering
from walras.transport.kernels.meter import EXCHANGE_NUMBERS, RESOURCE, SCHEDULER, Meter, passed
from walras.transport.kernels.records import record
from walras.transport.kernels.trees import Forest, grow_tree, route_length
from walras.transport.links.accounts import review_account
from walras.transport.routing import handlers, rule
from walras.transport.routing.arrays.agents import (
    RoutingAgents,
    keeps_its_route,
    read_route,
    search_numbers,
    take_up,
)
from walras.transport.routing.arrays.holdings import goods_held, has_space
from walras.transport.routing.arrays.turns import (
    EXTRA_CACHE_LINES,
    PREFETCH_TURNS,
    Turns,
    ask,
    prefetch_spans,
)
from walras.transport.routing.link_map import Tree
from walras.transport.routing.tuning import ShipperTuning

# The finder at a desk has dealt with the `done` first of its `waiting` shippers. It has sent them
# `numbers`, and they have sent `holdings` with `listed` goods, and `resource_bids`. The auctions
# are free to be asked at the `latest`, and their quotes are `stale` if anybody has bid since.
TURN = record(int64="done waiting numbers holdings listed resource_bids latest", bool="stale")


class Desk(NamedTuple):
    """One thread's `turn`, with the quotes that its finder has, and the `queue` of its shippers.

    All threads fill in each shipper's `least` cost, and whether it `has_choice`.
    """

    turn: Any
    prices: Floats
    slopes: Floats
    queue: Ints
    least: Floats
    has_choice: Bools
    funded: bool


@kernel
def search(
    tuning: ShipperTuning,
    agents: RoutingAgents,
    turns: Turns,
    desk: Desk,
    finders: Ints,
    dividend: float,
) -> int:
    """A turn for each finder. Returns how many are done, which is fewer if space ran out.

    The next call at this desk then goes on with the turn that was broken off.
    """
    held, forest, turn, queue = agents.held, agents.forest, desk.turn[0], desk.queue
    for n in range(len(finders)):
        finder = agents.finders[finders[n]]
        if turn.done == turn.waiting:
            _ask_all(turns, desk, finder)
            if not len(desk.slopes):
                grow_tree(forest, finders[n], finder.origin, desk.prices)
            _confirm_routes(held.accounts, forest, desk, finder, dividend, agents.tolerance)
        tree, last = Tree(finder.origin, desk.prices, forest.distance), turn.waiting - 1
        while turn.done <= last:
            if not has_space(held):
                return n
            prefetch(
                held.shippers, queue[min(turn.done + 2 * PREFETCH_TURNS, last)], EXTRA_CACHE_LINES
            )
            prefetch_spans(held, held.shippers[queue[min(turn.done + PREFETCH_TURNS, last)]])
            m, turn.done = queue[turn.done], turn.done + 1
            account, me = held.accounts[m], held.shippers[m]
            me.last_least, desk.least[m] = desk.least[m], forest.distance[account.destination]
            size = 2 * len(desk.slopes)
            if not size:
                length = route_length(forest, account.destination)
                size = search_numbers(goods_held(held, me), length, desk.funded)
            turn.numbers += size
            if keeps_its_route(tuning, held, me, tree):
                bill = account.amount * held.routes[me.first_route].cost
                if review_account(account, bill, agents.tolerance, False):
                    me.due = handlers.RESOURCE_BID
            else:
                turn.stale |= not me.loaded
                least = take_up(tuning, agents, me, tree, desk.slopes, False, read_route)[0]
                routes = held.routes[me.first_route : me.end_route]
                rule.restart(me, routes, least)
                bill, finder.excess = rule.least_bill(me, routes), finder.excess + me.excess
                desk.least[m], desk.has_choice[m] = least, rule.has_choice(me, routes)
            finder.bill += bill
            if me.rerouted:
                me.rerouted, account.load = False, account.load + 1
                turn.holdings += 1
                turn.listed += max(goods_held(held, me), BARE)
            if me.due == handlers.RESOURCE_BID:
                account.load, turn.resource_bids = account.load + 2, turn.resource_bids + 1
            elif me.due == handlers.BIDS:
                account.time = finder.searched + 1
                ask(held, me, turns, kinds.SHIPPER_BID)
            me.due = handlers.NOTHING
        _count_turn(turns.meter, finder, turn)
    return len(finders)


@subroutine
def _ask_all(turns: Turns, desk: Desk, finder: Any) -> None:
    """A finder takes its turn, and asks every source. The caller adds to the auctions' loads."""
    meter, auctions, turn, latest = turns.meter, turns.auctions, desk.turn[0], 0
    if turn.stale:
        for good in range(len(auctions)):
            desk.prices[good], latest = auctions[good].price, max(latest, auctions[good].free_at)
        for good in range(len(desk.slopes)):
            desk.slopes[good] = auctions[good].slope
        turn.stale, turn.latest = False, latest
    metering.call(meter, finder)
    when, numbers = finder.time + 0, len(auctions) * EXCHANGE_NUMBERS
    time = max(turn.latest, when + 1) + 1
    metering.answered(meter, kinds.REQUEST, finder, len(auctions), numbers, time)
    if desk.funded:
        metering.ask_fund(meter, finder, when)
    finder.searched = finder.time


@subroutine
def _confirm_routes(
    accounts: Any, forest: Forest, desk: Desk, finder: Any, dividend: float, tolerance: float
) -> None:
    """Most shippers hold only the route that was found, and are done at once. The others queue."""
    waiting, bids, bills = 0, 0, 0.0
    for m in range(np.uint64(finder.first), np.uint64(finder.end)):
        account = accounts[m]
        account.dividend, account.load = dividend, account.load + 2
        if account.signature != forest.signature[account.destination]:
            desk.queue[waiting], waiting = m, waiting + 1
            continue
        desk.least[m] = least = forest.distance[account.destination]
        is_due = review_account(account, account.amount * least, tolerance, False)
        account.load += 2 * is_due
        bids, bills = bids + is_due, bills + account.amount * least
    turn, finder.excess, finder.bill = desk.turn[0], 0.0, bills
    turn.numbers = (finder.end - finder.first - waiting) * search_numbers(0, 0, desk.funded)
    turn.done, turn.waiting, turn.resource_bids, turn.holdings, turn.listed = 0, waiting, bids, 0, 0


def _count_turn(meter: Meter, finder: Any, turn: Any) -> None:
    """Count a finder's searches, and its shippers' answers, from the sums in its `turn`.

    The totals are those of `meter.report` and `meter.bid_for_resource` for each shipper. Most
    shippers do nothing else in a search, so counting them one by one would be much of its work.
    """
    shippers, heard, bids = finder.end - finder.first, finder.searched + 1, turn.resource_bids
    passed(meter, kinds.SEARCH, shippers, turn.numbers, heard)
    passed(meter, kinds.REPORT, shippers, shippers * handlers.REPORT_NUMBERS, heard + 1)
    passed(meter, kinds.HOLDING, turn.holdings, turn.listed, heard + 1)
    passed(meter, kinds.SHIPPER_BID, bids, bids * EXCHANGE_NUMBERS, heard + 1)
    passed(meter, kinds.QUOTE, bids, 0, heard + 2)
    finder.load += shippers + turn.holdings
    meter.centre[SCHEDULER].load += shippers
    meter.centre[RESOURCE].load += 2 * bids
