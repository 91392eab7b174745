"""Networks whose links have limits: small ones with known answers, and awkward ones."""

import numpy as np

from instances import Constant, Network, Polynomial
from oracle.network.paths import Paths
from tests.awkward import awkward_network, with_curves


def limited_network(seed):
    """Limits are set by a flow that exists: all demand, on a few routes at random link costs.

    On one network in four they are that flow itself, so that whole cuts are just full and their
    rents are not unique. One in five has demand curves, and then limits that may be far lower.
    """
    network, random = awkward_network(seed), np.random.default_rng([seed, 2])
    count, flow = network.link_count, np.zeros(network.link_count)
    for share in random.dirichlet(np.ones(random.integers(1, 5))):
        _, routes = Paths(network).search(random.exponential(size=count), np.inf * network.amount)
        weights = np.repeat(network.amount[routes.shipment], np.diff(routes.start))
        flow += share * np.bincount(routes.links, weights, count)
    slack = random.uniform(0, random.choice([0.05, 0.5]), count) * (seed % 4 > 0)
    limit = np.where(flow > 0, flow * (1 + slack), random.uniform(0.01, 0.3) * flow.mean())
    limit[random.random(count) < random.choice([0, 0.3, 0.7])] = np.inf
    network = network.with_limits(limit)
    return with_curves(network, seed) if seed % 5 == 4 else network


def two_roads(demand=10, limits=(6, None), costs=(1, 3)):
    """As given, 6 and 4 move at a price of 3, and the first road earns a rent of 2 a unit."""
    links = [("A", "B", Constant(cost), limit) for cost, limit in zip(costs, limits, strict=True)]
    return Network.build(links, [("A", "B", demand)], name="two roads")


def bridge(limit=4.0):
    """10 units take a bridge at 1 + x, or a way round at 8 + x ÷ 2, past a zone that is quicker.

    At a limit of 4 the rent is 11 − 5 = 6 for selfish shippers, and 14 − 9 = 5 at marginal costs.
    """
    links = [
        ("A", "B", Polynomial((1, 1)), limit),
        ("A", "C", Polynomial((8, 0.5))),
        ("C", "B", Constant(0)),
        ("A", "Z", Constant(0)),
        ("Z", "B", Constant(0)),
    ]
    return Network.build(links, [("A", "B", 10)], zones=["Z"], name="bridge")
