"""Running a program's market."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from time import perf_counter

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.programs.claim import Claim, claim_of
from instances.programs.program import Program
from instances.programs.sizes import Yardstick
from walras.hosting import hosting
from walras.programs.auction import LineAuction
from walras.programs.gap import read
from walras.programs.tuning import GROUP, PROGRAM_GAP, TraderTuning, parameters
from walras.rules import auction_class
from walras.runtime.market import Market
from walras.runtime.observer import Progress
from walras.runtime.records import Listener, Outcome
from walras.settings import Settings
from walras.tuning import named_in_full, tuned

# A linear program's gap stands still while prices drift toward the next switch of plans.
_PATIENCE_FACTOR = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class ProgramRun(Claim):
    """Where a program's market stood when its run ended. It is a claim for the certificate.

    The trace holds prices and volumes by good. `solves` counts the times that a trader solved its
    own program. `agents`, `goods_per_agent` and `params` are as for the other markets.
    """

    outcome: Outcome
    solves: int
    agents: dict[str, int]
    goods_per_agent: dict[str, float]
    params: Mapping[str, float] = field(default_factory=dict)


def solve_program(
    program: Program,
    settings: Settings | None = None,
    progress: Progress | None = None,
    *,
    listener: Listener | None = None,
) -> ProgramRun:
    """Run the traders' market until its gap is `settings.gap`, or it is clear that it won't be.

    `progress` is called with a `Snapshot` after each round, and `listener` with each `Event`.
    """
    # It loads cvxpy, which would slow the start of every other market.
    from walras.programs.trader import TraderAgent

    settings, began = settings or Settings(), perf_counter()
    if settings.solver:
        raise InputError("a solver is for networks, not for a program")
    if settings.engine == "compiled":
        raise InputError("programs run on the reference engine only")
    params = named_in_full(settings.params or {}, parameters(settings))
    yardstick, tuning = Yardstick(program), tuned(TraderTuning, GROUP, params)
    if settings.max_seconds:
        left = max(settings.max_seconds - (perf_counter() - began), 1e-9)
        settings = replace(settings, max_seconds=left)
    agents = [TraderAgent(t, settings.gap or PROGRAM_GAP, tuning) for t in program.traders]
    auctions = [*map(auction_class(LineAuction, settings.auction, params), program.goods)]
    faults = {"loss": settings.loss, "delay": settings.delay}
    market = Market(agents, auctions, seed=settings.seed, listener=listener, **faults)

    def prices() -> Floats:
        return np.array([auction.price for auction in auctions])

    goods = sum(len(agent.goods) for agent in agents) / len(agents)
    observer = settings.observer(PROGRAM_GAP, progress, _PATIENCE_FACTOR, goods)
    with hosting(market, settings):
        outcome = market.run(settings.schedule, observer, lambda: read(yardstick, agents, prices()))
    return ProgramRun(
        **vars(claim_of(program, prices(), [agent.values for agent in agents])),
        outcome=outcome,
        solves=sum(agent.solves for agent in agents),
        agents={"trader": len(agents)},
        goods_per_agent={"trader": goods},
        params=params,
    )
