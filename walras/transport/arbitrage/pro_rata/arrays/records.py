"""The agents and auctions of a free arbitrageur market, as arrays of records."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from instances.model.arrays import Floats, Ints
from walras.transport.arbitrage.pro_rata.book import Book
from walras.transport.arbitrage.pro_rata.pace import Clock, Contact
from walras.transport.arbitrage.pro_rata.shipper_rule import Cargo, Chain
from walras.transport.links.arrays import Auctions
from walras.transport.links.formulas import FIRST_WAIT

# The kinds of message. `ASK` is a request, and `BAND` a watch.
ARBITRAGEUR_BID, SHIPPER_BID, CARRIER_BID, PAYMENT, ASK, BAND, QUOTE, DIVIDEND = range(8)
KINDS = ("arbitrageur", "shipper", "carrier", "payment", "request", "request", "quote", "dividend")
# The numbers in a quote, which is the longest message.
WIDTH = 10


@dataclass(slots=True)
class AgentRow(Clock):
    """An agent has the contacts `begin` to `end`, and awaits so many answers.

    A carrier is `looking` at its sales, or else will after about `wait`.
    """

    begin: int = 0
    end: int = 0
    awaited: int = 0
    alarm: float = math.inf
    looking: bool = False
    wait: float = FIRST_WAIT


@dataclass(slots=True)
class ContactRow(Contact):
    """The agent's end of a contact. It has had so many `answers` to its bids and requests."""

    good: int = 0
    edition: int = 0
    answers: int = 0


@dataclass(slots=True)
class CargoRow(Cargo):
    """A shipper has room for the chains `begin` to `end`."""

    origin: int = 0
    destination: int = 0
    begin: int = 0
    end: int = 0


@dataclass(slots=True)
class ChainRow(Chain):
    shipper: int = 0


@dataclass(slots=True)
class BidderRow:
    """The auction's end of a contact: the `amount` bid, and any watch that it has to answer."""

    agent: int = 0
    questions: int = 0
    amount: float = 0.0
    low: float = -math.inf
    high: float = math.inf
    edition: float = math.inf


@dataclass(slots=True)
class OfferRow:
    weight: float = 0.0
    cost: float = 0.0
    slope_of_cost: float = 0.0
    anchor: float = 0.0
    height: float = 0.0


@dataclass(slots=True)
class AuctionRow(Book):
    """No watch is due while the price is within `low` to `high`, and up to `watched_edition`."""

    edition: int = 0
    peak: float = 0.0
    carriers: int = 0
    low: float = -math.inf
    high: float = math.inf
    watched_edition: float = math.inf


class Exchange(NamedTuple):
    """The auctions, followed by the fund of profits and by G0.

    Good g has the offers `sellers[g]` to `sellers[g + 1]`, and the contacts
    `members[first_member[g] : first_member[g + 1]]`. `carrier_of` is by contact: the row of the
    carrier's curve, or -1.
    """

    auctions: Any
    bidders: Any
    offers: Any
    sellers: Ints
    members: Ints
    first_member: Ints
    supply: Auctions
    carrier_of: Ints
    clearings: Ints


class Agents(NamedTuple):
    """Arbitrageurs come first, then shippers, then carriers in the order of their curves.

    Arbitrageur a has the contacts 3a to 3a + 2: its output, and its inputs. The others' contacts
    are their transport goods, the fund and G0. `unit_costs` holds the carriers' curves.
    """

    rows: Any
    contacts: Any
    traders: Any
    cargo: Any
    chains: Any
    legs: Any
    unit_costs: Floats
