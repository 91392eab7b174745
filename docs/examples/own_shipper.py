"""A shipper of your own, registered as the policy `example`.

    walras compare grid --plugin docs/examples/own_shipper.py --policy tuned+example:0.3

It inherits the messages, the search for routes and the accounts, and decides only what to move.
"""

import walras


@walras.register("policy", "example")
class WorstFirst(walras.RoutingShipper):
    """Moves cargo to the cheapest route from one other: that with the largest excess cost."""

    def move(self):
        best = min(self.routes, key=lambda route: route.cost)
        worst = max(self.routes, key=lambda route: route.flow * (route.cost - best.cost))
        saving, slope = worst.cost - best.cost, self.slope(worst, best)
        amount = worst.flow if saving >= worst.flow * slope else saving / slope
        self.shift(worst, best, self.state.step * amount)


if __name__ == "__main__":
    import reports
    from instances import load

    for policy in ("tuned", "example"):
        result = reports.solve(load("grid:rows=4,cols=4"), policy=policy)
        assert result.verified
        print(f"{policy}: total cost {result.total_cost:.2f} after {result.bids} bids")
