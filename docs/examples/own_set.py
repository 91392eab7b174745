"""A set strategy of your own: arbitrageurs toward the busiest destinations come first.

walras solve grid --plugin docs/examples/own_set.py --arbitrageurs backbone+example:0.5
"""

import numpy as np

import walras


@walras.register("set", "example")
def busiest_first(network, candidates, seed):
    """`candidates` has a row (i, j, k) of node numbers for each A(i,j,k). Put the best first."""
    arriving = np.bincount(network.destination, network.amount, len(network.nodes))
    shuffled = np.random.default_rng(seed).permutation(candidates)
    return sorted(shuffled, key=lambda triple: -arriving[triple[2]])
