"""Running a transport market: building it, following it, and stating the result."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np

from instances import deadline
from instances.errors import InputError
from instances.families.classics import harker
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from instances.readers.reach import check_reachable
from walras.runtime.observer import Progress
from walras.runtime.records import Listener, Outcome, Reading, Snapshot, Status, busiest_of
from walras.settings import Settings
from walras.transport.chooser import choose
from walras.transport.engine import Engine, Setup
from walras.transport.gap import measure, resource_balance
from walras.transport.groups import accounts, arbitrageur_profits, groups, mixed_kinds
from walras.transport.routing.overload import OverloadWatch
from walras.transport.run import NetworkRun
from walras.transport.support import completed

EQUILIBRIA = {"basic": "user", "carriers": "system", "arbitrageurs": "system", "nash": "nash"}


def solve_network(
    network: Network,
    settings: Settings | None = None,
    progress: Progress | None = None,
    *,
    listener: Listener | None = None,
    start: NetworkRun | None = None,
    structure: Structure | None = None,
) -> NetworkRun:
    """Run the market that `settings` names. The answer is a claim, for the certificate to score.

    Demand that cannot fit within the links' limits raises an `InputError` that names them.

    Parameters
    ----------
    progress : called with a `Snapshot` after each round.
    listener : called with each `Event`; it needs the reference engine.
    start : an earlier run on a like network. Each agent begins from its own part in that run.
    structure : the arbitrageur market's opening set, if it has been built for this network already.
    """
    if settings and settings.solver:
        raise InputError("walras runs markets only; give the solver to reports.solve")
    if structure is not None:
        _check_structure(network, settings or Settings(), structure)
    setup = Setup(network, completed(settings or Settings(), bool(start)), None, listener, start)
    limit, began, loading = setup.settings.max_seconds, perf_counter(), 0.0

    def spent() -> float:
        return perf_counter() - began - loading

    check_reachable(network)
    _check_limits(network, setup.settings)
    try:
        if setup.settings.market == "arbitrageurs":
            # Its libraries would slow the start of every other market.
            from walras.transport.arbitrage.building import build

            # The engine that a large market would get decides what fits in memory.
            engine_name = choose(setup).name
            loading = spent()
            with deadline.within(limit):
                structure = build(network, setup.settings, engine_name, structure)
            setup = replace(setup, structure=structure)
        built = spent()
        engine_class = choose(setup)
        if engine_class.name == "compiled":
            run = setup.settings.market, setup.settings.schedule, bool(start)
            _load_kernels(engine_class, *run, network.limit is not None)
        loading += spent() - built
        with deadline.within(None if limit is None else limit - built):
            engine = engine_class(setup)
            outcome = _follow(engine, progress)
    except deadline.OutOfTime:
        return _unopened(setup, spent())
    return _result(engine, replace(outcome, seconds=spent(), coordination=engine.coordination))


def _check_structure(network: Network, settings: Settings, structure: Structure) -> None:
    if settings.market != "arbitrageurs":
        raise InputError("a structure is for the arbitrageur market")
    if not (isinstance(structure, Structure) and structure.fits(network)):
        raise InputError(f"the structure must be one that build_structure made for {network.name}")


def _check_limits(network: Network, settings: Settings) -> None:
    if network.limit is None:
        return
    cause = f"{network.name} has limits on its links, which"
    if settings.market not in ("basic", "carriers"):
        mend = "use the basic or the carrier market"
        raise InputError(f"{cause} the {settings.market} market does not take; {mend}")
    if settings.prices_resource:
        raise InputError(
            f"{cause} a market with an auction for G0 does not take; keep the numeraire"
        )


@cache
def _load_kernels(
    engine_class: type[Engine], market: str, schedule: str, warm: bool, limited: bool
) -> None:
    """Compile the kernels, or read them from disk, so that no run is timed with that."""
    network, settings = harker(), completed(Settings(market=market, schedule=schedule, gap=1e-2))
    if limited:
        network = network.with_limits([10.0] * network.link_count)
    setup = Setup(network, settings)
    if market == "arbitrageurs":
        from walras.transport.arbitrage.building import build

        setup = replace(setup, structure=build(network, replace(settings, reach=2), "compiled"))
    for _ in range(1 + warm):
        engine = engine_class(setup)
        setup = replace(setup, start=_result(engine, _follow(engine, None)))


def _follow(engine: Engine, progress: Progress | None) -> Outcome:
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


def _result(engine: Engine, outcome: Outcome) -> NetworkRun:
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


def _unopened(setup: Setup, seconds: float) -> NetworkRun:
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
