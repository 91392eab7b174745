"""The compiled auctions of links with limits. What they decide is in `links.rents`."""

from __future__ import annotations

from typing import Any, NamedTuple

from instances.compiling.jit import kernel
from instances.model.arrays import Ints
from walras.transport.kernels import events
from walras.transport.kernels.events import Queue
from walras.transport.kernels.meter import Meter, call
from walras.transport.links import rents
from walras.transport.links.accounts import jittered
from walras.transport.links.arrays import Links, clear
from walras.transport.links.curves import LINK
from walras.transport.links.tuning import RentTuning


class Rents(NamedTuple):
    """Each link's `Scarcity`, or none at all if no link has a limit."""

    tuning: RentTuning
    memory: Any
    tolerance: float


def look(terms: Rents, links: Links, good: int, patient: bool) -> bool:
    """An auction looks at its sales, and clears again if any rent is new. Returns whether."""
    auction, is_new = links.auctions[good], False
    for curve in links.curves[auction.first : auction.end]:
        me = terms.memory[int(curve[LINK])]
        is_new |= rents.revise(terms.tuning, me, curve, auction.price, terms.tolerance, patient)
    if is_new:
        auction.scarce, auction.edition = True, auction.edition + 1
        clear(auction, links.curves)
    return is_new


@kernel
def call_auctions(meter: Meter, terms: Rents, links: Links, goods: Ints) -> int:
    """A turn for the auction of each of these goods. Returns how many cleared again."""
    count = 0
    for good in goods:
        call(meter, links.auctions[good])
        count += look(terms, links, good, False)
    return count


def plan(terms: Rents, queue: Queue, links: Links, good: int) -> None:
    """Under `free`, an auction sets its timer if some rent is off. These are the last actors."""
    auction = links.auctions[good]
    for curve in links.curves[auction.first : auction.end]:
        if not auction.looking and rents.needs_revision(terms.tolerance, curve):
            auction.looking, actor = True, len(queue.alarms) - len(links.auctions) + good
            events.set_timer(queue, actor, jittered(terms.tuning.wait, events.chance(queue)))
