"""The compiled queue of events keeps the rules of `walras.runtime.wire`."""

import numpy as np
import pytest

from instances.compiling.jit import kernel
from walras.runtime.records import Tally
from walras.runtime.wire import Wire, draw
from walras.transport.kernels import events, kinds
from walras.transport.kernels.events import NO_CHANNEL, Timeline, now, pop, send, set_timer
from walras.transport.kernels.kinds import TIMER


@kernel
def deliver(queue, count, channel, actors, delays, arrivals):
    """Send so many messages and set the timers, all at once; list what arrives."""
    for number in range(count):
        send(queue, kinds.QUOTE, channel, 0, 0, number, (number + 0.5,), 3)
    for n in range(len(delays)):
        set_timer(queue, actors[n], delays[n])
    arrived = 0
    while queue.clock[0].pending:
        slot = pop(queue)
        if slot >= 0 and queue.events[slot].flags != events.OVERTAKEN:
            event, row = queue.events[slot], arrivals[arrived]
            row[0], row[1], row[3] = now(queue), event.kind, queue.values[slot, 0]
            row[2], arrived = event.to if event.kind == TIMER else event.about, arrived + 1
    return arrived


def run(count=0, channel=NO_CHANNEL, timers=(), loss=0.0, seed=0):
    timeline = Timeline(Tally(1), Wire.seeded(seed, loss), len(timers) + 1, 1, 1, 1, 0)
    timeline._make_room(count + len(timers))
    actors, delays = np.array(timers, dtype=float).reshape(-1, 2).T.copy()
    arrivals = np.empty((count + len(timers), 4))
    arrived = deliver(timeline.queue, count, channel, actors.astype(np.int64), delays, arrivals)
    return timeline.queue, arrivals[:arrived].T


def test_each_message_arrives_once_within_the_latency():
    _, (time, _, about, value) = run(5000)
    assert (time.min(), time.max()) == (0.5, 1.5)
    assert time.mean() == pytest.approx(1, abs=0.02)
    assert (np.diff(time) >= 0).all()
    assert sorted(about) == list(range(5000)) != list(about)
    assert (value == about + 0.5).all()


def test_the_seed_fixes_the_order():
    first, again, other = (run(100, seed=seed)[1] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_successive_draws_fill_the_square_evenly():
    wire = Wire.seeded(0)
    pairs = np.array([draw(wire) for _ in range(40_000)]).reshape(-1, 2)
    counts = np.histogram2d(*pairs.T, bins=10, range=[(0, 1), (0, 1)])[0]
    # The 99.9th percentile of χ² with 99 degrees of freedom.
    assert ((counts - 200) ** 2 / 200).sum() < 148.2


@pytest.mark.parametrize("loss", [0.0, 0.5])
def test_the_latest_message_on_a_channel_wins(loss):
    _, (_, _, about, _) = run(200, channel=0, loss=loss)
    assert (np.diff(about) > 0).all()
    assert about[-1] == 199


def test_lost_messages_are_repeated_until_acknowledged():
    queue, (_, _, about, value) = run(20_000, loss=0.2)
    assert sorted(about) == list(range(20_000))
    assert (value == about + 0.5).all()
    counts = dict(zip(kinds.HEADINGS, queue.counts, strict=True))
    assert (counts["quote"], counts["ack"]) == pytest.approx((20_000 / 0.64, 20_000 / 0.8), 0.02)
    assert queue.clock["numbers"] == 3 * counts["quote"] + counts["ack"]
    assert list(queue.loads) == [counts["quote"] + counts["ack"]] * 2


def test_only_an_actors_earliest_timer_rings():
    _, (time, kind, _, _) = run(timers=[(0, 5000), (0, 1000), (0, 2000)])
    assert (list(time), list(kind)) == ([1000.0], [TIMER])


def test_timers_ring_by_time_and_then_in_the_order_of_setting_however_far_off():
    delays = np.random.default_rng(0).choice([1, 63, 64, 128, 129, 4096, 4160, 50_000, 1e11], 500)
    _, (time, _, actor, _) = run(timers=list(enumerate(delays)))
    assert list(actor) == list(np.argsort(delays, kind="stable"))
    assert list(time) == sorted(delays)
