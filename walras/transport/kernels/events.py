"""Messages and timers for compiled agents under the `free` schedule.

The queue is a timing wheel (Varghese and Lauck, 1987): time runs in ticks, and each tick has a
list of events, kept in blocks. So sending and receiving take constant time.

A message takes 0.5 to 1.5 units of time. On one *channel*, a message that arrives after a later
one is dropped. Under loss each arrival is acknowledged, and a message is repeated every
`REPEAT_AFTER` units until an acknowledgement arrives or a later message replaces it.

    while has_room(queue, most_sent_by_one_actor):
        slot = pop(queue)
        if slot < 0:
            break
        event = queue.events[slot]  # and queue.values[slot]; both last until the next pop
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from instances.model.arrays import Floats, Ints
from walras.runtime.records import Tally
from walras.transport.kernels.jit import borrowing, long_subroutine, subroutine

# The kind of a timer's event. Engines number their own kinds of message from 0 to KINDS - 1.
TIMER, KINDS = -1, 31
# For a message that nothing can overtake, because its sender waits for the answer.
NO_CHANNEL = -1
# The longest round trip.
REPEAT_AFTER = 3

_TICKS, _WHEEL, _BLOCK = 32, 4096, 16
_ACKS = KINDS
_BIDDERS = "shipper", "carrier", "arbitrageur"
# An event is an arrival, or the moment to repeat a message; a copy may have arrived already.
_REPEAT, _DUPLICATE = 1, 2

# `serial` numbers the messages in the order of sending. For a timer it is the tick that is due.
_EVENT = np.dtype(
    {
        "names": ["serial", "to", "about", "channel", "kind", "flags", "latency"],
        "formats": ["i8", "i4", "i4", "i4", "i1", "u1", "u1"],
    },
    align=True,
)
_CLOCK = np.dtype(
    [(name, "i8") for name in ("tick", "last", "serial", "pending", "room", "free", "spent")]
    + [("random", "u8"), ("loss", "f8")]
)


class Queue(NamedTuple):
    """The events to come. Use `events` and `values` at the slot that `pop` returns.

    An event has a `kind`, a receiver `to`, and a number `about` that the sender chose.
    """

    events: Any
    values: Floats
    clock: Any
    counts: Ints
    ends: Ints
    following: Ints
    alarms: Ints
    channels: Ints


def new_queue(
    seed: int, loss: float, actors: int, channels: int, width: int, room: int = 1 << 16
) -> Queue:
    """An empty queue with a timer for each actor, for messages of up to `width` numbers."""
    clock = np.zeros(1, dtype=_CLOCK)
    clock["random"], clock["loss"] = np.random.SeedSequence(seed).generate_state(1, np.uint64), loss
    clock["free"] = clock["spent"] = -1
    empty = Queue(
        np.empty(0, dtype=_EVENT),
        np.empty((0, width)),
        clock,
        np.zeros(KINDS + 1, dtype=np.int64),
        np.full((_WHEEL, 2), -1),
        np.empty(0, dtype=np.int64),
        np.full(actors, -1),
        np.zeros((channels, 2), dtype=np.int64),
    )
    return enlarged(empty, room)


def enlarged(queue: Queue, room: int = 0, channels: int = 0) -> Queue:
    """The same queue with twice the room, or at least `room`, and at least so many channels."""
    clock, old = queue.clock[0], len(queue.following)
    clock["room"] = max(2 * clock["room"], room)
    # Each tick's last block may be part empty, and so may the one that is being read.
    blocks = clock["room"] // _BLOCK + _WHEEL + 4
    events = np.empty(blocks * _BLOCK, dtype=_EVENT)
    values = np.empty((blocks * _BLOCK, queue.values.shape[1]))
    events[: old * _BLOCK], values[: old * _BLOCK] = queue.events, queue.values
    following = np.concatenate([queue.following, np.arange(old + 1, blocks), [clock["free"]]])
    clock["free"] = old
    more = np.zeros((max(channels - len(queue.channels), 0), 2), dtype=np.int64)
    return queue._replace(
        events=events,
        values=values,
        following=following,
        channels=np.vstack([queue.channels, more]),
    )


def counts_by_kind(queue: Queue, names: Sequence[str]) -> dict[str, int]:
    """The messages sent, repeats included. Kind k counts under `names[k]`; acks under "ack"."""
    counts = dict.fromkeys(names, 0)
    for name, count in zip(names, queue.counts.tolist(), strict=False):
        counts[name] += count
    return counts | {"ack": int(queue.counts[_ACKS])}


def count(queue: Queue, names: Sequence[str], tally: Tally) -> None:
    """Bring the tally up to date. Messages that are named for a kind of agent are its bids."""
    messages = tally.messages_by_kind
    for name, sent in counts_by_kind(queue, names).items():
        if name not in _BIDDERS:
            tally.count_messages(name, sent - messages.get(name, 0))
        elif bids := sent - tally.bids_by_kind.get(name, 0):
            tally.count(name, bids)
    tally.elapsed = elapsed(queue)


def elapsed(queue: Queue) -> float:
    """The time of the last event that reached an actor."""
    return int(queue.clock["last"][0]) / _TICKS


def is_empty(queue: Queue) -> bool:
    """Whether no message is in flight and no timer is set."""
    return not queue.clock["pending"][0]


@borrowing
def now(queue: Queue) -> float:
    return float(queue.clock[0].tick / _TICKS)


@borrowing
def has_room(queue: Queue, events: int) -> bool:
    """Whether so many more events fit. Nothing else checks; if not, go on with `enlarged`."""
    return bool(queue.clock[0].pending + events < queue.clock[0].room)


@borrowing
def uniform(queue: Queue) -> float:
    """A random number from 0 up to 1, by Knuth's linear congruential generator."""
    clock = queue.clock[0]
    clock.random = clock.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(clock.random >> np.uint64(11)) * 2.0**-53)


