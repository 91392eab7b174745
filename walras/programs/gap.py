"""What the observer reads off a program's market. No agent or auction sees any of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from instances.model.arrays import Floats
from instances.programs.sizes import Yardstick
from walras.runtime.records import Reading

if TYPE_CHECKING:
    from walras.programs.trader import TraderAgent


def read(yardstick: Yardstick, agents: Sequence[TraderAgent], prices: Floats) -> Reading:
    """The gap is the largest relative error of a quantity or a price.

    Each trader's plan is its exact best reply at the prices in its `Reply`, which should equal the
    auctions' prices. The plans should clear each good, or leave it over at a price of 0.
    """
    plans = [agent.plan for agent in agents]
    sizes = yardstick.sizes(prices, plans, [agent.cost for agent in agents])
    excess = yardstick.total(plans) / sizes.volume
    gap = np.maximum(excess, -excess * prices / sizes.worth).max()
    for agent, places in zip(agents, yardstick.places, strict=True):
        if agent.reply is None:
            return Reading(1.0, prices, sizes.volume)
        own = places[agent.replier.traded]
        gap = (np.abs(agent.reply.prices - prices[own]) / sizes.worth[own]).max(initial=gap)
    return Reading(float(gap), prices, sizes.volume)
