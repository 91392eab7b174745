"""The compiled routing market under `free`: each event goes to its actor's handler.

Actors are numbered: shippers, then finders, then carriers, and last, where there are limits, the
auctions' timers. Sources are numbered: goods, then the fund, then G0, whose auction only answers. A
message to a source is `about` its sender, and an answer is about its source. A bid holds a
quantity, the one that it replaces, and a tag; a quote holds a price, its slope and that tag. A
carrier's quote has its sales and the edition instead, and a finder's tag says whether there is a
rent. A holding has its number of goods, a plain shipper's signature, and its basis. A search has
the least cost, whether that is all, and its basis.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Bools, Floats, Ints
from walras.protocol.sizes import BARE, QUOTE_NUMBERS, WATCH_NUMBERS
from walras.protocol.totals import replace_term
from walras.transport.kernels import events, kinds, notices
from walras.transport.kernels.events import NO_CHANNEL, Limits, Queue, chance, send, set_timer
from walras.transport.kernels.notices import Fund, Watches
from walras.transport.kernels.trees import grow_tree
from walras.transport.links import arrays as link_arrays
from walras.transport.links.accounts import next_wait, review_account
from walras.transport.links.arrays import Links
from walras.transport.links.tuning import LookTuning
from walras.transport.routing import finder, handlers, rule
from walras.transport.routing.arrays import hooks, scarcity
from walras.transport.routing.arrays.agents import (
    RoutingAgents,
    keeps_its_route,
    search_numbers,
    take_up,
    trace_route,
)
from walras.transport.routing.arrays.holdings import RouteHoldings, goods_held, has_space
from walras.transport.routing.arrays.scarcity import Rents
from walras.transport.routing.link_map import Tree
from walras.transport.routing.tuning import ShipperTuning


class Boards(NamedTuple):
    """What each finder has heard of each source, what it is doing about it, and its `holdings`."""

    figures: Floats
    slopes: Floats
    doing: Ints
    holdings: Floats


class Searches(NamedTuple):
    """The contents of the `search` messages, which carry only the number of their row.

    A row serves all of a finder's shippers. Each reads only the prices that its message would hold.

    A row is written when it is sent. It is written again only when it has no `readers` left, and
    so is among the first `spare[0]` of `spare[1:]`.
    """

    figures: Floats
    slopes: Floats
    distance: Floats
    steady: Bools
    scarce: Bools
    number: Ints
    readers: Ints
    spare: Ints


class Sources(NamedTuple):
    links: Links
    fund: Fund
    watches: Watches
    clearings: Ints
    first_finder: int


@kernel
def play(
    tuning: ShipperTuning,
    looks: LookTuning,
    agents: RoutingAgents,
    boards: Boards,
    searches: Searches,
    sources: Sources,
    rents: Rents,
    queue: Queue,
    limits: Limits,
    most: int,
) -> None:
    """Play up to the limits or so many events, or until the holdings or searches need room."""
    shippers, links = len(agents.held.shippers), sources.links
    first_carrier, funded = shippers + len(agents.finders), len(links.carriers)
    has_limits = len(rents.memory) > 0
    for _ in range(most):
        if not (events.may_go_on(queue, limits) and has_space(agents.held) and searches.spare[0]):
            return
        slot = events.pop(queue)
        if slot < 0:
            continue
        event, values = queue.events[slot], queue.values[slot]
        kind, to, about = event.kind, int(event.to + 0), int(event.about + 0)
        if event.flags == events.OVERTAKEN:
            _release(searches, about if kind == kinds.SEARCH else -1)
        elif kind < kinds.QUOTE:
            _serve(queue, sources, kind, to, about, values, first_carrier)
            if has_limits and kind < kinds.REQUEST and to < len(links.auctions):
                scarcity.plan(rents, queue, links, to)
        elif to < shippers:
            if _shipper_hears(queue, agents.held, searches, kind, to, about, values):
                _shipper_acts(tuning, queue, agents, searches, funded, to)
        elif to >= first_carrier + funded:
            _auction_wakes(rents, queue, sources, to - first_carrier - funded, first_carrier)
        elif to >= first_carrier and kind == kinds.TIMER:
            link_arrays.wake_carrier(queue, links.carriers[to - first_carrier])
        elif to >= first_carrier:
            quote, fund = (values[0], values[1], values[2]), len(links.auctions)
            link_arrays.tell_carrier(looks, queue, links, to - first_carrier, quote, fund)
        elif kind == kinds.TIMER:
            _finder_wakes(
                looks, queue, agents.finders[to - shippers], boards.doing[to - shippers], to
            )
        elif kind == kinds.HOLDING:
            _copy(values, boards.holdings[about])
            if finder.owes_search(agents.finders[to - shippers], int(values[2])):
                _search(queue, agents, boards, searches, to - shippers, about, about + 1, funded)
        else:
            me, n = agents.finders[to - shippers], to - shippers
            if boards.slopes.shape[1] and boards.doing[n, about] == finder.ASKED:
                boards.slopes[n, about] = values[1]
            if values[2] > 0.0:
                finder.on_scarcity(me)
            is_due = finder.on_figure(me, boards.doing[n], boards.figures[n], about, values[0])
            if boards.doing[n, about] == finder.STEADY:
                low, high = finder.band(me, values[0])
                terms = low, high, math.inf
                send(queue, kinds.WATCH, NO_CHANNEL, to, about, to, terms, WATCH_NUMBERS)
            if is_due:
                _search(queue, agents, boards, searches, n, me.first, me.end, funded)
            if finder.needs_timer(me):
                set_timer(queue, to, next_wait(looks, me, chance(queue)))


def _serve(
    queue: Queue,
    sources: Sources,
    kind: int,
    source: int,
    sender: int,
    values: Floats,
    carriers: int,
) -> None:
    """An auction or the fund takes a message. `carriers` is the first carrier's number."""
    links, watches = sources.links, sources.watches
    sources.clearings[0] += kind < kinds.REQUEST
    if source > len(links.auctions):
        send(
            queue, kinds.QUOTE, NO_CHANNEL, source, sender, source, (1.0, 0.0, -1.0), QUOTE_NUMBERS
        )
        return
    if kind == kinds.WATCH:
        notices.add_watch(watches, source, sender, values)
    elif kind == kinds.PAYMENT:
        notices.pay(sources.fund, sender - carriers, values[0])
    else:
        if kind != kinds.REQUEST:
            auction = links.auctions[source]
            before = auction.total
            if kind == kinds.CARRIER_BID:
                link_arrays.take_supply(links, source, int(values[0]))
            else:
                replace_term(auction, values[1], values[0])
            link_arrays.clear(auction, links.curves)
            auction.edition += kind == kinds.CARRIER_BID or auction.total != before
        _answer(queue, sources, source, sender, values[2], carriers)
    if kind != kinds.REQUEST:
        _tell_watchers(queue, sources, source, carriers)


