"""What an auction of lines does with a bid. Each reads its own rows and no others."""

from __future__ import annotations

from instances.model.arrays import Floats
from walras.protocol.totals import Total, replace_term
from walras.transport.arbitrage.arrays.directory import Exchange
from walras.transport.arbitrage.arrays.loop import answer
from walras.transport.arbitrage.proximal.auction import ACTIVITY_NUMBERS
from walras.transport.arbitrage.proximal.book import Book, Row, cross, enter, posted
from walras.transport.kernels import kinds
from walras.transport.kernels.events import Queue
from walras.transport.kernels.records import record
from walras.transport.links import arrays as link_arrays
from walras.transport.links.curves import meet

# Its lines are the rows from `first` to `end`, in the order in which their bidders first bid.
AUCTION, ROW = record(Book, Total, int64="first end edition carriers"), record(Row)
# A source's end of a contact: the fixed `amount` bought, the bids and requests received, and one
# more than the number of its `row`, or 0.
BIDDER = record(float64="amount", int32="agent questions link row")
# The values that `quote` adds to those of every mechanism.
SIGNAL_WIDTH = 2


def take_bid(exchange: Exchange, kind: int, good: int, c: int, values: Floats) -> None:
    """The bid is a limit price, a slope and a side, or with a slope of 0 a fixed amount."""
    auction, bidder, links = exchange.auctions[good], exchange.bidders[c], exchange.links
    before, curves = posted(auction), links.curves[:0]
    if kind == kinds.CARRIER_BID:
        link_arrays.take_supply(links, good, int(values[0]))
        auction.carriers += 1
    else:
        amount = 0.0 if values[1] else values[0]
        replace_term(auction, bidder.amount, amount)
        bidder.amount = amount
        if values[1] and not bidder.row:
            bidder.row = auction.end = auction.end + 1
        if bidder.row:
            enter(auction, exchange.offers[bidder.row - 1], values[0], values[1], values[2] > 0.0)
    if auction.carriers:
        curves = links.curves[links.auctions[good].first : links.auctions[good].end]
    rows = exchange.offers[auction.first : auction.end]
    cross(auction, rows, max(auction.total, 0.0), meet, curves, auction.carriers > 0)
    auction.edition += posted(auction) != before


def quote(queue: Queue, exchange: Exchange, source: int, c: int) -> None:
    auction, bidder = exchange.auctions[source], exchange.bidders[c]
    traded = bidder.amount + (exchange.offers[bidder.row - 1].traded if bidder.row else 0.0)
    signal = auction.typical, 1.0 * auction.free
    answer(queue, exchange, source, c, traded, signal, ACTIVITY_NUMBERS)