@borrowing
def send(
    queue: Queue, kind: int, channel: int, to: int, about: int, values: tuple[float, ...]
) -> None:
    clock = queue.clock[0]
    clock.serial += 1
    if clock.loss and channel != NO_CHANNEL:
        queue.channels[channel, 0] = clock.serial
    slot = _transmit(queue, kind, 0)
    event = queue.events[slot]
    event.serial, event.to, event.about, event.channel = clock.serial, to, about, channel
    for at in range(len(values)):
        queue.values[slot, at] = values[at]


@borrowing
def set_timer(queue: Queue, actor: int, delay: float) -> None:
    """Wake an actor after this long, and not at any time that it set before."""
    due = queue.clock[0].tick + max(int(delay * _TICKS + 0.5), 1)
    queue.alarms[actor] = due
    event = queue.events[_append(queue, due)]
    event.kind, event.to, event.serial = TIMER, actor, due


@borrowing
def timer_is_set(queue: Queue, actor: int) -> bool:
    return bool(queue.alarms[actor] >= 0)


@borrowing
def pop(queue: Queue) -> int:
    """Advance to the next event that reaches an actor. Returns its slot, or -1 if none is left."""
    clock = queue.clock[0]
    while clock.pending:
        slot = _take(queue)
        event = queue.events[np.uint64(slot)]
        if event.kind == TIMER:
            if queue.alarms[event.to] != event.serial:
                continue
            if event.serial > clock.tick:
                _postpone(queue, slot, _append(queue, event.serial))
                continue
            queue.alarms[event.to] = -1
        elif clock.loss and not _survives(queue, slot):
            continue
        elif event.channel != NO_CHANNEL:
            if event.serial < queue.channels[event.channel, 1]:
                continue
            queue.channels[event.channel, 1] = event.serial
        clock.last = clock.tick
        return slot
    return -1


@long_subroutine
def _survives(queue: Queue, slot: int) -> bool:
    """Repeat or acknowledge a message. Returns whether this is its first arrival."""
    clock, event = queue.clock[0], queue.events[slot]
    if event.flags & _REPEAT:
        if event.channel == NO_CHANNEL or queue.channels[event.channel, 0] == event.serial:
            _postpone(queue, slot, _transmit(queue, event.kind, event.flags & _DUPLICATE))
        return False
    queue.counts[_ACKS] += 1
    if uniform(queue) < clock.loss:
        again = _append(queue, clock.tick + REPEAT_AFTER * _TICKS - event.latency)
        queue.events[again].flags = _REPEAT | _DUPLICATE
        _postpone(queue, slot, again)
    return not event.flags & _DUPLICATE


@subroutine
def _transmit(queue: Queue, kind: int, flags: int) -> int:
    """A slot for a message's arrival or, if it is lost, for its repeat."""
    clock = queue.clock[0]
    queue.counts[np.uint64(kind)] += 1
    latency = _TICKS // 2 + int(uniform(queue) * (_TICKS + 1))
    if clock.loss and uniform(queue) < clock.loss:
        latency, flags = REPEAT_AFTER * _TICKS, flags | _REPEAT
    slot = _append(queue, clock.tick + latency)
    event = queue.events[slot]
    event.kind, event.flags, event.latency = kind, flags, latency
    return slot


@subroutine
def _postpone(queue: Queue, slot: int, later: int) -> None:
    event, copy = queue.events[slot], queue.events[later]
    copy.kind, copy.serial, copy.channel = event.kind, event.serial, event.channel
    copy.to, copy.about = event.to, event.about
    for at in range(queue.values.shape[1]):
        queue.values[later, at] = queue.values[slot, at]


@subroutine
def _append(queue: Queue, due: int) -> Any:
    """A new slot at that tick, or as late as the wheel reaches. `ends` holds first and last."""
    clock, ends = queue.clock[0], queue.ends
    tick = np.uint64(min(due, clock.tick + _WHEEL - 1) & (_WHEEL - 1))
    last = ends[tick, 1]
    slot = last + 1
    if slot & (_BLOCK - 1) == 0:
        block = clock.free
        clock.free, slot = queue.following[block], block * _BLOCK
        if last < 0:
            ends[tick, 0] = slot
        else:
            queue.following[last // _BLOCK] = block
    ends[tick, 1] = slot
    clock.pending += 1
    return np.uint64(slot)


@subroutine
def _take(queue: Queue) -> int:
    """Remove the earliest event. Its block is not reused before the next call."""
    clock, ends = queue.clock[0], queue.ends
    if clock.spent >= 0:
        queue.following[clock.spent] = clock.free
        clock.free, clock.spent = clock.spent, -1
    while ends[clock.tick & (_WHEEL - 1), 1] < 0:
        clock.tick += 1
    tick = np.uint64(clock.tick & (_WHEEL - 1))
    slot = int(ends[tick, 0])
    ends[tick, 0] = slot + 1
    if slot == ends[tick, 1]:
        clock.spent, ends[tick, 1] = slot // _BLOCK, -1
    elif (slot + 1) & (_BLOCK - 1) == 0:
        clock.spent = slot // _BLOCK
        ends[tick, 0] = queue.following[clock.spent] * _BLOCK
    clock.pending -= 1
    return slot
