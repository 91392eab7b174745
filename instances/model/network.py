"""A multicommodity flow problem (paper §3): locations, links and movement requirements."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from instances.errors import InputError, unknown
from instances.model.arrays import Bools, Floats, Ints
from instances.model.costs import BPR, CostTable, Curve
from instances.model.demand import ConstantElasticity, DemandCurves, LinearDemand, Shape, shape_of
from instances.model.limits import check_size
from instances.model.read_only import ReadOnlyArrays

Label = int | str
Demand = float | LinearDemand | ConstantElasticity
Link = tuple[Label, Label, Curve] | tuple[Label, Label, Curve, float | None]

# The reason for which a limit closes a link.
NO_ROOM = "its limit is 0"


class ClosedLink(NamedTuple):
    """A link of the input that cannot carry flow; `position` counts all input links from 0."""

    position: int
    tail: Label
    head: Label
    reason: str


class ColumnUse(NamedTuple):
    """A column or tag of an input file, the `field` that it fed ("" if none), and its `unit`."""

    file: str
    column: str
    field: str = ""
    unit: str = ""


class Reference(NamedTuple):
    """The flows and unit costs that a links `file` states, by open link; NaN where it has none."""

    file: str
    flow_column: str
    cost_column: str
    flow: tuple[float, ...]
    cost: tuple[float, ...]


@dataclass(frozen=True)
class Notes:
    """What a reader left out of a network, or wants the user to know."""

    files: tuple[str, ...] = ()
    closed: tuple[ClosedLink, ...] = ()
    intrazonal_demand: float = 0.0
    unreachable_demand: float = 0.0
    unreachable_pairs: int = 0
    warnings: tuple[str, ...] = ()
    columns: tuple[ColumnUse, ...] = ()
    reference: Reference | None = None
    # The coordinate system, if a file names it.
    crs: str = ""
    # For each link of a table with a `link_id`: that id, and its direction, "ab" or "ba".
    link_ids: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Network(ReadOnlyArrays):
    """Links and shipments over nodes numbered by their place in `nodes`.

    Link e runs from `tail[e]` to `head[e]` at the unit cost `curves[e]`. Links keep their input
    order and may be parallel; closed ones are only in `notes`. Shipment m moves `amount[m]` > 0
    from `origin[m]` to another node, `destination[m]`, and no pair occurs twice. A node whose
    `through` is false may start or end a route, but is never crossed.

    `demand_curves` is None when every shipment is fixed. With it, `amount` is the most that moves.
    `limit` is None when no link has one. With it, link e carries at most `limit[e]` > 0, which is
    infinite for a link without a limit.

    `Network.build` makes one from labels. It is read-only: `dataclasses.replace` makes a variant.
    """

    name: str
    nodes: tuple[Label, ...]
    tail: Ints
    head: Ints
    curves: tuple[Curve, ...]
    origin: Ints
    destination: Ints
    amount: Floats
    through: Bools
    coordinates: Floats | None = None
    notes: Notes = field(default_factory=Notes)
    demand_curves: DemandCurves | None = None
    limit: Floats | None = None

    def __post_init__(self) -> None:
        for name, kind in _ARRAYS.items():
            self._keep(name, getattr(self, name), kind)
        if self.coordinates is not None:
            self._keep("coordinates", self.coordinates)
        for name in ("nodes", "curves"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        check_size("nodes", len(self.nodes))
        check_size("links", self.link_count)
        check_size("shipments", self.shipment_count)
        if (curves := self.demand_curves) is not None:
            if not isinstance(curves, DemandCurves) or curves.max_price.shape != self.amount.shape:
                raise InputError("demand_curves must be DemandCurves, with one curve per shipment")
            if not curves.varies.any():
                object.__setattr__(self, "demand_curves", None)
        if self.limit is not None:
            self._keep("limit", self._checked(self.limit))
            if not self.limit.all():
                raise InputError("a limit of 0 closes its link; give it to `with_limits`")
            if np.isinf(self.limit).all():
                object.__setattr__(self, "limit", None)

    @classmethod
    def build(
        cls,
        links: Iterable[Link],
        shipments: Iterable[tuple[Label, Label, Demand]],
        *,
        name: str = "network",
        zones: Iterable[Label] = (),
        coordinates: Mapping[Label, tuple[float, float]] | None = None,
    ) -> Network:
        """A network from (from, to, curve) links and (origin, destination, amount) shipments.

        A curve is a `BPR`, `Polynomial` or `Constant`. An amount is a number, a `LinearDemand` or
        a `ConstantElasticity`. Repeated pairs add up, and must have curves of one shape. Demand
        within one node is left out and noted.

        A link may have a fourth value, the most that it can carry; see `with_limits`.

        `zones` are the nodes that cannot be crossed. `coordinates` give each node's (x, y).
        """
        links = list(links)
        nodes = tuple(dict.fromkeys(end for link in links for end in link[:2]))
        number = {label: n for n, label in enumerate(nodes)}

        def find(label: Label) -> int:
            if label not in number:
                raise InputError(unknown("node", label, nodes))
            return number[label]

        for start, end, curve, *limit in links:
            if not isinstance(curve, Curve):
                raise InputError(f"link {start} → {end} needs a BPR, Polynomial or Constant cost")
            if len(limit) > 1:
                raise InputError(f"link {start} → {end} has more values than a cost and a limit")
        demand: dict[tuple[int, int], float] = {}
        shapes: dict[tuple[int, int], Shape] = {}
        intrazonal = 0.0
        for start, end, given in shipments:
            amount = given.amount if isinstance(given, LinearDemand | ConstantElasticity) else given
            if not isinstance(amount, Real) or not 0 <= float(amount) < math.inf:
                raise InputError(f"shipment {start} → {end} needs an amount ≥ 0, not {amount!r}")
            pair = find(start), find(end)
            if start == end:
                intrazonal += float(amount)
            elif float(amount) > 0:
                demand[pair] = demand.get(pair, 0.0) + float(amount)
                if shapes.setdefault(pair, shape_of(given)) != shape_of(given):
                    raise InputError(f"shipment {start} → {end} has two different demand curves")
        if not demand:
            raise InputError("there is no demand between different nodes")
        through = np.ones(len(nodes), dtype=bool)
        through[[find(zone) for zone in zones]] = False
        places = None
        if coordinates is not None and all(label in coordinates for label in nodes):
            places = np.array([coordinates[label] for label in nodes], dtype=float)
        network = cls(
            name=name,
            nodes=nodes,
            tail=np.array([number[link[0]] for link in links]),
            head=np.array([number[link[1]] for link in links]),
            curves=tuple(link[2] for link in links),
            origin=np.array([pair[0] for pair in demand]),
            destination=np.array([pair[1] for pair in demand]),
            amount=np.array(list(demand.values())),
            through=through,
            coordinates=places,
            notes=Notes(intrazonal_demand=intrazonal),
            demand_curves=DemandCurves.of(list(shapes.values())),
        )
        return network.with_limits([link[3] if len(link) > 3 else None for link in links])

    def with_limits(self, limit: ArrayLike | Sequence[float | None] | None) -> Network:
        """The network with these limits on its links' flows, in place of any that it had.

        None, NaN and infinity are no limit. A limit of 0 closes its link, as a capacity of 0 does.
        """
        limits = self._checked([None] * self.link_count if limit is None else limit)
        if (kept := limits > 0).all():
            return replace(self, limit=limits)
        if not kept.any():
            raise InputError("every limit is 0, so no link is open")
        notes, taken = self.notes, [link.position for link in self.notes.closed]
        position = np.delete(np.arange(self.link_count + len(taken)), taken).tolist()
        closed = [
            ClosedLink(position[e], self.nodes[self.tail[e]], self.nodes[self.head[e]], NO_ROOM)
            for e in np.flatnonzero(~kept)
        ]
        if (stated := notes.reference) is not None:
            flow, cost = (tuple(compress(column, kept)) for column in (stated.flow, stated.cost))
            stated = stated._replace(flow=flow, cost=cost)
        return replace(
            self,
            tail=self.tail[kept],
            head=self.head[kept],
            curves=tuple(compress(self.curves, kept)),
            limit=limits[kept],
            notes=replace(notes, closed=tuple(sorted([*notes.closed, *closed])), reference=stated),
        )

    @property
    def link_count(self) -> int:
        return len(self.tail)

    @property
    def shipment_count(self) -> int:
        return len(self.amount)

    @property
    def total_demand(self) -> float:
        return float(self.amount.sum())

    @property
    def limits(self) -> Floats:
        """Each link's limit, or infinity, whether or not any has one."""
        return np.full(self.link_count, math.inf) if self.limit is None else self.limit

    @property
    def capacity(self) -> Floats:
        """Each link's BPR capacity, or infinity. It shapes a cost curve, and limits nothing."""
        return np.array([c.capacity if isinstance(c, BPR) else math.inf for c in self.curves])

    def is_full(self, flow: Floats, rent: Floats | None = None) -> Bools:
        """Which links carry their limits: to a millionth, or with a rent to a hundredth."""
        spare = 1 - np.asarray(flow) / self.limits
        return spare <= (1e-6 if rent is None else np.where(rent > 0, 1e-2, 1e-6))

    def link_name(self, link: int) -> str:
        return f"{self.nodes[self.tail[link]]} → {self.nodes[self.head[link]]}"

    @cached_property
    def costs(self) -> CostTable:
        return CostTable.of(self.curves)

    def total_cost(self, flow: Floats) -> float:
        return float(flow @ self.costs.unit_cost(flow))

    def demand_at(self, price: Floats) -> Floats:
        """What each shipment wants to move when a unit costs it `price`."""
        curves = self.demand_curves
        return self.amount if curves is None else curves.quantity(price, self.amount)

    def copy(self) -> Network:
        """An equal network that shares no array with this one, for code that is not ours.

        numpy's `ufunc.at` writes even to a read-only array.
        """
        return replace(self, demand_curves=copy(self.demand_curves))

    def fingerprint(self) -> str:
        """A hash of the problem itself, whatever its name or the file it came from."""
        digest = hashlib.sha256(repr((self.nodes, self.notes.closed)).encode())
        arrays = [*(getattr(self, name) for name in _ARRAYS), *vars(self.costs).values()]
        if self.demand_curves is not None:
            arrays += vars(self.demand_curves).values()
        if self.limit is not None:
            arrays.append(self.limit)
        for array in arrays:
            digest.update(repr(array.shape).encode() + array.tobytes())
        return digest.hexdigest()

    def __repr__(self) -> str:
        sizes = f"{len(self.nodes)} nodes, {self.link_count} links, {self.shipment_count} shipments"
        return f"<Network {self.name!r}: {sizes}>"

    def _checked(self, limit: Any) -> Floats:
        """One limit for each link, in which None and NaN have become infinity."""
        given = np.asarray(limit, dtype=None if isinstance(limit, np.ndarray) else object)
        if given.shape != self.tail.shape:
            raise InputError(f"limit must be {self.link_count} numbers, one per link")
        for link, value in enumerate(given.tolist()):
            if value is not None and (not isinstance(value, float | Real) or value < 0):
                raise InputError(f"link {self.link_name(link)} needs a limit ≥ 0, not {value!r}")
        limits = given.astype(float)
        return np.where(np.isnan(limits), math.inf, limits)


_ARRAYS = {
    "tail": np.int64,
    "head": np.int64,
    "origin": np.int64,
    "destination": np.int64,
    "amount": np.float64,
    "through": np.bool_,
}
