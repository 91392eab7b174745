"""The sum of many CES consumers' bids, computed on arrays so that a clearing is quicker."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import fields
from operator import attrgetter

import numpy as np

from walras.exchange.consumer import TiltedDemand
from walras.exchange.demands import CESCurve
from walras.protocol.bids import Bid

_PARAMETERS = attrgetter(*(field.name for field in fields(CESCurve)))


class Aggregate(Bid):
    """The aggregate of the CES consumers' bids in one auction."""

    def __init__(self) -> None:
        self._rows: dict[Hashable, tuple[float, ...]] = {}
        self._all: TiltedDemand | None = None

    def put(self, bidder: Hashable, bid: Bid | None) -> bool:
        """Replace the bidder's bid. Returns whether the new one has the form summed here."""
        self._all = None
        if type(bid) is TiltedDemand and type(bid.wanted) is CESCurve:
            self._rows[bidder] = (bid.owned, bid.going, bid.tilt, *_PARAMETERS(bid.wanted))
            return True
        self._rows.pop(bidder, None)
        return False

    def quantity(self, price: float) -> float:
        if not self._rows:
            return 0.0
        if self._all is None:
            owned, going, tilt, *curve = np.array([*self._rows.values()]).T.copy()
            self._all = TiltedDemand(CESCurve(*curve), owned, going, tilt)
        with np.errstate(over="ignore"):
            return float(np.add.reduce(self._all.quantity(price)))
