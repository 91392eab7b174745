"""Counting the compiled agents' messages under a scheduler, by the rules of `runtime.depth`.

Each actor is a *party*, with the `time` of the latest message that it has received and its `load`
of messages. An auction is `free_at` the time when a request can follow its last bid. The
scheduler's messages leave at the `start` of their pass.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from instances.model.arrays import Ints
from walras.protocol.sizes import BARE, QUOTE_NUMBERS
from walras.runtime.depth import HANDOVER
from walras.runtime.records import Tally
from walras.transport.kernels import kinds
from walras.transport.kernels.records import record, records

SCHEDULER, FUND, RESOURCE = range(3)
# The numbers in a request or a bid of a quantity, and in the quote that answers it.
EXCHANGE_NUMBERS = BARE + QUOTE_NUMBERS


@dataclass(slots=True)
class Party:
    time: int = 0
    load: int = 0


@dataclass(slots=True)
class Source(Party):
    free_at: int = 0


class Meter(NamedTuple):
    """The messages `sent` by kind, their `sums`, and the parties of which there is only one."""

    sent: Ints
    sums: Any
    centre: Any


def new_meter() -> Meter:
    sums = np.zeros(1, dtype=record(int64="numbers start depth"))
    return Meter(np.zeros(len(kinds.HEADINGS), dtype=np.int64), sums, records(Source(), 3))


def begin_pass(meter: Meter) -> None:
    """The scheduler waits until all that it has set off has ended."""
    meter.sums[0]["start"] = meter.sums[0]["depth"]


def read_meter(meter: Meter, tally: Tally) -> None:
    kinds.enter(tally, meter.sent)
    tally.numbers, _, tally.chain = meter.sums.item(0)
    tally.clearings = tally.bids


def absorb(meter: Meter, other: Meter) -> None:
    """Move over what another thread has counted in this pass."""
    meter.sent[:] += other.sent
    meter.centre["load"] += other.centre["load"]
    meter.sums["numbers"] += other.sums["numbers"]
    meter.sums["depth"] = np.maximum(meter.sums["depth"], other.sums["depth"])
    other.sent[:], other.centre["load"], other.sums["numbers"] = 0, 0, 0


def passed(meter: Meter, kind: int, count: int, numbers: int, time: int) -> None:
    """So many messages arrived by this time. The caller adds to the parties' loads."""
    sums = meter.sums[0]
    meter.sent[kind] += count
    sums.numbers, sums.depth = sums.numbers + numbers, max(sums.depth, time if count else 0)


def tell(meter: Meter, kind: int, sender: Any, to: Any, when: int, numbers: int) -> None:
    """A message that leaves at this time, and gets no answer."""
    sender.load += 1
    to.load += 1
    to.time = max(to.time, when + 1)
    passed(meter, kind, 1, numbers, to.time)


def call(meter: Meter, me: Any) -> None:
    """The scheduler gives a turn."""
    tell(meter, kinds.TURN, meter.centre[SCHEDULER], me, meter.sums[0].start, BARE)


def report(meter: Meter, me: Any, when: int, numbers: int) -> None:
    tell(meter, kinds.REPORT, me, meter.centre[SCHEDULER], when, numbers)


def pay(meter: Meter, me: Any) -> None:
    tell(meter, kinds.PAYMENT, me, meter.centre[FUND], me.time, BARE)


def serve(source: Any, kind: int, when: int) -> int:
    """A source takes a bid or request that left at this time. Returns when its answer arrives."""
    source.load += 2
    if kind < kinds.REQUEST:
        source.time = max(source.time, when + 1)
        source.free_at = source.time + HANDOVER
    else:
        source.time = max(source.time, when + 1, source.free_at)
    return int(source.time + 1)


def answered(meter: Meter, kind: int, me: Any, count: int, numbers: int, time: int) -> None:
    """So many bids or requests were served, with so many numbers there and back in all."""
    sums = meter.sums[0]
    meter.sent[kinds.REQUEST if kind == kinds.DIVIDEND else kind] += count
    meter.sent[kind if kind == kinds.DIVIDEND else kinds.QUOTE] += count
    me.load += 2 * count
    me.time = max(me.time, time)
    sums.numbers, sums.depth = sums.numbers + numbers, max(sums.depth, time)


def exchange(meter: Meter, kind: int, me: Any, source: Any, when: int, numbers: int) -> None:
    """One bid or request, and its answer."""
    answered(meter, kind, me, 1, numbers, serve(source, kind, when))


def ask_fund(meter: Meter, me: Any, when: int) -> None:
    exchange(meter, kinds.DIVIDEND, me, meter.centre[FUND], when, 2 * BARE)


def bid_for_resource(meter: Meter, kind: int, me: Any) -> None:
    exchange(meter, kind, me, meter.centre[RESOURCE], me.time, EXCHANGE_NUMBERS)
