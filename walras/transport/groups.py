"""What the agents paid and earned: one by one, and by the rule that they followed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.routes import Routes
from instances.model.structure import Structure
from walras.rules import RULES, deal, parse_mix
from walras.transport.engine import Engine, State
from walras.transport.run import Accounts, Group


def arbitrageur_profits(structure: Structure | None, state: State) -> Floats:
    """Each arbitrageur's level times its margin."""
    if structure is None:
        return np.zeros(0)
    return _worth(state, structure.output) - _inputs(structure, state)


def accounts(engine: Engine, state: State, routes: Callable[[], Routes]) -> Iterator[Accounts]:
    """Those of the shippers, and of any carriers and arbitrageurs, at the final prices.

    Without carriers, the owner of each link with a limit keeps its rent.
    """
    network, structure, chains = engine.setup.network, engine.structure(), engine.chains()
    bought, price = (routes(), state.price) if chains is None else (chains, state.good_price)
    bills = bought.flow * bought.cost(np.where(np.isfinite(price), price, 0.0))
    paid = np.bincount(bought.shipment, bills, network.shipment_count).astype(float)
    rules = _rules(engine, "policy", len(paid))
    if structure is not None:
        rules = {engine.setup.settings.mechanism or "": np.arange(len(paid))}
    ends = network.origin, network.destination
    dividends = engine.means.share * state.profit * engine.setup.has_carriers
    yield Accounts("shipper", ends, rules, state.shipped, paid, dividends)
    flow = state.flow
    cost, revenue = flow * network.costs.unit_cost(flow), flow * np.where(flow, state.price, 0)
    if engine.setup.has_carriers:
        rules = _rules(engine, "carrier", network.link_count)
        yield Accounts("carrier", (network.tail, network.head), rules, flow, cost, revenue)
    elif len(own := np.flatnonzero(np.isfinite(network.limits))):
        ends, rules = (network.tail[own], network.head[own]), {"owner": np.arange(len(own))}
        yield Accounts("link", ends, rules, flow[own], cost[own], revenue[own])
    if structure is not None and structure.arbitrageur_count:
        rules = _rules(engine, "arbitrageur_rule", *engine.arbitrageur_places())
        first, second, target = structure.first, structure.second, structure.target
        triples = structure.source[first], target[first], target[second]
        figures = state.levels, _inputs(structure, state), _worth(state, structure.output)
        yield Accounts("arbitrageur", triples, rules, *figures)


def mixed_kinds(engine: Engine) -> list[str]:
    """The kinds of agent that follow a mix of rules."""
    settings = engine.setup.settings
    mixes = {kind: parse_mix(name, getattr(settings, name)) for name, (*_, kind) in RULES.items()}
    return [kind for kind, mix in mixes.items() if len(mix) > 1]


def groups(books: Sequence[Accounts]) -> tuple[Group, ...]:
    """A group for each rule of each kind of agent."""
    return tuple(
        Group(
            book.kind,
            rule,
            len(agents),
            *(float(x[agents].sum()) for x in (book.amount, book.paid, book.profit, book.earned)),
        )
        for book in books
        for rule, agents in book.rules.items()
    )


def _rules(engine: Engine, setting: str, dealt: int, places: Ints | None = None) -> dict[str, Ints]:
    """Who follows each rule, where the agents now have these places among so many dealt to."""
    settings = engine.setup.settings
    found = deal(setting, getattr(settings, setting), dealt, settings.seed)
    if places is None:
        return found
    return {rule: np.flatnonzero(np.isin(places, agents)) for rule, agents in found.items()}


def _inputs(structure: Structure, state: State) -> Floats:
    return _worth(state, structure.first) + _worth(state, structure.second)


def _worth(state: State, goods: np.ndarray) -> Floats:
    price = state.good_price[goods]
    return state.levels * np.where(np.isfinite(price), price, 0.0)
