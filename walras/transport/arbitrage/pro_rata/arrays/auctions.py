"""What a pro rata auction does with a bid. Each reads its own rows and no others."""

from __future__ import annotations

import math
from typing import Any

from instances.model.arrays import Floats
from walras.protocol.totals import Total, replace_term
from walras.transport.arbitrage.arrays.directory import Exchange
from walras.transport.arbitrage.arrays.loop import answer
from walras.transport.arbitrage.pro_rata.auction import DEPTH_NUMBERS
from walras.transport.arbitrage.pro_rata.book import Book, add_up_offers, admit, sales, set_price
from walras.transport.kernels import kinds
from walras.transport.kernels.events import Queue
from walras.transport.kernels.records import record
from walras.transport.links import arrays as link_arrays

# Its standing offers are those from `first` to `end`, in the order of their arrival.
AUCTION = record(Book, Total, int64="first end edition carriers")
OFFER = record(float64="weight cost slope_of_cost height", int64="contact")
# A source's end of a contact: the `amount` bought or the `weight` offered, and the bids and
# requests received. A carrier's has its `link`, and others -1.
BIDDER = record(float64="amount weight", int32="agent questions link")
# The values that `quote` adds to those of every mechanism.
SIGNAL_WIDTH = 4


def take_bid(exchange: Exchange, kind: int, good: int, c: int, values: Floats) -> None:
    auction, bidder, links = exchange.auctions[good], exchange.bidders[c], exchange.links
    before = _posted(auction)
    if kind == kinds.CARRIER_BID:
        link_arrays.take_supply(links, good, int(values[0]))
        auction.carriers += 1
    elif kind == kinds.ARBITRAGEUR_BID and c % 3 == 0:
        if admit(auction, bidder.weight, values[0], values[1]):
            bidder.weight = values[0]
            _replace_offer(auction, exchange.offers, c, values)
    else:
        replace_term(auction, bidder.amount, values[0])
        bidder.amount, auction.ceiling = values[0], min(auction.ceiling, values[1])
    offers, auction.volume = exchange.offers[auction.first : auction.end], max(auction.total, 0.0)
    haul = add_up_offers(auction, offers, auction.carriers > 0)
    price = slope = math.inf
    if auction.carriers:
        carriers = links.auctions[good]
        carriers.total = haul
        link_arrays.clear(carriers, links.curves)
        price, slope = carriers.price, carriers.slope
    set_price(auction, offers, price, slope)
    auction.edition += _posted(auction) != before


def _replace_offer(auction: Any, offers: Any, c: int, values: Floats) -> None:
    at = auction.first
    while at < auction.end and offers[at].contact != c:
        at += 1
    if values[0]:
        offer, auction.end = offers[at], max(auction.end, at + 1)
        offer.contact, offer.weight, offer.height, offer.cost = c, values[0], values[1], values[2]
        offer.slope_of_cost = values[3]
    elif at < auction.end:
        auction.end -= 1
        for later in range(at, auction.end):
            offers[later] = offers[later + 1]


def _posted(auction: Any) -> tuple[float, ...]:
    """All that its quotes depend on, as `ProRataAuction.posted`."""
    return (
        auction.price,
        auction.slope,
        auction.volume,
        auction.weights,
        auction.rival_slope,
        auction.height,
        auction.ceiling,
        auction.carried,
        float(auction.carriers),
    )


def quote(queue: Queue, exchange: Exchange, source: int, c: int) -> None:
    auction, bidder = exchange.auctions[source], exchange.bidders[c]
    signal = auction.weights, auction.rival_slope, auction.height, auction.ceiling
    answer(queue, exchange, source, c, sales(auction, bidder.weight), signal, DEPTH_NUMBERS)
