"""The `paper` mechanism: arbitrageurs bid their rule as a curve, and no scheduler calls them."""

from __future__ import annotations

from walras.transport.arbitrage.objects import ReferenceArbitrage
from walras.transport.arbitrage.pro_rata.objects import WithSelfTimedShippers


class ReferencePaper(WithSelfTimedShippers, ReferenceArbitrage):
    """Its auctions find a zero crossing. Its shippers, who are not called either, are pro rata's."""
