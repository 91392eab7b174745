"""The table of a market's arbitrageurs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from instances.model.network import Network
from reports.run.plain import plain

if TYPE_CHECKING:
    from walras.transport.run import NetworkRun

_COLUMNS = ("from", "via", "to", "level", "profit", "entered", "left")


def arbitrageur_table(network: Network, run: NetworkRun | None) -> dict[str, list[Any]]:
    """A row for each arbitrageur. A time is None if it was there from the start, or to the end."""
    if run is None or (structure := run.structure) is None:
        return {name: [] for name in _COLUMNS}
    labels = np.array(network.nodes, dtype=object)
    source, target = labels[structure.source], labels[structure.target]
    ends = source[structure.first], target[structure.first], target[structure.second]
    books = run.levels, run.arbitrageur_profit, run.entered, run.left
    return dict(zip(_COLUMNS, map(plain, (*ends, *books)), strict=True))
