"""The result of a transport market."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from walras.runtime.records import Outcome


class Group(NamedTuple):
    """The agents of one `kind` that follow one `rule`.

    `amount` is what they ship or sell, and `paid` what they give for transport or for inputs.
    `earned` is a producer's revenue, or a shipper's share of all profits.
    """

    kind: str
    rule: str
    agents: int
    amount: float
    paid: float
    profit: float
    earned: float = 0.0


class Accounts(NamedTuple):
    """The same for each agent of one `kind`, which is named by its `nodes`.

    `rules` has the places of the agents that follow each rule.
    """

    kind: str
    nodes: tuple[Ints, ...]
    rules: Mapping[str, Ints]
    amount: Floats
    paid: Floats
    earned: Floats

    @property
    def profit(self) -> Floats:
        return np.zeros(len(self.paid)) if self.kind == "shipper" else self.earned - self.paid


class Departures(NamedTuple):
    """Arbitrageurs that have left: rows (i, j, k) of node numbers, and their times."""

    triples: Ints
    entered: Floats
    left: Floats


def _none() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class NetworkRun:
    """Where a market stood when its run ended. It is a claim until the certificate scores it.

    `flow` and `price` are per link, and `shipped` per shipment. A link's price is that of its
    good. `expense` is what the shippers pay and `profit` what the producers pay out, both in G0;
    `resource_balance` is the excess demand for G0. The trace holds link prices and flows.

    `goods` counts G0 too. `agents` and `goods_per_agent` (a mean) are by kind of agent.
    `structure` is the arbitrageur market's, as it stood at the end. `good_price` goes by its goods,
    and `levels`, `arbitrageur_profit` and the times `entered` and `left` (NaN for never) by its
    arbitrageurs. `departed` lists the arbitrageurs that are gone, and `chains` has the shippers'
    cargo as routes over goods. `groups` has the accounts of each rule in a mix, or of all rules if
    the market settled elsewhere.

    `mechanism` is the arbitrageurs', and `search` the way in which other markets' shippers found
    routes. `params` has the values that were set, by their full names.

    If the network has limits, `rent` is the part of each link's price that is scarcity rent.
    Where `auto` took the reference engine for a large run, `engine_note` says why.
    """

    outcome: Outcome
    engine: str
    equilibrium: str
    flow: Floats
    price: Floats
    shipped: Floats
    expense: float
    profit: float
    resource_balance: float
    goods: int
    agents: dict[str, int]
    goods_per_agent: dict[str, float]
    find_routes: Callable[[], Routes] = field(repr=False)
    structure: Structure | None = None
    network: Network | None = field(default=None, repr=False)
    good_price: Floats = field(default_factory=_none, repr=False)
    levels: Floats = field(default_factory=_none, repr=False)
    arbitrageur_profit: Floats = field(default_factory=_none, repr=False)
    entered: Floats = field(default_factory=_none, repr=False)
    left: Floats = field(default_factory=_none, repr=False)
    groups: tuple[Group, ...] = ()
    departed: Departures | None = field(default=None, repr=False)
    chains: Routes | None = field(default=None, repr=False)
    mechanism: str | None = None
    search: str | None = None
    params: Mapping[str, float] = field(default_factory=dict)
    find_accounts: Callable[[], tuple[Accounts, ...]] = field(default=tuple, repr=False)
    rent: Floats | None = field(default=None, repr=False)
    engine_note: str | None = None

    @cached_property
    def routes(self) -> Routes:
        return self.find_routes()
