"""The rule of the auction that shares demand pro rata. Both engines call these functions.

An offer names a weight w and a cost c. Of the volume V that buyers have ordered,

    a seller's sales = V × w ÷ W,    price = Σ w × c ÷ W,    W being the sum of the weights.

These are the routing fractions and marginal distances of Gallager (1977). A new price therefore
moves no cargo; only a new weight does. A link's carriers have a weight too, which the auction
keeps for them. While that weight is positive, their marginal cost is the price.

Heights keep cargo from being sold in a circle, as in Gafni and Bertsekas (1981) and RFC 8966:

    an offer's height = 1 + the larger height that its seller has heard for its two inputs
    a good's ceiling  = the lowest height that any buyer has asked for
    a good's height   = the largest of its ceiling and its standing offers' heights

The auction refuses an offer that is higher than the good. So a good's height never rises, a late
quote can only overstate it, and every good is higher than the inputs of its standing offers.
docs/pro-rata.md has the proof and an example.
"""

import math
from dataclasses import dataclass
from typing import Any

# A good's first ceiling lies so far above its first offer. It can then come down by this much
# before its sellers must ask their own inputs to come down.
HEADROOM = 8.0


@dataclass(slots=True)
class Book:
    """What one auction reads off its bids.

    `weights` is the sum of all weights, of which the carriers have `carried`. `carriers_lead` says
    whether the carriers set the price.
    """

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
    """Whether an offer of this height may replace its seller's last one. Withdrawals always may.

    Carriers that set the price are the seller's rivals, so they lose the weight that it gains.
    """
    if weight > 0.0 and height > book.height:
        return False
    if weight > 0.0 and book.ceiling == math.inf:
        book.ceiling = book.height = height + HEADROOM
    if book.carriers_lead:
        book.carried = max(0.0, book.carried + old_weight - weight)
    return True


def add_up_offers(book: Book, offers: Any, has_carriers: bool) -> float:
    """Update the good's height and the sum of the weights. Returns what the carriers must haul.

    Carriers need no transport as an input, so the ceiling of a link's good starts at 0.
    """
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
    """Set the price and its two slopes.

    `slope` is how far the price rises per unit of extra demand. `rival_slope` estimates how far it
    falls per unit that one seller takes from the others.
    """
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
