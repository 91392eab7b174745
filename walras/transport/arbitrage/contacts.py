"""What an agent without a scheduler knows of each auction, and has yet to send there.

The record is an object in the reference engine, and a row with the same fields in the compiled one.
"""

import math
import sys
from dataclasses import dataclass

# What an agent has yet to send to an auction.
NOTHING, BID, REQUEST, WATCH = range(4)
FINITE = sys.float_info.max
# The most chains of goods that a shipper holds.
MOST_CHAINS = 48


@dataclass(slots=True)
class Contact:
    """An agent's dealings with one auction or fund. Each mechanism adds fields of its own.

    The fields from `price` to `volume` are the last quote. `amount` is the quantity in the agent's
    bid, and `planned` is room for the next. The agent may be `watching` for a price outside `low`
    to `high`, or for `any_change`. `due` is what it has yet to send.
    """

    price: float = math.inf
    slope: float = math.inf
    allocation: float = 0.0
    volume: float = 0.0
    amount: float = 0.0
    planned: float = 0.0
    low: float = math.inf
    high: float = -math.inf
    any_change: bool = False
    watching: bool = False
    due: int = NOTHING


def watch(contact: Contact, low: float, high: float, any_change: bool) -> None:
    """Ask for a quote when the price leaves this band, unless a standing watch covers that."""
    covered = contact.any_change or not (any_change or low > contact.low or high < contact.high)
    if not (contact.watching and covered):
        contact.low, contact.high, contact.any_change = low, high, any_change
        contact.watching, contact.due = True, WATCH
