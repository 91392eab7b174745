"""The market of shippers, carriers and arbitrageurs (§4.3), whole or in part (§4.4)."""

from walras.transport.arbitrage.solve import run_arbitrageurs

__all__ = ["run_arbitrageurs"]
