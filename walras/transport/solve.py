"""Running a transport market: the choice of engine, and the result."""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter
from typing import Protocol

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.model.network import Network
from instances.model.routes import Routes
from instances.readers.reach import check_reachable
from walras.runtime.observer import Observer, Progress
from walras.runtime.records import Outcome
from walras.settings import NETWORK_GAP, Settings
from walras.transport.agents.link_map import LinkMap
from walras.transport.gap import resource_balance
from walras.transport.parallel import over_links
from walras.transport.run import NetworkRun

# From this many shipments × links on, compiled kernels repay the time it takes to load them.
_LARGE = 30_000


class LinkMarket(Protocol):
    """A basic or carrier market in either engine. `routes` run over goods."""

    engine: str

    def __init__(
        self, network: Network, link_map: LinkMap, settings: Settings, tolerance: float
    ) -> None: ...
    def run(self, observer: Observer, gap: float) -> Outcome: ...
    def flow(self) -> Floats: ...
    def price(self) -> Floats: ...
    def shipped(self) -> Floats: ...
    def resource_demand(self) -> float: ...
    def goods_per_shipper(self) -> float: ...
    def routes(self) -> Routes: ...


def solve_network(
    network: Network, settings: Settings | None = None, progress: Progress | None = None
) -> NetworkRun:
    """Run the market that `settings` names. `progress` is called after each round."""
    settings = settings or Settings()
    check_reachable(network)
    if settings.market == "arbitrageurs":
        from walras.transport.arbitrage import run_arbitrageurs

        return run_arbitrageurs(network, settings, progress)
    engine, gap = _engine(network, settings), settings.gap or NETWORK_GAP
    started = perf_counter()
    link_map = LinkMap.of(network)
    market = engine(network, link_map, settings, gap / 100)
    outcome = market.run(settings.observer(gap, progress), gap)
    flow, price = market.flow(), market.price()
    seconds = perf_counter() - started

    expense, carriers = float(flow @ price), settings.market == "carriers"
    agents = {"shipper": network.shipment_count}
    goods_per_agent = {"shipper": market.goods_per_shipper()}
    if carriers:
        agents["carrier"], goods_per_agent["carrier"] = network.link_count, 2.0
    return NetworkRun(
        outcome=replace(outcome, seconds=seconds),
        engine=market.engine,
        equilibrium="system" if carriers else "user",
        flow=flow,
        price=price,
        shipped=market.shipped(),
        expense=expense,
        profit=expense - network.total_cost(flow) if carriers else 0.0,
        resource_balance=resource_balance(network, settings, flow, market.resource_demand()),
        goods=link_map.good_count + 1,
        agents=agents,
        goods_per_agent=goods_per_agent,
        find_routes=lambda: over_links(market.routes(), link_map.link_good, flow),
    )


def _engine(network: Network, settings: Settings) -> type[LinkMarket]:
    obstacles = {
        f"the {settings.schedule} schedule": settings.schedule != "agent",
        f"the {settings.policy} policy": settings.policy != "tuned",
        "lost bids or delayed quotes": settings.loss or settings.delay,
        "given endowments or shares": (settings.endowment, settings.shares) != (None, None),
    }
    obstacle = next((name for name, present in obstacles.items() if present), None)
    if settings.engine == "compiled" and obstacle:
        raise InputError(f"the compiled engine does not run {obstacle}; use the reference engine")
    large = network.shipment_count * network.link_count >= _LARGE
    if settings.engine == "compiled" or (settings.engine == "auto" and large and not obstacle):
        from walras.transport.compiled.market import CompiledMarket, load_kernels

        load_kernels()
        return CompiledMarket
    from walras.transport.reference import ReferenceMarket

    return ReferenceMarket
