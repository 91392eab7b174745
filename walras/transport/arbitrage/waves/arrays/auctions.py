"""The auctions of the `waves` mechanism, as arrays.

An auction reads its good's demand, its carriers' curves and its sellers' offers. It clears when it
is next asked for a quote, which gives the same answer as clearing after each bid.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from instances.compiling.jit import kernel
from instances.model.arrays import Bools, Floats, Ints
from walras.protocol.totals import Total, replace_term
from walras.transport.arbitrage.graph import Standing
from walras.transport.arbitrage.offers import OFFER_QUOTE_NUMBERS, share_out, share_with_carriers
from walras.transport.kernels.meter import Meter, Source, exchange
from walras.transport.kernels.records import record
from walras.transport.links.curves import meet

# Its `total` is its demand, and its carriers' curves are the rows `first : end`.
AUCTION = record(Total, Source, float64="price slope", uint32="first end", bool="cleared")


class Producers(NamedTuple):
    """The auctions of the `goods`, the sellers' `rows` and `parties`, and the `meter`.

    Each seller follows a `rule`, whose hooks have a row of `addresses`, and `extrapolates` or not.
    """

    goods: Any
    curves: Floats
    rows: Floats
    standing: Standing
    parties: Any
    meter: Meter
    tolerance: float
    rule: Ints
    addresses: Ints
    extrapolates: Bools


def clear(market: Producers, good: int) -> float:
    """Clear the auction if it has had a bid since it last did. Returns its price."""
    auction, standing = market.goods[good], market.standing
    if not auction.cleared:
        sellers, demand = standing.queue[standing.begin[good] : standing.end[good]], volume(auction)
        if auction.end > auction.first:
            curves = market.curves[auction.first : auction.end]
            quote = share_with_carriers(market.rows, sellers, demand, meet, curves)
        else:
            quote = share_out(market.rows, sellers, demand)
        (auction.price, auction.slope), auction.cleared = quote, True
    return float(auction.price)


def send(market: Producers, kind: int, me: Any, good: int, when: int, numbers: int) -> None:
    """Count a bid or request that leaves at this time, and the auction's answer."""
    exchange(market.meter, kind, me, market.goods[good], when, numbers + OFFER_QUOTE_NUMBERS)


def volume(auction: Any) -> float:
    return float(max(auction.total, 0.0))


def order(auction: Any, before: float, now: float) -> None:
    """Replace one buyer's fixed quantity."""
    replace_term(auction, before, now)
    auction.cleared = False


@kernel
def order_all(auctions: Any, goods: Ints, changes: Floats) -> None:
    """Place whole orders, or take them back where the change is negative."""
    for n in range(len(goods)):
        order(auctions[goods[n]], max(-changes[n], 0.0), max(changes[n], 0.0))


@kernel
def clear_all(market: Producers) -> None:
    for good in range(len(market.goods)):
        clear(market, good)
