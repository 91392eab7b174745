"""Carriers and the auctions of links, as arrays. An auction reads its own rows and no others."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from walras.protocol.totals import Total
from walras.transport.kernels import events
from walras.transport.kernels.events import CARRIER_BID, NO_CHANNEL, PAYMENT, REQUEST, WATCH, Queue
from walras.transport.kernels.jit import kernel, subroutine
from walras.transport.kernels.records import record, records
from walras.transport.links.accounts import Books, rest, restate, review_books
from walras.transport.links.curves import LINK, SOLD, ask, curve_rows, meet
from walras.transport.links.tuning import LookTuning

# An auction's `total` is its demand, and its suppliers' curves are the rows `first : end`.
_AUCTION = record(Total, float64="price slope", uint32="first end edition")
# Under `free` a carrier has the number `actor`, and signs its messages as `on_good` and so on.
_CARRIER = record(Books, int64="good actor on_good on_fund on_resource", bool="looking opened")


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
    average, marginal = curve_rows(network.costs), curve_rows(network.costs.marginal())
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


def clear(auction: Any, curves: Floats) -> None:
    if auction.end > auction.first:
        demand = max(auction.total, 0.0)
        auction.price, auction.slope = meet(curves[auction.first : auction.end], demand)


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
def call_carriers(links: Links, price: Floats) -> tuple[int, int]:
    """A turn for each carrier, at these prices of goods. Returns the bids and payments sent."""
    bids = payments = 0
    for link in range(len(links.carriers)):
        me = links.carriers[link]
        sold = sold_by(links, me.good, link)
        if review_books(me, ask(links.average[link], sold)[0], sold, price[me.good], False):
            bids, payments = bids + 1, payments + restate(me)
    return bids, payments


def wake_carrier(queue: Queue, me: Any) -> None:
    me.looking = True
    events.send(queue, REQUEST, NO_CHANNEL, me.good, me.on_good, (0.0,))


@subroutine
def tell_carrier(
    tuning: LookTuning, queue: Queue, links: Links, link: int, quote: Any, fund: int
) -> None:
    """A carrier gets its one outstanding answer: a price, its sales and an edition.

    The fund has the number after the last good, and G0 the next. Link e pays on channel e.
    """
    me, (price, sold, edition) = links.carriers[link], quote
    has_looked, me.looking = me.looking, False
    if has_looked and not me.opened:
        me.opened = True
        events.send(queue, CARRIER_BID, NO_CHANNEL, me.good, me.on_good, (float(link),))
    elif has_looked and review_books(me, ask(links.average[link], sold)[0], sold, price, True):
        if restate(me):
            events.send(queue, PAYMENT, link, fund, me.on_fund, (me.profit,))
        events.send(queue, CARRIER_BID, NO_CHANNEL, fund + 1, me.on_resource, (me.cost,))
    else:
        wait = rest(tuning, me, has_looked, events.chance(queue))
        if wait == math.inf:
            events.send(queue, WATCH, NO_CHANNEL, me.good, me.on_good, (-wait, wait, edition))
        events.set_timer(queue, me.actor, wait)
