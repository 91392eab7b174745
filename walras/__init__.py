"""Market-oriented programming: Wellman's WALRAS, for networks, economies and convex programs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from walras.programs.run import ProgramRun, solve_program
from walras.protocol.actors import AgentError
from walras.protocol.agents import Agent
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
from walras.protocol.funds import Fund
from walras.protocol.levels import level
from walras.rules import register
from walras.runtime.market import Market
from walras.runtime.observer import Observer
from walras.runtime.records import Event, Outcome, Reading, Snapshot, Status
from walras.settings import Settings
from walras.transport.arbitrage.arbitrageur import Arbitrageur
from walras.transport.arbitrage.plain_rule import arbitrageur_rule
from walras.transport.links.carrier import Carrier
from walras.transport.routing.plain_rule import shift, shipper_rule, slope
from walras.transport.routing.shipper import RoutingShipper
from walras.transport.routing.threshold import ThresholdShipper
from walras.transport.run import NetworkRun
from walras.transport.solve import solve_network
from walras.transport.warming import compile_ahead

if TYPE_CHECKING:
    from walras.exchange import EconomyRun, ProducerAgent, build_agents, build_market, solve_economy

__all__ = [
    "Agent",
    "AgentError",
    "Arbitrageur",
    "Auction",
    "Bid",
    "Carrier",
    "Clearing",
    "EconomyRun",
    "ElasticSupply",
    "Event",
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
    "ProgramRun",
    "Quote",
    "Reading",
    "RoutingShipper",
    "Settings",
    "Snapshot",
    "Status",
    "ThresholdShipper",
    "arbitrageur_rule",
    "build_agents",
    "build_market",
    "compile_ahead",
    "level",
    "register",
    "shift",
    "shipper_rule",
    "slope",
    "solve_economy",
    "solve_network",
    "solve_program",
]


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name in (*__all__, "exchange"):
        # The economies' names are imported on first use, so that a run on a network starts sooner.
        exchange = import_module("walras.exchange")
        return exchange if name == "exchange" else getattr(exchange, name)
    # Reading the package's metadata takes longer than importing it.
    if name != "__version__":
        raise AttributeError(f"module 'walras' has no attribute {name!r}")
    from importlib import metadata

    try:
        return metadata.version("walras")
    except metadata.PackageNotFoundError:
        return "unknown"
