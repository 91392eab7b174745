"""What the agents paid and earned, by the rule that they followed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from instances.model.arrays import Floats
from instances.model.routes import Routes
from instances.model.structure import Structure
from walras.rules import RULES, deal, parse_mix
from walras.transport.engine import Setup, State
from walras.transport.run import Group


def arbitrageur_profits(structure: Structure | None, state: State) -> Floats:
    """Each arbitrageur's level times its margin."""
    if structure is None:
        return np.zeros(0)
    return _worth(state, structure.output) - _inputs(structure, state)


def groups(
    setup: Setup, structure: Structure | None, state: State, routes: Callable[[], Routes]
) -> tuple[Group, ...]:
    """A group for each rule of each mix."""
    found: list[Group] = []
    for setting, (_, _, kind) in RULES.items():
        text = getattr(setup.settings, setting)
        if len(parse_mix(setting, text)) < 2 or not (
            books := _books(kind, setup, structure, state, routes)
        ):
            continue
        for rule, agents in deal(setting, text, len(books[0]), setup.settings.seed).items():
            found.append(Group(kind, rule, len(agents), *(float(b[agents].sum()) for b in books)))
    return tuple(found)


def _books(
    kind: str, setup: Setup, structure: Structure | None, state: State, routes: Callable[[], Routes]
) -> tuple[Floats, Floats, Floats] | None:
    """The amount, the outlay and the profit of each agent of this kind."""
    network = setup.network
    if kind == "shipper":
        used = routes()
        paid = np.bincount(used.shipment, used.flow * used.cost(state.price), len(state.shipped))
        return state.shipped, paid.astype(float), np.zeros(len(paid))
    if kind == "carrier" and setup.has_carriers:
        cost = state.flow * network.costs.unit_cost(state.flow)
        return state.flow, cost, state.flow * state.price - cost
    if kind == "arbitrageur" and structure is not None:
        return state.levels, _inputs(structure, state), arbitrageur_profits(structure, state)
    return None


def _inputs(structure: Structure, state: State) -> Floats:
    return _worth(state, structure.first) + _worth(state, structure.second)


def _worth(state: State, goods: np.ndarray) -> Floats:
    price = state.good_price[goods]
    return state.levels * np.where(np.isfinite(price), price, 0.0)
