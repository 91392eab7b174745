"""Running the arbitrageur market: its size, the choice of engine, and the result."""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter

import numpy as np

from instances.arbitrageurs import build_structure, reduce_structure, split_greedy
from instances.model.network import Network
from instances.model.structure import Structure
from walras.runtime.observer import Progress
from walras.runtime.records import Outcome, Reading
from walras.settings import NETWORK_GAP, Settings
from walras.transport.arbitrage.engines import check_memory, choose_engine
from walras.transport.arbitrage.routes import find_routes, without_circling
from walras.transport.arbitrage.state import Engine, measure, shipped
from walras.transport.arbitrage.turn_order import Sellers
from walras.transport.arbitrage.turnover import Turnover
from walras.transport.run import NetworkRun


def run_arbitrageurs(
    network: Network, settings: Settings, progress: Progress | None = None
) -> NetworkRun:
    """Run the market of shippers, carriers and arbitrageurs. `progress` follows each round."""
    gap = settings.gap or NETWORK_GAP
    chosen, entrants = split_greedy(settings.arbitrageurs)
    check_memory(network, settings, chosen, entrants)
    started = perf_counter()
    structure = build_structure(
        network, chosen, goods=settings.goods, reach=settings.reach, seed=settings.seed
    )
    building = perf_counter() - started
    open_market = choose_engine(network, structure, settings, entrants)
    started = perf_counter() - building
    engine = open_market(max(gap / 1000, 1e-15))
    outcome = _follow(engine, settings, Turnover(engine, settings, entrants, gap), progress)
    return _result(engine, replace(outcome, seconds=perf_counter() - started), gap)


def _follow(
    engine: Engine, settings: Settings, turnover: Turnover, progress: Progress | None
) -> Outcome:
    observer = settings.observer(NETWORK_GAP, progress)
    # The gap falls by fits and starts, while each arbitrageur finds its step.
    observer.patience *= 3
    marginal = engine.roster.network.costs.marginal()

    def read() -> Reading:
        while True:
            state = engine.state()
            gap = measure(engine.roster, state, marginal.unit_cost(state.flow))
            if not turnover.change(state, gap):
                return Reading(gap, state.prices[engine.roster.structure.link_good], state.flow)
            observer.start_afresh()

    return engine.run(observer, read)


def _result(engine: Engine, outcome: Outcome, gap: float) -> NetworkRun:
    roster, state = engine.roster, engine.state()
    network, structure = roster.network, _remaining(roster)
    if outcome.status == "converged":
        state = state._replace(flow=without_circling(roster, state, gap * network.total_demand))
    known = 1 + np.mean(structure.shipment_good >= 0)
    if structure.reach != 1:
        known = 1 + roster.structure.good_count
    return NetworkRun(
        outcome=outcome,
        engine=engine.name,
        equilibrium="system",
        flow=state.flow,
        price=state.prices[roster.structure.link_good],
        shipped=np.minimum(shipped(roster, state), network.amount),
        expense=state.expense,
        profit=state.profit,
        resource_balance=state.resource_balance,
        goods=structure.good_count + 1,
        agents={
            "shipper": network.shipment_count,
            "carrier": network.link_count,
            "arbitrageur": structure.arbitrageur_count,
        },
        goods_per_agent={"shipper": float(known), "carrier": 2.0, "arbitrageur": 3.0},
        find_routes=lambda: find_routes(roster, state),
        structure=structure,
    )


def _remaining(roster: Sellers) -> Structure:
    present = np.zeros(roster.structure.arbitrageur_count, dtype=bool)
    present[roster.seated] = True
    if present.all():
        return roster.structure
    return reduce_structure(roster.network, roster.structure, present)
