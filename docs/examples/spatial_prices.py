"""Spatial price equilibrium (§5): grain is grown and eaten in four places, and carried between.

Grain in each place is a good of its own, priced in money. A carrier buys at one end of its link
and sells at the other. In equilibrium, prices differ by no more than the cost of carriage.
"""

import cvxpy as cp

import walras

# Growers' marginal cost is c + d q, and eaters' marginal value is v - w q.
PLACES = {
    "plain": (2.0, 0.05, 20.0, 0.5),
    "valley": (4.0, 0.1, 24.0, 0.4),
    "port": (12.0, 0.5, 30.0, 0.2),
    "city": (15.0, 1.0, 40.0, 0.1),
}
# Carrying x costs a x² + b x.
LINKS = {
    ("plain", "valley"): (0.02, 1.0),
    ("plain", "port"): (0.03, 2.0),
    ("valley", "city"): (0.04, 3.0),
    ("port", "city"): (0.02, 1.0),
    ("city", "plain"): (0.02, 4.0),
}


class Local(walras.Agent):
    """Bids one curve for the grain in its own place."""

    def __init__(self, kind: str, place: str, curve: walras.Bid) -> None:
        super().__init__(place, [place])
        self.kind, self.curve = kind, curve

    def bid(self, good: str) -> walras.Bid:
        return self.curve


class Carrier(walras.Agent):
    kind = "carrier"

    def __init__(self, origin: str, destination: str) -> None:
        super().__init__(f"{origin} → {destination}", [origin, destination])
        self.link = origin, destination

    def bid(self, good: str) -> walras.Bid:
        a, b = LINKS[self.link]
        bought_at, sold_at = map(self.board.price, self.link)
        if good == self.link[0]:
            return walras.Function(lambda price: max(sold_at - price - b, 0.0) / (2 * a))
        return walras.Function(lambda price: -max(price - bought_at - b, 0.0) / (2 * a))


def by_market(schedule: str = "agent", seed: int = 0) -> dict[str, float]:
    """The price in each place, and the flow on each link."""
    carriers, locals_ = [Carrier(*link) for link in LINKS], []
    for place, (c, d, v, w) in PLACES.items():
        locals_.append(Local("grower", place, walras.PiecewiseLinear([(c, 0), (c + 99, -99 / d)])))
        locals_.append(Local("eater", place, walras.PiecewiseLinear([(0, v / w), (v, 0)])))
    market = walras.Market([*locals_, *carriers], seed=seed)
    outcome = market.run(schedule)
    if outcome.status != walras.Status.CONVERGED:
        raise RuntimeError(outcome.message)
    return market.prices | {c.name: market.allocation(c)[c.link[0]] for c in carriers}


def by_planner() -> dict[str, float]:
    """The most value less cost. Prices are the duals of the balances of grain."""
    flows = {link: cp.Variable(nonneg=True) for link in LINKS}
    surplus = -sum(a * flows[link] ** 2 + b * flows[link] for link, (a, b) in LINKS.items())
    balances = {}
    for place, (c, d, v, w) in PLACES.items():
        grown, eaten = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
        surplus += v * eaten - w * eaten**2 / 2 - c * grown - d * grown**2 / 2
        exports = sum(x * ((place == i) - (place == j)) for (i, j), x in flows.items())
        balances[place] = eaten + exports <= grown
    cp.Problem(cp.Maximize(surplus), list(balances.values())).solve(solver=cp.CLARABEL)
    prices = {place: float(balance.dual_value) for place, balance in balances.items()}
    return prices | {f"{i} → {j}": float(x.value) for (i, j), x in flows.items()}


if __name__ == "__main__":
    market, planner = by_market(), by_planner()
    for name in market:
        print(f"{name:15} market {market[name]:8.4f}  planner {planner[name]:8.4f}")
