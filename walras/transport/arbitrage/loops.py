"""The compiled build of the arbitrageur market's formulas, and of its loops over all goods."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba.extending import register_jitable

from instances.model.arrays import Floats, Ints
from instances.model.demand import inverse_demand, quantity, tangent
from walras.transport.arbitrage import chains as chain_formulas
from walras.transport.arbitrage import graph as order_formulas
from walras.transport.arbitrage.chains import ChainMap, Labels
from walras.transport.arbitrage.sellers import Loops
from walras.transport.arbitrage.waves import rule as formulas
from walras.transport.kernels.jit import borrowing_kernel, kernel

# What only kernels call needs no entry from Python, which is slow to compile for many arrays.
helper = register_jitable(error_model="numpy", _nrt=False)
inlined = register_jitable(error_model="numpy", _nrt=False, forceinline=True)

_formula: Any
for _formula in (
    *(formulas.has_rivals, formulas.step_size, formulas.restate, formulas.is_cheaper),
    *(formulas.stays_in, formulas.has_moved, formulas.learn, formulas.momentum),
    *(order_formulas.best_outsider, order_formulas.set_standing),
):
    inlined(_formula)
for _formula in (
    *(
        formulas.share_out,
        formulas.next_guess,
        formulas.next_haul,
        formulas.joint_quote,
        formulas.wanted,
        formulas.learn_chains,
        quantity,
        inverse_demand,
        tangent,
    ),
    order_formulas.list_supply,
):
    helper(_formula)
register_jitable(chain_formulas.chain)
register_jitable(order_formulas.trace)
search = borrowing_kernel(chain_formulas.search)


@kernel
def trace(
    cargo: Any, begin: Ints, first: Ints, second: Ints, left: Floats, uses: Ints
) -> tuple[Ints, Floats, Ints, Ints]:
    shipment, flow, start, links = order_formulas.trace(cargo, begin, first, second, left, uses)
    return np.array(shipment), np.array(flow), np.array(start), np.array(links)


@kernel
def cheapest_chains(chains: ChainMap, work: Labels, destinations: Ints) -> tuple[Ints, Ints]:
    """After a search, the lengths and the goods of the chains to these destinations."""
    sizes, goods = np.zeros(len(destinations), dtype=np.int64), [0]
    for n in range(len(destinations)):
        found = chain_formulas.chain(chains, work, destinations[n])
        sizes[n] = len(found)
        goods.extend(found)
    return sizes, np.array(goods)[1:]


COMPILED = Loops(
    borrowing_kernel(order_formulas.list_supply),
    borrowing_kernel(order_formulas.cheapen),
    trace,
    search,
    np.ascontiguousarray,
)
