"""A network as three tables of plain values, from which it reads back equal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

from instances.model.costs import BPR, Constant, Curve
from instances.model.demand import ConstantElasticity, LinearDemand
from instances.model.network import NO_ROOM, Label, Network

Table = dict[str, list[Any]]

# The reasons for which values close a link.
NO_CAPACITY, ENDLESS = "its capacity is 0", "its free-flow time is infinite"
_CLOSING = {
    NO_CAPACITY: {"capacity": 0.0},
    ENDLESS: {"free_flow_time": math.inf},
    NO_ROOM: {"limit": 0.0},
}


class InputLink(NamedTuple):
    """A link of the input: its number in the network, or None and the reason it is closed."""

    tail: Label
    head: Label
    number: int | None
    reason: str = ""


def input_links(network: Network) -> Iterator[InputLink]:
    """Open and closed links, in the order in which they were given."""
    closed = {link.position: link for link in network.notes.closed}
    ends = enumerate(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    for position in range(network.link_count + len(closed)):
        if link := closed.get(position):
            yield InputLink(link.tail, link.head, None, link.reason)
        else:
            number, (tail, head) = next(ends)
            yield InputLink(network.nodes[tail], network.nodes[head], number)


def curve_fields(curve: Curve) -> dict[str, float]:
    """A curve by the names of its columns."""
    if isinstance(curve, BPR):
        return {name: float(value) for name, value in asdict(curve).items()}
    if isinstance(curve, Constant):
        return {"cost": float(curve.cost)}
    return {f"a{degree}": float(value) for degree, value in enumerate(curve.coefficients)}


def link_fields(network: Network, link: InputLink) -> dict[str, float]:
    """A link's curve and any limit, or the values that close it."""
    if link.number is None:
        return curve_fields(BPR(0, 1)) | _CLOSING.get(link.reason, _CLOSING[NO_CAPACITY])
    fields = curve_fields(network.curves[link.number])
    if network.limit is not None and network.limit[link.number] < math.inf:
        fields["limit"] = float(network.limit[link.number])
    return fields


def link_records(network: Network) -> Table:
    """Each row fills the columns of its own kind of curve, and leaves the others None."""
    links = list(input_links(network))
    rows = [link_fields(network, link) for link in links]
    table: Table = {"from": [link.tail for link in links], "to": [link.head for link in links]}
    for name in dict.fromkeys(name for row in rows for name in row):
        table[name] = [row.get(name, 0.0 if _is_term(name, row) else None) for row in rows]
    if not any(table.get("fixed", [None])):
        table.pop("fixed", None)
    return table


def _is_term(name: str, row: dict[str, float]) -> bool:
    return "a0" in row and name[1:].isdecimal()


def demand_records(network: Network) -> Table:
    """The pairs, with the columns of whichever kinds of demand curve they have."""
    table = pair_records(network)
    if network.demand_curves is not None:
        values = demand_values(network)
        for name in ("max_price", "base_price", "elasticity"):
            if any(column := [getattr(value, name, None) for value in values]):
                table[name] = column
    return table


def demand_values(network: Network) -> list[float | LinearDemand | ConstantElasticity]:
    """Each shipment's fixed amount, or its curve."""
    amounts = network.amount.tolist()
    if (curves := network.demand_curves) is None:
        return amounts
    shapes = (
        values.tolist() for values in (curves.max_price, curves.base_price, curves.elasticity)
    )
    return [_demand(*shipment) for shipment in zip(amounts, *shapes, strict=True)]


def _demand(
    amount: float, max_price: float, base_price: float, elasticity: float
) -> float | LinearDemand | ConstantElasticity:
    if max_price < math.inf:
        return LinearDemand(amount, max_price)
    return ConstantElasticity(amount, base_price, elasticity) if elasticity else amount


def pair_records(network: Network) -> Table:
    return {
        "origin": [network.nodes[node] for node in network.origin.tolist()],
        "destination": [network.nodes[node] for node in network.destination.tolist()],
        "demand": network.amount.tolist(),
    }


def node_records(network: Network) -> Table:
    table: Table = {"node": list(network.nodes), "through": network.through.tolist()}
    if network.coordinates is not None:
        table["x"], table["y"] = network.coordinates.T.tolist()
    return table
