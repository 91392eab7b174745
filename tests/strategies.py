"""Hypothesis strategies for networks."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from instances import BPR, Constant, Network, Polynomial
from instances.model.demand import DemandCurves


def random_network(seed, nodes=6):
    """A ring with chords, parallel links, free links, a zone, and every kind of cost curve."""
    random = np.random.default_rng(seed)

    def curve():
        time = random.uniform(1, 10)
        return [
            BPR(time, random.uniform(2, 10)),
            BPR(time, random.uniform(2, 10), random.uniform(0.1, 1), random.uniform(1, 5)),
            Polynomial((time, random.uniform(0.1, 2))),
            Polynomial((0, random.uniform(0.1, 1), random.uniform(0, 0.1))),
            Constant(2 * time),
            Constant(0),
        ][random.choice(6, p=[0.25, 0.2, 0.25, 0.1, 0.15, 0.05])]

    def pair(among):
        return tuple(random.choice(among, 2, replace=False).tolist())

    ends = [(n, (n + 1) % nodes) for n in range(nodes)] + [pair(nodes) for _ in range(2 * nodes)]
    zone = nodes
    ends += [(a, b) for n in pair(nodes) for a, b in ((n, zone), (zone, n))]
    shipments = [(*pair(nodes + 1), random.uniform(1, 10)) for _ in range(nodes)]
    links = [(a, b, curve()) for a, b in ends]
    return Network.build(links, shipments, zones=[zone], name=f"random {seed}")


def networks(most_nodes=8):
    return st.builds(random_network, st.integers(0, 10**6), st.integers(3, most_nodes))


def with_curves(network, seed=0):
    """The same network with linear, constant-elasticity and fixed demand in turn."""
    random, count = np.random.default_rng(seed), network.shipment_count
    kind, price = np.arange(count) % 3, random.uniform(5, 60, count)
    curves = DemandCurves(
        np.where(kind == 0, price, np.inf),
        np.where(kind == 1, price / 5, 1),
        np.where(kind == 1, random.choice([0.5, 1, 2], count), 0),
    )
    return replace(network, demand_curves=curves)


def in_units(network, flow=1.0, cost=1.0):
    """The same problem with every flow multiplied by `flow` and every unit cost by `cost`."""

    def convert(curve):
        if isinstance(curve, Constant):
            return Constant(curve.cost * cost)
        if isinstance(curve, Polynomial):
            return Polynomial([a * cost / flow**n for n, a in enumerate(curve.coefficients)])
        time, capacity = curve.free_flow_time * cost, curve.capacity * flow
        return replace(curve, free_flow_time=time, capacity=capacity, fixed=curve.fixed * cost)

    return replace(
        network, curves=tuple(map(convert, network.curves)), amount=network.amount * flow
    )


def relabelled(network, seed=0):
    """The same links in the same order, over nodes with other names and numbers."""
    number = np.random.default_rng(seed).permutation(len(network.nodes))
    old = np.argsort(number)
    return replace(
        network,
        nodes=tuple(f"place {network.nodes[n]}" for n in old),
        through=network.through[old],
        coordinates=None,
        **{end: number[getattr(network, end)] for end in ("tail", "head", "origin", "destination")},
    )
