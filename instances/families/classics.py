"""The built-in networks, whose equilibria are known in closed form."""

from __future__ import annotations

from collections.abc import Callable

from instances.model.costs import Constant, Polynomial
from instances.model.network import Network


def harker() -> Network:
    """The paper's example (Figure 2 and §4.1, after Harker 1988), in the order of Table 1."""
    wide, narrow = Polynomial((20, 1)), Polynomial((5, 2))
    links = [
        (1, 2, wide),
        (2, 1, wide),
        (2, 3, narrow),
        (2, 4, wide),
        (3, 1, narrow),
        (3, 4, narrow),
        (4, 2, wide),
    ]
    return Network.build(
        links,
        [(1, 4, 10), (4, 1, 10)],
        name="harker",
        coordinates={1: (0, 0.5), 2: (1, 1), 3: (1, 0), 4: (2, 0.5)},
    )


def braess() -> Network:
    """Braess's paradox: selfish routing costs 552, the optimum, which avoids 3 → 4, costs 498."""
    steep, long = Polynomial((0, 10)), Polynomial((50, 1))
    return Network.build(
        [(1, 3, steep), (1, 4, long), (3, 2, long), (3, 4, Polynomial((10, 1))), (4, 2, steep)],
        [(1, 2, 6)],
        name="braess",
        coordinates={1: (0, 0.5), 3: (1, 1), 4: (1, 0), 2: (2, 0.5)},
    )


def pigou() -> Network:
    """Pigou's two parallel roads, costing 1 and x: selfish routing costs 1, the optimum 3/4."""
    return Network.build(
        [(1, 2, Constant(1)), (1, 2, Polynomial((0, 1)))],
        [(1, 2, 1)],
        name="pigou",
        coordinates={1: (0, 0), 2: (1, 0)},
    )


NETWORKS: dict[str, Callable[[], Network]] = {"harker": harker, "braess": braess, "pigou": pigou}
