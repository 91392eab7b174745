"""The worked examples of docs/shippers.md, on the real agents."""

import math
from itertools import pairwise
from types import SimpleNamespace

import pytest

from instances import Constant, Network, Polynomial, load
from walras import Fixed, Fund, Quote, RoutingShipper, Settings, solve_network
from walras.transport.links.accounts import next_wait
from walras.transport.links.auction import LinkAuction, LinkSupply
from walras.transport.links.budgets import Budget
from walras.transport.links.shipper import requirements
from walras.transport.links.tuning import LookTuning
from walras.transport.routing import handlers, momentum, rule
from walras.transport.routing.finder import FinderState
from walras.transport.routing.link_map import LinkMap
from walras.transport.routing.rule import HeldRoute, Segment, ShipperState
from walras.transport.routing.tuning import ShipperTuning

TUNING = ShipperTuning()


def logged(network, **settings):
    events = []
    solve_network(network, Settings(**settings), listener=events.append)
    return events


def two_routes(first, second):
    """A shipper with these flows on two routes that share no link."""
    me = ShipperState(first + second, math.inf, 1.0, 0.0, 3e-7, pause=TUNING.first_pause)
    me.shipped = me.amount
    return me, [HeldRoute((0,), first), HeldRoute((1,), second)], [Segment(1), Segment(2)]


@pytest.mark.parametrize(
    ("marginal", "links", "quote"), [(False, 1, (25, 2)), (True, 1, (45, 4)), (True, 2, (25, 2))]
)
def test_a_links_auction(marginal, links, quote):
    costs, auction = load("harker").costs, LinkAuction("G(2,3)")
    for link in range(links):
        auction.submit(link, LinkSupply(costs.marginal() if marginal else costs, 2))
    auction.submit("S(1,4)", Fixed(10))
    assert auction.clear()[:2] == pytest.approx(quote)
    assert auction.allocation(0) == pytest.approx(-10 / links)


def test_the_first_rounds_accounts_balance():
    events = logged(load("harker"))
    bids = [e for e in events if (e.kind, e.good) == ("bid", "G0")][:7]
    resource = {e.agent.name: e.detail.bid.amount for e in bids}
    paid = {e.agent.name: e.detail.amount for e in [e for e in events if e.kind == "payment"][:5]}
    assert (resource["C(2,3)"], paid["C(2,3)"], sum(paid.values())) == (250, 200, 700)
    assert (resource["S(1,4)"], resource["S(4,1)"], sum(resource.values())) == (-950, -450, 0)


def test_a_whole_run():
    events = logged(load("harker"))
    table = {
        "G(2,3)": [5, 45, 17, 24.2, 21.32],
        "G(3,4)": [5, 45, 17, 14.12],
        "G(2,4)": [20, 34, 35.44],
        "G(3,1)": [5, 12.2],
        "G(2,1)": [20, 40, 36.4],
    }
    for good, prices in table.items():
        quoted = (e.detail.quote.price for e in events if (e.kind, e.good) == ("quote", good))
        assert [*dict.fromkeys(quoted)][: len(prices)] == pytest.approx(prices)
    reports = [e.detail.value for e in events if e.kind == "report" and e.agent.name == "S(1,4)"]
    # After the second search, in two passes, and after the third search.
    assert [report.excess for report in reports[1:5]] == [700, 700, 0, 0]


def test_a_move_that_overshoots():
    links = [("A", "B", Constant(10)), ("A", "C", Polynomial((2, 0, 1))), ("C", "B", Constant(0))]
    rising = LinkSupply(Network.build(links, [("A", "B", 4)]).costs, 1)
    own = me, routes, segments = two_routes(4.0, 0.0)
    segments[0].price, (segments[1].price, segments[1].slope) = 10.0, rising.ask(0.0)
    handlers.trade(TUNING, *own, rule.reroute)
    assert (routes[1].flow, me.promise) == (4, 32)
    segments[1].price, segments[1].slope = rising.ask(routes[1].flow)
    assert (segments[1].price, segments[1].slope, rule.regret(*own)) == (18, 8, 32)
    handlers.judge_move(TUNING, *own, rule.adapt)
    assert (me.step, me.radius, me.pause) == (0.5, 2, 60)
    handlers.trade(TUNING, *own, rule.reroute)
    assert routes[0].flow == 0.5
    segments[1].price, segments[1].slope = rising.ask(routes[1].flow)
    handlers.judge_move(TUNING, *own, rule.adapt)
    assert (me.step, me.radius, me.pause) == pytest.approx((0.575, 2, 54))


def test_skipping_small_moves():
    me, seen = two_routes(1.0, 0.0)[0], []
    for excess in (100, 30, 30):
        me.excess = excess
        seen.append((rule.passes_threshold(TUNING, me, True), me.threshold))
    assert seen == [(True, 50), (False, 20), (True, 15)]


def test_momentum_and_new_routes_under_a_scheduler():
    own = me, routes, _ = two_routes(7.0, 3.0)
    me.turns, routes[0].drift, routes[1].drift = 9, -3.0, 3.0
    handlers.take_turn(TUNING, *own)
    assert [route.flow for route in routes] == pytest.approx([6, 4])
    rule.restart(me, routes, 80.0)
    assert [rule.is_cheaper(TUNING, me, 62, 62 + saving) for saving in (1.79, 1.81)] == [0, 1]


def test_the_waits_under_free():
    me = two_routes(1.0, 0.0)[0]
    me.wait = 20.0
    waits = [(rule.looks_again(TUNING, me), me.wait) for _ in range(3)]
    assert waits == [(True, 40), (True, 80), (False, 160)]
    finder = FinderState(0.0, True)
    means = [next_wait(LookTuning(), finder, 0.5) for _ in range(10)]
    assert means == [*range(20, 101, 10), 100]


@pytest.mark.parametrize(("broken_streaks", "last_move"), [(0, 2.0), (1, 1.5)])
def test_momentum_under_free(broken_streaks, last_move):
    own = me, routes, segments = two_routes(100.0, 0.0)
    me.broken_streaks, moves = broken_streaks, []
    for _ in range(30):
        rule.weigh(*own)
        rule.shift(routes, segments, 0, 1, 1.0)
        momentum.add_mean_move(TUNING, me, routes)
        rule.commit(*own)
        moves.append(me.move_size)
    assert moves == pytest.approx([1] * 29 + [last_move], abs=0.01)


@pytest.mark.parametrize(("goods", "most"), [(7, 0), (35, 3), (230, 20)])
def test_the_turns_between_searches_of_a_shipper_that_searches_alone(goods, most):
    road = Network.build([(n, n + 1, Constant(1)) for n in range(goods)], [(0, goods, 1)])
    budget = Budget(math.inf, 1.0, Fund())
    shipper = RoutingShipper(requirements(road)[0], budget, LinkMap.of(road), 1e-8)
    shipper.mailbox = SimpleNamespace(most_bids=None, by_turns=True)
    shipper.board = SimpleNamespace(
        request=lambda *_: None, quote=lambda _: Quote(1.0), price=lambda _: 1, dividend=lambda _: 0
    )
    searches = []
    for turn in range(260):
        shipper._look()
        if shipper._searching:
            shipper._search()
            searches.append(turn)
    skipped = [later - earlier - 1 for earlier, later in pairwise(searches)]
    assert skipped[: most + 2] == [*range(most + 1), most]
