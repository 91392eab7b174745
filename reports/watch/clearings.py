"""What one clearing did, and which rule set its price. It is read off the auction."""

from __future__ import annotations

import math
from typing import NamedTuple

from walras.exchange.tatonnement import Auctioneer
from walras.protocol.auctions import Auction
from walras.transport.arbitrage.pro_rata.auction import ProRataAuction, WeightedOffer
from walras.transport.links import curves
from walras.transport.links.auction import LinkSupply

# Relative differences below this are rounding.
_ROUNDING = 1e-12


class Outcome(NamedTuple):
    """`demand` and `supply` are what all buyers and all sellers are given at the `price`.

    Attributes
    ----------
    rule : what set the price. It is one of
        `crossing`: demand meets supply there;
        `free`: more is on offer at a price of 0 than is demanded;
        `capped`: the price moved as far as one clearing may move it;
        `unbalanced`: the auction found no price that balances the bids;
        `mean`: under pro-rata, the weighted mean of the arbitrageurs' costs;
        `carrier`: under pro-rata, what the carriers ask for their share;
        `excess`: under tatonnement, a step in the direction of the excess demand;
        `waiting`: under tatonnement, the price stays until all bidders have reported anew.
    carried : under pro-rata, the carriers' weight.
    limit : the links' hard limits in all, or NaN unless each has one.
    rent : the largest scarcity rent of those links.
    """

    price: float
    demand: float
    supply: float
    rule: str
    carried: float = 0.0
    limit: float = math.nan
    rent: float = 0.0


def outcome_of(auction: Auction, old_price: float | None) -> Outcome:
    """The outcome of the clearing that has just taken place."""
    amounts = [auction.allocation(bidder) for bidder in auction.bids]
    demand, supply = (sum(max(sign * x, 0.0) for x in amounts) for sign in (1, -1))
    found = Outcome(auction.price, demand, supply, "crossing")
    if isinstance(auction, Auctioneer):
        is_settled = math.isclose(demand, supply) or (supply > demand and not auction.price)
        is_waiting = auction.price == old_price and not is_settled
        return found._replace(rule="waiting" if is_waiting else "excess")
    if isinstance(auction, ProRataAuction) and auction.price < math.inf:
        return _pro_rata(auction, found)
    if not auction.quote.cleared:
        found = found._replace(rule="capped" if auction.max_move < math.inf else "unbalanced")
    elif auction.price == 0 and (offered := _offered_free(auction)) > demand * (1 + _ROUNDING):
        found = found._replace(rule="free", supply=offered)
    return _with_limits(auction, found)


def _offered_free(auction: Auction) -> float:
    return sum(max(-bid.quantity(0.0), 0.0) for bid in auction.bids.values())


def _pro_rata(auction: ProRataAuction, found: Outcome) -> Outcome:
    offers = [b for b in auction.bids.values() if isinstance(b, WeightedOffer) and b.weight > 0]
    weights, all_weights = sum(offer.weight for offer in offers), auction.signal.weights
    if all_weights - weights > _ROUNDING * all_weights:
        return found._replace(rule="carrier", carried=all_weights - weights)
    mean = sum(offer.weight / weights * offer.cost for offer in offers)
    # Carriers that haul nothing still set the price, if they ask less than that mean.
    is_mean = math.isclose(found.price, mean, rel_tol=_ROUNDING)
    return found._replace(rule="mean" if is_mean else "carrier")


def _with_limits(auction: Auction, found: Outcome) -> Outcome:
    links = {who: bid for who, bid in auction.bids.items() if isinstance(bid, LinkSupply)}
    if not links:
        return found
    rent = max(curves.rent_at(bid.curve, -auction.allocation(who)) for who, bid in links.items())
    limit = sum(bid.limit for bid in links.values())
    return found._replace(limit=limit if limit < math.inf else math.nan, rent=rent)
