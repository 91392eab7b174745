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
    """A row for each arbitrageur, and last for those that have left.

    A time is None if it was there from the start, or to the end.
    """
    if run is None or (structure := run.structure) is None:
        return {name: [] for name in _COLUMNS}
    source, target = structure.source, structure.target
    ends = source[structure.first], target[structure.first], target[structure.second]
    columns = [*ends, run.levels, run.arbitrageur_profit, run.entered, run.left]
    if (gone := run.departed) is not None:
        idle = np.zeros(len(gone.left))
        others = *np.reshape(gone.triples, (-1, 3)).T, idle, idle, gone.entered, gone.left
        columns = [np.append(*parts) for parts in zip(columns, others, strict=True)]
    labels = np.array(network.nodes, dtype=object)
    columns[:3] = [labels[nodes.astype(int)] for nodes in columns[:3]]
    return dict(zip(_COLUMNS, map(plain, columns), strict=True))
