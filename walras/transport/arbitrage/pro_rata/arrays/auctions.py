"""What an auction or the fund does with a message. Each reads its own rows and no others."""

from __future__ import annotations

import math
from typing import Any

from instances.model.arrays import Floats
from walras.transport.arbitrage.pro_rata.arrays.records import (
    ARBITRAGEUR_BID,
    ASK,
    BAND,
    CARRIER_BID,
    DIVIDEND,
    PAYMENT,
    QUOTE,
    Exchange,
)
from walras.transport.arbitrage.pro_rata.book import admit, hauled, sales, set_price
from walras.transport.kernels import events
from walras.transport.kernels.events import Queue
from walras.transport.kernels.jit import subroutine
from walras.transport.links import arrays as links
from walras.transport.links.arrays import DEMAND, PRICE, SLOPE, SOLD


@subroutine
def receive(queue: Queue, exchange: Exchange, kind: int, good: int, c: int, values: Floats) -> None:
    """Take a message from contact c, and send the quotes that it calls for."""
    auction, bidder = exchange.auctions[good], exchange.bidders[c]
    if kind == BAND:
        bidder.low, bidder.high, bidder.edition = values[0], values[1], values[2]
        _answer_or_keep(queue, exchange, good, c)
        return
    if kind != ASK:
        before = _posted(auction)
        _submit(exchange, kind, good, c, values)
        auction.edition += _posted(auction) != before
    if kind != PAYMENT:
        bidder.questions += 1
        _quote(queue, exchange, good, c)
    if _is_news(auction, auction.low, auction.high, auction.watched_edition):
        auction.low, auction.high, auction.watched_edition = -math.inf, math.inf, math.inf
        for n in range(exchange.first_member[good], exchange.first_member[good + 1]):
            _answer_or_keep(queue, exchange, good, exchange.members[n])


@subroutine
def _submit(exchange: Exchange, kind: int, good: int, c: int, values: Floats) -> None:
    auction, bidder = exchange.auctions[good], exchange.bidders[c]
    exchange.clearings[0] += kind != PAYMENT
    if good >= len(exchange.sellers) - 1:
        # The fund and G0 only add up.
        if kind == PAYMENT:
            auction.price = _add_up(exchange, good, auction.price, c, values[0])
        bidder.amount = values[0]
        return
    if kind == CARRIER_BID:
        auction.carriers += 1
    elif kind == ARBITRAGEUR_BID and c % 3 == 0:
        offer = exchange.offers[c // 3]
        if admit(auction, offer.weight, values[0], values[1]):
            offer.weight, offer.height, offer.cost = values[0], values[1], values[2]
            offer.slope_of_cost, offer.anchor = values[3], values[4]
    else:
        auction.volume = max(_add_up(exchange, good, auction.volume, c, values[0]), values[0])
        auction.ceiling = min(auction.ceiling, values[1])
    _clear(exchange, good)


@subroutine
def _add_up(exchange: Exchange, good: int, total: float, c: int, amount: float) -> float:
    """The total with contact c's new amount. One far below its peak would be mostly rounding."""
    auction, bidder = exchange.auctions[good], exchange.bidders[c]
    total, bidder.amount = total - bidder.amount + amount, amount
    auction.peak = max(auction.peak, abs(total))
    if abs(total) < 0.01 * auction.peak:
        total = 0.0
        for n in range(exchange.first_member[good], exchange.first_member[good + 1]):
            total += exchange.bidders[exchange.members[n]].amount
        auction.peak = abs(total)
    return total


@subroutine
def _clear(exchange: Exchange, good: int) -> None:
    auction, (state, first, curves) = exchange.auctions[good], exchange.supply
    offers = exchange.offers[exchange.sellers[good] : exchange.sellers[good + 1]]
    has_carriers = auction.carriers > 0 and auction.carriers == first[good + 1] - first[good]
    haul = hauled(auction, offers, has_carriers)
    if has_carriers:
        state[good, DEMAND] = haul
        links.clear(state, first, curves, good)
        set_price(auction, offers, state[good, PRICE], state[good, SLOPE])
    else:
        set_price(auction, offers, math.inf, math.inf)


@subroutine
def _posted(auction: Any) -> tuple[float, ...]:
    terms = auction.volume, auction.weights, auction.carried, auction.height, auction.ceiling
    return (auction.price, auction.slope) + terms  # noqa: RUF005


@subroutine
def _is_news(auction: Any, low: float, high: float, edition: float) -> bool:
    return bool(auction.price < low or auction.price > high or auction.edition > edition)


@subroutine
def _answer_or_keep(queue: Queue, exchange: Exchange, good: int, c: int) -> None:
    auction, bidder = exchange.auctions[good], exchange.bidders[c]
    if _is_news(auction, bidder.low, bidder.high, bidder.edition):
        _quote(queue, exchange, good, c)
    else:
        auction.low, auction.high = max(auction.low, bidder.low), min(auction.high, bidder.high)
        auction.watched_edition = min(auction.watched_edition, bidder.edition)


@subroutine
def _quote(queue: Queue, exchange: Exchange, good: int, c: int) -> None:
    auction, bidder = exchange.auctions[good], exchange.bidders[c]
    if _is_news(auction, bidder.low, bidder.high, bidder.edition):
        bidder.low, bidder.high, bidder.edition = -math.inf, math.inf, math.inf
    sold = 0.0
    if c < 3 * len(exchange.offers):
        sold = 0.0 if c % 3 else sales(auction, exchange.offers[c // 3].weight)
    elif exchange.carrier_of[c] >= 0:
        sold = exchange.supply.curves[exchange.carrier_of[c], SOLD]
    quoted = (
        auction.price,
        auction.slope,
        sold,
        auction.volume,
        auction.weights,
        auction.rival_slope,
        auction.height,
        auction.ceiling,
        float(auction.edition),
        float(bidder.questions),
    )
    kind = DIVIDEND if good == len(exchange.sellers) - 1 else QUOTE
    events.send(queue, kind, 2 * c + 1, bidder.agent, c, quoted)
