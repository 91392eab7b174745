"""The routing shippers of the compiled engine, taking their turns in rounds."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.model.routes import Routes
from walras.runtime.records import Tally
from walras.transport.agents.formulas import MOST_ROUTES
from walras.transport.agents.link_map import LinkMap
from walras.transport.compiled import searching, trading
from walras.transport.compiled.accounts import ResourceBids
from walras.transport.compiled.links import PRICE, link_flow, open_auctions
from walras.transport.compiled.searching import Holdings, Shippers
from walras.transport.compiled.trees import empty_forest
from walras.transport.rounds import Search


class CompiledFloor:
    """The `Floor` of a market of arrays. `order` lists the shipments by origin."""

    def __init__(
        self, network: Network, link_map: LinkMap, order: Ints, carriers: bool, tolerance: float
    ) -> None:
        self._link_map, self._order, self._carriers = link_map, order, carriers
        count, origin = len(order), network.origin[order]
        first = np.concatenate([[0], np.flatnonzero(np.diff(origin)) + 1, [count]])
        self._shippers = Shippers(
            origin[first[:-1]],
            first,
            network.destination[order].astype(np.uint32),
            network.amount[order],
            *np.zeros((3, count)),
        )
        self._forest = empty_forest(link_map, len(first) - 1)
        room = 2 * count + 2 * MOST_ROUTES, 32 * count + 2 * len(network.nodes)
        self._held, self._spare = Holdings.empty(count, *room), Holdings.empty(count, *room)
        self._books: trading.Books | None = None
        supply = network.costs.marginal() if carriers else network.costs
        self._auctions = open_auctions(supply, link_map.link_good)
        searching.recount(self._held, self._auctions)
        self._accounts = ResourceBids(network, tolerance)
        self.tally = Tally(count + carriers * network.link_count)
        if carriers:
            self._count("carrier", network.link_count)

    def load(self) -> None:
        clearings = self._search(loading=True)
        self._count("shipper", int(self._held.start[self._held.first[-1]]), clearings)

    def search(self) -> Search:
        self._search()
        self._account()
        shippers = self._shippers
        return Search(float(shippers.excess.sum()), float(shippers.least.sum()), self._traders())

    def scout(self, parties: int) -> Iterator[Ints]:
        for party in range(min(parties, len(self._shippers.origin))):
            self._search(party=party, parties=parties)
            yield self._traders()

    def seat(self, traders: Ints) -> None:
        self._books = trading.open_books(self._held, traders, self._link_map.good_count)

    def trade(self, seats: Ints, negligible: float) -> Floats:
        assert self._books is not None
        seen = np.empty(len(seats))
        bids = trading.trade(seats, negligible, self._books, self._auctions, seen)
        self._count("shipper", bids)
        return seen

    def coast(self, share: float) -> None:
        assert self._books is not None
        self._count("shipper", trading.coast(share, self._books, self._auctions))

    def close(self) -> None:
        searching.recount(self._held, self._auctions)

    def flow(self) -> Floats:
        return link_flow(self._auctions, self._link_map.link_good)

    def price(self) -> Floats:
        return self._auctions.state[self._link_map.link_good, PRICE]

    def least(self) -> Floats:
        """Each shipment's cheapest unit cost at the last search."""
        least = np.empty(len(self._order))
        least[self._order] = self._shippers.least / self._shippers.amount
        return least

    def resource_demand(self) -> float:
        """The sum of the outstanding bids for G0."""
        return self._accounts.excess_demand

    def routes(self) -> Routes:
        """The routes in use, over goods."""
        first, flow, start, goods = self._held
        count, lengths = first[-1], np.diff(start[: first[-1] + 1])
        used = flow[:count] > 0
        return Routes(
            np.repeat(self._order, np.diff(first))[used],
            flow[:count][used],
            np.concatenate([[0], np.cumsum(lengths[used])]),
            goods[: start[count]][np.repeat(used, lengths)],
        )

    def _traders(self) -> Ints:
        return np.flatnonzero(np.diff(self._held.first) > 1)

    def _search(self, loading: bool = False, party: int = 0, parties: int = 1) -> int:
        if self._books is not None:
            self._held.flow[self._books.route] = self._books.flow
            self._books = None
        shippers, origin, clearings = self._shippers, 0, 0
        looking = np.arange(len(shippers.origin)) % parties == party
        while True:
            origin, cleared = searching.search(
                origin,
                loading,
                looking,
                shippers,
                self._held,
                self._spare,
                self._forest,
                self._auctions,
            )
            clearings += cleared
            if origin == len(shippers.origin):
                self._held, self._spare = self._spare, self._held
                return clearings
            self._spare = self._spare.enlarged(shippers.first[origin])

    def _account(self) -> None:
        accounts = self._accounts
        if self._carriers:
            self._count("carrier", accounts.restate_carriers(self.flow(), self.price()))
        profit = accounts.carriers_profit
        self._count("shipper", accounts.restate_shippers(self._shippers.expense, profit))

    def _count(self, kind: str, bids: int, clearings: int | None = None) -> None:
        self.tally.count(kind, int(bids))
        self.tally.clearings += int(bids if clearings is None else clearings)
