"""The strategies that a set's name may hold, built-in and users' alike.

A strategy is usually a function `(network, candidates, seed)`. `candidates` is the full set, as an
array of N rows (i, j, k) of node numbers. The function returns such rows, best first, and the set
`name:F` takes the first F × N of them.

The function may have further arguments. Each whose default is a number is a parameter, which
`--param` can set. One that is named `equilibrium`, and has no default, receives an `Equilibria`.

A built-in set that is not the top of a ranking is a `Construction` or a `Design` instead.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, wraps
from typing import Any, NamedTuple

import numpy as np

from instances.arbitrageurs import equilibria, hierarchy, rankings
from instances.arbitrageurs.equilibria import Equilibria
from instances.arbitrageurs.layout import Layout
from instances.arbitrageurs.sizes import check_full
from instances.errors import InputError
from instances.model.arrays import Bools, Ints
from instances.model.network import Network
from instances.registry import Registry

Ranking = Callable[..., Iterable[Sequence[int]]]


class StrategyError(InputError):
    """A user's strategy raised an error, or returned what cannot be arbitrageurs."""


class Choice(NamedTuple):
    """A chosen set, as `triples` (i, j, k) of node numbers. The rest is as in `Structure`."""

    triples: Ints
    complete: bool = False
    rank: Ints | None = None
    coordination: tuple[str, ...] = ()


class Construction(NamedTuple):
    """A set that `build` makes directly. Without `build`, the market chooses it as it runs.

    `takes` says what follows the colon in its name: `nothing`, a share of the `nodes`, a number of
    `entrants`, or a share of a trade's `value`. `build` gets the layout, that number, and the name
    of a hierarchy's ordering.
    """

    takes: str
    build: Callable[[Layout, float, str], Choice] | None = None


class Design(NamedTuple):
    """A set chosen by equilibria. It `takes` a number of `draws`, or a `share or nothing`."""

    takes: str
    choose: Callable[..., Ints]


STRATEGIES: Registry[Ranking | Construction | Design] = Registry("set")


def candidates(layout: Layout) -> Ints:
    """The full set, as rows (i, j, k) of node numbers."""
    check_full(layout)
    return layout.triples(layout.full)


def defaults_of(name: str) -> dict[str, float]:
    """A strategy's parameters with their defaults, each under its full name `strategy.keyword`."""
    numbers = (p for p in _further(name) if type(p.default) in (int, float) and p.name[0] != "_")
    return {f"{name}.{p.name}": p.default for p in numbers}


def takes_equilibrium(name: str) -> bool:
    return any(p.name == "equilibrium" and p.default is p.empty for p in _further(name))


def keywords_of(name: str, params: Mapping[str, float], equilibrium: Equilibria) -> dict[str, Any]:
    """The keyword arguments for a strategy: its values in `params`, and any `equilibrium`."""
    # A default that is an integer may be a count.
    keywords: dict[str, Any] = {
        full.partition(".")[2]: int(x) if type(default) is int and x == int(x) else x
        for full, default in defaults_of(name).items()
        if (x := params.get(full)) is not None
    }
    return keywords | ({"equilibrium": equilibrium} if takes_equilibrium(name) else {})


def declared_by(name: str) -> tuple[str, ...]:
    """The global knowledge that a user's strategy declares in its attribute `coordination`."""
    words = getattr(STRATEGIES.find(name), "coordination", ())
    words = (words,) if isinstance(words, str) else words
    if not isinstance(words, list | tuple) or not all(isinstance(text, str) for text in words):
        raise StrategyError(f"the coordination of the set strategy {name!r} must be text")
    # A row joins them by semicolons.
    return tuple(f"is chosen by {text.replace(';', ',')}" for text in words if text.strip())


def _further(name: str) -> list[inspect.Parameter]:
    strategy = STRATEGIES.find(name)
    if isinstance(strategy, Construction):
        return []
    try:
        function = strategy.choose if isinstance(strategy, Design) else strategy
        return list(inspect.signature(function).parameters.values())[3:]
    except (TypeError, ValueError):
        return []


def _table(choose: Callable[[Layout], Bools], layout: Layout, *_: object) -> Choice:
    check_full(layout)
    return Choice(layout.triples(choose(layout)))


def _hierarchy(layout: Layout, share: float, ordering: str) -> Choice:
    triples, rank = hierarchy.contract(layout, share, ordering)
    return Choice(triples, True, rank)


def _hub_labels(layout: Layout, _: float, ordering: str) -> Choice:
    triples, rank = hierarchy.label(layout, ordering)
    return Choice(triples, True, rank)


def _ranking(order: Callable[[Layout, int], Ints]) -> Ranking:
    """Wrap a function of `rankings`, so that it is called as a user's strategy is."""

    @wraps(order)
    def strategy(network: Network, full: Ints, seed: int) -> Iterable[Sequence[int]]:
        goods = "destinations" if np.isin(full[:, 2], network.destination).all() else "all"
        return full[order(Layout.of(network, goods), seed)]

    return strategy


_BUILT_IN: dict[str, Ranking | Construction | Design] = {
    "all": Construction("nothing", lambda layout, *_: Choice(candidates(layout), complete=True)),
    "none": Construction("nothing", lambda *_: Choice(np.empty((0, 3), dtype=np.int64))),
    "backbone": Construction("nothing", partial(_table, rankings.backbone)),
    "trees": Construction("nothing", partial(_table, rankings.trees)),
    "random": _ranking(rankings.at_random),
    "routes": _ranking(rankings.routes),
    "nearest": _ranking(rankings.nearest),
    "central": _ranking(rankings.central),
    "hubs": _ranking(rankings.hubs),
    "selfish": Design("share or nothing", equilibria.selfish),
    "sampled": Design("draws", equilibria.sampled),
    "hierarchy": Construction("nodes", _hierarchy),
    "hub-labels": Construction("nothing", _hub_labels),
    "greedy": Construction("entrants"),
    "entry": Construction("value"),
}
for _name, _strategy in _BUILT_IN.items():
    STRATEGIES.add(_name, _strategy, built_in=True)