def _tell_watchers(queue: Queue, sources: Sources, source: int, carriers: int) -> None:
    """Answer each watcher to whom the source's present figure is news."""
    value, _, edition = _figures(sources, source)
    for n in range(notices.take_due(sources.watches, source, value, edition)):
        _answer_watcher(queue, sources, source, sources.watches.due[n], carriers)


def _auction_wakes(rents: Rents, queue: Queue, sources: Sources, good: int, carriers: int) -> None:
    sources.links.auctions[good].looking = False
    if scarcity.look(rents, sources.links, good, True):
        sources.clearings[0] += 1
        _tell_watchers(queue, sources, good, carriers)
    scarcity.plan(rents, queue, sources.links, good)


def _figures(sources: Sources, source: int) -> tuple[float, float, int]:
    if source == len(sources.links.auctions):
        return sources.fund.book[0].total, 0.0, sources.fund.book[0].edition
    auction = sources.links.auctions[source]
    return auction.price, auction.slope, auction.edition + 0


def _answer(
    queue: Queue, sources: Sources, source: int, to: int, tag: float, carriers: int
) -> None:
    value, second, edition = _figures(sources, source)
    if to >= carriers:
        second, tag = link_arrays.sold_by(sources.links, source, to - carriers), float(edition)
    is_fund = source == len(sources.links.auctions)
    if sources.first_finder <= to < carriers:
        tag = 1.0 if not is_fund and sources.links.auctions[source].scarce else 0.0
    kind, size = (kinds.DIVIDEND, BARE) if is_fund else (kinds.QUOTE, QUOTE_NUMBERS)
    send(queue, kind, NO_CHANNEL, source, to, source, (value, second, tag), size)


