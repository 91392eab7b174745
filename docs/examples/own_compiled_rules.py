"""A shipper's rule and an arbitrageur's as plain functions, both registered as `example`.

    walras solve grid:rows=20,cols=20,shipments=2000 --policy example \
        --plugin docs/examples/own_compiled_rules.py

They are the rules of own_shipper.py and own_arbitrageur.py, in a form that numba can compile.
"""

import walras


def worst_first(me, routes, segments):
    """Moves cargo to the cheapest route from one other: that with the largest excess cost."""
    least, worst, most = routes[me.best].cost, 0, 0.0
    for number, route in enumerate(routes):
        if route.flow * (route.cost - least) > most:
            worst, most = number, route.flow * (route.cost - least)
    flow, saving = routes[worst].flow, routes[worst].cost - least
    slope = walras.slope(me, segments, worst, me.best)
    amount = flow if saving >= flow * slope else saving / slope
    walras.shift(routes, segments, worst, me.best, me.step * amount)


def wary_step(suggested, level, opening=0.5):
    """Takes only the share `opening` of its step while its level is 0."""
    return suggested if level else opening * suggested


def wary_momentum(suggested, level):
    """Limits its momentum to half of its level."""
    return max(-level / 2, min(suggested, level / 2))


walras.register("policy", "example", walras.shipper_rule(move=worst_first))
wary = walras.arbitrageur_rule(step_size=wary_step, momentum=wary_momentum)
walras.register("arbitrageur_rule", "example", wary)

if __name__ == "__main__":
    import reports

    for options in ({"policy": "example"}, {"arbitrageur_rule": "example"}):
        result = reports.solve("grid:rows=3,cols=3", **options)
        assert result.verified
        print(f"{result.market}: total cost {result.total_cost:.2f} after {result.bids} bids")
