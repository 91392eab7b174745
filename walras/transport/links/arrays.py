"""Carriers and the auctions of links, as arrays. An auction reads its own rows and no others."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from walras.protocol.sizes import BARE, WATCH_NUMBERS
from walras.protocol.totals import Total
from walras.transport.kernels import events
from walras.transport.kernels.events import NO_CHANNEL, Queue
from walras.transport.kernels.kinds import CARRIER_BID, PAYMENT, REQUEST, WATCH
from walras.transport.kernels.meter import (
    Meter,
    Party,
    Source,
    bid_for_resource,
    call,
    exchange,
    pay,
)
from walras.transport.kernels.records import record, records
from walras.transport.links.accounts import Books, rest, restate, review_books
from walras.transport.links.curves import (
    LINK,
    PENALTY,
    SOLD,
    ask,
    count_numbers,
    curve_rows,
    rent_at,
    sell,
    share_out,
)
from walras.transport.links.tuning import LookTuning

# An auction's `total` is its demand, and its suppliers' curves are the rows `first : end`. It is
# `scarce` once a link has been over its limit, and `looking` while its timer is set.
_AUCTION = record(
    Total, Source, float64="price slope", uint32="first end edition", bool="scarce looking"
)
# Under `free` a carrier has the number `actor`, and signs its messages as `on_good` and so on.
_CARRIER = record(
    Books, Party, int64="good actor on_good on_fund on_resource", bool="looking opened"
)


class Links(NamedTuple):
    """The `auctions` with their `curves`, and each link's carrier, with its two cost curves."""

    auctions: Any
    curves: Floats
    carriers: Any
    average: Floats
    marginal: Floats


def open_links(
    network: Network, link_good: Ints, tolerance: float, has_carriers: bool, supplied: bool = True
) -> Links:
    """Auctions without demand. Unless they are `supplied`, the carriers have yet to bid."""
    costs = network.costs, network.costs.marginal()
    average, marginal = (curve_rows(table, limit=network.limit) for table in costs)
    sizes = np.bincount(link_good)
    end = sizes.cumsum()
    spans = {"first": end - sizes, "end": end if supplied else end - sizes}
    count = len(link_good) * has_carriers
    links = Links(
        records(Total(), len(sizes), _AUCTION, price=1.0, slope=math.inf, **spans),
        (marginal if has_carriers else average)[np.argsort(link_good, kind="stable")],
        records(Books(tolerance), count, _CARRIER, good=link_good[:count]),
        average,
        marginal,
    )
    clear_all(links.auctions, links.curves)
    return links


def link_flow(links: Links) -> Floats:
    link = links.curves[:, LINK].astype(np.int64)
    return np.bincount(link, links.curves[:, SOLD], len(link)).astype(float)


def link_rent(links: Links) -> Floats:
    """The rent in each link's price."""
    rent = np.zeros(len(links.curves))
    for curve in links.curves[links.curves[:, PENALTY] > 0]:
        rent[int(curve[LINK])] = rent_at(curve, curve[SOLD])
    return rent


def clear(auction: Any, curves: Floats) -> None:
    """`curves.meet` on the auction's rows. This runs at every bid, so one row is not sliced out."""
    demand = max(auction.total, 0.0)
    if auction.end == auction.first + 1:
        auction.price, auction.slope = sell(curves[auction.first], demand)
    elif auction.end > auction.first:
        auction.price, auction.slope = share_out(curves[auction.first : auction.end], demand)


@kernel
def clear_all(auctions: Any, curves: Floats) -> None:
    for auction in auctions:
        clear(auction, curves)


def take_supply(links: Links, good: int, link: int) -> None:
    """An auction takes in a carrier's bid, which names a curve that never changes."""
    auction = links.auctions[good]
    for column in range(links.curves.shape[1]):
        links.curves[auction.end, column] = links.marginal[link, column]
    auction.end += 1


def sold_by(links: Links, good: int, link: int) -> float:
    for curve in links.curves[links.auctions[good].first : links.auctions[good].end]:
        if curve[LINK] == link:
            return float(curve[SOLD])
    return 0.0


@kernel
def open_carriers(meter: Meter, links: Links, auctions: Any, quote_numbers: int) -> None:
    """Count the carriers' first bids, which the links already hold."""
    for link in range(len(links.carriers)):
        me, numbers = links.carriers[link], count_numbers(links.marginal[link]) + quote_numbers
        exchange(meter, CARRIER_BID, me, auctions[me.good], 0, numbers)


@kernel
def call_carriers(meter: Meter, links: Links, auctions: Any, quote_numbers: int) -> None:
    """A turn for each carrier, who asks its good's auction."""
    for link in range(len(links.carriers)):
        me = links.carriers[link]
        sold, auction = sold_by(links, me.good, link), auctions[me.good]
        call(meter, me)
        exchange(meter, REQUEST, me, auction, me.time, BARE + quote_numbers)
        if review_books(me, ask(links.average[link], sold)[0], sold, auction.price, False):
            if restate(me):
                pay(meter, me)
            bid_for_resource(meter, CARRIER_BID, me)


def wake_carrier(queue: Queue, me: Any) -> None:
    me.looking = True
    events.send(queue, REQUEST, NO_CHANNEL, me.actor, me.good, me.on_good, (0.0,), BARE)


@subroutine
def tell_carrier(
    tuning: LookTuning, queue: Queue, links: Links, link: int, quote: Any, fund: int
) -> None:
    """A carrier gets its one outstanding answer: a price, its sales and an edition.

    The fund has the number after the last good, and G0 the next. Link e pays on channel e.
    """
    me, (price, sold, edition) = links.carriers[link], quote
    actor, has_looked, me.looking = me.actor, me.looking, False
    if has_looked and not me.opened:
        me.opened, curve, size = True, (float(link),), count_numbers(links.marginal[link])
        events.send(queue, CARRIER_BID, NO_CHANNEL, actor, me.good, me.on_good, curve, size)
    elif has_looked and review_books(me, ask(links.average[link], sold)[0], sold, price, True):
        if restate(me):
            events.send(queue, PAYMENT, link, actor, fund, me.on_fund, (me.profit,), BARE)
        resource, cost = fund + 1, (me.cost,)
        events.send(queue, CARRIER_BID, NO_CHANNEL, actor, resource, me.on_resource, cost, BARE)
    else:
        wait = rest(tuning, me, has_looked, events.chance(queue))
        if wait == math.inf:
            terms = -wait, wait, edition
            events.send(queue, WATCH, NO_CHANNEL, actor, me.good, me.on_good, terms, WATCH_NUMBERS)
        events.set_timer(queue, me.actor, wait)
