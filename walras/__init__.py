"""Market-oriented programming: Wellman's WALRAS, with transport and exchange markets on top."""

from walras.exchange import EconomyRun, ProducerAgent, build_agents, build_market, solve_economy
from walras.protocol.agents import Agent, Fund
from walras.protocol.auctions import Auction, Clearing, Numeraire, Quote
from walras.protocol.bids import (
    Bid,
    ElasticSupply,
    Fixed,
    Function,
    InverseSupply,
    PiecewiseLinear,
    Points,
)
from walras.protocol.levels import level
from walras.runtime.market import Market
from walras.runtime.observer import Observer
from walras.runtime.records import Outcome, Reading, Snapshot, Status
from walras.settings import Settings
from walras.transport.run import NetworkRun
from walras.transport.solve import solve_network

__all__ = [
    "Agent",
    "Auction",
    "Bid",
    "Clearing",
    "EconomyRun",
    "ElasticSupply",
    "Fixed",
    "Function",
    "Fund",
    "InverseSupply",
    "Market",
    "NetworkRun",
    "Numeraire",
    "Observer",
    "Outcome",
    "PiecewiseLinear",
    "Points",
    "ProducerAgent",
    "Quote",
    "Reading",
    "Settings",
    "Snapshot",
    "Status",
    "build_agents",
    "build_market",
    "level",
    "solve_economy",
    "solve_network",
]
