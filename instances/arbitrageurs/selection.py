"""Choosing a market's arbitrageurs: by name, by a predicate, or from a list."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from numbers import Integral

import numpy as np

from instances.arbitrageurs.assembly import assemble
from instances.arbitrageurs.layout import Layout
from instances.arbitrageurs.rankings import RANKINGS, backbone
from instances.arbitrageurs.sizes import bound
from instances.arbitrageurs.specs import Term, parse_set
from instances.errors import InputError, unknown
from instances.model.arrays import Bools, Ints
from instances.model.network import Label, Network
from instances.model.structure import Structure

Triple = tuple[Label, Label, Label]
Predicate = Callable[[Label, Label, Label], bool]

MOST_CANDIDATES = 30_000_000


def build_structure(
    network: Network,
    arbitrageurs: str | Predicate | Iterable[Triple] = "all",
    *,
    goods: str = "destinations",
    reach: int | None = 1,
    seed: int = 0,
) -> Structure:
    """The goods and arbitrageurs of a market on `network`.

    `arbitrageurs` is a name such as `backbone+random:0.25`, a predicate on the labels (i, j, k) of
    the full set's members, or a list of such triples. Those that could never buy their inputs are
    left out. `goods` is `all` for the paper's structure, or `destinations` for goods only toward
    places that receive shipments.
    """
    if reach is not None:
        _check_whole("reach", reach, 1)
    _check_whole("seed", seed, 0)
    layout = Layout.of(network, goods)
    if isinstance(arbitrageurs, str):
        triples, complete = _named(layout, parse_set(arbitrageurs), seed)
    elif callable(arbitrageurs):
        triples, complete = _accepted(layout, arbitrageurs)
    elif isinstance(arbitrageurs, Iterable):
        triples, complete = _listed(layout, arbitrageurs), False
    else:
        raise InputError(
            f"arbitrageurs must be a name, a predicate or a list of triples, not {arbitrageurs!r}"
        )
    return assemble(network, triples, reach, complete)


def _named(layout: Layout, terms: list[Term], seed: int) -> tuple[Ints, bool]:
    if any(term.strategy == "greedy" for term in terms):
        raise InputError("greedy entry follows the going prices, so only a market run can use it")
    terms = [term for term in terms if term.strategy != "none"]
    if not terms:
        return np.empty((0, 3), dtype=np.int64), False
    _check_size(layout)
    table = np.logical_or.reduce([_table(layout, term, seed) for term in terms])
    # The backbone alone is spared the search for the full set.
    complete = terms != [Term("backbone")] and np.array_equal(table, layout.full)
    return layout.triples(table), complete


def _table(layout: Layout, term: Term, seed: int) -> Bools:
    if term.strategy == "backbone":
        return backbone(layout)
    if term.strategy == "all":
        return layout.full
    order = RANKINGS[term.strategy](layout, seed)
    table = np.zeros(layout.shape, dtype=bool)
    table.flat[np.flatnonzero(layout.full)[order[: round(term.amount * len(order))]]] = True
    return table


def _accepted(layout: Layout, accepts: Predicate) -> tuple[Ints, bool]:
    _check_size(layout)
    nodes, triples = layout.network.nodes, layout.triples(layout.full)
    chosen = [bool(accepts(nodes[i], nodes[j], nodes[k])) for i, j, k in triples.tolist()]
    return triples[np.array(chosen, dtype=bool)], all(chosen)


def _listed(layout: Layout, listed: Iterable[Triple]) -> Ints:
    network = layout.network
    number = {label: n for n, label in enumerate(network.nodes)}
    rows = np.array([_numbers(triple, number) for triple in listed], dtype=np.int64).reshape(-1, 3)
    linked = set(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    last_hop, onward = None, np.empty(0, dtype=bool)
    for i, j, k in np.unique(rows, axis=0).tolist():
        a, b, c = (network.nodes[n] for n in (i, j, k))
        refusal = f"there can be no arbitrageur {(a, b, c)}"
        if len({i, j, k}) < 3:
            raise InputError(f"{refusal}: its three nodes must differ")
        if (i, j) not in linked:
            raise InputError(f"{refusal}: there is no link {a} → {b}")
        if not network.through[j]:
            raise InputError(f"{refusal}: zone {b} cannot be crossed")
        if last_hop != (i, j):
            hop = layout.hop(layout.departure[[i]], layout.arrival[[j]])
            last_hop, onward = (i, j), next(layout.onward_places(hop))
        if not onward[layout.arrival[k]]:
            raise InputError(f"{refusal}: no path from {b} to {c} avoids {a}")
    return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]


def _numbers(triple: Triple, number: dict[Label, int]) -> list[int]:
    if isinstance(triple, str) or not isinstance(triple, Iterable) or len(list(triple)) != 3:
        raise InputError(f"an arbitrageur is three nodes (i, j, k), not {triple!r}")
    for label in triple:
        if not isinstance(label, str | int | Integral) or label not in number:
            raise InputError(f"arbitrageur {tuple(triple)}: {unknown('node', label, number)}")
    return [number[label] for label in triple]


def _check_whole(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number ≥ {least}, not {value!r}")


def _check_size(layout: Layout) -> None:
    most = bound(layout).arbitrageurs
    if most > MOST_CANDIDATES:
        raise InputError(
            f"{layout.network.name} has up to {most:,} arbitrageurs to choose from, over the limit "
            f"of {MOST_CANDIDATES:,}; the carrier market reaches the same optimum without them"
        )
