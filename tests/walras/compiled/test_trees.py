"""A search that follows its last order finds what a fresh one does."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instances.compiling.jit import kernel
from tests.awkward import awkward_network
from walras.transport.kernels.trees import empty_forest, grow_tree, route_length
from walras.transport.routing.link_map import LinkMap

grown = kernel(grow_tree)


@pytest.mark.slow
@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_each_search_is_exact_however_prices_change(seed):
    network, random = awkward_network(seed), np.random.default_rng(seed)
    link_map, origin = LinkMap.of(network), int(network.origin[0])
    forest = empty_forest(link_map.source, link_map.target, link_map.through, 1)
    for _ in range(8):
        # Whole numbers tie, and add up without rounding.
        price = random.choice([0, 1, 2, 7, math.inf], link_map.good_count, p=[*[0.245] * 4, 0.02])
        grown(forest, 0, origin, price)
        tree = link_map.tree(origin, price.tolist())
        assert tuple(forest.distance) == tree.distance
        for node in np.flatnonzero(np.isfinite(forest.distance)):
            goods = list(link_map.route(tree, node))
            stops = [origin, *link_map.target[goods]]
            assert [*link_map.source[goods], node] == stops
            assert network.through[stops[1:-1]].all() and len(set(stops)) == len(stops)
            assert price[goods].sum() == forest.distance[node]


def test_a_signature_names_the_cheapest_route():
    for seed in range(30):
        network, random = awkward_network(seed), np.random.default_rng(seed)
        link_map, origin = LinkMap.of(network), int(network.origin[0])
        forest = empty_forest(link_map.source, link_map.target, link_map.through, 1)
        for price in random.random((4, link_map.good_count)):
            grown(forest, 0, origin, price)
            tree = link_map.tree(origin, price.tolist())
            for node in np.flatnonzero(np.isfinite(forest.distance)):
                tags = forest.tags[list(link_map.route(tree, node))].tolist()
                assert int(forest.signature[node]) == (1 + sum(tags)) % 2**64
                assert route_length(forest, node) == len(tags)
