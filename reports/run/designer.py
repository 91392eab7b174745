"""The set with which a market opens, where the oracle has to help in choosing it."""

from __future__ import annotations

from typing import Any

import oracle
from instances import deadline
from instances.model.network import Network
from instances.model.structure import Structure
from reports.run.limits import TimeLimit
from walras.settings import Settings
from walras.transport.support import completed
from walras.tuning import Params


def designed(
    network: Network, settings: Settings, clock: TimeLimit | None = None
) -> Structure | None:
    """None if the market can build its set by itself."""
    if settings.market != "arbitrageurs" or settings.solver:
        return None
    # Its libraries would slow the start of every other market.
    from instances.arbitrageurs import needs_equilibria, opening_set

    if not needs_equilibria(settings.arbitrageurs):
        return None
    chosen, params = opening_set(settings.arbitrageurs), completed(settings).params
    if clock is None:
        return structure_of(network, chosen, settings, params)
    before, clock.doing = clock.doing, "building the set of arbitrageurs"
    with deadline.within(clock.left()):
        structure = structure_of(network, chosen, settings, params)
    clock.doing = before
    return structure


def structure_of(
    network: Network, chosen: Any, settings: Settings, params: Params | None
) -> Structure:
    """The set `chosen`, with the settings' goods, reach and seed, and fully named `params`."""
    from instances.arbitrageurs import build_structure

    given = {name: getattr(settings, name) for name in ("goods", "reach", "seed")}
    return build_structure(network, chosen, params=params, solve=oracle.solve_network, **given)
