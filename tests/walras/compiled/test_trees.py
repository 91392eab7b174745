"""A search that follows its last order finds what a fresh one does."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.awkward import awkward_network
from walras.transport.kernels.trees import empty_forest, grow_tree
from walras.transport.routing.link_map import LinkMap


@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_each_search_is_exact_however_prices_change(seed):
    network, random = awkward_network(seed), np.random.default_rng(seed)
    link_map, origin = LinkMap.of(network), int(network.origin[0])
    forest = empty_forest(link_map, 1)
    for _ in range(8):
        # Whole numbers tie, and add up without rounding.
        price = random.choice([0, 1, 2, 7, math.inf], link_map.good_count, p=[*[0.245] * 4, 0.02])
        grow_tree(forest, 0, origin, price)
        assert forest.distance.tolist() == link_map.tree(origin, price.tolist()).distance
        for node in np.flatnonzero(np.isfinite(forest.distance)):
            goods, at = [], node
            while at != origin:
                goods.append(forest.via[at])
                at = link_map.source[goods[-1]]
                assert at == origin or network.through[at]
                assert len(goods) < len(network.nodes)
            assert price[goods].sum() == forest.distance[node]
            assert int(forest.signature[node]) == (1 + sum(forest.tags[goods].tolist())) % 2**64
