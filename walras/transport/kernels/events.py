"""Messages and timers for compiled agents under `free`, by the rules of `runtime.wire`.

The queue is a timing wheel (Varghese and Lauck, 1987): each tick has a list of events, kept in
blocks, so sending and receiving take constant time. Timers beyond the next *era* wait in that era's
list, and move to their ticks before anything else can be scheduled there.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from instances.compiling.jit import kernel, subroutine
from instances.model.arrays import Floats, Ints
from walras.protocol.sizes import BARE
from walras.runtime.observer import Observer
from walras.runtime.records import Tally
from walras.runtime.schedules import round_end
from walras.runtime.wire import LOST, SLOWEST, TICKS, Wire, draw, is_lost, ticks_until, transit
from walras.transport.kernels.kinds import ACK, HEADINGS, QUOTE, REQUEST, SEARCH, TIMER, enter
from walras.transport.kernels.records import record, records

# For a message that nothing can overtake, because its sender waits for the answer.
NO_CHANNEL = -1
# An event may be the moment to `_REPEAT` a message. Its receiver may have had a `_COPY`.
_REPEAT, _COPY, OVERTAKEN = 1, 2, 4

_ERA, _ERAS, _BLOCK = 2048, 64, 16
_WHEEL, _NEVER = 2 * _ERA, 2**62
# `serial` numbers the messages in the order of sending. For a timer it is the tick that is due.
_EVENT = record(int64="serial", int32="sender to about channel size", uint8="kind flags latency")
_CLOCK = record(Wire, int64="tick last serial pending room free spent noted far numbers")


class Queue(NamedTuple):
    """The events to come. Use `events` and `values` at the slot that `pop` returns.

    An event has a `kind`, a receiver `to`, and a number `about` that the sender chose. `channels`
    has the serial number last taken from each. While the `journal` has room, each message that is
    taken leaves a row there: its tick, kind, `to`, `about` and first value.

    Agents and finders are numbered as *actors*, and auctions and the fund as *sources*. `loads` has
    the messages that each sent or was sent, the actors first.
    """

    events: Any
    values: Floats
    clock: Any
    counts: Ints
    loads: Ints
    ends: Ints
    soonest: Ints
    following: Ints
    alarms: Ints
    channels: Ints
    journal: Floats


class Timeline:
    """A `queue` as Python plays it: in rounds, within the observer's limits, and counted.

    Messages have up to `width` numbers, and one event gives rise to at most `burst` others.
    """

    def __init__(
        self,
        tally: Tally,
        wire: Wire,
        actors: int,
        sources: int,
        channels: int,
        width: int,
        burst: int,
    ) -> None:
        self._tally, self._burst = tally, burst
        self.queue = Queue(
            np.empty(0, dtype=_EVENT),
            np.empty((0, width)),
            records(wire, 1, _CLOCK, free=-1, spent=-1),
            np.zeros(len(HEADINGS), dtype=np.int64),
            np.zeros(actors + sources, dtype=np.int64),
            np.full((_WHEEL + _ERAS, 2), -1),
            np.full(_ERAS, _NEVER),
            np.empty(0, dtype=np.int64),
            np.full(actors, -1),
            np.zeros(channels, dtype=np.int64),
            np.empty((0, 5)),
        )
        self._clock = self.queue.clock[0]

    @property
    def now(self) -> float:
        return int(self._clock["tick"]) / TICKS

    def wake(self, actors: Ints) -> None:
        """Set these actors' timers to ring at once, in this order."""
        self._make_room(len(actors))
        _wake(self.queue, actors)

    def play_round(self, observer: Observer, length: float, play: Callable[[Limits], None]) -> bool:
        """`play` delivers events while `may_go_on`, or fewer. Returns false once none is left."""
        tally, clock, until = self._tally, self._clock, round_end(self.now, length)
        last_bid = math.floor(min(observer.max_cycles * tally.agents, 2.0**62))
        while clock["pending"] and self.now < until and not observer.due(tally):
            self._make_room(self._burst)
            bids, room = max(last_bid, tally.bids + 1), int(clock["room"]) - self._burst
            play(Limits(math.ceil(until * TICKS), bids, room))
            self._count()
        return bool(clock["pending"])

    def _count(self) -> None:
        enter(self._tally, self.queue.counts)
        self._tally.numbers = int(self._clock["numbers"])
        self._tally.elapsed = int(self._clock["last"]) / TICKS

    def _make_room(self, more: int) -> None:
        queue, clock, old = self.queue, self._clock, len(self.queue.following)
        if clock["pending"] + more < clock["room"]:
            return
        clock["room"] = 2 * (clock["pending"] + more) + 1024
        # Each list's last block may be part empty, and so may the ones that are being read.
        blocks = clock["room"] // _BLOCK + len(queue.ends) + 4
        events = np.empty(blocks * _BLOCK, dtype=_EVENT)
        values = np.empty((blocks * _BLOCK, queue.values.shape[1]))
        events[: old * _BLOCK], values[: old * _BLOCK] = queue.events, queue.values
        following = np.concatenate([queue.following, np.arange(old + 1, blocks), [clock["free"]]])
        clock["free"] = old
        self.queue = queue._replace(events=events, values=values, following=following)


