"""What `solve` and `oracle` return: an answer with the certificate's verdict on it."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.files.output import write_csv, write_text
from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from reports import exports
from reports.run.accounts import account_table
from reports.run.arbitrageurs import arbitrageur_table
from reports.run.folder import (
    ARBITRAGEURS,
    ECONOMY_FILES,
    MAP,
    NETWORK_FILES,
    RESULT,
    network_tables,
    writing,
)
from reports.run.plain import FORMAT, plain
from reports.watch.notebook import Shown, ShownNetwork
from walras.runtime.records import Status

if TYPE_CHECKING:
    from pandas import DataFrame

    from walras.runtime.records import Snapshot
    from walras.transport.run import NetworkRun

Table = dict[str, list[Any]]
Writer = Callable[[Path], object]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Shown):
    """An answer, with the certificate's verdict. The attributes are the keys of `to_dict`.

    Those that only a market has are None in the oracle's result.

    Attributes
    ----------
    instance : the instance's name.
    equilibrium : the target: `user`, `system`, `nash`, `restricted` or `competitive`.
    status : how the solver says that it ended.
    verified : whether it converged, and the certificate agrees within `tolerance`.
    reason : why not.
    relative_gap : the certificate's distance from the target.
    seconds : solving time, without reading, imports or compiling.
    market, engine : the market or protocol that ran, and its engine. For a solver both are
        `solver`.
    solver : the solver that ran in place of a market.
    mechanism, search : the arbitrageurs' mechanism or, in the other markets on networks, the
        shippers' way of searching. Each is what ran, whether named or by default.
    params : the parameters that were set, by their full names.
    method : the oracle's method.
    bids, bids_by_kind : bids sent to auctions, in all and by kind of agent.
    messages, messages_by_kind : all messages, bids among them, in all and by their kind.
    numbers : how many numbers those messages held.
    depth : the run's length in message delays, if all that can happen at once does.
    busiest, busiest_share : the actor that sent or was sent the most messages, and its share.
    counts : `measured` by the runtime, or `stated` by a solver itself.
    first_touch, held_from, at_rest : the bids, messages, numbers and depth at the first reading
        within the gap, from when the gap held for good, and when the market ended by itself. The
        last two are None unless it came to rest, as it does under `stop="rest"`.
    cycles : bids ÷ agents.
    rounds : passes of the schedule, a solver's steps, or the oracle's Newton steps.
    clearings : the times that an auction cleared.
    elapsed : the simulated time of a run under the `free` schedule.
    coordination : each use of knowledge that no single agent or auction has.
    good_count, agents, goods_per_agent : the market's size, the last two by kind of agent.
    settings : those that are not defaults.
    warnings : what was left out or assumed.
    """

    instance: str
    equilibrium: str
    status: str
    verified: bool
    reason: str
    tolerance: float
    relative_gap: float
    seconds: float
    market: str | None = None
    engine: str | None = None
    mechanism: str | None = None
    search: str | None = None
    params: dict[str, float] | None = field(default=None, repr=False)
    method: str | None = None
    bids: int | None = None
    cycles: float | None = None
    messages: int | None = None
    messages_by_kind: dict[str, int] | None = field(default=None, repr=False)
    solver: str | None = field(default=None, repr=False)
    numbers: int | None = field(default=None, repr=False)
    depth: float | None = field(default=None, repr=False)
    busiest: str | None = field(default=None, repr=False)
    busiest_share: float | None = field(default=None, repr=False)
    counts: str | None = field(default=None, repr=False)
    first_touch: dict[str, float] | None = field(default=None, repr=False)
    held_from: dict[str, float] | None = field(default=None, repr=False)
    at_rest: dict[str, float] | None = field(default=None, repr=False)
    elapsed: float | None = field(default=None, repr=False)
    coordination: tuple[str, ...] | None = field(default=None, repr=False)
    rounds: int | None = field(default=None, repr=False)
    clearings: int | None = field(default=None, repr=False)
    bids_by_kind: dict[str, int] | None = field(default=None, repr=False)
    good_count: int | None = field(default=None, repr=False)
    agents: dict[str, int] | None = field(default=None, repr=False)
    goods_per_agent: dict[str, float] | None = field(default=None, repr=False)
    settings: dict[str, Any] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    _snapshots: tuple[Snapshot, ...] = field(default=(), repr=False)
    _events: bytes | None = field(default=None, repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False)
    _start_files: tuple[str, ...] = field(default=(), repr=False)

    @cached_property
    def trace(self) -> DataFrame:
        """The observer's gap by round: with the effort so far. Empty for the oracle."""
        names = ("bids", "cycles", "seconds", "gap", "messages", "elapsed", "numbers", "depth")
        return _frame({name: [getattr(s, name) for s in self._snapshots] for name in names})

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: plain values, with None for a number that is not finite."""
        names = [f.name for f in fields(self) if not f.name.startswith("_")]
        return plain({"format": FORMAT, **{name: getattr(self, name) for name in names}})

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write result.json and the tables to `folder`, and return the former's path.

        They take the place of an earlier result there, all together or not at all.
        """
        writers, text = self._writers(), json.dumps(self.to_dict(), indent=1, allow_nan=False)
        with writing(Path(folder), writers, self._inputs, self._start_files):
            for name, write in writers.items():
                write(Path(folder) / name)
            return write_text(Path(folder) / RESULT, text + "\n")

    def _writers(self) -> dict[str, Writer]:
        raise NotImplementedError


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
    _run: NetworkRun | None = field(default=None, repr=False)
    _network: Network = field(repr=False)
    _flow: Floats = field(repr=False)
    _price: Floats = field(repr=False)
    _shipped: Floats = field(repr=False)
    _routes: Callable[[], Routes] = field(repr=False)

    @cached_property
    def links(self) -> DataFrame:
        """Each link's flow, price and unit cost, in input order."""
        return _frame(exports.link_table(self._network, self._flow, self._price))

    @cached_property
    def routes(self) -> DataFrame:
        """The routes in use, whose flows add up to those of `links`."""
        return _frame(exports.route_table(self._network, self._routes(), self._price))

    @cached_property
    def pairs(self) -> DataFrame:
        """Each origin-destination pair's demand, what was shipped, and its cost."""
        state = self._flow, self._price, self._shipped, self._routes()
        return _frame(exports.pair_table(self._network, *state))

    @cached_property
    def arbitrageurs(self) -> DataFrame:
        """Each arbitrageur A(from, via, to): its level, its profit, and when it entered or left."""
        return _frame(arbitrageur_table(self._network, self._run))

    @cached_property
    def accounts(self) -> DataFrame:
        """Each agent's rule, the amount that it shipped or sold, and what it paid and earned."""
        return _frame(account_table(self._network, self._run))

    def to_dict(self) -> dict[str, Any]:
        """It has the `accounts` only if the market settled elsewhere."""
        table = exports.link_table(self._network, self._flow, self._price)
        links = _records({key: table[key] for key in ("from", "to", "flow", "price")})
        accounts = None
        if self.status == Status.SETTLED_ELSEWHERE:
            accounts = _records(account_table(self._network, self._run))
        return {**super().to_dict(), "accounts": accounts, "links": links}

    def _writers(self) -> dict[str, Writer]:
        network, flow, price = self._network, self._flow, self._price
        links, routes, pairs, tntp = NETWORK_FILES
        writers: dict[str, Writer] = {
            links: lambda path: exports.write_links(path, network, flow, price),
            routes: lambda path: exports.write_routes(path, network, self._routes(), price),
            pairs: lambda path: exports.write_pairs(
                path, network, flow, price, self._shipped, self._routes()
            ),
            tntp: lambda path: exports.write_tntp_flows(path, network, flow),
            MAP: lambda path: exports.write_geojson(path, network, flow, price),
            ARBITRAGEURS: lambda path: _write(arbitrageur_table(network, self._run), path),
        }
        return {name: writers[name] for name in network_tables(network, self.market)}


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomyResult(Result):
    """An economy's prices and plans, as dictionaries by name. `goods` and `plans` are frames.

    It has the attributes of `Result`, and these.

    Attributes
    ----------
    prices, numeraire : by good. They sum to 1 unless there is a numeraire.
    activity, production : each producer's level, and its net output by good.
    income, consumption : each consumer's income, and its bundle.
    excess_demand : the largest, relative to that good's volume.
    """

    prices: dict[str, float]
    numeraire: str | None
    activity: dict[str, float]
    excess_demand: float = field(repr=False)
    income: dict[str, float] = field(repr=False)
    consumption: dict[str, dict[str, float]] = field(repr=False)
    production: dict[str, dict[str, float]] = field(repr=False)

    @cached_property
    def goods(self) -> DataFrame:
        """Each good's price."""
        return _frame(self._goods())

    @cached_property
    def plans(self) -> DataFrame:
        """What each consumer consumes, and each producer's net output: one row a good."""
        return _frame(self._plans())

    def _goods(self) -> Table:
        return {"good": list(self.prices), "price": list(self.prices.values())}

    def _plans(self) -> Table:
        rows = [
            (kind, agent, good, quantity)
            for kind, plans in (("consumer", self.consumption), ("producer", self.production))
            for agent, plan in plans.items()
            for good, quantity in plan.items()
        ]
        names = ("kind", "agent", "good", "quantity")
        return {name: [row[n] for row in rows] for n, name in enumerate(names)}

    def _writers(self) -> dict[str, Writer]:
        tables = zip(ECONOMY_FILES, (self._goods(), self._plans()), strict=True)
        return {name: partial(_write, table) for name, table in tables}


def _records(table: Table) -> list[dict[str, Any]]:
    rows = zip(*map(plain, table.values()), strict=True)
    return [dict(zip(table, row, strict=True)) for row in rows]


def _write(table: Table, path: Path) -> None:
    write_csv(path, list(table), zip(*table.values(), strict=True))


def _frame(table: Table) -> DataFrame:
    from pandas import DataFrame

    return DataFrame(table)
