"""The rules of decentralization, held for every transport market."""

import pickle
from collections import defaultdict
from dataclasses import replace

import cloudpickle
import pytest

from instances import load
from tests import journal
from walras import Observer
from walras.protocol.messages import Tender
from walras.runtime.events import EventPost
from walras.runtime.post import Post, _Box
from walras.transport.gap import measure

NETWORK = load("grid:rows=3,cols=3,shipments=6,congestion=1.5,seed=2")
MARKETS = ["basic", "carriers", "nash", "arbitrageurs", "proximal"]


def opened(market, network=NETWORK, **options):
    if market == "proximal":
        market, options["mechanism"] = "arbitrageurs", market
    return journal.opened(network, market=market, **options)


def play(engine, rounds, reading=False):
    observer = Observer()
    with engine.running():
        for _ in range(rounds):
            if not engine.play_round(observer):
                return True
            if reading:
                measure(engine.setup, engine.state())
    return False


def comparable(to, message):
    return to, repr(message.bid) if type(message) is Tender else repr(message)


class Alone:
    """A mailbox with no market behind it."""

    by_turns = synchronous = False
    most_bids = None

    def __init__(self, draws):
        self.draw, self.sent, self.now = iter(draws).__next__, [], 0.0

    def send(self, to, message):
        self.sent.append(comparable(to, message))

    def set_timer(self, delay):
        pass

    def record(self, kind, detail=None):
        pass


@pytest.mark.parametrize("market", MARKETS)
def test_the_same_messages_bring_the_same_bids_with_no_market_around(market, monkeypatch):
    """Each actor is copied before the run, and afterwards given what its original was given."""
    engine = opened(market, schedule="free", engine="reference", loss=0.1, seed=3)
    copies = {a: cloudpickle.dumps(actor) for a, actor in engine.market.post.actors.items()}
    given, sent, draws = defaultdict(list), defaultdict(list), defaultdict(list)
    deliver, wake, draw = Post.deliver, Post.wake, _Box.draw

    def drawing(box):
        draws[box._address].append(draw(box))
        return draws[box._address][-1]

    def delivering(post, sender, to, message):
        given[to].append((post.now, "receive", sender, message))
        deliver(post, sender, to, message)

    def waking(post, address):
        given[address].append((post.now, "wake"))
        wake(post, address)

    def sending(post, sender, to, message):
        sent[sender].append(comparable(to, message))
        send(post, sender, to, message)

    send = EventPost.send
    monkeypatch.setattr(Post, "deliver", delivering)
    monkeypatch.setattr(_Box, "draw", drawing)
    monkeypatch.setattr(Post, "wake", waking)
    monkeypatch.setattr(EventPost, "send", sending)
    play(engine, 25)
    assert engine.tally.bids > 3 * engine.tally.agents / 2
    for address, copy in copies.items():
        actor = pickle.loads(copy)
        actor.mailbox = Alone(draws[address])
        for actor.mailbox.now, entry, *arguments in given[address]:
            getattr(actor, entry)(*arguments)
        assert actor.mailbox.sent == sent[address], address


@pytest.mark.slow_for(market=["arbitrageurs", "proximal"], schedule="free", engine="compiled")
@pytest.mark.parametrize("engine", ["reference", "compiled"])
@pytest.mark.parametrize("schedule", ["free", "agent"])
@pytest.mark.parametrize("market", MARKETS)
def test_a_run_is_the_same_with_and_without_the_observers_readings(market, schedule, engine):
    if (market, schedule) == ("proximal", "agent"):
        schedule, engine = "agent" if engine == "reference" else "synchronous", "reference"

    def run(reading):
        market_run = opened(market, schedule=schedule, engine=engine)
        play(market_run, 12, reading)
        tally = market_run.tally
        return tally.messages_by_kind, tally.elapsed, market_run.state().flow.tolist()

    assert run(reading=True) == run(reading=False)


@pytest.mark.slow_for(market=["arbitrageurs", "proximal"], engine="compiled")
@pytest.mark.parametrize("engine", ["reference", "compiled"])
@pytest.mark.parametrize("market", MARKETS)
def test_a_free_market_comes_to_rest_at_equilibrium_with_no_observer(market, engine):
    free = opened(market, schedule="free", engine=engine, gap=1e-4)
    assert play(free, 20_000)
    assert measure(free.setup, free.state()) <= 1e-4
    assert free.coordination == ()


@pytest.mark.parametrize("market", MARKETS)
def test_a_shippers_default_means_do_not_depend_on_others_data(market):
    busier = replace(NETWORK, amount=NETWORK.amount * [1, 9, 9, 9, 9, 9])
    engines = (opened(market, n, engine="reference") for n in (NETWORK, busier))
    one, other = (engine.shippers[0].budget[:2] for engine in engines)
    assert one == other


@pytest.mark.parametrize("engine", ["reference", "compiled"])
def test_a_tolerance_that_depends_on_the_demand_is_named(engine):
    network = load("grid:rows=2,cols=2,max_price=300")
    free = journal.opened(network, market="arbitrageurs", schedule="free", engine=engine)
    assert ["responds to price" in use for use in free.coordination] == [True]
