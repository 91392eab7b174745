"""A network's result."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from reports import exports
from reports.run.accounts import account_table
from reports.run.arbitrageurs import arbitrageur_table
from reports.run.folder import (
    ARBITRAGEURS,
    MAP,
    NETWORK_FILES,
    network_tables,
)
from reports.run.outcomes.result import Result, Table, Writer, frame, write_table
from reports.run.plain import plain
from reports.watch.notebook import ShownNetwork
from walras.runtime.records import Status

if TYPE_CHECKING:
    from pandas import DataFrame

    from walras.transport.run import NetworkRun

_LINK_KEYS = ("from", "to", "flow", "price", "limit", "rent", "full")


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkResult(Result, ShownNetwork):
    """A network's flows and prices.

    `links`, `routes`, `pairs`, `arbitrageurs` and `accounts` are frames. It has the attributes of
    `Result`, and these.

    Attributes
    ----------
    total_cost, beckmann : Σ flow × unit cost, and Σ unit cost integrated up to the flow.
    imbalance : the largest violation of flow conservation at a node ÷ the cargo wanted.
    shipped : the cargo moved.
    unserved : demand that is neither moved nor priced out.
    surplus : the benefit of what is shipped less `total_cost`; None if all demand is fixed.
    restricted_optimum, restricted_surplus : the total cost and the surplus at the best that a
        partial set of arbitrageurs allows.
    ordering : what ranked the nodes of a hierarchy of arbitrageurs: `min-degree` or `metis`.
    expense, profit : what shippers pay, and what producers pay out.
    total_rent, full_links : if the network has limits, the scarcity rents that are part of the
        `profit`, and the number of links that carry their limits.
    resource_balance : the excess demand for G0.
    groups : where agents follow a mix of rules, or the market settled elsewhere: each rule's `kind`
        of agent, its `agents`, the `amount` that they shipped or sold, what they `paid` and
        `earned`, and their `profit`.
    system_optimum, welfare_loss : where the market settled elsewhere, the least total cost, and the
        share by which its own is higher; with demand curves, the share of surplus lost.
    """

    total_cost: float
    imbalance: float
    unserved: float
    shipped: float = field(default=math.nan, repr=False)
    surplus: float | None = None
    restricted_optimum: float | None = None
    restricted_surplus: float | None = field(default=None, repr=False)
    ordering: str | None = field(default=None, repr=False)
    beckmann: float = field(repr=False)
    expense: float = field(repr=False)
    profit: float = field(repr=False)
    resource_balance: float | None = field(default=None, repr=False)
    groups: tuple[dict[str, Any], ...] | None = field(default=None, repr=False)
    system_optimum: float | None = field(default=None, repr=False)
    welfare_loss: float | None = field(default=None, repr=False)
    total_rent: float | None = field(default=None, repr=False)
    full_links: int | None = field(default=None, repr=False)
    _run: NetworkRun | None = field(default=None, repr=False)
    _network: Network = field(repr=False)
    _flow: Floats = field(repr=False)
    _price: Floats = field(repr=False)
    _rent: Floats | None = field(default=None, repr=False)
    _shipped: Floats = field(repr=False)
    _routes: Callable[[], Routes] = field(repr=False)

    @cached_property
    def links(self) -> DataFrame:
        """Each link's flow, price and unit cost, in input order; with limits, also its rent."""
        return frame(exports.link_table(self._network, self._flow, self._price, self._rent))

    @cached_property
    def routes(self) -> DataFrame:
        """The routes in use, whose flows add up to those of `links`."""
        return frame(exports.route_table(self._network, self._routes(), self._price))

    @cached_property
    def pairs(self) -> DataFrame:
        """Each origin-destination pair's demand, what was shipped, and its cost."""
        state = self._flow, self._price, self._shipped, self._routes()
        return frame(exports.pair_table(self._network, *state))

    @cached_property
    def arbitrageurs(self) -> DataFrame:
        """Each arbitrageur A(from, via, to): its level, its profit, and when it entered or left."""
        return frame(arbitrageur_table(self._network, self._run))

    @cached_property
    def accounts(self) -> DataFrame:
        """Each agent's rule, the amount that it shipped or sold, and what it paid and earned."""
        return frame(account_table(self._network, self._run))

    def to_dict(self) -> dict[str, Any]:
        """It has the `accounts` only if the market settled elsewhere."""
        table = exports.link_table(self._network, self._flow, self._price, self._rent)
        links = _records({key: table[key] for key in _LINK_KEYS if key in table})
        accounts = None
        if self.status == Status.SETTLED_ELSEWHERE:
            accounts = _records(account_table(self._network, self._run))
        return {**super().to_dict(), "accounts": accounts, "links": links}

    def _writers(self) -> dict[str, Writer]:
        network, flow, price, rent = self._network, self._flow, self._price, self._rent
        links, routes, pairs, tntp = NETWORK_FILES
        writers: dict[str, Writer] = {
            links: lambda path: exports.write_links(path, network, flow, price, rent),
            routes: lambda path: exports.write_routes(path, network, self._routes(), price),
            pairs: lambda path: exports.write_pairs(
                path, network, flow, price, self._shipped, self._routes()
            ),
            tntp: lambda path: exports.write_tntp_flows(path, network, flow),
            MAP: lambda path: exports.write_geojson(path, network, flow, price, rent),
            ARBITRAGEURS: lambda path: write_table(arbitrageur_table(network, self._run), path),
        }
        return {name: writers[name] for name in network_tables(network, self.market)}


def _records(table: Table) -> list[dict[str, Any]]:
    rows = zip(*map(plain, table.values()), strict=True)
    return [dict(zip(table, row, strict=True)) for row in rows]
