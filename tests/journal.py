"""Every message that a free market delivers, in one form for both engines."""

from dataclasses import replace

import numpy as np

from walras import Observer, Settings
from walras.protocol.messages import Dividend, Payment, Quoted, Request, Tender, Watch
from walras.runtime.wire import TICKS
from walras.transport.arbitrage.building import build
from walras.transport.chooser import choose
from walras.transport.engine import Setup
from walras.transport.kernels import kinds
from walras.transport.links.curves import LINK
from walras.transport.routing.finder import Holding, Search
from walras.transport.support import completed

COUNTS = ("bids_by_kind", "messages_by_kind", "numbers", "depth", "busiest", "busiest_share")
KINDS = ["bid"] * 3 + ["request", "watch", "payment", "quote", "dividend", "search", "holding"]


def opened(network, start=None, **options):
    """An engine that has yet to play."""
    setup = Setup(network, completed(Settings(**options), bool(start)), start=start)
    if setup.settings.market == "arbitrageurs":
        setup = replace(setup, structure=build(network, setup.settings, "compiled"))
    return choose(setup)[0](setup)


def journals(network, most, **options):
    """The first so many messages in each engine: (time, kind, agent, good, first number)."""
    found = []
    for name, follow in (("reference", _reference), ("compiled", _compiled)):
        engine, observer = opened(network, schedule="free", engine=name, **options), Observer()
        count, rows = follow(engine, most)
        with engine.running():
            while engine.play_round(observer) and count() < most:
                pass
        # The engines number their agents differently.
        numbers = {}
        found.append(
            [(t, k, numbers.setdefault(a, len(numbers)), g, x) for t, k, a, g, x in rows()[:most]]
        )
    return found


def first_difference(one, other):
    pairs = enumerate(zip([*one, None], [*other, None], strict=False))
    return next(((n, a, b) for n, (a, b) in pairs if a != b), None)


def _reference(engine, most):
    rows, deliver = [], None

    def delivering(sender, to, message):
        agent = sender if to.kind in ("auction", "fund") else to
        good = next((a.name for a in (sender, to) if a.kind == "auction"), None)
        kind, number = _content(message)
        rows.append((post.now, kind, agent, good, number))
        deliver(sender, to, message)

    engine.market.observer.max_cycles = 0
    engine.market.play_round("free")
    post = engine.market.post
    deliver, post.deliver = post.deliver, delivering
    return rows.__len__, lambda: rows


def _content(message):
    match message:
        case Tender(bid=bid):
            link = getattr(bid, "curve", None) and bid.curve[LINK]
            return "bid", link or getattr(bid, "weight", getattr(bid, "amount", 0.0))
        case Request():
            return "request", None
        case Watch(low=low):
            return "watch", low
        case Payment(amount=amount):
            return "payment", amount
        case Quoted(quote=quote):
            return "quote", quote.price
        case Dividend(total=total):
            return "dividend", total
        case Search(least=least):
            return "search", least
        case Holding(goods=goods):
            return "holding", len(goods)


def _compiled(engine, most):
    routing, timeline = hasattr(engine, "link_map"), engine.timeline
    timeline.queue = timeline.queue._replace(journal=np.empty((most, 5)))
    goods = engine.link_map.good_count if routing else len(engine._exchange.auctions) - 2

    def count():
        return int(timeline.queue.clock["noted"][0])

    def row(tick, kind, to, about, number):
        kind, to, about = int(kind), int(to), int(about)
        agent, source = (about, to) if kind < kinds.QUOTE else (to, about)
        if not routing:
            agent, source = (
                engine._exchange.bidders["agent"][about],
                engine._agents.contacts["good"][about],
            )
        good = None if source == goods or kind >= kinds.SEARCH else int(source)
        number = None if kind == kinds.REQUEST else number
        return tick / TICKS, KINDS[kind], int(agent), "G0" if good == goods + 1 else good, number

    return count, lambda: [row(*entry) for entry in timeline.queue.journal[: count()].tolist()]
