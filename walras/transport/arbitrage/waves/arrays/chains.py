"""The chains that shippers hold in the compiled engine, and their review between rounds."""

from __future__ import annotations

import numpy as np

from instances.compiling.jit import kernel
from instances.model.arrays import Bools, Floats, Ints
from instances.model.demand import FIXED
from instances.model.network import Network
from instances.model.routes import Routes
from walras.transport.arbitrage.chains import ChainMap, Labels, chain
from walras.transport.arbitrage.offers import LEVEL
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.arbitrage.waves.arrays.buyers import Shippers
from walras.transport.arbitrage.waves.rule import COLUMNS, VOLUME, is_cheaper
from walras.transport.arbitrage.waves.scheduler import Roots
from walras.transport.kernels.meter import Party
from walras.transport.kernels.records import records
from walras.transport.links.shipper import curves


class Holdings:
    """Keeps the `shippers` as arrays, and the `traders` among them, who have a choice."""

    def __init__(self, network: Network, tolerance: float) -> None:
        self._network, self._tolerance = network, tolerance
        shape = curves(network)
        self._curves = np.column_stack([network.amount, shape])
        self._varies = (shape != FIXED).any(axis=1)
        self.parties = records(Party(), network.shipment_count)
        self.take(Routes.of([]), 0)

    @property
    def chains(self) -> Routes:
        shippers = self.shippers
        return Routes(self._owner, shippers.rows[:, LEVEL].copy(), shippers.start, shippers.goods)

    def take(self, chains: Routes, goods: int) -> None:
        """Hold these chains, which are sorted by shipper, and nothing else."""
        self._hold(chains, self._new_rows(chains), chains.shipped(len(self._curves)), goods)

    def review(self, sellers: Sellers, price: Floats) -> Routes:
        """Each takes up its cheapest chain, and drops the useless. Returns the cargo given up."""
        held, rows, shipped = self.chains, self.shippers.rows, self.shippers.shipped
        cost, best = held.cost(price), np.full(len(shipped), np.inf)
        np.minimum.at(best, held.shipment, cost)
        least, found = self._search(sellers, price, best)
        idle = (held.flow == 0) & is_cheaper(least[held.shipment], cost)
        kept = (cost < np.inf) & ~idle
        lost = held.chosen(~kept & (held.flow > 0))
        if len(lost):
            left = np.bincount(held.shipment, held.flow * kept, len(shipped))
            shipped[lost.shipment] = left[lost.shipment]
        both = held.joined(found)
        chosen = np.flatnonzero(np.append(kept, np.ones(len(found), dtype=bool)))
        chosen = chosen[np.argsort(both.shipment[chosen], kind="stable")]
        rows = np.concatenate([rows, self._new_rows(found)])[chosen]
        self._hold(both.chosen(chosen), rows, shipped, len(price))
        return lost

    def _search(self, sellers: Sellers, price: Floats, best: Floats) -> tuple[Floats, Routes]:
        """Each shipper's least cost, and the chains that are cheaper than the `best` held."""
        if sellers.structure.reach == 1:
            least = sellers.shipping_costs(price)
            who: Ints = np.flatnonzero(is_cheaper(least, best))
            own = sellers.structure.shipment_good[who]
            return least, Routes(who, np.zeros(len(who)), np.arange(len(who) + 1), own)
        chain_map, least, parts = sellers.chain_map, np.empty(len(best)), []
        work = chain_map.new_work()
        for origin, shipments in sellers.by_origin():
            sellers.loops.search(chain_map, price, origin, work)
            least[shipments] = work.cost[self._network.destination[shipments]]
            who = shipments[is_cheaper(least[shipments], best[shipments])]
            parts.append((who, *_cheapest_chains(chain_map, work, self._network.destination[who])))
        who, sizes, goods = (np.concatenate(column) for column in zip(*parts, strict=True))
        return least, Routes(who, np.zeros(len(who)), np.append(0, sizes.cumsum()), goods)

    def _new_rows(self, chains: Routes) -> Floats:
        rows = np.zeros((len(chains), COLUMNS))
        rows[:, LEVEL], rows[:, VOLUME] = chains.flow, self._network.amount[chains.shipment]
        return rows

    def _hold(self, chains: Routes, rows: Floats, shipped: Floats, goods: int) -> None:
        amount, self._owner = self._network.amount, chains.shipment
        begin = np.searchsorted(chains.shipment, np.arange(len(amount) + 1))
        flexible = self._varies | (np.abs(shipped - amount) > self._tolerance * amount)
        is_open, self.traders = _choices(chains, np.diff(begin), flexible, goods)
        held = begin, rows, chains.start, chains.links, is_open, np.zeros(goods, dtype=bool)
        self.shippers = Shippers(self._curves, shipped, *held, self.parties)


def _choices(chains: Routes, count: Ints, flexible: Bools, goods: int) -> tuple[Bools, Roots]:
    """Which goods of the chains may change: those not on all, unless the total is `flexible`."""
    owner = np.repeat(chains.shipment, np.diff(chains.start))
    at = np.flatnonzero((flexible | (count > 1))[owner])
    pairs, pair, uses = np.unique(
        owner[at] * goods + chains.links[at], return_inverse=True, return_counts=True
    )
    shipper, good = np.divmod(pairs, max(goods, 1))
    may_change = flexible[shipper] | (uses < count[shipper])
    is_open = np.zeros(len(owner), dtype=bool)
    is_open[at] = may_change[pair]
    traders, start = np.unique(shipper[may_change], return_index=True)
    return is_open, Roots(traders, np.append(start, may_change.sum()), good[may_change])


def _list_chains(chains: ChainMap, work: Labels, destinations: Ints) -> tuple[Ints, Ints]:
    """After a search, the lengths and the goods of the chains to these destinations."""
    sizes, goods = np.zeros(len(destinations), dtype=np.int64), [0]
    for n in range(len(destinations)):
        sizes[n] = chain(chains, work, destinations[n])
        goods.extend(work.path[: sizes[n]])
    return sizes, np.array(goods)[1:]


_cheapest_chains = kernel(_list_chains, allocates=True)