@subroutine
def _answer_watcher(queue: Queue, sources: Sources, source: int, to: int, carriers: int) -> None:
    _answer(queue, sources, source, to, 0.0, carriers)


@subroutine
def _finder_wakes(looks: LookTuning, queue: Queue, me: Any, doing: Ints, actor: int) -> None:
    set_timer(queue, actor, finder.on_timer(looks, me, doing, chance(queue)))
    for source in range(len(doing)):
        if doing[source] == finder.ASKED:
            send(queue, kinds.REQUEST, NO_CHANNEL, actor, source, actor, (0.0,), BARE)


@subroutine
def _search(
    queue: Queue,
    agents: RoutingAgents,
    boards: Boards,
    searches: Searches,
    n: int,
    first: int,
    end: int,
    carriers: int,
) -> None:
    """Finder n searches, and tells these shippers. Their channels follow the carriers'."""
    me, row = agents.finders[n], searches.spare[searches.spare[0]]
    searches.spare[0] -= 1
    searches.steady[row], searches.number[row] = not me.changing, me.searches
    searches.scarce[row] = me.scarce
    searches.readers[row], actor = end - first, len(boards.holdings) + n
    _copy(boards.figures[n], searches.figures[row])
    _copy(boards.slopes[n], searches.slopes[row])
    if not boards.slopes.shape[1]:
        grow_tree(agents.forest, n, me.origin, boards.figures[n])
        _copy(agents.forest.distance, searches.distance[row])
    tree = Tree(me.origin, searches.figures[row], searches.distance[row])
    for m in range(first, end):
        destination, holding = agents.held.accounts[m].destination + 0, boards.holdings[m]
        size, is_all = 2 * boards.slopes.shape[1], False
        if not size:
            length, signature = trace_route(agents, tree, destination), np.uint64(1)
            for good in agents.path[:length]:
                signature += agents.forest.tags[good]
            is_all = _as_value(signature) == holding[1]
            held, found = (0, 0) if is_all else (int(holding[0]), length)
            size = search_numbers(held, found, carriers > 0)
        values = tree.distance[destination], 1.0 if is_all else 0.0, holding[2]
        send(queue, kinds.SEARCH, carriers + m, actor, m, row, values, size)


def _as_value(signature: Any) -> float:
    """As many of a signature's bits as a message's value can hold."""
    return float(signature >> np.uint64(11))


def _copy(figures: Floats, into: Floats) -> None:
    for at in range(len(figures)):
        into[at] = figures[at]


def _release(searches: Searches, row: int) -> None:
    if row >= 0:
        searches.readers[row] -= 1
        if not searches.readers[row]:
            searches.spare[0] += 1
            searches.spare[searches.spare[0]] = row


