"""Consumers and producers (paper §2.1) as agents of the bidding protocol."""

from walras.exchange.market import build_agents, build_market
from walras.exchange.producer import ProducerAgent
from walras.exchange.run import EconomyRun, solve_economy

__all__ = ["EconomyRun", "ProducerAgent", "build_agents", "build_market", "solve_economy"]
