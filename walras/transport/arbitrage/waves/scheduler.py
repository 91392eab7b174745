"""The scheduler of the `waves` mechanism. It chooses whose turn it is, and for which task.

A *root* is a traded good with rival sellers, or a shipper with a choice. The root's *wave* covers
all goods that it is made from, down to the links. First their sellers restate their offers, from
the links up. Then they order inputs, from the root down. So the next root meets prices that already
reflect this root's move.

A round makes many passes over the roots whose sellers still report a profit or loss. Then every
good is repriced, from the links up, and the outsider with the cheapest inputs is asked to enter.

For that the scheduler lists the goods so that each comes after the inputs of its standing offers,
and otherwise by price. It asks only outsiders whose inputs come before their output in that list.
So no cargo is sold in a circle, as in Gallager's algorithm (1977).

Sellers may go on making tiny trades for ever. So under `stop="rest"` the scheduler also stops
giving turns once the links' prices and volumes have stood still for long.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from instances.model.arrays import Bools, Floats, Ints
from walras.runtime.observer import Halt, Observer
from walras.runtime.records import Tally
from walras.transport.arbitrage.sellers import Sellers, places
from walras.transport.arbitrage.waves.tuning import WavesTuning
from walras.transport.engine import Setup

COORDINATION = "a scheduler orders the turns by all prices, and by what agents report is at stake"

# So many goods, or roots, are called between two looks at the limits.
_GOODS_AT_ONCE, _ROOTS_AT_ONCE = 200_000, 2_000
# Links stand still within this share of the gap, for so many rounds and for half of all so far.
_STILL_SHARE, _STILL_ROUNDS = 0.1, 10


class Roots(NamedTuple):
    """Root r is `shipper[r]`, or -1. Its wave starts at `goods[start[r] : start[r + 1]]`."""

    shipper: Ints
    start: Ints
    goods: Ints


class Scheduler(ABC):
    """Plays the rounds. A subclass delivers the turns, to objects or to arrays.

    `stake` holds the last reports: by good, and then by shipper.
    """

    def __init__(self, setup: Setup, sellers: Sellers, tally: Tally) -> None:
        self.tally, self._random = tally, np.random.default_rng(setup.settings.seed)
        self.tuning = setup.tuning(WavesTuning, "waves")
        self._cold, self._quiet_rounds = True, 0
        self._until_rest, self._still = setup.settings.stop == "rest", _STILL_SHARE * setup.gap
        self.admit(sellers, np.zeros(len(sellers.number), dtype=bool))

    @abstractmethod
    def begin_pass(self) -> None:
        """Wait until all that is under way has ended. This adds to the run's depth."""

    @abstractmethod
    def look(self) -> tuple[Floats, Floats]:
        """Ask every auction for its price and volume."""

    @abstractmethod
    def reprice(self, goods: Ints, place: Ints) -> None:
        """Each good's sellers review, and then its best outsider."""

    @abstractmethod
    def search(self) -> Roots:
        """Each shipper reviews its chains. Returns those with a choice."""

    @abstractmethod
    def load(self, traders: Roots) -> None:
        """These shippers buy, one after another."""

    @abstractmethod
    def waves(self, roots: Roots, which: Ints, since: int) -> None:
        """A wave for each of these roots, except goods that were listed after list `since`."""

    @abstractmethod
    def follow(self, shippers: Ints, goods: Ints, extrapolate: bool) -> None:
        """From the last good to the first, sellers buy inputs. All may first extrapolate."""

    @abstractmethod
    def settle_accounts(self) -> None:
        """Producers state their profits, and all agents restate their bids for G0."""

    @abstractmethod
    def recall(self, sellers: Bools) -> None:
        """These sellers, and all shippers, buy what they bought in an earlier run."""

    def admit(self, sellers: Sellers, offering: Bools) -> None:
        """Take these for the market's sellers, of whom some have an offer in."""
        self.sellers, self.standing = sellers, sellers.standing(offering)
        self.stake = np.zeros(sellers.structure.good_count + sellers.network.shipment_count)
        self._link_goods = sellers.structure.link_good.max() + 1
        self._open, self._looks, self._last_moved = False, 0, 0
        self._seen: Floats = np.zeros((2, self._link_goods))

    def resume(self, earlier: Bools) -> None:
        """Begin with the sellers that were active in an earlier run."""
        earlier = self.sellers.without_cycles(earlier)
        self.admit(self.sellers, earlier)
        self.begin_pass()
        self.recall(earlier)
        self._cold = False

    def play_round(self, observer: Observer) -> bool:
        """Play a round, or as much of it as the observer's limits allow. False once at rest."""
        self._observer, loading, before = observer, self._cold, self.tally.bids
        try:
            if not self._open:
                self._opening()
            if not loading:
                self._trade()
                self._closing()
            self.begin_pass()
            self.settle_accounts()
        except Halt:
            return True
        # A chain or an order that was found in one round leads to bids only in the next.
        self._quiet_rounds = 0 if self.tally.bids > before else self._quiet_rounds + 1
        is_still = self._looks - self._last_moved > max(_STILL_ROUNDS, self._last_moved)
        return self._quiet_rounds < 2 and not (is_still and self._until_rest)

    def _opening(self) -> None:
        """Bring in the first offers, and pass the shippers' cargo down to the links."""
        self._sort()
        self._reprice(self._order)
        if self._cold:
            traders = self._search()
            self.begin_pass()
            self.load(traders)
        self.begin_pass()
        self.follow(self._order[:0], self._order, False)
        self._open, self._cold = True, False
        self._closing()

    def _closing(self) -> None:
        """Update the prices without moving cargo, and let the shippers search.

        A new offer for a link's good would take cargo from its carriers at once. So the links that
        carry cargo are repriced only when the next round's trade begins.
        """
        self._sort()
        unsold = (self._volume > 0) & (self._rivals() == 0)
        self._reprice(self._order[~self._is_busy_link(self._order)])
        self._traders = self._search()
        # A first seller for cargo that was already waiting may be in no root's wave.
        self._open &= not self._rivals()[unsold].any()

    def _rivals(self) -> Ints:
        """How many offers each good has, a link's carriers counting as one."""
        rivals: Ints = np.asarray(self.standing.end) - self.sellers.begin[:-1]
        rivals[: self._link_goods] += 1
        return rivals

    def _search(self) -> Roots:
        self.begin_pass()
        return self.search()

    def _sort(self) -> None:
        """Ask for all quotes, and list the goods with each after its standing offers' inputs."""
        sellers = self.sellers
        self.begin_pass()
        price, self._volume = self.look()
        self._note_moves(price[: self._link_goods], self._volume[: self._link_goods])
        self._order = sellers.inputs_first(self.standing, sellers.by_price(price))
        self._place = places(self._order)

    def _note_moves(self, price: Floats, volume: Floats) -> None:
        self._looks += 1
        same = np.allclose(price, self._seen[0], rtol=self._still, atol=0.0)
        if not (same and np.abs(volume - self._seen[1]).max() <= self._still * volume.max()):
            self._seen, self._last_moved = np.array([price, volume]), self._looks

    def _reprice(self, goods: Ints) -> None:
        self.begin_pass()
        for some in self._pieces(goods[np.diff(self.sellers.begin)[goods] > 0], _GOODS_AT_ONCE):
            self.reprice(some, self._place)

    def _is_busy_link(self, goods: Ints) -> Bools:
        return np.asarray((goods < self._link_goods) & (self._volume[goods] > 0))

    def _trade(self) -> None:
        """Make passes over the roots, until little is at stake beside what the first pass found."""
        self._reprice(self._order[self._is_busy_link(self._order)])
        roots, turns = self._roots()
        if not len(turns):
            return
        goods = len(self._order)
        in_stake = np.where(roots.shipper < 0, roots.goods[roots.start[:-1]], goods + roots.shipper)
        key = in_stake[turns]
        supply = self.sellers.inputs_first(self.standing, roots.goods)
        self._pass(roots, turns)
        goal = self.tuning.settled_share * self.stake[key].sum()
        for number in range(1, int(self.tuning.most_passes)):
            stake = self.stake[key]
            if stake.sum() <= goal:
                return
            if number % int(self.tuning.momentum_period) == 0:
                self.begin_pass()
                self.follow(self._traders.shipper, supply, True)
            self._pass(roots, turns[stake > goal / len(turns)])

    def _roots(self) -> tuple[Roots, Ints]:
        """The roots, and their order: shippers at random, then goods by destination at random."""
        traders, rivals, goods = self._traders, self._rivals(), self._order[::-1]
        goods = goods[(rivals[goods] > 1) & (self._volume[goods] > 0)]
        lots = self._random.permutation(len(self.sellers.network.nodes))
        goods = goods[np.argsort(lots[self.sellers.structure.target[goods]], kind="stable")]
        roots = Roots(
            np.append(traders.shipper, np.full(len(goods), -1)),
            np.append(traders.start, traders.start[-1] + 1 + np.arange(len(goods))),
            np.append(traders.goods, goods),
        )
        shippers = len(traders.shipper)
        return roots, np.append(
            self._random.permutation(shippers), shippers + np.arange(len(goods))
        )

    def _pass(self, roots: Roots, turns: Ints) -> None:
        since = self.standing.lists[0]
        self.begin_pass()
        for some in self._pieces(turns, _ROOTS_AT_ONCE):
            self.waves(roots, some, since)

    def _pieces(self, items: Ints, size: int) -> Iterator[Ints]:
        for start in range(0, len(items), size):
            if self._observer.due(self.tally):
                raise Halt
            yield items[start : start + size]