class Limits(NamedTuple):
    tick: int
    bids: int
    pending: int


def may_go_on(queue: Queue, limits: Limits) -> bool:
    clock, bids = queue.clock[0], 0
    for kind in range(REQUEST):
        bids += queue.counts[kind]
    return 0 < clock.pending < limits.pending and clock.tick < limits.tick and bids < limits.bids


def now(queue: Queue) -> float:
    return float(queue.clock[0].tick / TICKS)


def chance(queue: Queue) -> float:
    return draw(queue.clock[0])


def send(
    queue: Queue,
    kind: int,
    channel: int,
    sender: int,
    to: int,
    about: int,
    values: tuple[float, ...],
    size: int,
) -> None:
    """`size` counts the numbers that the message holds, as the reference engine would send it."""
    clock = queue.clock[0]
    clock.serial += 1
    slot = _transmit(queue, kind, 0)
    event = queue.events[slot]
    event.serial, event.channel, event.size = clock.serial, channel, size
    event.sender, event.to, event.about = sender, to, about
    _count(queue, event, kind, size)
    for at in range(len(values)):
        queue.values[slot, at] = values[at]


def set_timer(queue: Queue, actor: int, delay: float) -> None:
    if delay < math.inf:
        due = queue.clock[0].tick + ticks_until(delay)
        if not 0 <= queue.alarms[actor] <= due:
            queue.alarms[actor] = due
            _schedule_timer(queue, actor, due)


def pop(queue: Queue) -> int:
    """Play the next event. Returns its slot if it reaches an actor or is `OVERTAKEN`, or else -1.

    The slot's contents last until the next call.
    """
    clock = queue.clock[0]
    while queue.ends[clock.tick & (_WHEEL - 1), 1] < 0:
        clock.tick += 1
        if not clock.tick & (_ERA - 1):
            _begin_era(queue)
    slot = _take(queue, clock.tick & (_WHEEL - 1))
    event = queue.events[np.uint64(slot)]
    if event.kind == TIMER:
        if queue.alarms[event.to] != clock.tick:
            return -1
        queue.alarms[event.to], event.flags = -1, 0
    elif clock.loss and not _survives(queue, slot):
        return -1
    else:
        if event.channel != NO_CHANNEL:
            if event.serial < queue.channels[event.channel]:
                event.flags = OVERTAKEN
                return slot
            queue.channels[event.channel] = event.serial
        if clock.noted < len(queue.journal):
            row, clock.noted = queue.journal[clock.noted], clock.noted + 1
            row[0], row[1], row[2], row[3] = clock.tick, event.kind, event.to, event.about
            row[4] = queue.values[slot, 0]
    clock.last = clock.tick
    return slot


def upcoming(queue: Queue, slot: int, ahead: int) -> Any:
    """Most often the event that comes so many after this one. It is only a hint for prefetching."""
    return queue.events[np.uint64(slot & -_BLOCK | (slot + ahead) & (_BLOCK - 1))]


@kernel
def _wake(queue: Queue, actors: Ints) -> None:
    for actor in actors:
        set_timer(queue, actor, 0.0)


def _schedule_timer(queue: Queue, actor: int, due: int) -> None:
    clock, era, number = queue.clock[0], due // _ERA, due % _WHEEL
    if era > clock.tick // _ERA + 1:
        number, clock.far = _WHEEL + era % _ERAS, clock.far + 1
        queue.soonest[era % _ERAS] = min(queue.soonest[era % _ERAS], era)
    event = queue.events[_append(queue, number)]
    event.kind, event.to, event.serial = TIMER, actor, due


