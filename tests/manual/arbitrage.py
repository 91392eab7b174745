"""The two small networks of docs/arbitrageurs.md and docs/pro-rata.md."""

from instances import Constant, Network, Polynomial
from walras import Settings, solve_network


def detour(amount=10):
    """Its links' marginal costs are 1 + 2x, 2 + y and 3 + y."""
    links = [
        (1, 3, Polynomial((1, 1))),
        (1, 2, Polynomial((2, 0.5))),
        (2, 3, Polynomial((3, 0.5))),
    ]
    return Network.build(links, [(1, 3, amount)])


def two_ways():
    """The links between 1 and 2 cost 1. On each link to 3 the marginal cost is the flow."""
    short = [(1, 2, Constant(1)), (2, 1, Constant(1))]
    long = [(node, 3, Polynomial((0, 0.5))) for node in (1, 2)]
    return Network.build(short + long, [(1, 3, 10), (2, 3, 4)])


def clearings_of_the_detour(**options):
    """Each state of G(1,3) in a real run: the arbitrageur's offer, its sales, and the quote."""
    seen = []

    def note(event):
        if event.kind == "clearing" and event.good == "G(1,3)":
            auction = event.detail
            for who, offer in auction.bids.items():
                if who.kind == "arbitrageur" and auction.allocation(who):
                    seen.append((offer, -auction.allocation(who), auction.quote))

    run = solve_network(detour(), Settings(market="arbitrageurs", **options), listener=note)
    assert run.outcome.status == "converged"
    return seen
