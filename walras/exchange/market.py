"""Setting up an economy's market.

No price is held fixed during a run. Agents respond only to relative prices, so the numeraire is
just the unit in which the result is stated, and its choice does not affect the run.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from instances.economies import Economy
from walras.exchange.auctions import CappedAuction
from walras.exchange.consumer import ConsumerAgent
from walras.exchange.powers import MOST_DIGITS
from walras.exchange.producer import ProducerAgent
from walras.exchange.technology import Levy
from walras.exchange.tuning import GROUP, EconomyTuning
from walras.protocol.agents import Agent
from walras.protocol.auctions import Auction, Good
from walras.protocol.funds import Fund
from walras.rules import auction_class
from walras.runtime.market import Market
from walras.runtime.schedules import FREE, Schedule
from walras.tuning import Params, tuned


def build_agents(economy: Economy, params: Params | None = None) -> list[Agent]:
    """An agent for each producer and each consumer, joined by the funds of profits and taxes.

    Away from equilibrium, producers with constant returns also make profits and losses. All
    consumers share these equally. If nobody did, Walras' law would fail, and all prices could fall
    together for ever. `params` go by their full names.
    """
    economy.check_sizes(MOST_DIGITS)
    tuning = tuned(EconomyTuning, GROUP, params)
    holdings: dict[str, list[tuple[Fund, float]]] = {c.name: [] for c in economy.consumers}
    levies: dict[str, list[Levy]] = {p.name: [] for p in economy.producers}

    def fund_of(title: str, shares: Mapping[str, float]) -> Fund:
        fund = Fund(title)
        for name, share in shares.items():
            holdings[name].append((fund, share))
        return fund

    for tax in economy.taxes:
        fund = fund_of(f"tax on {tax.input} in {tax.producer}", economy.recipients(tax))
        levies[tax.producer].append(Levy(tax.input, tax.ad_valorem_rate, fund))
    windfalls = fund_of("windfalls", dict.fromkeys(holdings, 1 / len(holdings)))
    # Producers come first, so that in a synchronous round their payments are of the same prices.
    agents: list[Agent] = []
    for producer in economy.producers:
        profits = windfalls
        if producer.technology.returns < 1:
            profits = fund_of(f"profits of {producer.name}", economy.owners(producer))
        agents.append(ProducerAgent(producer, profits, levies[producer.name], tuning))
    return agents + [ConsumerAgent(c, holdings[c.name], tuning) for c in economy.consumers]


def build_market(
    agents: Iterable[Agent],
    prices: Mapping[Any, float] | None = None,
    auctions: Iterable[Auction] = (),
    *,
    auction: str = "clearing",
    params: Params | None = None,
    **options: Any,
) -> Market:
    """A market for these agents, with `Market`'s `options`.

    A good without one of the given `auctions` gets one that opens at its price in `prices`, or 1,
    and that follows the rule named by `auction`. `params` go by their full names.
    """
    agents = list(agents)
    bidders = Counter(good for agent in agents for good in agent.goods)
    # A good that nobody trades is free.
    opening = {good: price if bidders[good] else 0.0 for good, price in (prices or {}).items()}
    capped = auction_class(CappedAuction, auction, params)
    quorum = tuned(EconomyTuning, GROUP, params).quorum
    chosen: dict[Good, Auction] = {
        good: capped(good, opening.get(good, 1.0), math.ceil(quorum * bidders[good]), bidders[good])
        for good in dict.fromkeys([*opening, *bidders])
    }
    chosen |= {given.good: given for given in auctions}
    return _Exchange(agents, chosen.values(), **options)


class _Exchange(Market):
    """A market whose first round is synchronous under every schedule of turns.

    Otherwise the first bidder alone would move each price, and the opening prices would be lost.
    """

    def play_round(self, schedule: str | Schedule) -> bool:
        return super().play_round(
            schedule if self.tally.bids or schedule == FREE else "synchronous"
        )

    def coordination(self, schedule: str | Schedule) -> tuple[str, ...]:
        opening = () if schedule in (FREE, "synchronous") else ("an opening call of all agents",)
        return *super().coordination(schedule), *opening
