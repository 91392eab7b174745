"""The compiled agents and auctions under `free`: what each does when an event reaches it.

Actors are numbered: shippers, then finders, then carriers. To a finder the fund is one more
source of figures, after the last good. The auction of G0 only answers, since its price is fixed.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from instances.model.arrays import Floats, Ints
from walras.transport.kernels.events import (
    NO_CHANNEL,
    TIMER,
    Queue,
    has_room,
    now,
    pop,
    send,
    set_timer,
    timer_is_set,
    uniform,
)
from walras.transport.kernels.jit import borrowing_kernel, long_subroutine, subroutine
from walras.transport.kernels.records import record
from walras.transport.kernels.trees import grow_tree
from walras.transport.links.arrays import PRICE, SLOPE, SOLD, Auctions, rebid
from walras.transport.links.formulas import jittered, next_wait
from walras.transport.routing.arrays.agents import (
    RoutingAgents,
    carrier_restates,
    keeps_its_route,
    move,
    shipper_restates,
    take_up,
)
from walras.transport.routing.arrays.holdings import has_space
from walras.transport.routing.rule import adapt, is_worthwhile, lingers, regret, weigh

# The kinds of message, each with the heading that it is counted under.
HEADINGS = (
    *("shipper", "shipper", "request", "quote"),
    *("request", "request", "quote", "dividend", "search"),
    *("carrier", "request", "request", "quote", "quote", "payment"),
)
BID, RESOURCE_BID, REQUEST, QUOTE = range(4)
FINDER_REQUEST, FINDER_WATCH, FINDER_QUOTE, DIVIDEND, SEARCH = range(4, 9)
CARRIER_BID, CARRIER_REQUEST, CARRIER_WATCH, CARRIER_QUOTE, CARRIER_ANSWER, PAYMENT = range(9, 15)
# What a finder is doing about a source.
CHANGING, ASKED, STEADY = range(3)
# A source's `edition` counts its bids. No finder's watch ends while it stays from `low` to `high`.
SOURCE = record(float64="low high", int64="edition", bool="carrier_watches")


class Boards(NamedTuple):
    """What each finder has heard of each source, and its last tree; and the sources' own notes.

    A search that a shipper is sent is its finder's rows. `watches[source, finder]` is the source's
    note of a watch around that finder's `figure`. `payments` is the fund's book, followed by the
    peak of its total and by the total.
    """

    figure: Floats
    slope: Floats
    doing: Ints
    distance: Floats
    via: Ints
    sources: Any
    watches: Ints
    payments: Floats


@borrowing_kernel
def play(
    agents: RoutingAgents,
    boards: Boards,
    auctions: Auctions,
    queue: Queue,
    until: float,
    events: int,
) -> None:
    """Play up to that time or so many events, or until the queue or the holdings need room."""
    state, first, curves = auctions
    shippers, finders = len(agents.held.shippers), len(agents.finders)
    most_sent = shippers + finders + 2 * len(state) + len(curves) + 4
    for _ in range(events):
        if now(queue) >= until or not has_room(queue, most_sent) or not has_space(agents.held):
            return
        slot = pop(queue)
        if slot < 0:
            return
        event, values = queue.events[slot], queue.values[slot]
        kind, to, about = event.kind, int(event.to), int(event.about)
        if kind in (BID, REQUEST):
            if kind == BID:
                rebid(state, first, curves, to, values[0])
                _tell_watchers(agents, boards, auctions, queue, to)
            quote = state[to, PRICE], state[to, SLOPE]
            send(queue, QUOTE, NO_CHANNEL, about, int(values[1]), quote)
        elif kind in (QUOTE, SEARCH) or (kind == TIMER and to < shippers):
            _shipper(agents, boards, queue, kind, to, about, values)
        elif kind in (FINDER_QUOTE, DIVIDEND):
            _finder_hears(agents, boards, queue, to, about, values)
        elif kind in (FINDER_REQUEST, FINDER_WATCH):
            _serve_finder(agents, boards, auctions, queue, to, about, kind == FINDER_WATCH)
        elif kind == TIMER and to < shippers + finders:
            _finder_wakes(agents, boards, queue, to - shippers)
        elif kind == RESOURCE_BID:
            send(queue, QUOTE, NO_CHANNEL, about, -1, (1.0, 0.0))
        elif kind == PAYMENT:
            _book(boards.payments, about, values[0])
            _tell_watchers(agents, boards, auctions, queue, len(state))
        elif kind == CARRIER_BID:
            send(queue, CARRIER_ANSWER, NO_CHANNEL, about, 0, (1.0, 0.0))
        elif kind in (CARRIER_REQUEST, CARRIER_WATCH):
            if kind == CARRIER_WATCH and boards.sources[to].edition == values[0]:
                agents.carriers[about].watching = boards.sources[to].carrier_watches = True
            else:
                _quote_carrier(boards, auctions, queue, to, about)
        else:
            row = to - shippers - finders if kind == TIMER else to
            _carrier(agents, queue, kind, row, about, values)


@subroutine
def _book(payments: Floats, payer: int, amount: float) -> None:
    """A running total keeps the rounding of its peak, so one far below that is added up anew."""
    payments[-1] += amount - payments[payer]
    payments[payer], payments[-2] = amount, max(payments[-2], abs(payments[-1]))
    if abs(payments[-1]) < 0.01 * payments[-2]:
        payments[-1] = payments[:-2].sum()
        payments[-2] = abs(payments[-1])


@subroutine
def _tell_watchers(
    agents: RoutingAgents, boards: Boards, auctions: Auctions, queue: Queue, number: int
) -> None:
    source = boards.sources[number]
    source.edition += 1
    if source.carrier_watches:
        source.carrier_watches = False
        for row in range(auctions.first[number], auctions.first[number + 1]):
            if agents.carriers[row].watching:
                agents.carriers[row].watching = False
                _quote_carrier(boards, auctions, queue, number, row)
    if not source.low <= _figure(boards, auctions, number)[0] <= source.high:
        source.low, source.high = -math.inf, math.inf
        for finder in range(len(agents.finders)):
            if boards.watches[number, finder]:
                _serve_finder(agents, boards, auctions, queue, number, finder, True)


@subroutine
def _figure(boards: Boards, auctions: Auctions, number: int) -> tuple[float, float]:
    if number == len(auctions.state):
        return boards.payments[-1], 0.0
    return auctions.state[number, PRICE], auctions.state[number, SLOPE]


@long_subroutine
def _serve_finder(
    agents: RoutingAgents,
    boards: Boards,
    auctions: Auctions,
    queue: Queue,
    number: int,
    finder: int,
    watch: bool,
) -> None:
    """An auction or the fund answers a request, or a watch whose band it has left."""
    quote = _figure(boards, auctions, number)
    if watch:
        source, middle = boards.sources[number], boards.figure[finder, number]
        low, high = middle - agents.tolerance * abs(middle), middle + agents.tolerance * abs(middle)
        boards.watches[number, finder] = inside = low <= quote[0] <= high
        if inside:
            source.low, source.high = max(source.low, low), min(source.high, high)
            return
    kind = DIVIDEND if number == len(auctions.state) else FINDER_QUOTE
    send(queue, kind, NO_CHANNEL, finder, number, quote)


@subroutine
def _quote_carrier(boards: Boards, auctions: Auctions, queue: Queue, good: int, row: int) -> None:
    quote = auctions.state[good, PRICE], auctions.curves[row, SOLD]
    send(queue, CARRIER_QUOTE, NO_CHANNEL, row, boards.sources[good].edition, quote)


@subroutine
def _wake_later(queue: Queue, actor: int, wait: float) -> None:
    if not timer_is_set(queue, actor):
        set_timer(queue, actor, jittered(wait, uniform(queue)))


@subroutine
def _finder_wakes(agents: RoutingAgents, boards: Boards, queue: Queue, number: int) -> None:
    me, doing = agents.finders[number], boards.doing[number]
    for source in range(len(doing)):
        if doing[source] == CHANGING:
            doing[source] = ASKED
            me.awaited += 1
            send(queue, FINDER_REQUEST, NO_CHANNEL, source, number, (0.0, 0.0))
    me.changing = 0


@subroutine
def _finder_hears(
    agents: RoutingAgents, boards: Boards, queue: Queue, number: int, source: int, quote: Floats
) -> None:
    """As in `RouteFinder.receive`."""
    me, figure, forest = agents.finders[number], boards.figure[number], agents.forest
    asked, nash = boards.doing[number, source] == ASKED, boards.slope.shape[1] > 0
    if asked and abs(quote[0] - figure[source]) <= agents.tolerance * abs(quote[0]):
        boards.doing[number, source] = STEADY
        send(queue, FINDER_WATCH, NO_CHANNEL, source, number, (0.0, 0.0))
    else:
        boards.doing[number, source] = CHANGING
        me.changing += 1
    if asked:
        figure[source] = quote[0]
        if nash:
            boards.slope[number, source] = quote[1]
        me.awaited -= 1
    if asked and not me.awaited:
        if not nash:
            grow_tree(forest, number, me.origin, figure[: len(agents.own_costs)])
            for node in range(len(forest.distance)):
                boards.distance[number, node] = forest.distance[node]
                boards.via[number, node] = forest.via[node]
        for shipper in range(me.first, me.end):
            send(queue, SEARCH, NO_CHANNEL, shipper, 0, (0.0, 0.0))
    actor = len(agents.held.shippers) + number
    if me.changing and not me.awaited and not timer_is_set(queue, actor):
        _wake_later(queue, actor, me.wait)
        me.wait = next_wait(me.wait)


@subroutine
def _shipper(
    agents: RoutingAgents,
    boards: Boards,
    queue: Queue,
    kind: int,
    m: int,
    about: int,
    quote: Floats,
) -> None:
    """As in `RoutingShipper.wake` and `receive`. A quote is `about` a segment, or -1 for G0."""
    held = agents.held
    me = held.shippers[m]
    if kind == QUOTE:
        me.awaited -= 1
        if about >= 0:
            segment = held.segments[me.first_segment + about]
            segment.price, segment.slope = segment.price + quote[0], segment.slope + quote[1]
    elif kind == SEARCH:
        me.has_search = True
    elif me.awaited:
        _wake_later(queue, m, me.pause)
    else:
        # A shipper that has had no search yet is woken only to bid for its earlier routes.
        me.looking = not me.moved
        _ask(agents, queue, m, REQUEST if me.looking else BID)
        me.looking, me.moved = me.looking and me.awaited > 0, False
    if not me.awaited:
        _shipper_acts(agents, boards, queue, m)


@long_subroutine
def _shipper_acts(agents: RoutingAgents, boards: Boards, queue: Queue, m: int) -> None:
    held = agents.held
    me = held.shippers[m]
    routes = held.routes[me.first_route : me.end_route]
    segments = held.segments[me.first_segment : me.end_segment]
    bids = restates = False
    if me.looking:
        me.looking = False
        unsettled = weigh(me, routes, segments)
        if is_worthwhile(me, unsettled):
            bids = me.moved = move(me, routes, segments, True)
        elif unsettled:
            _wake_later(queue, m, me.pause)
        elif lingers(me):
            set_timer(queue, m, me.wait)
        else:
            restates = shipper_restates(agents, me, False)
    elif me.moved:
        me.moved = False
        adapt(me, routes, regret(me, routes, segments))
        _wake_later(queue, m, me.pause)
    if me.has_search and not (bids or restates):
        me.has_search, o, loaded = False, me.finder, me.loaded
        # While its finder asks again the rows change, but then a later search is on its way.
        if agents.finders[o].awaited:
            return
        figure, slope = boards.figure[o], boards.slope[o]
        if len(agents.carriers):
            held.accounts[m].dividend = figure[-1] / len(held.shippers)
        distance = boards.distance[o]
        keeps = keeps_its_route(held, me, figure, distance[me.destination])
        if not keeps and take_up(agents, me, figure, slope, distance, boards.via[o])[1]:
            _wake_later(queue, m, me.pause)
        patient = agents.finders[o].changing > 0
        bids, restates = not loaded, loaded and shipper_restates(agents, me, patient)
    if bids:
        _ask(agents, queue, m, BID)
    if restates:
        me.awaited += 1
        send(queue, RESOURCE_BID, NO_CHANNEL, 0, m, (held.accounts[m].stated, 0.0))


@long_subroutine
def _ask(agents: RoutingAgents, queue: Queue, m: int, kind: int) -> None:
    """Bid for the segments that have changed, or request the quotes of those that it weighs."""
    held = agents.held
    me = held.shippers[m]
    for s in range(me.end_segment - me.first_segment):
        segment = held.segments[me.first_segment + s]
        if segment.change != 0.0 if kind == BID else s > 0 or me.varies:
            segment.price = segment.slope = 0.0
            for at in range(segment.begin, segment.end):
                send(queue, kind, NO_CHANNEL, held.goods[at], m, (segment.change, float(s)))
                me.awaited += 1


@long_subroutine
def _carrier(
    agents: RoutingAgents, queue: Queue, kind: int, row: int, edition: int, quote: Floats
) -> None:
    """As in `Carrier`. Its supply curve stands in the auction from the start."""
    me, actor = agents.carriers[row], len(agents.held.shippers) + len(agents.finders) + row
    if kind == TIMER:
        if me.edition < 0:
            me.edition = 0
            send(queue, CARRIER_BID, NO_CHANNEL, me.good, row, (0.0, 0.0))
        else:
            me.looking = True
            send(queue, CARRIER_REQUEST, NO_CHANNEL, me.good, row, (0.0, 0.0))
        return
    if me.looking:
        me.looking, me.edition = False, edition
        bids, pays = carrier_restates(agents, row, quote[1], quote[0], True)
        if pays:
            send(queue, PAYMENT, row, 0, row, (me.profit, 0.0))
        if bids:
            send(queue, CARRIER_BID, NO_CHANNEL, 0, row, (me.cost, 0.0))
            return
        if me.steady:
            send(queue, CARRIER_WATCH, NO_CHANNEL, me.good, row, (float(edition), 0.0))
            return
    _wake_later(queue, actor, me.wait)
    me.wait = next_wait(me.wait)
