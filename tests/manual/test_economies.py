"""The agents' bids in docs/economies.md. The page's Python blocks check the prices."""

from unittest.mock import Mock

import pytest

from instances.economies import CES, Activity, Consumer, Producer
from walras import Fund, ProducerAgent
from walras.exchange.consumer import ConsumerAgent
from walras.exchange.step_size import StepSize


@pytest.mark.parametrize(
    ("apple_weight", "endowment", "tilts"),
    [(1, {"apples": 4}, [0.53, 0.70]), (3, {"bread": 4}, [1.11, 0.53])],
    ids=["Ann", "Bob"],
)
def test_the_consumers_tilts(apple_weight, endowment, tilts):
    agent = ConsumerAgent(Consumer("one", CES({"apples": apple_weight, "bread": 1}, 1), endowment))
    agent.board = Mock(price=lambda good: 1.0)
    assert [agent.bid(good).tilt for good in ("apples", "bread")] == pytest.approx(tilts, abs=5e-3)


def test_the_bakerys_bids():
    agent = ProducerAgent(Producer("bakery", Activity({"bread": 1, "flour": -1})), Fund("profits"))
    agent.board = Mock(price={"bread": 3.0, "flour": 1.0}.get, allocation=lambda good: -12.0)
    agent._step_size = StepSize(8.0, agent.tuning)
    agent._offers = {"bread": Mock(level=lambda p: 12.0), "flour": Mock(level=lambda p: 4.0)}
    agent._renewed = 2
    agent.prepare()
    assert (agent.level, agent._step_size.size) == pytest.approx((13, 9.1))
    bread, flour = agent.bid("bread"), agent.bid("flour")
    for price in (0.5, 2.0, 4.0):
        assert bread.quantity(price) == pytest.approx(-(13.6 + 3.2 * (price - 3)))
        assert flour.quantity(price) == pytest.approx(18.4 - 16 / 3 * (price - 1))