def _shipper_hears(
    queue: Queue,
    held: RouteHoldings,
    searches: Searches,
    kind: int,
    m: int,
    about: int,
    quote: Floats,
) -> bool:
    """Take in a message or the timer. Returns whether it now has all its answers."""
    me = held.shippers[m]
    if kind == kinds.TIMER:
        segments = int(me.end_segment - me.first_segment)
        set_timer(queue, m, handlers.on_timer(me, segments, me.awaited > 0, chance(queue)))
        _send(queue, held, me)
        return False
    if kind == kinds.SEARCH:
        # A search made before the last holding arrived lacks prices. The finder sends another.
        is_current = quote[2] == me.basis
        _release(searches, me.search + 0 if is_current else about)
        if is_current:
            me.search, me.keeps = about, quote[1] > 0.0
    else:
        me.awaited -= 1
        if quote[2] >= 0:
            handlers.hear(held.segments[me.first_segment + int(quote[2])], quote[0], quote[1])
    return not me.awaited


@subroutine
def _shipper_acts(
    tuning: ShipperTuning,
    queue: Queue,
    agents: RoutingAgents,
    searches: Searches,
    funded: int,
    m: int,
) -> None:
    held, tolerance = agents.held, agents.tolerance
    me, account = held.shippers[m], held.accounts[m]
    routes = held.routes[me.first_route : me.end_route]
    segments = held.segments[me.first_segment : me.end_segment]
    wait = handlers.on_answers(
        tuning, me, account, routes, segments, hooks.reroute, hooks.adapt, tolerance, chance(queue)
    )
    set_timer(queue, m, wait)
    if me.search >= 0 and me.due == handlers.NOTHING:
        row, me.search = me.search + 0, -1
        tree = Tree(agents.finders[me.finder].origin, searches.figures[row], searches.distance[row])
        account.dividend = 1.0 / len(held.shippers) * tree.prices[-1] if funded else 0.0
        patient, me.taken = not searches.steady[row], searches.number[row]
        if searches.scarce[row]:
            rule.tighten_for_rents(me)
        if me.keeps:
            routes[0].cost = segments[0].price = tree.distance[me.destination]
        if not (me.keeps or keeps_its_route(tuning, held, me, tree)):
            if take_up(tuning, agents, me, tree, searches.slopes[row], patient, trace_route)[1]:
                set_timer(queue, m, handlers.pause(me, chance(queue)))
        elif review_account(account, rule.expense(routes, segments), tolerance, patient):
            me.due = handlers.RESOURCE_BID
        _release(searches, row)
    if me.due != handlers.NOTHING or me.rerouted:
        _send(queue, held, me)


@subroutine
def _send(queue: Queue, held: RouteHoldings, me: Any) -> None:
    """Send what is due. A message's tag is the number of its segment."""
    m, routes = me.number + 0, held.routes[me.first_route : me.end_route]
    if me.rerouted:
        me.rerouted, me.basis, goods = False, me.taken, goods_held(held, me)
        values = float(goods), _as_value(held.accounts[m].signature), float(me.basis)
        to = len(held.shippers) + me.finder
        send(queue, kinds.HOLDING, NO_CHANNEL, m, to, m, values, max(goods, BARE))
    for number in range(me.end_segment - me.first_segment):
        segment = held.segments[me.first_segment + number]
        if handlers.is_addressed(me, number, segment):
            segment.price = segment.slope = 0.0
            me.awaited += segment.end - segment.begin
            amount, kind = rule.carried(routes, segment), kinds.REQUEST
            for at in range(segment.begin, segment.end):
                values = 0.0, 0.0, float(number)
                if me.due == handlers.BIDS:
                    kind, values = kinds.SHIPPER_BID, (amount, held.bids[at], float(number))
                    held.bids[at] = amount
                send(queue, kind, NO_CHANNEL, m, held.goods[at], m, values, BARE)
    if me.due == handlers.RESOURCE_BID:
        me.awaited += 1
        resource, stated = len(held.noted) + 1, held.accounts[m].stated
        send(queue, kinds.SHIPPER_BID, NO_CHANNEL, m, resource, m, (stated,), BARE)
    me.due = handlers.NOTHING
