"""Who deals with whom in a compiled free market, and the arrays that hold its actors.

Arbitrageurs are numbered first, then shippers, and then carriers. Sources are numbered too: goods,
then the fund, then G0. Each agent has a *contact* with each of its sources, and all messages
between the two are `about` that contact's number. Arbitrageur a has the contacts 3a to 3a + 2: its
output, and its inputs. A shipper's are its transport goods, the fund and G0. After the carriers'
channels for payments, contact c has the channel 2c for its watches and 2c + 1 for its answers.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from instances import deadline
from instances.arbitrageurs.watching import each_shippers_goods
from instances.model.arrays import Floats, Ints
from instances.model.routes import Routes
from walras.runtime.records import Tally
from walras.runtime.wire import Wire
from walras.settings import Settings
from walras.transport.arbitrage.chains import ChainMap, Labels
from walras.transport.arbitrage.contacts import MOST_CHAINS
from walras.transport.arbitrage.sellers import Sellers
from walras.transport.kernels.events import Timeline
from walras.transport.kernels.notices import Fund, Watches, empty_fund, no_watches
from walras.transport.kernels.records import record, records
from walras.transport.links.arrays import Links, open_links
from walras.transport.links.shipper import curves
from walras.transport.names import heaviest


class Exchange(NamedTuple):
    """The sources. `bidders` has their end of each contact, and `offers` their standing bids."""

    auctions: Any
    offers: Any
    bidders: Any
    links: Links
    fund: Fund
    watches: Watches
    clearings: Ints


class Agents(NamedTuple):
    """The arbitrageurs' and shippers' rows. Carriers have none here.

    Agent n has `rows[n]`, and one of `traders` or `cargo`. Where a mechanism takes users' rules,
    `addresses` has the hooks of each.
    """

    rows: Any
    contacts: Any
    traders: Any
    cargo: Any
    chains: Any
    legs: Any
    addresses: Any = None


class ChainSearch(NamedTuple):
    """The public map, and room for one shipper's `price` and contact (`leg`) of each good."""

    map: ChainMap
    work: Labels
    price: Floats
    leg: Ints


class Directory:
    """Contact c joins `agent[c]` with the source `good[c]`. Shippers have so many `choices`.

    `spans` has the contacts of each agent but the carriers, from `begin` to `end`.
    """

    def __init__(self, sellers: Sellers) -> None:
        self.sellers, link_good = sellers, sellers.structure.link_good
        self.sources = sellers.structure.good_count + 2
        watched, accounts = [], np.array([self.sources - 2, self.sources - 1])
        for goods in each_shippers_goods(sellers.network, sellers.structure):
            deadline.check()
            watched.append(goods)
        self.traders, links = len(sellers.number), len(link_good)
        self.good = np.concatenate(
            [
                np.column_stack([sellers.output, sellers.first, sellers.second]).ravel(),
                *(part for goods in watched for part in (goods, accounts)),
                np.column_stack([link_good, np.tile(accounts, (links, 1))]).ravel(),
            ]
        )
        self.choices = np.array([len(goods) for goods in watched])
        sizes = np.concatenate([np.full(self.traders, 3), self.choices + 2, np.full(links, 3)])
        self._end, self.own = sizes.cumsum(), len(sizes) - links
        self.spans = {"begin": (self._end - sizes)[: self.own], "end": self._end[: self.own]}
        self.agent = np.repeat(np.arange(len(sizes)), sizes)
        self._resource_bidders = np.flatnonzero(self.good == self.sources - 1)

    def exchange(self, auctions: Any, offers: Any, bidder: Any, tolerance: float) -> Exchange:
        """Sources that hold no bid yet. In a `bidder` a carrier has its `link`, and others -1."""
        network, good, own = self.sellers.network, self.good, self.own
        links = open_links(network, self.sellers.structure.link_good, tolerance, True, False)
        links.carriers["actor"] = own + np.arange(network.link_count)
        for back, name in enumerate(("on_resource", "on_fund", "on_good"), 1):
            links.carriers[name] = self._end[own:] - back
        auctions["price"][-2:] = 0.0, 1.0
        link = np.maximum(self.agent - own, -1)
        return Exchange(
            auctions,
            offers,
            records(None, len(good), bidder, agent=self.agent, link=link),
            links,
            empty_fund(network.link_count + self.traders),
            no_watches(np.bincount(good), len(good)),
            np.zeros(1, dtype=np.int64),
        )

    def shippers(self, cargo: Any, one_chain: Any) -> tuple[Any, Any, Any]:
        """Rows like these for the shippers and their chains, and room for each chain's legs.

        A shipper has the chains `begin` to `end`.
        """
        network, room = self.sellers.network, np.clip(self.choices, 1, MOST_CHAINS)
        form = record(type(cargo), int64="origin destination begin end")
        rows = records(cargo, len(room), form, amount=network.amount, share=1 / len(room))
        rows["origin"], rows["destination"] = network.origin, network.destination
        rows["max_price"], rows["base_price"], rows["elasticity"] = curves(network).T
        rows["begin"], rows["end"] = room.cumsum() - room, room.cumsum()
        owner, form = (
            np.repeat(np.arange(len(room)), room),
            record(type(one_chain), int64="shipper"),
        )
        chains = records(one_chain, len(owner), form, shipper=owner)
        longest = min(self.sellers.structure.reach or len(network.nodes), self.choices.max())
        return rows, chains, np.zeros((len(chains), longest), dtype=np.int32)

    def room_to_search(self) -> ChainSearch:
        scratch = np.full(self.sources, np.inf), np.zeros(self.sources, dtype=np.int64)
        return ChainSearch(self.sellers.chain_map, self.sellers.chain_map.new_work(), *scratch)

    def timeline(self, settings: Settings, width: int) -> tuple[Tally, Timeline]:
        """A queue for messages of up to `width` numbers, in which every agent is about to wake."""
        links = self.sellers.network.link_count
        count, channels = self.own + links, links + 2 * len(self.good) + self.traders
        tally, wire = Tally(count), Wire.seeded(settings.seed, settings.loss)
        # One event makes an auction write to all its contacts, or an agent to all of its own.
        burst = 8 + max(np.bincount(self.good).max(), np.bincount(self.agent).max())
        timeline = Timeline(tally, wire, count, self.sources, channels, width, burst)
        # In the order in which the reference engine's actors join their market.
        timeline.wake(np.roll(np.arange(count), -self.traders))
        return tally, timeline

    def busiest(self, timeline: Timeline) -> dict[str, int]:
        sizes = self.traders, len(self.choices), self.sellers.network.link_count
        *agents, sources = np.split(timeline.queue.loads, np.cumsum(sizes))
        loads = *agents, sources[:-2], np.append(0, sources[-2:])
        return heaviest(zip(loads, self.sellers.names(), strict=True))

    def resource_balance(self, exchange: Exchange) -> float:
        return float(exchange.bidders["amount"][self._resource_bidders].sum())

    def cargo(self, chains: Any, legs: Any, flow: Floats) -> Routes:
        """The shippers' plans, as routes over goods, given the `flow` on each chain."""
        held, owner = np.flatnonzero(flow), chains["shipper"]
        length, begin = chains["length"][held], self.spans["begin"][self.traders :]
        is_leg = np.arange(legs.shape[1]) < length[:, None]
        contacts = (begin[owner[held], None] + legs[held])[is_leg]
        return Routes(owner[held], flow[held], np.append(0, length.cumsum()), self.good[contacts])
