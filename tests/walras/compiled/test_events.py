import numpy as np
import pytest

from walras.transport.kernels import events
from walras.transport.kernels.events import NO_CHANNEL, TIMER, now, pop, send, set_timer
from walras.transport.kernels.jit import kernel


@kernel
def deliver(queue, count, channel, delays):
    """Send so many messages and set the timers, all at once; list what arrives."""
    for number in range(count):
        send(queue, 1, channel, 0, number, (number + 0.5,))
    for delay in delays:
        set_timer(queue, 0, delay)
    arrivals, arrived = np.empty((count + 1, 4)), 0
    while True:
        slot = pop(queue)
        if slot < 0:
            return arrivals[:arrived]
        event = queue.events[slot]
        arrivals[arrived] = now(queue), 1.0 * event.kind, 1.0 * event.about, queue.values[slot, 0]
        arrived += 1


def run(count=0, channel=NO_CHANNEL, delays=(), loss=0.0, seed=0):
    queue = events.enlarged(events.new_queue(seed, loss, 1, 1, 1, room=8), count + 8)
    arrivals = deliver(queue, count, channel, np.array(delays, dtype=float))
    assert events.is_empty(queue)
    return queue, arrivals.T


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


@pytest.mark.parametrize("loss", [0.0, 0.5])
def test_the_latest_message_on_a_channel_wins(loss):
    _, (_, _, about, _) = run(200, channel=0, loss=loss)
    assert (np.diff(about) > 0).all()
    assert about[-1] == 199


def test_lost_messages_are_repeated_until_acknowledged():
    queue, (_, _, about, value) = run(20_000, loss=0.2)
    assert sorted(about) == list(range(20_000))
    assert (value == about + 0.5).all()
    counts = events.counts_by_kind(queue, ["quote", "bid"])
    assert counts == pytest.approx({"quote": 0, "bid": 20_000 / 0.64, "ack": 20_000 / 0.8}, 0.02)


def test_only_the_last_timer_rings_however_far_off():
    queue, (time, kind, _, _) = run(delays=[2.0, 5000.0, 1000.0])
    assert (list(time), list(kind)) == ([1000.0], [TIMER])
    assert events.elapsed(queue) == 1000
