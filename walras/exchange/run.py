"""Running an economy's market."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from instances.economies import Allocation, Economy
from instances.economies.allocation import unit_of_account
from instances.errors import InputError
from walras.exchange.gap import Plans
from walras.exchange.market import build_agents, build_market
from walras.exchange.tatonnement import Auctioneer, Reporter
from walras.exchange.tuning import GROUP, EconomyTuning, parameters
from walras.hosting import hosting
from walras.protocol.agents import Agent
from walras.rules import auction_class
from walras.runtime.market import Market
from walras.runtime.observer import Progress
from walras.runtime.records import Listener, Outcome, Reading, Status
from walras.settings import ECONOMY_GAP, Settings
from walras.tuning import named_in_full, tuned

_ADVICE = (
    "; convergence is assured only where goods are gross substitutes, and complements or strong "
    "income effects can keep prices circling an equilibrium"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomyRun(Allocation):
    """Where an economy's market stood when its run ended.

    The trace holds prices by good, summing to 1, and activity by producer. `agents` and
    `goods_per_agent` (a mean) are by kind of agent. `params` has the values that were set, by
    their full names.
    """

    outcome: Outcome
    protocol: str
    agents: dict[str, int]
    goods_per_agent: dict[str, float]
    params: Mapping[str, float] = field(default_factory=dict)


def solve_economy(
    economy: Economy,
    settings: Settings | None = None,
    progress: Progress | None = None,
    *,
    listener: Listener | None = None,
) -> EconomyRun:
    """Run the economy's market until its gap is `settings.gap`, or it is clear that it won't be.

    `progress` is called with a `Snapshot` after each round, and `listener` with each `Event`.
    """
    settings = settings or Settings()
    if settings.solver:
        raise InputError("a solver is for networks, not for an economy")
    if settings.engine == "compiled":
        raise InputError("economies run on the reference engine only")
    params = named_in_full(settings.params or {}, parameters(economy, settings))
    settings = replace(settings, params=params, numeraire=numeraire_of(economy, settings.numeraire))
    economy.check_numeraire(settings.numeraire)
    agents = build_agents(economy, params)
    market = _open(economy, agents, settings, listener)

    def plans() -> Plans:
        return Plans(agents, {good: market.auctions[good].price for good in economy.goods})

    def read() -> Reading:
        now = plans()
        prices, levels = np.array([*now.prices.values()]), np.array([*now.activity.values()])
        return Reading(now.gap, prices / (prices.sum() or 1.0), levels)

    observer = settings.observer(ECONOMY_GAP, progress, goods=_mean_goods(agents))
    with hosting(market, settings):
        outcome = market.run(settings.schedule, observer, read)
    if outcome.status == Status.OSCILLATING:
        outcome = replace(outcome, message=outcome.message + _ADVICE)
    end, kinds = plans(), Counter(agent.kind for agent in agents)
    unit = unit_of_account(end.prices, settings.numeraire)
    return EconomyRun(
        prices={good: price / unit.worth for good, price in end.prices.items()},
        numeraire=unit.numeraire,
        activity=end.activity,
        consumption=end.consumption,
        production=end.production,
        income={name: income / unit.worth for name, income in end.income.items()},
        warnings=unit.warnings,
        outcome=outcome,
        protocol=settings.protocol,
        agents=dict(kinds),
        goods_per_agent={k: _mean_goods([a for a in agents if a.kind == k]) for k in kinds},
        params=params,
    )


def numeraire_of(economy: Economy, name: str | None) -> str | None:
    """The word `none` asks for no numeraire, unless a good has that name."""
    is_good = any(good.lower() == "none" for good in economy.goods)
    return None if str(name).lower() == "none" and not is_good else name


def _open(
    economy: Economy, agents: list[Agent], settings: Settings, listener: Listener | None
) -> Market:
    given = economy.opening_prices(settings.start_prices)
    # Only ratios count. No good opens at 0, where its demand might be unbounded.
    top = max(given.values())
    prices = {good: price / top or 1e-9 for good, price in given.items()}
    auctions = []
    if settings.protocol == "tatonnement":
        traded = {good for agent in agents for good in agent.goods}
        agents = [Reporter(agent) for agent in agents]
        auctioneer = auction_class(Auctioneer, settings.auction, settings.params)
        tuning = tuned(EconomyTuning, GROUP, settings.params)
        auctions = [auctioneer(good, prices[good], tuning) for good in prices if good in traded]
    return build_market(
        agents,
        prices,
        auctions,
        seed=settings.seed,
        tolerance=1e-15,
        loss=settings.loss,
        delay=settings.delay,
        auction=settings.auction,
        params=settings.params,
        listener=listener,
    )


def _mean_goods(agents: Sequence[Agent]) -> float:
    return sum(len(agent.goods) for agent in agents) / len(agents)
