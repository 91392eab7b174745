"""Random exchange economies."""

from __future__ import annotations

from numbers import Integral

import numpy as np

from instances.economies.economy import Consumer, Economy
from instances.economies.fields import wrong
from instances.economies.forms import CES
from instances.errors import InputError
from instances.model.limits import check_size

# Every consumer holds a bid for every good, at some hundred bytes each.
_MOST_BIDS = 2_000_000


def random_economy(goods: int = 5, consumers: int = 10, seed: int = 0) -> Economy:
    """CES consumers who want and own some of every good.

    Their elasticities lie between 1 and 3, which makes the goods gross substitutes: the
    equilibrium is unique, and the paper's condition for convergence holds (§2.3). Goods differ
    in appeal and in abundance, so that equal prices are far from it however many consumers trade.
    """
    for name, value, least in (("goods", goods, 1), ("consumers", consumers, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise wrong(name, f"a whole number ≥ {least}", value)
    check_size("goods", goods)
    check_size("consumers", consumers)
    if goods * consumers > _MOST_BIDS:
        raise InputError(
            f"goods × consumers is {goods * consumers:,}, over the limit of {_MOST_BIDS:,}"
        )
    random = np.random.default_rng(seed)
    names = [f"g{n + 1}" for n in range(goods)]
    appeal, abundance = random.lognormal(0.0, 0.5, (2, goods))

    def draw(typical: np.ndarray) -> dict[str, float]:
        return dict(zip(names, (typical * random.lognormal(0.0, 1.0, goods)).tolist(), strict=True))

    return Economy(
        names,
        [
            Consumer(f"c{n + 1}", CES(draw(appeal), random.uniform(1.0, 3.0)), draw(abundance))
            for n in range(consumers)
        ],
        name=f"economy:goods={goods},consumers={consumers},seed={seed}",
    )
