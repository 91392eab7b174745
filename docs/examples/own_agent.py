"""An agent of one's own joins the economy of Shoven and Whalley.

A subsistence farmer first buys the food it needs, and spends the rest in fixed shares.
"""

from dataclasses import replace

import instances
import oracle
import walras
from instances.economies import CES, Consumer

ECONOMY = instances.load("shoven_whalley_1984")
FOOD = "nonmanufacturing"
OWNS, NEEDS = {FOOD: 8.0, "labor": 10.0}, {FOOD: 5.0}
SHARES = {FOOD: 0.4, "manufacturing": 0.6}


class Farmer(walras.Agent):
    kind = "farmer"

    def __init__(self) -> None:
        super().__init__("farmer", OWNS | SHARES)

    def bid(self, good: str) -> walras.Bid:
        # It buys its needs, and spends the value of what it can spare by its shares.
        spare = {g: OWNS.get(g, 0.0) - NEEDS.get(g, 0.0) for g in self.goods}
        if good not in SHARES:
            return walras.Fixed(-spare[good])
        others = sum(self.board.price(g) * spare[g] for g in self.goods if g != good)
        return walras.Function(
            lambda price: SHARES[good] * (others / max(price, 1e-12) + spare[good]) - spare[good]
        )


def by_market(schedule: str = "agent", seed: int = 0) -> dict[str, float]:
    """Prices in units of labor."""
    market = walras.build_market([*walras.build_agents(ECONOMY), Farmer()], seed=seed)
    outcome = market.run(schedule)
    if outcome.status != walras.Status.CONVERGED:
        raise RuntimeError(outcome.message)
    return {good: market.prices[good] / market.prices["labor"] for good in ECONOMY.goods}


def by_planner() -> dict[str, float]:
    """The farmer trades like a Cobb-Douglas consumer who owns only what it can spare."""
    twin = Consumer("farmer", CES(SHARES), {g: x - NEEDS.get(g, 0.0) for g, x in OWNS.items()})
    economy = replace(ECONOMY, consumers=[*ECONOMY.consumers, twin])
    return oracle.solve_economy(economy, numeraire="labor").prices


if __name__ == "__main__":
    market, planner = by_market(), by_planner()
    for good in market:
        print(f"{good:17} market {market[good]:.6f}  planner {planner[good]:.6f}")
