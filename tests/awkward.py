"""Small seeded networks with everything that makes a market hard to settle."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from instances import BPR, Constant, Network, Polynomial
from instances.model.demand import DemandCurves


def awkward_network(seed):
    """Up to 18 nodes, with closed zones, parallel links, constant costs and mixed powers."""
    draw = _town if seed % 3 == 2 else _tangle
    links, shipments, zones = draw(np.random.default_rng(seed))
    return Network.build(links, shipments, zones=zones, name=f"awkward {seed}")


def with_curves(network, seed):
    """The network with about a third of its demand fixed, a third linear, and the rest elastic.

    Some is nearly fixed. On one network in three, amounts that respond to price are up to a million
    times what the roads can carry, so that nearly all is priced out.
    """
    random, count = np.random.default_rng([seed, 1]), network.shipment_count
    kind, price = random.integers(3, size=count), 10 ** random.uniform(0, 2.5, count)
    elasticity = np.where(kind == 2, random.choice([0.001, 0.05, 0.3, 1, 2.5, 8], count), 0)
    shapes = np.where(kind == 1, price, np.inf), np.where(kind == 2, price / 5, 1), elasticity
    vast = ((kind == 1) | (elasticity >= 1)) & (random.random() < 1 / 3)
    amount = network.amount * 10 ** (random.uniform(0, 6, count) * vast)
    return replace(network, amount=amount, demand_curves=DemandCurves(*shapes))


def _town(random):
    """A ring road with chords, and zones that join it by two free connectors each way."""
    nodes, zones = int(random.integers(4, 13)), [f"zone {n}" for n in range(random.integers(2, 7))]
    ends = [(n, (n + way) % nodes) for n in range(nodes) for way in (1, -1)]
    ends += [random.choice(nodes, 2, replace=False).tolist() for _ in range(nodes + 2)]

    def curve():
        b, power = random.choice([0, 0.15, 1]), random.choice([1, 2, 3.5, 4])
        return BPR(random.uniform(0.25, 1.25), random.uniform(1000, 4500), b, power)

    links = [(a, b, curve()) for a, b in ends]
    for zone in zones:
        for node in random.choice(nodes, 2, replace=False).tolist():
            links += [(zone, node, Constant(0)), (node, zone, Constant(0))]
    most = 10 ** random.uniform(3, 4.3)
    pairs = [(a, b) for a in zones for b in zones if a != b]
    return links, [(a, b, random.uniform(0.1, 1) * most) for a, b in pairs], zones


def _tangle(random):
    """Links at random. The largest demands load them to many times their capacity.

    A third have a cycle of free links. Half have demands spread over six orders of magnitude.
    """
    nodes = int(random.integers(4, 17))
    constant_share = random.choice([0.0, 0.2, 0.5])

    def some(count):
        return random.choice(nodes, count, replace=False).tolist()

    def curve():
        time, capacity = random.uniform(1, 10), random.uniform(5, 20)
        if random.random() < constant_share:
            # Whole numbers make routes tie.
            return Constant(round(time) if random.random() < 0.5 else time)
        if random.random() < 0.15:
            return Polynomial((time * random.integers(2), *random.uniform(0, 1, 2) / (1, 10)))
        return BPR(time, capacity, 0.15, random.choice([0.5, 1, 2, 4, 4, 4, 6]))

    ends = [some(2) for _ in range(random.integers(nodes, 4 * nodes))]
    ends += [ends[n] for n in random.integers(len(ends), size=random.integers(4))]
    links = [(a, b, curve()) for a, b in ends]
    if random.random() < 1 / 3:
        cycle = some(random.integers(2, 5))
        links += [(cycle[n - 1], cycle[n], Constant(0)) for n in range(len(cycle))]

    used = {end for link in links for end in link[:2]}
    zones = sorted(used.intersection(some(random.integers(nodes // 3 + 1))))
    pairs = _joined_pairs(links, zones, nodes)
    chosen = random.permutation(len(pairs))[: random.integers(1, 2 * nodes)]
    amounts = 10 ** random.uniform(random.choice([-3.7, 0.0]), 2.3, len(chosen))
    shipments = [(*pairs[n], amount) for n, amount in zip(chosen, amounts, strict=True)]
    return links, shipments, zones


def _joined_pairs(links, zones, nodes):
    pairs = []
    for origin in range(nodes):
        usable = np.array([(a, b) for a, b, _ in links if a == origin or a not in zones], dtype=int)
        graph = csr_array((np.ones(len(usable)), usable.reshape(-1, 2).T), shape=(nodes, nodes))
        reached = breadth_first_order(graph, origin, return_predecessors=False)
        pairs += [(origin, int(node)) for node in reached[1:]]
    return pairs
