"""An earlier result, in memory or as it was written, as the start of another run."""

from __future__ import annotations

import csv
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from instances.errors import InputError
from instances.files.output import safe_cell
from instances.files.text import FilePath, read_text
from instances.model.costs import Constant
from instances.model.network import Label, Network
from instances.model.routes import Routes
from reports.run.folder import FILES, RESULT
from reports.run.outcomes import NetworkResult, Result
from walras.runtime.records import Outcome, Status
from walras.settings import Settings
from walras.transport.run import NetworkRun

if TYPE_CHECKING:
    from instances.economies import Economy


def earlier_run(start: Result | FilePath) -> NetworkRun:
    """The state that a network's market ended in."""
    if isinstance(start, NetworkResult) and start._run is not None and not start.solver:
        return start._run
    facts, folder = _facts(start, "links", "a network")
    with _naming(folder):
        return _rebuilt(facts, folder)


def earlier_prices(
    start: Result | FilePath, economy: Economy, settings: Settings
) -> dict[str, float]:
    """The prices that an economy's market ended at, for the goods that it still has."""
    if settings.start_prices is not None:
        raise InputError("give either an earlier result or --start-prices, not both")
    facts, folder = _facts(start, "prices", "an economy")
    with _naming(folder):
        prices = {good: float(price) for good, price in facts["prices"].items()}
        usual = sum(prices.values()) / len(prices)
    return {good: prices.get(good, usual) for good in economy.goods}


def earlier_files(start: Result | FilePath | None) -> tuple[str, ...]:
    """The files of a result that was written."""
    if not isinstance(start, str | os.PathLike):
        return ()
    path = _result_file(start).absolute()
    tables = (path.parent / name for name in FILES if name != RESULT)
    return tuple(str(file) for file in (path, *tables))


def _result_file(start: FilePath) -> Path:
    path = Path(start).expanduser()
    return path / RESULT if os.path.isdir(path) else path


def _facts(start: Result | FilePath, key: str, kind: str) -> tuple[dict[str, Any], Path]:
    if isinstance(start, Result):
        facts, path = start.to_dict(), None
    elif isinstance(start, str | os.PathLike):
        path = _result_file(start)
        with _naming(path):
            facts = dict(json.loads(read_text(path)))
    else:
        raise InputError(f"start must be a result or a path, not of type {type(start).__name__}")
    if key not in facts or "net_demand" in facts:
        raise InputError(f"the run to start from is not a result for {kind}", path)
    if not facts.get("market"):
        raise InputError("a market may start from another's result, not from the oracle's", path)
    if facts.get("solver"):
        raise InputError("a market may start from another's result, not from a solver's", path)
    return facts, path.parent if path else Path()


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, csv.Error):
        raise InputError("this is not a result as `--out` writes it", path) from None


def _rebuilt(facts: dict[str, Any], folder: Path) -> NetworkRun:
    """The run, on a network that has its links and shipments. Cost curves are not stored."""
    links = {n: link for n, link in enumerate(facts["links"], 1) if link["price"] is not None}
    label = {str(safe_cell(k[end])): k[end] for k in links.values() for end in ("from", "to")}
    pairs = _rows(folder / "pair_costs.csv")
    network = Network.build(
        [(link["from"], link["to"], Constant(link["price"])) for link in links.values()],
        [(label[row["origin"]], label[row["destination"]], float(row["demand"])) for row in pairs],
    )
    shipment = {(row["origin"], row["destination"]): m for m, row in enumerate(pairs)}
    number = {str(place): link for link, place in enumerate(links)}
    routes = Routes.of(
        (
            shipment[row["origin"], row["destination"]],
            float(row["flow"]),
            [number[place] for place in row["links"].split()],
        )
        for row in _rows(folder / "routes.csv")
    )
    run = NetworkRun(
        outcome=Outcome(Status(facts["status"]), "", 0, 0, {}, 0, 0.0, 0, 0.0, ()),
        engine=facts["engine"],
        equilibrium=facts["equilibrium"].replace("restricted", "system"),
        flow=routes.link_flow(network.link_count),
        price=network.costs.constant,
        shipped=routes.shipped(network.shipment_count),
        expense=facts["expense"],
        profit=facts["profit"],
        resource_balance=facts["resource_balance"],
        goods=facts["good_count"],
        agents=facts["agents"],
        goods_per_agent=facts["goods_per_agent"],
        find_routes=lambda: routes,
        network=network,
    )
    if facts["market"] != "arbitrageurs":
        return run
    # A shipper that does not chain trades one good and G0.
    if facts["goods_per_agent"]["shipper"] > 2:
        cause = "its shippers' chains of goods were not written; start from the result in Python"
        raise InputError(cause, folder)
    if not (levels := folder / "arbitrageurs.csv").exists():
        cause = "a start needs arbitrageurs.csv, which release 0.1 did not write; solve it again"
        raise InputError(cause, folder)
    return _with_arbitrageurs(run, network, _rows(levels), label)


def _with_arbitrageurs(
    run: NetworkRun, network: Network, rows: list[dict[str, str]], label: dict[str, Label]
) -> NetworkRun:
    from instances.arbitrageurs.assembly import assemble, triples_of

    node = {name: n for n, name in enumerate(network.nodes)}
    level = {
        tuple(node[label[row[end]]] for end in ("from", "via", "to")): float(row["level"])
        for row in rows
        if not row["left"]
    }
    structure = assemble(network, np.array([*level], dtype=np.int64).reshape(-1, 3), 1, False)
    held = zip(run.shipped.tolist(), structure.shipment_good.tolist(), strict=True)
    return replace(
        run,
        structure=structure,
        levels=np.array([level[tuple(triple)] for triple in triples_of(structure).tolist()]),
        chains=Routes.of((m, q, [good]) for m, (q, good) in enumerate(held) if q and good >= 0),
    )


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(read_text(path).splitlines(keepends=True)))
