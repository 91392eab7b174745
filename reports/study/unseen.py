"""How a set fares on demands that played no part in choosing it.

The draws depend on the network and the seed alone, so every set meets the same ones.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from instances.arbitrageurs import opening_set, split_entry
from instances.model.draws import SCORING, draw_demands
from instances.model.network import Network
from reports.run import scoring
from reports.run.designer import structure_of
from reports.run.plain import Record
from reports.study.grids import Unseen
from reports.study.rescoring import carried_over, score
from walras.runtime.schedules import FREE
from walras.settings import Settings
from walras.transport.run import NetworkRun
from walras.transport.solve import solve_network
from walras.transport.support import ways


def columns(network: Network, settings: Settings, run: NetworkRun, unseen: Unseen) -> Record:
    """The set's losses over the draws; nothing if demand varies with the price."""
    if network.demand_curves is not None or run.structure is None:
        return {}
    demands = draw_demands(network, settings.seed, SCORING, unseen.spread, unseen.moved)
    answer = _answering(network, settings, run)
    losses, messages, stranded, unverified = [], [], 0, 0
    for drawn in islice(demands, unseen.draws):
        ended = answer(drawn) if answer else run
        if answer and not scoring.network_market(drawn, settings, ended).verified:
            unverified += 1
            continue
        assert ended.structure is not None
        # A draw keeps to the given origins and destinations, so a complete set stays so.
        whole = ended.structure.complete
        loss, unserved = (0.0, 0.0) if whole else score(drawn, ended.structure, network)
        losses += [] if loss is None else [loss]
        messages.append(ended.outcome.messages)
        stranded += unserved > 0
        unverified += loss is None and unserved < 1
    row: Record = {"unseen_unverified": unverified}
    if unverified:
        return row
    if losses:
        row["unseen_loss"] = np.median(losses)
        row["unseen_loss_q90"] = np.quantile(losses, 0.9, method="inverted_cdf")
    row["unseen_stranded"] = stranded / unseen.draws
    return row | {"unseen_messages": np.median(messages) if answer else None}


def _answering(
    network: Network, settings: Settings, run: NetworkRun
) -> Callable[[Network], NetworkRun] | None:
    """How a free market settles again, from where the run left it. Its set is not chosen anew."""
    entry = split_entry(settings.arbitrageurs)[1] is not None
    if not entry and (settings.schedule != FREE or run.mechanism not in ways(settings, start=True)):
        return None
    members = run.structure
    if entry:
        members = structure_of(network, opening_set(settings.arbitrageurs), settings, run.params)
    again = replace(settings, mechanism=run.mechanism, leave=0.0)

    def answer(drawn: Network) -> NetworkRun:
        assert members is not None
        structure = carried_over(drawn, members, members.complete)
        return solve_network(drawn, again, start=run, structure=structure)

    return answer
