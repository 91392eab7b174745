"""What `solve` and `oracle` return: an answer with the certificate's verdict on it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.files.output import check_output, write_csv, write_text
from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from reports import exports
from reports.study.store import FORMAT, plain

if TYPE_CHECKING:
    from pandas import DataFrame

    from walras.runtime.records import Snapshot

Table = dict[str, list[Any]]

NETWORK_FILES = ("link_flows.csv", "routes.csv", "pair_costs.csv", "flows.tntp")
ECONOMY_FILES = ("prices.csv", "plans.csv")


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The public fields are the keys of `to_dict`; docs/cli.md describes each.

    `status` is the solver's claim. `verified` says that it converged and the certificate agrees.
    The fields that only a market has are None in the oracle's result.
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
    method: str | None = None
    bids: int | None = None
    cycles: float | None = None
    rounds: int | None = field(default=None, repr=False)
    clearings: int | None = field(default=None, repr=False)
    bids_by_kind: dict[str, int] | None = field(default=None, repr=False)
    good_count: int | None = field(default=None, repr=False)
    agents: dict[str, int] | None = field(default=None, repr=False)
    goods_per_agent: dict[str, float] | None = field(default=None, repr=False)
    settings: dict[str, Any] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    _snapshots: tuple[Snapshot, ...] = field(default=(), repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False)

    @cached_property
    def trace(self) -> DataFrame:
        """The observer's gap by round: bids, cycles, seconds, gap. Empty for the oracle."""
        names = ("bids", "cycles", "seconds", "gap")
        return _frame({name: [getattr(s, name) for s in self._snapshots] for name in names})

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: plain values, with None for a number that is not finite."""
        names = [f.name for f in fields(self) if not f.name.startswith("_")]
        return plain({"format": FORMAT, **{name: getattr(self, name) for name in names}})

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write result.json and the tables to `folder`, and return the former's path."""
        path = Path(folder) / "result.json"
        check_folder(Path(folder), isinstance(self, NetworkResult), self._inputs)
        self._write_tables(Path(folder))
        return write_text(path, json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n")

    def _write_tables(self, folder: Path) -> None:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkResult(Result):
    """A network's flows and prices. `links`, `routes` and `pairs` are frames."""

    total_cost: float
    imbalance: float
    unserved: float
    restricted_optimum: float | None = None
    beckmann: float = field(repr=False)
    expense: float = field(repr=False)
    profit: float = field(repr=False)
    resource_balance: float | None = field(default=None, repr=False)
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

    def to_dict(self) -> dict[str, Any]:
        table = exports.link_table(self._network, self._flow, self._price)
        keys = ("from", "to", "flow", "price")
        links = zip(*(plain(table[key]) for key in keys), strict=True)
        return {**super().to_dict(), "links": [dict(zip(keys, x, strict=True)) for x in links]}

    def _write_tables(self, folder: Path) -> None:
        network, flow, price = self._network, self._flow, self._price
        links, routes, pairs, tntp = (folder / name for name in NETWORK_FILES)
        exports.write_links(links, network, flow, price)
        exports.write_routes(routes, network, self._routes(), price)
        exports.write_pairs(pairs, network, flow, price, self._shipped, self._routes())
        exports.write_tntp_flows(tntp, network, flow)


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomyResult(Result):
    """An economy's prices and plans, as dictionaries by name. `goods` and `plans` are frames."""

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

    def _write_tables(self, folder: Path) -> None:
        for name, table in zip(ECONOMY_FILES, (self._goods(), self._plans()), strict=True):
            write_csv(folder / name, list(table), zip(*table.values(), strict=True))


def check_folder(folder: Path, for_network: bool, inputs: Iterable[str]) -> None:
    """Refuse, before anything is written, a folder where a result's file would be an input."""
    for name in ("result.json", *(NETWORK_FILES if for_network else ECONOMY_FILES)):
        check_output(folder / name, inputs)


def _frame(table: Table) -> DataFrame:
    from pandas import DataFrame

    return DataFrame(table)
