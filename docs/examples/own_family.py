"""A family of your own: a line of suburbs, joined by a road, with highways to the centre.

walras solve example:seed=1,suburbs=6 --plugin docs/examples/own_family.py
"""

import numpy as np

import walras
from instances import BPR, Network


@walras.register("family", "example")
def corridor(suburbs: int = 4, commuters: float = 10.0, seed: int = 0) -> Network:
    """`example:suburbs=6` passes `suburbs=6`. A study passes each of its seeds as `seed`."""
    random = np.random.default_rng(seed)
    links, shipments = [], []
    for suburb in range(1, suburbs + 1):
        links.append((suburb, suburb - 1, BPR(5, capacity=commuters * random.uniform(1, 2))))
        links.append((suburb, 0, BPR(7 * suburb, capacity=commuters)))
        shipments.append((suburb, 0, commuters * random.uniform(0.5, 1.5)))
    return Network.build(links, shipments)