@subroutine
def _begin_era(queue: Queue) -> None:
    """Schedule the next era's timers again. Those of a later lap return to the end of its list."""
    clock = queue.clock[0]
    if clock.far == clock.pending:
        # Only far timers are left, so skip to the era before the `soonest` of any list.
        clock.tick = _NEVER
        for era in queue.soonest:
            clock.tick = min(clock.tick, (era - 1) * _ERA if era < _NEVER else _NEVER)
    row = _WHEEL + (clock.tick // _ERA + 1) % _ERAS
    slot, last, queue.soonest[row - _WHEEL] = -1, queue.ends[row, 1], _NEVER
    while slot != last:
        slot, clock.far = _take(queue, row), clock.far - 1
        _schedule_timer(queue, queue.events[slot].to + 0, queue.events[slot].serial)


@subroutine
def _survives(queue: Queue, slot: int) -> bool:
    """Repeat or acknowledge a message. Returns whether this is its first arrival."""
    clock, event = queue.clock[0], queue.events[slot]
    if event.flags & _REPEAT:
        _copy(queue, slot, _transmit(queue, event.kind, event.flags & _COPY))
        _count(queue, event, event.kind, event.size)
        return False
    _count(queue, event, ACK, BARE)
    if is_lost(clock):
        again = _append(queue, (clock.tick + 2 * SLOWEST - event.latency) % _WHEEL)
        queue.events[again].flags = _REPEAT | _COPY
        _copy(queue, slot, again)
    return not event.flags & _COPY


def _count(queue: Queue, event: Any, kind: int, size: int) -> None:
    """A message of this kind passes between the event's sender and its receiver."""
    actors = len(queue.alarms)
    queue.counts[np.uint64(kind)] += 1
    queue.clock[0].numbers += size
    queue.loads[np.uint64(event.sender + actors * (QUOTE <= event.kind < SEARCH))] += 1
    queue.loads[np.uint64(event.to + actors * (event.kind < QUOTE))] += 1


def _transmit(queue: Queue, kind: int, flags: int) -> Any:
    """A slot for a message's arrival or, if it is lost, for its repeat."""
    latency = transit(queue.clock[0])
    if latency == LOST:
        latency, flags = 2 * SLOWEST, flags | _REPEAT
    slot = _append(queue, (queue.clock[0].tick + latency) & (_WHEEL - 1))
    event = queue.events[slot]
    event.kind, event.flags, event.latency = kind, flags, latency
    return slot


def _copy(queue: Queue, slot: int, later: int) -> None:
    event, copy = queue.events[slot], queue.events[later]
    copy.kind, copy.serial, copy.channel = event.kind, event.serial, event.channel
    copy.sender, copy.to, copy.about, copy.size = event.sender, event.to, event.about, event.size
    for at in range(queue.values.shape[1]):
        queue.values[later, at] = queue.values[slot, at]


def _append(queue: Queue, number: int) -> Any:
    """A new slot at the end of a list. `ends` holds each list's first and last."""
    clock, ends, row = queue.clock[0], queue.ends, np.uint64(number)
    last = ends[row, 1]
    slot = last + 1
    if slot & (_BLOCK - 1) == 0:
        block = clock.free
        clock.free, slot = queue.following[block], block * _BLOCK
        if last < 0:
            ends[row, 0] = slot
        else:
            queue.following[last // _BLOCK] = block
    ends[row, 1] = slot
    clock.pending += 1
    return np.uint64(slot)


def _take(queue: Queue, number: int) -> int:
    """Remove a list's first event. Its block is not reused before the next call."""
    clock, ends, row = queue.clock[0], queue.ends, np.uint64(number)
    if clock.spent >= 0:
        queue.following[clock.spent] = clock.free
        clock.free, clock.spent = clock.spent, -1
    slot = int(ends[row, 0])
    ends[row, 0] = slot + 1
    if slot == ends[row, 1]:
        clock.spent, ends[row, 1] = slot // _BLOCK, -1
    elif (slot + 1) & (_BLOCK - 1) == 0:
        clock.spent = slot // _BLOCK
        ends[row, 0] = queue.following[clock.spent] * _BLOCK
    clock.pending -= 1
    return slot
