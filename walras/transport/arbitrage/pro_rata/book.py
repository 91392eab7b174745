"""The auction that shares demand pro rata. Both engines call these.

An offer names a weight and the cost that it asks. Sellers share the demand by weight, and the price
is their mean ask: these are the routing fractions and marginal distances of Gallager (1977). So a
new price moves no cargo; only a seller's new weight does. Carriers haul what the arbitrageurs leave
them, and then their ask is the price.

No cargo is ever sold in a circle, as in Gafni and Bertsekas (1981) and Babel (RFC 8966). A good has
a *height*, an offer stands above both its inputs, and one above its own good is refused. Heights
only fall, so a late quote errs on the safe side. A buyer may ask for a lower *ceiling*; the height
follows once every seller has obtained lower inputs.
"""

import math
from dataclasses import dataclass
from typing import Any

# How far above its first offer a good starts, so that a lower ceiling seldom has to travel far.
HEADROOM = 8.0


@dataclass(slots=True)
class Book:
    """What one auction reads off its bids. `carried` is the carriers' part of all `weights`."""

    price: float = math.inf
    slope: float = math.inf
    volume: float = 0.0
    weights: float = 0.0
    rival_slope: float = 0.0
    height: float = math.inf
    ceiling: float = math.inf
    carried: float = 0.0
    carriers_lead: bool = False


def admit(book: Book, old_weight: float, weight: float, height: float) -> bool:
    """Whether an offer may stand. Carriers that set the price give or take the change in weight."""
    if weight > 0.0 and height > book.height:
        return False
    if weight > 0.0 and book.ceiling == math.inf:
        book.ceiling = book.height = height + HEADROOM
    if book.carriers_lead:
        book.carried = max(0.0, book.carried + old_weight - weight)
    return True


def add_up_offers(book: Book, offers: Any, has_carriers: bool) -> float:
    """Add up the offers, and return the carriers' part of the volume."""
    weights = 0.0
    if has_carriers:
        book.ceiling = min(book.ceiling, 0.0)
    book.height = book.ceiling
    for offer in offers:
        if offer.weight > 0.0:
            weights += offer.weight
            book.height = max(book.height, offer.height)
    if weights == 0.0:
        book.carried = 1.0 if has_carriers else 0.0
    book.weights = weights + book.carried
    return sales(book, book.carried)


def sales(book: Book, weight: float) -> float:
    return book.volume * (weight / book.weights) if weight > 0.0 else 0.0


def set_price(book: Book, offers: Any, carriers_ask: float, carriers_slope: float) -> None:
    """The price and its slopes: in the volume, and in the sales that a seller takes from rivals."""
    price = slope = 0.0 if book.weights > 0.0 else math.inf
    for offer in offers:
        if offer.weight > 0.0:
            share = offer.weight / book.weights
            price += share * offer.cost
            slope += share * share * offer.slope_of_cost
    book.carriers_lead = book.carried > 0.0 or carriers_ask < price
    book.price, book.slope, book.rival_slope = price, slope, slope
    if book.carriers_lead:
        book.price = carriers_ask
        book.slope += carriers_slope * book.carried / book.weights
        book.rival_slope += carriers_slope
