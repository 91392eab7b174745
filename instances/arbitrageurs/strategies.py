"""The strategies that a set's name may hold, built-in and users' alike.

A strategy is a function `(network, candidates, seed)`. `candidates` is the full set, as an array of
rows (i, j, k) of node numbers. It returns such rows, best first, and `name:F` takes as many of them
as a share F of the full set. The few sets that are not the top of a ranking are a `Construction`.
Further arguments with a number for a default are the strategy's parameters.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, wraps
from typing import NamedTuple

import numpy as np

from instances.arbitrageurs import hierarchy, rankings
from instances.arbitrageurs.layout import Layout
from instances.arbitrageurs.sizes import check_full
from instances.errors import InputError
from instances.model.arrays import Ints
from instances.model.network import Network
from instances.registry import Registry

Ranking = Callable[[Network, Ints, int], Iterable[Sequence[int]]]


class StrategyError(InputError):
    """A user's strategy raised an error, or returned what cannot be arbitrageurs."""


class Choice(NamedTuple):
    """Rows (i, j, k) of node numbers. A hierarchy brings its `rank`."""

    triples: Ints
    complete: bool = False
    rank: Ints | None = None


class Construction(NamedTuple):
    """A set that is built outright or, without `build`, chosen by the market as it runs.

    `takes` is what follows its name: `nothing`, a share of the `nodes`, a number of `entrants`, or
    a share of a trade's `value`. `build` gets that amount, and the name of a hierarchy's ordering.
    """

    takes: str
    build: Callable[[Layout, float, str], Choice] | None = None


STRATEGIES: Registry[Ranking | Construction] = Registry("set")


def candidates(layout: Layout) -> Ints:
    """The full set, as rows (i, j, k) of node numbers."""
    check_full(layout)
    return layout.triples(layout.full)


def defaults_of(name: str) -> dict[str, float]:
    """A strategy's parameters with their defaults, each under its full name `strategy.keyword`."""
    strategy = STRATEGIES.find(name)
    if isinstance(strategy, Construction):
        return {}
    try:
        further = list(inspect.signature(strategy).parameters.values())[3:]
    except (TypeError, ValueError):
        return {}
    numbers = (p for p in further if type(p.default) in (int, float) and p.name[0] != "_")
    return {f"{name}.{p.name}": p.default for p in numbers}


def with_values(strategy: Ranking, name: str, params: Mapping[str, float]) -> Ranking:
    """The strategy of this name, with those of the fully named `params` that are its own."""
    # A default that is an integer may be a count.
    keywords = {
        full.partition(".")[2]: int(x) if type(default) is int and x == int(x) else x
        for full, default in defaults_of(name).items()
        if (x := params.get(full)) is not None
    }
    return partial(strategy, **keywords)


def _backbone(layout: Layout, *_: object) -> Choice:
    check_full(layout)
    return Choice(layout.triples(rankings.backbone(layout)))


def _hierarchy(layout: Layout, share: float, ordering: str) -> Choice:
    triples, rank = hierarchy.contract(layout, share, ordering)
    return Choice(triples, True, rank)


def _hub_labels(layout: Layout, _: float, ordering: str) -> Choice:
    triples, rank = hierarchy.label(layout, ordering)
    return Choice(triples, True, rank)


def _ranking(order: Callable[[Layout, int], Ints]) -> Ranking:
    """An order of a layout's table, in the form that users' strategies have."""

    @wraps(order)
    def strategy(network: Network, full: Ints, seed: int) -> Iterable[Sequence[int]]:
        goods = "destinations" if np.isin(full[:, 2], network.destination).all() else "all"
        return full[order(Layout.of(network, goods), seed)]

    return strategy


_BUILT_IN: dict[str, Ranking | Construction] = {
    "all": Construction("nothing", lambda layout, *_: Choice(candidates(layout), complete=True)),
    "none": Construction("nothing", lambda *_: Choice(np.empty((0, 3), dtype=np.int64))),
    "backbone": Construction("nothing", _backbone),
    "random": _ranking(rankings.at_random),
    "routes": _ranking(rankings.routes),
    "nearest": _ranking(rankings.nearest),
    "central": _ranking(rankings.central),
    "hubs": _ranking(rankings.hubs),
    "hierarchy": Construction("nodes", _hierarchy),
    "hub-labels": Construction("nothing", _hub_labels),
    "greedy": Construction("entrants"),
    "entry": Construction("value"),
}
for _name, _strategy in _BUILT_IN.items():
    STRATEGIES.add(_name, _strategy, built_in=True)
