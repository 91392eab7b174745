"""What was read from an instance, and how large its markets are (paper, Table 2)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from instances.arbitrageurs import count_structure
from instances.kinds import Instance
from instances.model.network import Network
from instances.programs.program import Program

if TYPE_CHECKING:
    from instances.economies import Economy

__all__ = ["Inspection", "inspect_instance"]

_CLOSED_SHOWN = 10
_SIZES = ("goods", "shippers", "carriers", "arbitrageurs")
_WIDTHS = (10, 9, 9, 13)
_MARKETS = {
    "basic": "basic",
    "carriers": "carriers",
    "arbitrageurs": "arbitrageurs, goods toward destinations",
    "arbitrageurs_all_goods": "arbitrageurs, all goods (the paper's)",
}


@dataclass(frozen=True)
class Inspection:
    """Plain facts about an instance."""

    facts: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        return self.facts

    def to_text(self) -> str:
        if rows := {"economy": _economy_rows, "program": _program_rows}.get(self.facts["kind"]):
            return "\n".join(_labelled(rows(self.facts)))
        parts = _labelled(_network_rows(self.facts)), _sources(self.facts), _markets(self.facts)
        return "\n\n".join(filter(None, map("\n".join, parts)))


def inspect_instance(instance: Instance) -> Inspection:
    """Count what an instance holds, and what its markets would, without building any."""
    if isinstance(instance, Program):
        return Inspection(_program(instance))
    return Inspection(_network(instance) if isinstance(instance, Network) else _economy(instance))


def _network(network: Network) -> dict[str, Any]:
    notes, size = network.notes, len(network.nodes)
    pairs = len(np.unique(network.tail * size + network.head))
    left_out = notes.intrazonal_demand + notes.unreachable_demand
    curves, stated = network.demand_curves, notes.reference
    return {
        "instance": network.name,
        "kind": "network",
        "files": list(notes.files),
        "nodes": size,
        "zones_not_crossed": int((~network.through).sum()),
        "coordinates": network.coordinates is not None,
        "links": network.link_count,
        "parallel_links": network.link_count - pairs,
        "curves": _kinds(network.curves),
        "limited_links": int(np.isfinite(network.limits).sum()),
        "closed_links": [
            {"link": link.position + 1, "from": link.tail, "to": link.head, "reason": link.reason}
            for link in notes.closed
        ],
        "od_pairs": network.shipment_count,
        "origins": len(np.unique(network.origin)),
        "destinations": len(np.unique(network.destination)),
        "demand_read": network.total_demand + left_out,
        "intrazonal_demand": notes.intrazonal_demand,
        "unreachable_demand": notes.unreachable_demand,
        "unreachable_pairs": notes.unreachable_pairs,
        "demand": network.total_demand,
        "demand_curves": 0 if curves is None else int(curves.varies.sum()),
        "columns": [use._asdict() for use in notes.columns if use.field],
        "unused_columns": [
            {"file": use.file, "column": use.column} for use in notes.columns if not use.field
        ],
        "reference": stated
        and {"file": stated.file, "volumes": stated.flow_column, "costs": stated.cost_column},
        "markets": _market_sizes(network, pairs),
        "warnings": list(notes.warnings),
    }


def _market_sizes(network: Network, pairs: int) -> dict[str, dict[str, int]]:
    """Goods count the resource G0. Parallel links are one good."""

    def sizes(goods: int, carriers: int, arbitrageurs: int = 0, exact: bool = True) -> dict:
        counts = goods + 1, network.shipment_count, carriers, arbitrageurs
        return dict(zip(_SIZES, counts, strict=True), exact=exact)

    markets = {"basic": sizes(pairs, 0), "carriers": sizes(pairs, network.link_count)}
    for name, goods in (("arbitrageurs", "destinations"), ("arbitrageurs_all_goods", "all")):
        counted = count_structure(network, goods)
        markets[name] = sizes(counted.goods, network.link_count, *counted[1:])
    return markets


def _economy(economy: Economy) -> dict[str, Any]:
    supply = dict.fromkeys(economy.goods, 0.0)
    for consumer in economy.consumers:
        for good, amount in consumer.endowment.items():
            supply[good] += amount
    return {
        "instance": economy.name,
        "kind": "economy",
        "source": economy.source,
        "goods": len(economy.goods),
        "consumers": len(economy.consumers),
        "utilities": _kinds(consumer.utility for consumer in economy.consumers),
        "producers": len(economy.producers),
        "technologies": _kinds(producer.technology for producer in economy.producers),
        "taxes": len(economy.taxes),
        "endowment": supply,
    }


def _program(program: Program) -> dict[str, Any]:
    return {
        "instance": program.name,
        "kind": "program",
        "goods": len(program.goods),
        "traders": len(program.traders),
        "variables": sum(x.size for trader in program.traders for x in trader.variables),
    }


def _kinds(things: Iterable[object]) -> dict[str, int]:
    return dict(Counter(type(thing).__name__ for thing in things))


def _network_rows(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "network", facts["instance"]
    yield from (("file", file) for file in facts["files"])
    zones = {"zones that cannot be crossed": facts["zones_not_crossed"]}
    yield "nodes", _counted(facts["nodes"], zones) + ", with coordinates" * facts["coordinates"]
    parallel = {"parallel to another": facts["parallel_links"]}
    yield "links", _counted(facts["links"], facts["curves"] | parallel)
    if facts["limited_links"]:
        yield "  with a limit", f"{facts['limited_links']:,}"
    closed = facts["closed_links"]
    yield "closed links", f"{len(closed):,}"
    for link in closed[:_CLOSED_SHOWN]:
        yield "", "link {link}, {from} → {to}: {reason}".format_map(link)
    if len(closed) > _CLOSED_SHOWN:
        yield "", f"and {len(closed) - _CLOSED_SHOWN:,} more, which --json lists"
    yield "demand read", f"{facts['demand_read']:,.10g}"
    yield "  within one zone", f"{facts['intrazonal_demand']:,.10g}, left out"
    routeless = any("has no route" in warning for warning in facts["warnings"])
    unreachable = "{unreachable_demand:,.10g} in {unreachable_pairs:,} pairs".format_map(facts)
    yield (
        "  unreachable",
        unreachable + "; solving needs --drop-unreachable" * routeless,
    )
    ends = "(origins: {origins:,}, destinations: {destinations:,})".format_map(facts)
    yield "  to ship", f"{facts['demand']:,.10g} in {facts['od_pairs']:,} pairs {ends}"
    if facts["demand_curves"]:
        yield "  with a curve", f"{facts['demand_curves']:,} pairs, which ship less as prices rise"
    if (stated := facts["reference"]) and stated["volumes"]:
        yield "reference", f"{stated['volumes']}, which `walras verify` scores if given no flows"


def _sources(facts: dict[str, Any]) -> Iterator[str]:
    """For each file, the column that fed each field, and those that fed none."""
    used, unused = facts["columns"], facts["unused_columns"]
    for file in dict.fromkeys(entry["file"] for entry in used + unused):
        yield file
        for use in (entry for entry in used if entry["file"] == file):
            source = ", ".join(filter(None, (use["column"], use["unit"])))
            yield f"  {use['field']:<17} {source}"
        if names := [
            entry["column"] or "the whole file" for entry in unused if entry["file"] == file
        ]:
            yield f"  {'unused':<17} {', '.join(names)}"


def _economy_rows(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "economy", facts["instance"]
    if facts["source"]:
        yield "source", facts["source"]
    yield "goods", f"{facts['goods']:,}, each with its auction"
    yield "consumers", _counted(facts["consumers"], facts["utilities"])
    yield "producers", _counted(facts["producers"], facts["technologies"])
    yield "taxes", f"{facts['taxes']:,}"
    held = [f"{good} {amount:.10g}" for good, amount in facts["endowment"].items()]
    yield "endowment", ", ".join(held[:12] + ["..."] * (len(held) > 12))


def _program_rows(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "program", facts["instance"]
    yield "goods", f"{facts['goods']:,}, each with its auction"
    yield from ((name, f"{facts[name]:,}") for name in ("traders", "variables"))


def _counted(total: int, parts: dict[str, int]) -> str:
    listed = ", ".join(f"{count:,} {name}" for name, count in parts.items() if count)
    return f"{total:,} ({listed})" if listed else f"{total:,}"


def _labelled(rows: Iterable[tuple[str, str]]) -> list[str]:
    return [f"{label:<20}{text}" for label, text in rows]


def _markets(facts: dict[str, Any]) -> Iterator[str]:
    def line(name: str, cells: Sequence[str]) -> str:
        return f"{name:<39}" + "".join(map(str.rjust, (f" {cell}" for cell in cells), _WIDTHS))

    yield line("market (goods include the resource G0)", _SIZES)
    for market, sizes in facts["markets"].items():
        bounded = () if sizes["exact"] else ("goods", "arbitrageurs")
        cells = [f"{'≤ ' * (name in bounded)}{sizes[name]:,}" for name in _SIZES]
        yield line(_MARKETS[market], cells)
