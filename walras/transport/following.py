"""Following a transport market to its end, and stating where it stands."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from instances.model.routes import Routes
from walras.runtime.observer import Progress
from walras.runtime.records import Outcome, Reading, Snapshot, Status, busiest_of
from walras.settings import Settings
from walras.transport.engine import Engine, Setup
from walras.transport.gap import measure, resource_balance
from walras.transport.groups import accounts, arbitrageur_profits, groups, mixed_kinds
from walras.transport.routing.overload import OverloadWatch
from walras.transport.run import NetworkRun

EQUILIBRIA = {"basic": "user", "carriers": "system", "arbitrageurs": "system", "nash": "nash"}


def follow(engine: Engine, progress: Progress | None) -> Outcome:
    observer = engine.setup.settings.observer(engine.setup.gap, progress, engine.patience)

    overload = OverloadWatch(engine.setup.network)

    def read() -> Reading:
        state = engine.state()
        overload.check(state)
        return Reading(measure(engine.setup, state), state.price, state.flow)

    with engine.running():
        outcome = observer.follow(
            lambda: engine.play_round(observer), read, engine.tally, engine.uncleared
        )
    return replace(outcome, **busiest_of(engine.busiest(), outcome.messages))


def result(engine: Engine, outcome: Outcome) -> NetworkRun:
    setup, structure = engine.setup, engine.structure()
    network, state = setup.network, engine.final_state()
    engine.close()
    agents = {"shipper": network.shipment_count * setup.settings.split}
    goods_per_agent = {"shipper": engine.goods_per_shipper()}
    if setup.has_carriers:
        agents["carrier"], goods_per_agent["carrier"] = network.link_count, 2.0
    if structure is not None:
        agents["arbitrageur"], goods_per_agent["arbitrageur"] = structure.arbitrageur_count, 3.0
    never = np.broadcast_to(np.nan, len(state.levels))
    entered, left = engine.turnover() or (never, never)
    routes = cache(lambda: engine.routes(state))
    books = cache(lambda: tuple(accounts(engine, state, routes)))
    # Where a market rests elsewhere, who gains and who pays is the finding.
    shown = [*agents, "link"] if outcome.status == Status.SETTLED_ELSEWHERE else mixed_kinds(engine)
    return NetworkRun(
        outcome=outcome,
        engine=engine.name,
        equilibrium=EQUILIBRIA[setup.settings.market],
        flow=state.flow,
        price=state.price,
        shipped=np.minimum(state.shipped, network.amount),
        expense=state.expense,
        profit=state.profit,
        resource_balance=resource_balance(setup, state),
        goods=len(state.good_price) + 1,
        agents=agents,
        goods_per_agent=goods_per_agent,
        find_routes=routes,
        structure=structure,
        network=network,
        good_price=state.good_price,
        levels=state.levels,
        arbitrageur_profit=arbitrageur_profits(structure, state),
        entered=entered,
        left=left,
        departed=engine.departed(),
        chains=engine.chains(),
        groups=groups([book for book in books() if book.kind in shown]) if shown else (),
        find_accounts=books,
        rent=state.rent,
        **_named(setup.settings),
    )


def unopened(setup: Setup, seconds: float) -> NetworkRun:
    """The result of a run whose time was up before its market had a state to show."""
    network, flow = setup.network, np.zeros(setup.network.link_count)
    price = network.costs.unit_cost(flow)
    trace = (Snapshot(0, 0.0, seconds, 1.0, price, flow),)
    message = "the time limit was reached before the market had opened"
    return NetworkRun(
        outcome=Outcome(Status.TIME_LIMIT, message, 0, 0, {}, 0, 0.0, 0, seconds, trace),
        engine=setup.settings.engine,
        equilibrium=EQUILIBRIA[setup.settings.market],
        flow=flow,
        price=price,
        shipped=np.zeros(network.shipment_count),
        expense=0.0,
        profit=0.0,
        resource_balance=0.0,
        goods=0,
        agents={},
        goods_per_agent={},
        find_routes=lambda: Routes.of([]),
        network=network,
        rent=None if network.limit is None else 0 * flow,
        **_named(setup.settings),
    )


def _named(settings: Settings) -> dict[str, Any]:
    params = dict(settings.params or {})
    return {"mechanism": settings.mechanism, "search": settings.search, "params": params}
