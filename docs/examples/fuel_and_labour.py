"""The paper's network with two resources in place of G0 (§4.3).

Each carrier mixes fuel and labour in its own proportions. One shipper owns only fuel and the
other only labour. Each must move 10 units, and enjoys both resources with what it has left.
"""

from itertools import pairwise

import cvxpy as cp

import walras
from instances.economies import Activity, Producer

# Moving x takes an effort of a x² + b x, which is fuel^share × labour^(1 - share).
LINKS = {
    **dict.fromkeys(["12", "21", "24", "42"], (1.0, 20.0, 0.7)),
    **dict.fromkeys(["31", "23", "34"], (2.0, 5.0, 0.2)),
}
ROUTES = {"124": "east", "1234": "east", "421": "west", "4231": "west"}
ENDOWMENTS = {"east": {"fuel": 2000.0}, "west": {"labour": 3000.0}}
RESOURCES, CARGO = ("fuel", "labour"), 10.0


def links_of(route: str) -> list[str]:
    return [tail + head for tail, head in pairwise(route)]


class Carrier(walras.Agent):
    kind = "carrier"

    def __init__(self, link: str, profits: walras.Fund) -> None:
        super().__init__(link, [link, *RESOURCES])
        self.profits = profits

    def plan(self, prices: dict[str, float]) -> dict[str, float]:
        """The most profitable net purchases."""
        a, b, share = LINKS[self.name]
        fuel, labour = (max(prices[resource], 1e-12) for resource in RESOURCES)
        wage = (fuel / share) ** share * (labour / (1 - share)) ** (1 - share)
        moved = max(prices[self.name] / wage - b, 0.0) / (2 * a)
        cost = wage * (a * moved**2 + b * moved)
        return {
            self.name: -moved,
            "fuel": share * cost / fuel,
            "labour": (1 - share) * cost / labour,
        }

    def bid(self, good: str) -> walras.Bid:
        prices = {g: self.board.price(g) for g in self.goods}
        self.profits.pay(self, -sum(prices[g] * x for g, x in self.plan(prices).items()))
        return walras.Function(lambda price: self.plan(prices | {good: price})[good])


class Shipper(walras.Agent):
    kind = "shipper"

    def __init__(self, trip: str, profits: walras.Fund) -> None:
        super().__init__(trip, [trip, *RESOURCES])
        self.owns, self.profits, self.dividend = ENDOWMENTS[trip], profits, 0.0

    def prepare(self) -> None:
        super().prepare()
        if abs(self.profits.total / 2 - self.dividend) > 1e-10 * abs(self.dividend):
            self.dividend = self.profits.total / 2
            self.add_tasks(RESOURCES)

    def bid(self, good: str) -> walras.Bid:
        if good == self.name:
            return walras.Fixed(CARGO)
        wealth = self.dividend + sum(self.board.price(g) * x for g, x in self.owns.items())
        half = max(wealth - CARGO * self.board.price(self.name), 0.0) / 2
        return walras.Function(lambda price: half / max(price, 1e-12) - self.owns.get(good, 0.0))


def by_market(schedule: str = "agent", seed: int = 0) -> dict[str, float]:
    """The flow on each link."""
    profits = walras.Fund()
    carriers = [Carrier(link, profits) for link in LINKS]
    # A route turns one unit of each of its links into one trip, under constant returns.
    routes = [
        walras.ProducerAgent(
            Producer(r, Activity({trip: 1} | dict.fromkeys(links_of(r), -1))), profits
        )
        for r, trip in ROUTES.items()
    ]
    shippers = [Shipper(trip, profits) for trip in ENDOWMENTS]
    market = walras.build_market([*carriers, *routes, *shippers], seed=seed)
    outcome = market.run(schedule)
    if outcome.status != walras.Status.CONVERGED:
        raise RuntimeError(outcome.message)
    return {carrier.name: -market.allocation(carrier)[carrier.name] for carrier in carriers}


def by_planner() -> dict[str, float]:
    """The shippers have the same tastes, so the market leaves them the best joint remainder."""
    on = {route: cp.Variable(nonneg=True) for route in ROUTES}
    flows = {link: sum(on[r] for r in ROUTES if link in links_of(r)) for link in LINKS}
    limits = [sum(on[r] for r in ROUTES if ROUTES[r] == trip) == CARGO for trip in ENDOWMENTS]
    left = [ENDOWMENTS["east"]["fuel"], ENDOWMENTS["west"]["labour"]]
    for link, (a, b, share) in LINKS.items():
        used = 100 * cp.Variable(2, nonneg=True)
        limits.append(
            a * flows[link] ** 2 + b * flows[link]
            <= cp.geo_mean(used, [share, 1 - share], approx=False)
        )
        left = left - used
    cp.Problem(cp.Maximize(cp.sum(cp.log(left))), limits).solve(solver=cp.CLARABEL)
    return {link: float(flow.value) for link, flow in flows.items()}


if __name__ == "__main__":
    market, planner = by_market(), by_planner()
    for link in market:
        print(f"{link[0]} → {link[1]}  market {market[link]:.4f}  planner {planner[link]:.4f}")
